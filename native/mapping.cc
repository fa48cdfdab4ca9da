// A mapped range of a buffer, an image or shared virtual memory.
#include <cstring>

#include "exports.h"
#include "memory_objects.h"

namespace clkit {
namespace {

// The memory is the host's only from the end of the map command until the unmap.
std::shared_ptr<Mapping> usableMapping(Call& call) {
  auto mapping = call.object<Mapping>();
  require(mapping->source != nullptr && mapping->mapped->status() == CL_COMPLETE, CL_INVALID_OPERATION);
  return mapping;
}

// Rusticl does not know a mapped pointer until the map command has run. If that may be why, this waits for it.
bool refusedAsEarly(cl_int status, const Event& mapped) {
  cl_event raw = mapped.raw.get();
  return status == CL_INVALID_VALUE && mapped.queue->tryFlush() == CL_SUCCESS &&
         api().clWaitForEvents(1U, &raw) == CL_SUCCESS;
}

Napi::Value exposeMapping(Call& call) {
  const auto mapping = usableMapping(call);
  return mapping->exposure.expose(call, mapping, mapping->data, mapping->size);
}

// For runtimes that forbid external buffers.
Napi::Value copyMapping(Call& call) {
  const auto mapping = usableMapping(call);
  const bool toHost = call.flag();
  const HostBytes host = call.bytes();
  require(host.size == mapping->size);
  std::memmove(toHost ? host.data : mapping->data, toHost ? mapping->data : host.data, host.size);
  return call.nothing();
}

Napi::Value revokeMapping(Call& call) {
  require(call.object<Mapping>()->exposure.revoke(call.environment), CL_INVALID_OPERATION);
  return call.nothing();
}

Napi::Value unmap(Call& call) {
  Command command(call);
  const auto mapping = call.object<Mapping>();
  require(mapping->source != nullptr && mapping->exposure.revoke(call.environment), CL_INVALID_OPERATION);
  command.use(mapping->source);
  command.waitAlsoFor(mapping->mapped);
  if (mapping->source->kind == Kind::kSvm) {
    require(command.queue->device->has(Capability::kSvm), CL_INVALID_OPERATION);
    command.submit(api().clEnqueueSVMUnmap, mapping->data);
  } else {
    const auto submit = [&] {
      command.submit(api().clEnqueueUnmapMemObject, static_cast<Memory&>(*mapping->source).raw.get(), mapping->data);
    };
    try {
      submit();
    } catch (const Failure& failure) {
      if (!refusedAsEarly(failure.status, *mapping->mapped)) throw;
      submit();
    }
  }
  mapping->source = nullptr;
  return command.eventHandle();
}

}  // namespace

Napi::Value Exposure::expose(Call& call, std::shared_ptr<Object> owner, void* data, size_t size) {
  require(anchor_ == 0, CL_INVALID_OPERATION);
  Watch watch;
  watch.objects.push_back(std::move(owner));
  watch.keepsProcessAlive = false;
  const Ticket anchor = call.environment.completion.add(std::move(watch));

  napi_value array = nullptr;
  const auto onCollected = [](napi_env, void*, void* hint) { Mailbox::post(asTicket(hint), CL_SUCCESS); };
  const napi_status status =
      napi_create_external_arraybuffer(call.env, data, size, onCollected, asUserData(anchor), &array);
  if (status != napi_ok) {
    call.environment.completion.cancel(anchor);
    if (status == napi_no_external_buffers_allowed) return call.nothing();
    throw Napi::Error::New(call.env);
  }
  anchor_ = anchor;
  call.environment.completion.find(anchor)->hostMemory.reference = Napi::Weak(Napi::Object(call.env, array));
  return {call.env, array};
}

bool Exposure::revoke(Environment& environment) {
  // Once the environment ends, no JavaScript runs that could use the array.
  if (environment.shuttingDown) return true;
  const Watch* anchor = environment.completion.find(anchor_);
  if (anchor == nullptr) return true;
  const Napi::HandleScope scope(environment.env);
  const Napi::Object array = anchor->hostMemory.reference.Value();
  bool detached = false;
  // A collected array may have handed its memory on too, so only its finalizer frees the owner.
  const bool escaped = array.IsEmpty() || napi_is_detached_arraybuffer(environment.env, array, &detached) != napi_ok ||
                       detached || napi_detach_arraybuffer(environment.env, array) != napi_ok;
  if (!escaped) environment.completion.cancel(anchor_);
  return !escaped;
}

Mapping::Mapping(const Command& command, std::shared_ptr<Object> source, void* data, size_t size)
    : Object(Kind::kMapping, command.queue->context),
      source(std::move(source)),
      mapped(command.event()),
      data(data),
      size(size) {}

Mapping::~Mapping() {
  try {
    abandon();
  } catch (...) {  // NOLINT(bugprone-empty-catch): the region then stays mapped until its memory is released.
  }
}

void Mapping::onHandleReleased(bool disposed) {
  if (disposed && exposure.revoke(context->environment)) abandon();
}

void Mapping::abandon() {
  const std::shared_ptr<Object> memory = std::move(source);
  if (memory == nullptr || mapped->status() < CL_COMPLETE) return;
  Queue& queue = *mapped->queue;
  cl_event after = mapped->raw.get();
  if (memory->kind == Kind::kSvm) {
    api().clEnqueueSVMUnmap.function(queue.raw.get(), data, 1, &after, nullptr);
  } else {
    const auto submit = [&] {
      return api().clEnqueueUnmapMemObject.function(queue.raw.get(), static_cast<Memory&>(*memory).raw.get(), data, 1,
                                                    &after, nullptr);
    };
    if (refusedAsEarly(submit(), *mapped)) submit();
  }
  ++queue.unflushed;
  queue.holdUntilIdle(memory);
}

Napi::Value describeMapping(Call& call, Command& command, std::shared_ptr<Object> source, void* data, size_t size,
                            size_t rowPitch, size_t slicePitch) {
  const Napi::Value mapping = call.newOperandChild(std::make_shared<Mapping>(command, std::move(source), data, size));
  return call.array({command.eventHandle(), mapping, call.number(static_cast<double>(size)),
                     call.number(static_cast<double>(rowPitch)), call.number(static_cast<double>(slicePitch))});
}

void exportMapping(Exports& exports) {
  exports.add<exposeMapping>("exposeMapping");
  exports.add<copyMapping>("copyMapping");
  exports.add<revokeMapping>("revokeMapping");
  exports.add<unmap>("unmap");
}

}  // namespace clkit
