// Buffers that cannot be had.
#include <atomic>
#include <chrono>
#include <memory>
#include <thread>

#include "queries.h"

namespace test_driver {
namespace {

std::atomic<size_t> bytesInUse{0};

// Counts a buffer until the driver frees it. False if it does not fit.
bool commit(cl_mem buffer, size_t capacity) {
  const auto size = ask<size_t>(real().clGetMemObjectInfo, buffer, CL_MEM_SIZE);
  // PoCL lets go of a buffer on its own thread, a moment after the last command has ended.
  for (int round = 0; round < 50 && size <= capacity && bytesInUse + size > capacity; ++round) {
    std::this_thread::sleep_for(std::chrono::milliseconds(10));
  }
  if (bytesInUse + size > capacity) {
    note("no room for " + std::to_string(size) + " bytes");
    return false;
  }
  bytesInUse += size;
  const auto onFreed = [](cl_mem, void* data) { bytesInUse -= *std::unique_ptr<size_t>(static_cast<size_t*>(data)); };
  real().clSetMemObjectDestructorCallback(buffer, onFreed, new size_t(size));
  return true;
}

void capacity(Driver& driver, size_t bytes) {
  wrap(driver.clCreateBuffer,
       [bytes](auto& next, cl_context context, cl_mem_flags flags, size_t size, void* host, cl_int* status) -> cl_mem {
         cl_mem buffer = next(context, flags, size, host, status);
         if (buffer == nullptr || commit(buffer, bytes)) return buffer;
         real().clReleaseMemObject(buffer);
         return refuse(status, CL_MEM_OBJECT_ALLOCATION_FAILURE);
       });
}

Registry<cl_mem, bool> unused;

cl_int commitAtFirstUse(const std::vector<cl_mem>& buffers, size_t capacity) {
  for (cl_mem buffer : buffers) {
    if (unused.find(buffer) && !commit(buffer, capacity)) return CL_MEM_OBJECT_ALLOCATION_FAILURE;
    unused.take(buffer);
  }
  return CL_SUCCESS;
}

// Creation always works. The first command that uses a buffer finds out whether there is room.
void lazyCapacity(Driver& driver, size_t bytes) {
  static Registry<cl_kernel, std::unordered_map<cl_uint, cl_mem>> arguments;
  wrap(driver.clCreateBuffer, [](auto& next, auto... given) {
    cl_mem buffer = next(given...);
    unused.set(buffer, true);
    return buffer;
  });
  wrap(driver.clReleaseMemObject, [](auto& next, cl_mem buffer) {
    unused.take(buffer);
    return next(buffer);
  });
  wrap(driver.clReleaseKernel, [](auto& next, cl_kernel kernel) {
    arguments.take(kernel);
    return next(kernel);
  });
  wrap(driver.clSetKernelArg, [](auto& next, cl_kernel kernel, cl_uint index, size_t size, const void* value) {
    auto known = arguments.take(kernel).value_or(std::unordered_map<cl_uint, cl_mem>{});
    known[index] = size == sizeof(cl_mem) && value != nullptr ? *static_cast<const cl_mem*>(value) : nullptr;
    arguments.set(kernel, std::move(known));
    return next(kernel, index, size, value);
  });
  driver.guards.emplace_back([bytes](const Call& call) {
    if (!call.isCommand()) return CL_SUCCESS;
    std::vector<cl_mem> used = call.memory;
    if (const auto known = arguments.find(call.kernel)) {
      for (const auto& argument : *known) used.push_back(argument.second);
    }
    return commitAtFirstUse(used, bytes);
  });
  wrap(driver.clEnqueueMigrateMemObjects,
       [bytes](auto& next, cl_command_queue queue, cl_uint count, const cl_mem* buffers, auto... rest) {
         const cl_int status = commitAtFirstUse({buffers, buffers + count}, bytes);
         return status == CL_SUCCESS ? next(queue, count, buffers, rest...) : status;
       });
}

// The first buffer of exactly this size fails.
void allocationFailsOnce(Driver& driver, size_t bytes) {
  wrap(driver.clCreateBuffer,
       [bytes](auto& next, cl_context context, cl_mem_flags flags, size_t size, void* host, cl_int* status) -> cl_mem {
         static std::atomic<bool> failed{false};
         if (size != bytes || failed.exchange(true)) return next(context, flags, size, host, status);
         note("failed an allocation");
         return refuse(status, CL_OUT_OF_RESOURCES);
       });
}

void strictAlignment(Driver& driver, size_t bytes) {
  setDeviceValue(driver, CL_DEVICE_MEM_BASE_ADDR_ALIGN, static_cast<cl_uint>(bytes * 8));
  wrap(driver.clCreateSubBuffer, [bytes](auto& next, cl_mem parent, cl_mem_flags flags, cl_buffer_create_type type,
                                         const void* region, cl_int* status) {
    const bool aligned = static_cast<const cl_buffer_region*>(region)->origin % bytes == 0;
    return aligned ? next(parent, flags, type, region, status) : refuse(status, CL_MISALIGNED_SUB_BUFFER_OFFSET);
  });
}

const Mode kModes[] = {
    {"capacity", capacity},
    {"lazy-capacity", lazyCapacity},
    {"allocation-fails-once", allocationFailsOnce},
    {"strict-alignment", strictAlignment},
};

}  // namespace
}  // namespace test_driver
