// Buffers whose memory is not the host's: data crosses only at a transfer, a map or an unmap.
#include <cstdint>
#include <memory>

#include "queries.h"

namespace test_driver {
namespace {

// What a mapping holds until its command has run, or for good if it was mapped to be overwritten.
constexpr char kStale = 0x5A;

struct Mapping {
  size_t offset;
  size_t size;
  bool written;
  // Null where the buffer has host memory of its own.
  std::shared_ptr<std::vector<char>> copy;
};

// For each separate buffer, the host memory that it was created over, or null.
Registry<cl_mem, char*> separate;
Registry<void*, Mapping> mappings;

void* map(cl_command_queue queue, cl_mem buffer, char* home, cl_bool blocking, cl_map_flags flags, size_t offset,
          size_t size, cl_uint count, const cl_event* waitList, cl_event* event, cl_int* status) {
  const auto copy = home == nullptr ? std::make_shared<std::vector<char>>(size, kStale) : nullptr;
  char* data = home == nullptr ? copy->data() : home + offset;
  const cl_int result =
      flags == CL_MAP_WRITE_INVALIDATE_REGION
          ? real().clEnqueueMarkerWithWaitList(queue, count, waitList, event)
          : real().clEnqueueReadBuffer(queue, buffer, blocking, offset, size, data, count, waitList, event);
  refuse(status, result);
  if (result != CL_SUCCESS) return nullptr;
  note("mapped a copy");
  mappings.set(data, {offset, size, flags != CL_MAP_READ, copy});
  return data;
}

cl_int unmap(cl_command_queue queue, cl_mem buffer, void* data, const Mapping& mapping, cl_uint count,
             const cl_event* waitList, cl_event* event) {
  cl_event done = nullptr;
  const cl_int status = mapping.written ? real().clEnqueueWriteBuffer(queue, buffer, CL_FALSE, mapping.offset,
                                                                      mapping.size, data, count, waitList, &done)
                                        : real().clEnqueueMarkerWithWaitList(queue, count, waitList, &done);
  if (status != CL_SUCCESS) return status;
  const auto forget = [](cl_event, cl_int, void* kept) { delete static_cast<Mapping*>(kept); };
  real().clSetEventCallback(done, CL_COMPLETE, forget, new Mapping(mapping));
  if (event == nullptr) return real().clReleaseEvent(done);
  *event = done;
  return CL_SUCCESS;
}

using Choice = bool (*)(const void* host, size_t size);

// `isSeparate` sees the host memory that a buffer is to use, or null.
void separateBuffers(Driver& driver, Choice isSeparate) {
  wrap(driver.clCreateBuffer,
       [isSeparate](auto& next, cl_context context, cl_mem_flags flags, size_t size, void* host, cl_int* status) {
         char* home = (flags & CL_MEM_USE_HOST_PTR) != 0 ? static_cast<char*>(host) : nullptr;
         const bool apart = isSeparate(home, size);
         if (home != nullptr) note(apart ? "copied host memory" : "used host memory in place");
         if (home != nullptr && apart) flags ^= CL_MEM_USE_HOST_PTR | CL_MEM_COPY_HOST_PTR;
         cl_mem buffer = next(context, flags, size, host, status);
         if (apart) separate.set(buffer, home);
         return buffer;
       });
  wrap(driver.clCreateSubBuffer, [](auto& next, cl_mem parent, cl_mem_flags flags, cl_buffer_create_type type,
                                    const void* region, cl_int* status) {
    cl_mem buffer = next(parent, flags, type, region, status);
    const size_t origin = static_cast<const cl_buffer_region*>(region)->origin;
    if (const auto home = separate.find(parent)) separate.set(buffer, *home != nullptr ? *home + origin : nullptr);
    return buffer;
  });
  wrap(driver.clReleaseMemObject, [](auto& next, cl_mem buffer) {
    separate.take(buffer);
    return next(buffer);
  });
  wrap(driver.clEnqueueMapBuffer, [](auto& next, cl_command_queue queue, cl_mem buffer, auto... rest) {
    const auto home = separate.find(buffer);
    return home ? map(queue, buffer, *home, rest...) : next(queue, buffer, rest...);
  });
  wrap(driver.clEnqueueUnmapMemObject,
       [](auto& next, cl_command_queue queue, cl_mem buffer, void* data, auto... events) {
         const auto mapping = mappings.take(data);
         return mapping ? unmap(queue, buffer, data, *mapping, events...) : next(queue, buffer, data, events...);
       });
}

// With the setting 1 the device still claims to share the host's memory.
void separateMemory(Driver& driver, size_t claimsUnified) {
  setDeviceValue(driver, CL_DEVICE_HOST_UNIFIED_MEMORY, static_cast<cl_bool>(claimsUnified));
  separateBuffers(driver, [](const void*, size_t) { return true; });
}

void alignedZeroCopy(Driver& driver, size_t /*setting*/) {
  separateBuffers(driver, [](const void* host, size_t size) {
    return host != nullptr && (reinterpret_cast<std::uintptr_t>(host) % 4096 != 0 || size % 64 != 0);
  });
}

const Mode kModes[] = {{"separate-memory", separateMemory}, {"aligned-zero-copy", alignedZeroCopy}};

}  // namespace
}  // namespace test_driver
