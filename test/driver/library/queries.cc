#include "queries.h"

#include <algorithm>
#include <cstring>

namespace test_driver {

cl_int Reply::bytes(const void* data, size_t size) const {
  if (target != nullptr && capacity < size) return CL_INVALID_VALUE;
  if (target != nullptr) std::memcpy(target, data, size);
  if (written != nullptr) *written = size;
  return CL_SUCCESS;
}

void answerForDevices(Driver& driver, cl_device_info query, const DeviceAnswer& answer) {
  wrap(driver.clGetDeviceInfo, [=](auto& next, cl_device_id device, cl_device_info asked, auto... reply) {
    return asked == query ? answer(device, {reply...}) : next(device, asked, reply...);
  });
}

void answerForPlatforms(Driver& driver, cl_platform_info query, const std::function<cl_int(const Reply&)>& answer) {
  wrap(driver.clGetPlatformInfo, [=](auto& next, cl_platform_id platform, cl_platform_info asked, auto... reply) {
    return asked == query ? answer({reply...}) : next(platform, asked, reply...);
  });
}

void setDeviceText(Driver& driver, cl_device_info query, const std::string& text) {
  answerForDevices(driver, query, [text](cl_device_id, const Reply& reply) { return reply.text(text); });
}

void editExtensions(Driver& driver, const std::function<std::string(std::string)>& edit) {
  answerForDevices(driver, CL_DEVICE_EXTENSIONS,
                   [edit, next = driver.clGetDeviceInfo](cl_device_id device, const Reply& reply) {
                     return reply.text(edit(askText(next, device, CL_DEVICE_EXTENSIONS)));
                   });
}

void limitGroups(Driver& driver, const std::function<size_t(cl_kernel)>& limit) {
  wrap(driver.clGetKernelWorkGroupInfo,
       [limit](auto& next, cl_kernel kernel, cl_device_id device, cl_uint query, auto... reply) {
         if (query != CL_KERNEL_WORK_GROUP_SIZE) return next(kernel, device, query, reply...);
         return Reply{reply...}.value(std::min(ask<size_t>(next, kernel, device, query), limit(kernel)));
       });
  wrap(driver.clEnqueueNDRangeKernel,
       [limit](auto& next, cl_command_queue queue, cl_kernel kernel, cl_uint dimensions, const size_t* offset,
               const size_t* global, const size_t* local, auto... events) {
         size_t items = 1;
         for (cl_uint axis = 0; local != nullptr && axis < dimensions; ++axis) items *= local[axis];
         note("launched " + nameOf(kernel) + " in groups of " + std::to_string(items));
         if (items > limit(kernel)) return CL_INVALID_WORK_GROUP_SIZE;
         return next(queue, kernel, dimensions, offset, global, local, events...);
       });
}

std::string nameOf(cl_kernel kernel) { return askText(real().clGetKernelInfo, kernel, CL_KERNEL_FUNCTION_NAME); }

cl_program programOf(cl_kernel kernel) { return ask<cl_program>(real().clGetKernelInfo, kernel, CL_KERNEL_PROGRAM); }

cl_program programFromSource(cl_context context, const std::string& source, cl_int* status) {
  const char* text = source.c_str();
  return real().clCreateProgramWithSource(context, 1, &text, nullptr, status);
}

}  // namespace test_driver
