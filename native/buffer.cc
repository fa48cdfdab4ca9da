#include "exports.h"
#include "memory_objects.h"

namespace clkit {
namespace {

// Where a box lies in linear memory. The first axis counts bytes.
struct Rectangle {
  Rectangle(Call& call, const Triple& region) : origin(call.triple()), rowPitch(call.size()), slicePitch(call.size()) {
    const size_t start = checkedAdd(checkedMultiply(origin[2], slicePitch), checkedMultiply(origin[1], rowPitch));
    end = checkedAdd(checkedAdd(start, origin[0]), spannedBytes(region, rowPitch, slicePitch));
  }

  Triple origin;
  size_t rowPitch;
  size_t slicePitch;
  size_t end = 0;
};

Napi::Value createBuffer(Call& call) {
  const auto context = call.object<Context>();
  const cl_ulong flags = call.uint();
  auto buffer = std::make_shared<Buffer>(context);
  buffer->size = call.size();
  require(buffer->size > 0, CL_INVALID_BUFFER_SIZE);
  const HostBytes host = readInitialData(call, flags, buffer->size);
  buffer->raw.reset(api().clCreateBuffer.create(context->raw.get(), flags, buffer->size, host.data));
  holdIfUsedInPlace(*buffer, flags, host);
  if (!buffer->heldByCommands) buffer->reported.emplace(call.environment, buffer->size);
  return call.newChild(std::move(buffer));
}

Napi::Value createSubBuffer(Call& call) {
  const auto parent = call.object<Buffer>();
  const cl_ulong flags = call.uint();
  const cl_buffer_region region{call.size(), call.size()};
  require(parent->parent == nullptr, CL_INVALID_MEM_OBJECT);
  require((flags & (CL_MEM_USE_HOST_PTR | CL_MEM_COPY_HOST_PTR)) == 0);
  requireRange(region.origin, region.size, parent->size);

  auto buffer = std::make_shared<Buffer>(parent->context);
  buffer->parent = parent;
  buffer->heldByCommands = parent->heldByCommands;
  buffer->size = region.size;
  buffer->raw.reset(api().clCreateSubBuffer.create(parent->raw.get(), flags, CL_BUFFER_CREATE_TYPE_REGION, &region));
  return call.newChild(std::move(buffer));
}

// Reads or writes all of the host array.
template <auto function>
Napi::Value transferBuffer(Call& call) {
  Command command(call);
  const auto buffer = command.operand<Buffer>();
  const size_t offset = call.size();
  const HostBytes host = command.hostMemory();
  requireRange(offset, host.size, buffer->size);
  return command.enqueue(api().*function, buffer->raw.get(), 0U, offset, host.size, host.data);
}

template <auto function>
Napi::Value transferRectangle(Call& call) {
  Command command(call);
  const auto buffer = command.operand<Buffer>();
  const Triple region = call.triple();
  const Rectangle inBuffer(call, region);
  const Rectangle inHost(call, region);
  const HostBytes host = command.hostMemory();
  require(inBuffer.end <= buffer->size && inHost.end <= host.size);
  return command.enqueue(api().*function, buffer->raw.get(), 0U, inBuffer.origin.data(), inHost.origin.data(),
                         region.data(), inBuffer.rowPitch, inBuffer.slicePitch, inHost.rowPitch, inHost.slicePitch,
                         host.data);
}

Napi::Value copyBuffer(Call& call) {
  Command command(call);
  const auto source = command.operand<Buffer>();
  const auto target = command.operand<Buffer>();
  const size_t sourceOffset = call.size();
  const size_t targetOffset = call.size();
  const size_t size = call.size();
  requireRange(sourceOffset, size, source->size);
  requireRange(targetOffset, size, target->size);
  return command.enqueue(api().clEnqueueCopyBuffer, source->raw.get(), target->raw.get(), sourceOffset, targetOffset,
                         size);
}

Napi::Value copyBufferRect(Call& call) {
  Command command(call);
  const auto source = command.operand<Buffer>();
  const auto target = command.operand<Buffer>();
  const Triple region = call.triple();
  const Rectangle from(call, region);
  const Rectangle to(call, region);
  require(from.end <= source->size && to.end <= target->size);
  return command.enqueue(api().clEnqueueCopyBufferRect, source->raw.get(), target->raw.get(), from.origin.data(),
                         to.origin.data(), region.data(), from.rowPitch, from.slicePitch, to.rowPitch, to.slicePitch);
}

Napi::Value fillBuffer(Call& call) {
  Command command(call);
  const auto buffer = command.operand<Buffer>();
  const size_t offset = call.size();
  const size_t size = call.size();
  requireRange(offset, size, buffer->size);
  const HostBytes pattern = readPattern(call, offset, size);
  return command.enqueue(api().clEnqueueFillBuffer, buffer->raw.get(), pattern.data, pattern.size, offset, size);
}

Napi::Value mapBuffer(Call& call) {
  Command command(call);
  const auto buffer = command.operand<Buffer>();
  const cl_ulong flags = call.uint();
  const size_t offset = call.size();
  const size_t size = call.size();
  requireRange(offset, size, buffer->size);
  void* data = command.submitMap(api().clEnqueueMapBuffer, buffer->raw.get(), 0U, flags, offset, size);
  return describeMapping(call, command, buffer, data, size);
}

Napi::Value migrateMemory(Call& call) {
  Command command(call);
  const auto objects = call.objects<Memory>();
  const cl_ulong flags = call.uint();
  require(!objects.empty());
  std::vector<cl_mem> raw;
  for (const auto& object : objects) {
    command.use(object);
    raw.push_back(object->raw.get());
  }
  return command.enqueue(api().clEnqueueMigrateMemObjects, static_cast<cl_uint>(raw.size()), raw.data(), flags);
}

}  // namespace

HostBytes readInitialData(Call& call, cl_ulong flags, size_t neededBytes) {
  const bool given = !call.absent();
  require(given == ((flags & (CL_MEM_USE_HOST_PTR | CL_MEM_COPY_HOST_PTR)) != 0), CL_INVALID_HOST_PTR);
  if (!given) return {};
  HostBytes host = call.bytes();
  require(host.size >= neededBytes, CL_INVALID_HOST_PTR);
  return host;
}

void holdIfUsedInPlace(Memory& memory, cl_ulong flags, const HostBytes& host) {
  if ((flags & CL_MEM_USE_HOST_PTR) == 0) return;
  memory.heldByCommands = true;
  Watch watch;
  watch.hostMemory = HeldArray::of(host.owner);
  Completion& completion = memory.context->environment.completion;
  completion.collect();
  completion.addForDestruction(std::move(watch), api().clSetMemObjectDestructorCallback, memory.raw.get());
}

HostBytes readPattern(Call& call, size_t offset, size_t size) {
  constexpr size_t kLargestPattern = 128;
  HostBytes pattern = call.bytes();
  require(pattern.size <= kLargestPattern && (pattern.size & (pattern.size - 1)) == 0);
  require(offset % pattern.size == 0 && size % pattern.size == 0);
  return pattern;
}

void exportBuffer(Exports& exports) {
  exports.add<createBuffer>("createBuffer");
  exports.add<createSubBuffer>("createSubBuffer");
  exports.add<transferBuffer<&Api::clEnqueueReadBuffer>>("readBuffer");
  exports.add<transferBuffer<&Api::clEnqueueWriteBuffer>>("writeBuffer");
  exports.add<transferRectangle<&Api::clEnqueueReadBufferRect>>("readBufferRect");
  exports.add<transferRectangle<&Api::clEnqueueWriteBufferRect>>("writeBufferRect");
  exports.add<copyBuffer>("copyBuffer");
  exports.add<copyBufferRect>("copyBufferRect");
  exports.add<fillBuffer>("fillBuffer");
  exports.add<mapBuffer>("mapBuffer");
  exports.add<migrateMemory>("migrateMemory");
  exports.add<objectInfo<Memory, &Api::clGetMemObjectInfo>>("memoryInfo");
}

}  // namespace clkit
