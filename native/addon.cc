// The module's entry, and the entry points that work on any handle.
#include "exports.h"

namespace clkit {
namespace {

Napi::Value release(Call& call) {
  if (Handle* handle = call.environment.handles.find(call.value())) call.environment.handles.dispose(*handle);
  return call.nothing();
}

// A second handle, which keeps the object alive until it or the context is released. Takes a handle or its id.
Napi::Value share(Call& call) {
  HandleTable& handles = call.environment.handles;
  const Napi::Value given = call.value();
  Handle* handle = given.IsNumber() ? handles.findById(toSize(given.As<Napi::Number>())) : handles.find(given);
  require(handle != nullptr && handle->object->context != nullptr);
  return handles.create(call.env, handle->object, &handle->root(), true);
}

// How many bytes of an array come before the next page boundary.
Napi::Value bytesToPageBoundary(Call& call) {
  constexpr std::uintptr_t kPageSize = 4096;
  return call.number(static_cast<double>((0 - reinterpret_cast<std::uintptr_t>(call.bytes().data)) % kPageSize));
}

Napi::Value idOf(Call& call) { return call.number(static_cast<double>(call.handle().id)); }

Napi::Value countHandles(Call& call) {
  std::vector<Napi::Value> counts;
  for (const size_t count : call.environment.handles.counts())
    counts.push_back(call.number(static_cast<double>(count)));
  return call.array(counts);
}

Napi::Value pollEvents(Call& call) { return call.number(static_cast<double>(call.environment.completion.poll())); }

Napi::Object initialize(Napi::Env env, Napi::Object target) {
  auto* owner = new std::shared_ptr<Environment>(std::make_shared<Environment>(env));
  env.SetInstanceData(owner);
  Environment* environment = owner->get();
  // Hooks run in reverse order, so this one runs while the completion's wake-up function still exists.
  napi_add_env_cleanup_hook(
      env, [](void* data) { static_cast<Environment*>(data)->shutDown(); }, environment);

  Exports exports(target, *environment);
  exports.add<release>("release");
  exports.add<share>("share");
  exports.add<bytesToPageBoundary>("bytesToPageBoundary");
  exports.add<idOf>("idOf");
  exports.add<countHandles>("countHandles");
  exports.add<pollEvents>("pollEvents");
  for (const auto add :
       {exportPlatform, exportDevice, exportContext, exportQueue, exportEvent, exportBuffer, exportImage, exportSampler,
        exportPipe, exportSvm, exportMapping, exportProgram, exportKernel, exportLaunch}) {
    add(exports);
  }
  target.Set("version", CLKIT_VERSION);
  target.Set("pointerSize", sizeof(void*));
  return target;
}

}  // namespace
}  // namespace clkit

NAPI_MODULE_INIT() { return Napi::RegisterModule(env, exports, clkit::initialize); }
