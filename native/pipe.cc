#include "exports.h"

namespace clkit {
namespace {

Napi::Value createPipe(Call& call) {
  const auto context = call.object<Context>();
  context->requireOnSomeDevice(Capability::kPipes);
  const cl_uint packetSize = call.uint();
  const cl_uint maxPackets = call.uint();
  auto pipe = std::make_shared<Pipe>(context);
  pipe->size = checkedMultiply(packetSize, maxPackets);
  require(pipe->size > 0);
  pipe->raw.reset(api().clCreatePipe.create(context->raw.get(), cl_ulong{0}, packetSize, maxPackets, nullptr));
  pipe->reported.emplace(call.environment, pipe->size);
  return call.newChild(std::move(pipe));
}

}  // namespace

void exportPipe(Exports& exports) {
  exports.add<createPipe>("createPipe");
  exports.add<objectInfo<Pipe, &Api::clGetPipeInfo>>("pipeInfo");
}

}  // namespace clkit
