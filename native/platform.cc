#include "driver_start.h"
#include "exports.h"

namespace clkit {
namespace {

Napi::Value loadLibrary(Call& call) {
  const std::vector<std::string> paths = call.texts();
  const DriverStart start;
  const std::string reason = openLibrary(paths);
  return reason.empty() ? call.nothing() : Napi::String::New(call.env, reason);
}

Napi::Value getPlatforms(Call& call) {
  const DriverStart start;
  cl_uint count = 0;
  api().clGetPlatformIDs.check(0U, nullptr, &count);
  std::vector<cl_platform_id> ids(count);
  if (count > 0) api().clGetPlatformIDs.check(count, ids.data(), nullptr);

  std::vector<Napi::Value> handles;
  handles.reserve(count);
  for (cl_platform_id id : ids) handles.push_back(call.newRoot(std::make_shared<Platform>(id)));
  return call.array(handles);
}

Napi::Value unloadCompiler(Call& call) {
  api().clUnloadPlatformCompiler.check(call.object<Platform>()->raw);
  return call.nothing();
}

}  // namespace

void exportPlatform(Exports& exports) {
  exports.add<loadLibrary>("loadLibrary");
  exports.add<getPlatforms>("getPlatforms");
  exports.add<unloadCompiler>("unloadCompiler");
  exports.add<objectInfo<Platform, &Api::clGetPlatformInfo>>("platformInfo");
}

}  // namespace clkit
