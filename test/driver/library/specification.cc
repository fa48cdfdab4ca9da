// Corners of the specification that the real drivers here let pass, or do not reach.
#include <algorithm>
#include <cstdint>

#include "queries.h"

namespace test_driver {
namespace {

bool isAlignedFor(cl_mem image, const void* pixels) {
  return reinterpret_cast<std::uintptr_t>(pixels) % ask<size_t>(real().clGetImageInfo, image, CL_IMAGE_ELEMENT_SIZE) ==
         0;
}

void alignedPixels(Driver& driver, size_t /*setting*/) {
  wrap(driver.clCreateImage, [](auto& next, cl_context context, cl_mem_flags flags, const cl_image_format* format,
                                const cl_image_desc* description, void* pixels, cl_int* status) {
    cl_mem image = next(context, flags, format, description, pixels, status);
    if (image != nullptr && !isAlignedFor(image, pixels)) die("an image was made from pixels that are not aligned");
    return image;
  });
  const auto transfer = [](auto& next, cl_command_queue queue, cl_mem image, cl_bool blocking, const size_t* origin,
                           const size_t* region, size_t row, size_t slice, auto* pixels, auto... events) {
    if (!isAlignedFor(image, pixels)) die("a transfer got pixels that are not aligned");
    return next(queue, image, blocking, origin, region, row, slice, pixels, events...);
  };
  wrap(driver.clEnqueueReadImage, transfer);
  wrap(driver.clEnqueueWriteImage, transfer);
}

// PoCL lists binaries in the order of the build's devices, and not in that of CL_PROGRAM_DEVICES.
void orderedBinaries(Driver& driver, size_t /*setting*/) {
  wrap(driver.clBuildProgram,
       [](auto& next, cl_program program, cl_uint count, const cl_device_id* chosen, auto... rest) {
         std::vector<cl_device_id> all(ask<cl_uint>(real().clGetProgramInfo, program, CL_PROGRAM_NUM_DEVICES));
         real().clGetProgramInfo(program, CL_PROGRAM_DEVICES, all.size() * sizeof(cl_device_id), all.data(), nullptr);
         std::stable_partition(all.begin(), all.end(),
                               [&](cl_device_id device) { return std::count(chosen, chosen + count, device) > 0; });
         return next(program, count, all.data(), rest...);
       });
}

void buildOptions(Driver& driver, size_t /*setting*/) {
  wrap(driver.clBuildProgram, [](auto& next, cl_program program, cl_uint count, const cl_device_id* devices,
                                 const char* options, auto... callback) {
    note(options != nullptr ? std::string("built with '") + options + "'" : "built with null");
    return next(program, count, devices, options, callback...);
  });
}

void discards(Driver& driver, size_t /*setting*/) {
  wrap(driver.clEnqueueMigrateMemObjects, [](auto& next, cl_command_queue queue, cl_uint count, const cl_mem* objects,
                                             cl_mem_migration_flags flags, auto... events) {
    const cl_uchar garbage = 0xee;
    for (cl_uint index = 0; index < count && (flags & CL_MIGRATE_MEM_OBJECT_CONTENT_UNDEFINED) != 0; ++index) {
      const auto size = ask<size_t>(real().clGetMemObjectInfo, objects[index], CL_MEM_SIZE);
      real().clEnqueueFillBuffer(queue, objects[index], &garbage, 1, 0, size, 0, nullptr, nullptr);
    }
    return next(queue, count, objects, flags, events...);
  });
}

// The items all run, in groups that PoCL chooses.
void unevenGroups(Driver& driver, size_t /*setting*/) {
  setDeviceValue(driver, CL_DEVICE_NON_UNIFORM_WORK_GROUP_SUPPORT, cl_bool{CL_TRUE});
  wrap(driver.clEnqueueNDRangeKernel,
       [](auto& next, cl_command_queue queue, cl_kernel kernel, cl_uint dimensions, const size_t* offset,
          const size_t* global, const size_t* local, auto... events) {
         const bool uneven = local != nullptr && global[0] % local[0] != 0;
         return next(queue, kernel, dimensions, offset, global, uneven ? nullptr : local, events...);
       });
}

const Mode kModes[] = {
    {"aligned-pixels", alignedPixels}, {"ordered-binaries", orderedBinaries},
    {"build-options", buildOptions},   {"discards", discards},
    {"uneven-groups", unevenGroups},
};

}  // namespace
}  // namespace test_driver
