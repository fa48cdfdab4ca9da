// Intermediate languages, built-in kernels and sub-groups.
#include <cstring>

#include "queries.h"

namespace test_driver {
namespace {

// The language is OpenCL C after a first line of TEST-IL. Specialization constant 7 is the macro CONSTANT_7.
void intermediateLanguage(Driver& driver, size_t /*setting*/) {
  static Registry<cl_program, std::string> defines;
  setDeviceText(driver, CL_DEVICE_IL_VERSION, "TEST-IL_1.0");
  driver.clCreateProgramWithIL = [](cl_context context, const void* il, size_t size, cl_int* status) -> cl_program {
    const std::string magic = "TEST-IL\n";
    const std::string text(static_cast<const char*>(il), size);
    if (text.rfind(magic, 0) != 0) return refuse(status, CL_INVALID_VALUE);
    cl_program program = programFromSource(context, text.substr(magic.size()), status);
    defines.set(program, "");
    return program;
  };
  driver.clSetProgramSpecializationConstant = [](cl_program program, cl_uint id, size_t size, const void* bytes) {
    const auto known = defines.find(program);
    cl_int value = 0;
    if (!known) return CL_INVALID_PROGRAM;
    if (id > 9) return CL_INVALID_SPEC_ID;
    if (size != sizeof value) return CL_INVALID_VALUE;
    std::memcpy(&value, bytes, size);
    defines.set(program, *known + " -DCONSTANT_" + std::to_string(id) + "=" + std::to_string(value));
    return CL_SUCCESS;
  };
  wrap(driver.clBuildProgram, [](auto& next, cl_program program, cl_uint count, const cl_device_id* devices,
                                 const char* options, auto... callback) {
    const std::string all = (options != nullptr ? options : "") + defines.find(program).value_or("");
    return next(program, count, devices, all.c_str(), callback...);
  });
  wrap(driver.clReleaseProgram, [](auto& next, cl_program program) {
    defines.take(program);
    return next(program);
  });
}

void builtInKernels(Driver& driver, size_t /*setting*/) {
  setDeviceText(driver, CL_DEVICE_BUILT_IN_KERNELS, "increment;negate");
  driver.clCreateProgramWithBuiltInKernels = [](cl_context context, cl_uint count, const cl_device_id* devices,
                                                const char* names, cl_int* status) -> cl_program {
    const std::string increment = "kernel void increment(global int* x) { x[get_global_id(0)] += 1; }";
    const std::string negate = "kernel void negate(global int* x) { x[get_global_id(0)] *= -1; }";
    const std::unordered_map<std::string, std::string> sources{
        {"increment", increment}, {"negate", negate}, {"increment;negate", increment + negate}};
    const auto source = sources.find(names);
    if (source == sources.end()) return refuse(status, CL_INVALID_VALUE);
    cl_program program = programFromSource(context, source->second, status);
    real().clBuildProgram(program, count, devices, "-cl-kernel-arg-info", nullptr, nullptr);
    return program;
  };
}

void subGroups(Driver& driver, size_t /*setting*/) {
  static constexpr size_t kWidth = 8;
  static constexpr size_t kMost = 32;
  setDeviceValue(driver, CL_DEVICE_MAX_NUM_SUB_GROUPS, cl_uint{kMost});
  driver.clGetKernelSubGroupInfo = [](cl_kernel, cl_device_id, cl_uint query, size_t inputSize, const void* input,
                                      size_t capacity, void* target, size_t* written) {
    const Reply reply{capacity, target, written};
    if (query == CL_KERNEL_MAX_NUM_SUB_GROUPS) return reply.value(kMost);
    if (query == CL_KERNEL_COMPILE_NUM_SUB_GROUPS) return reply.value(size_t{0});
    if (input == nullptr) return CL_INVALID_VALUE;
    size_t product = 1;
    for (size_t axis = 0; axis < inputSize / sizeof(size_t); ++axis) product *= static_cast<const size_t*>(input)[axis];
    if (query == CL_KERNEL_MAX_SUB_GROUP_SIZE_FOR_NDRANGE) return reply.value(kWidth);
    if (query == CL_KERNEL_SUB_GROUP_COUNT_FOR_NDRANGE) return reply.value((product + kWidth - 1) / kWidth);
    if (query != CL_KERNEL_LOCAL_SIZE_FOR_SUB_GROUP_COUNT || capacity < sizeof(size_t)) return CL_INVALID_VALUE;
    std::vector<size_t> local(capacity / sizeof(size_t), product <= kMost ? 1 : 0);
    local[0] *= product * kWidth;
    return reply.bytes(local.data(), local.size() * sizeof(size_t));
  };
}

const Mode kModes[] = {{"il", intermediateLanguage}, {"built-in-kernels", builtInKernels}, {"sub-groups", subGroups}};

}  // namespace
}  // namespace test_driver
