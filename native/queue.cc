#include "command.h"
#include "exports.h"

namespace clkit {
namespace {

// Drivers that start nothing until a flush would otherwise let a long run of launches pile up.
constexpr unsigned kCommandsPerFlush = 256;

Napi::Value createQueue(Call& call) {
  const auto context = call.object<Context>();
  const auto device = context->devices[context->indexOf(*call.object<Device>())];
  const cl_ulong flags = call.uint();
  const cl_ulong size = call.uint();
  const bool onDevice = (flags & CL_QUEUE_ON_DEVICE) != 0;

  Owned<cl_command_queue> raw;
  if (onDevice) {
    require(device->has(Capability::kDeviceQueues), CL_INVALID_OPERATION);
    const std::array<cl_ulong, 5> properties{CL_QUEUE_PROPERTIES, flags, size > 0 ? CL_QUEUE_SIZE : 0, size, 0};
    raw.reset(api().clCreateCommandQueueWithProperties.create(context->raw.get(), device->raw, properties.data()));
  } else {
    require(flags < CL_QUEUE_ON_DEVICE);
    raw.reset(api().clCreateCommandQueue.create(context->raw.get(), device->raw, flags));
  }
  return call.newChild(std::make_shared<Queue>(context, device, std::move(raw), onDevice));
}

Napi::Value setDefaultDeviceQueue(Call& call) {
  const auto queue = call.object<Queue>();
  require(queue->onDevice && queue->device->has(Capability::kV21), CL_INVALID_OPERATION);
  api().clSetDefaultDeviceCommandQueue.check(queue->context->raw.get(), queue->device->raw, queue->raw.get());
  return call.nothing();
}

std::shared_ptr<Queue> hostQueue(Call& call) {
  auto queue = call.object<Queue>();
  require(!queue->onDevice, CL_INVALID_COMMAND_QUEUE);
  return queue;
}

Napi::Value flush(Call& call) {
  const cl_int status = hostQueue(call)->tryFlush();
  if (status != CL_SUCCESS) throw Failure{status, "clFlush"};
  return call.nothing();
}

Napi::Value finishSync(Call& call) {
  const auto queue = hostQueue(call);
  const cl_int status = queue->drain();
  if (status != CL_SUCCESS) throw Failure{status, "clFinish"};
  call.environment.completion.collect();
  return call.nothing();
}

void watchUntilIdle(const std::shared_ptr<Queue>& queue, Watch watch) {
  cl_event marker = nullptr;
  api().clEnqueueMarkerWithWaitList.check(queue->raw.get(), 0U, nullptr, &marker);
  watch.event = std::make_shared<Event>(queue, marker);
  queue->noteCommand();
  queue->context->environment.completion.addForEvent(std::move(watch));
  queue->unwatched = false;
}

Napi::Value finish(Call& call) {
  const auto queue = hostQueue(call);
  Watch watch;
  watch.callback = Napi::Persistent(call.function());
  watchUntilIdle(queue, std::move(watch));
  return call.nothing();
}

Napi::Value enqueueMarker(Call& call) { return Command(call).enqueue(api().clEnqueueMarkerWithWaitList); }

Napi::Value enqueueBarrier(Call& call) { return Command(call).enqueue(api().clEnqueueBarrierWithWaitList); }

}  // namespace

Queue::Queue(const std::shared_ptr<Context>& context, std::shared_ptr<Device> device, Owned<cl_command_queue> raw,
             bool onDevice)
    : Object(Kind::kQueue, context),
      device(std::move(device)),
      deviceIndex(context->indexOf(*this->device)),
      raw(std::move(raw)),
      onDevice(onDevice) {
  heldByCommands = onDevice;
  context->environment.queues.insert(this);
}

Queue::~Queue() { context->environment.queues.erase(this); }

// Releasing a busy queue blocks on some drivers, and its work must be waited for if the environment ends.
void Queue::onHandleReleased(bool /*disposed*/) {
  if (unwatched) holdUntilIdle(nullptr);
}

void Queue::holdUntilIdle(std::shared_ptr<Object> object) {
  if (context->environment.shuttingDown) {
    drain();
    return;
  }
  try {
    Watch watch;
    // Nobody polls for this, and rusticl sometimes loses a callback. The environment's end waits for the queue anyway.
    watch.keepsProcessAlive = false;
    watch.objects.push_back(std::move(object));
    watchUntilIdle(std::static_pointer_cast<Queue>(shared_from_this()), std::move(watch));
  } catch (...) {
    drain();
  }
}

void Queue::noteCommand() {
  unwatched = true;
  if (++unflushed >= kCommandsPerFlush) tryFlush();
}

cl_int Queue::tryFlush() {
  if (unflushed == 0) return CL_SUCCESS;
  const cl_int status = api().clFlush(raw.get());
  if (status == CL_SUCCESS) unflushed = 0;
  return status;
}

cl_int Queue::drain() {
  unwatched = false;
  if (onDevice) return CL_SUCCESS;
  // Rusticl's clFinish returns at once if every command has been flushed already.
  cl_event marker = nullptr;
  if (unflushed == 0) api().clEnqueueMarkerWithWaitList(raw.get(), 0U, nullptr, &marker);
  const Owned<cl_event> owned(marker);
  const cl_int status = api().clFinish(raw.get());
  if (status == CL_SUCCESS) unflushed = 0;
  return status;
}

void exportQueue(Exports& exports) {
  exports.add<createQueue>("createQueue");
  exports.add<setDefaultDeviceQueue>("setDefaultDeviceQueue");
  exports.add<flush>("flush");
  exports.add<finish>("finish");
  exports.add<finishSync>("finishSync");
  exports.add<enqueueMarker>("enqueueMarker");
  exports.add<enqueueBarrier>("enqueueBarrier");
  exports.add<objectInfo<Queue, &Api::clGetCommandQueueInfo>>("queueInfo");
}

}  // namespace clkit
