// Compilers and binaries that fall short.
#include <array>
#include <limits>

#include "queries.h"

namespace test_driver {
namespace {

Registry<cl_program, bool> binaryPrograms;

void trackBinaries(Driver& driver) {
  wrap(driver.clCreateProgramWithBinary, [](auto& next, auto... arguments) {
    cl_program program = next(arguments...);
    binaryPrograms.set(program, true);
    return program;
  });
  wrap(driver.clReleaseProgram, [](auto& next, cl_program program) {
    binaryPrograms.take(program);
    return next(program);
  });
}

void noBinaryArgumentInfo(Driver& driver, size_t /*setting*/) {
  trackBinaries(driver);
  wrap(driver.clGetKernelArgInfo, [](auto& next, cl_kernel kernel, auto... rest) {
    if (!binaryPrograms.find(programOf(kernel))) return next(kernel, rest...);
    note("withheld argument information");
    return CL_KERNEL_ARG_INFO_NOT_AVAILABLE;
  });
}

void refusedBinaries(Driver& driver, size_t /*setting*/) {
  driver.guards.emplace_back([](const Call& call) {
    if (call.name != "clCreateProgramWithBinary") return CL_SUCCESS;
    note("refused a binary");
    return CL_INVALID_BINARY;
  });
}

void unbuildableBinaries(Driver& driver, size_t /*setting*/) {
  trackBinaries(driver);
  wrap(driver.clBuildProgram, [](auto& next, cl_program program, auto... rest) {
    if (!binaryPrograms.find(program)) return next(program, rest...);
    note("refused a binary");
    return CL_BUILD_PROGRAM_FAILURE;
  });
}

void noFp64(Driver& driver, size_t /*setting*/) {
  setDeviceValue(driver, CL_DEVICE_DOUBLE_FP_CONFIG, cl_device_fp_config{0});
  editExtensions(driver, [](std::string list) {
    const std::string name = "cl_khr_fp64";
    const size_t start = list.find(name);
    return start == std::string::npos ? list : list.erase(start, name.size());
  });
  driver.clCreateProgramWithSource = [](cl_context context, cl_uint count, const char** texts, const size_t* lengths,
                                        cl_int* status) {
    std::string source = "#undef cl_khr_fp64\n#undef __opencl_c_fp64\n";
    for (const char* width : {"", "2", "3", "4", "8", "16"}) {
      source.append("#define double").append(width).append(" double_needs_cl_khr_fp64\n");
    }
    source += "#line 1\n";
    for (cl_uint index = 0; index < count; ++index) {
      const bool counted = lengths != nullptr && lengths[index] > 0;
      source += counted ? std::string(texts[index], lengths[index]) : texts[index];
    }
    return programFromSource(context, source, status);
  };
}

void singleItemBarriers(Driver& driver, size_t /*setting*/) {
  limitGroups(driver, [](cl_kernel kernel) {
    const std::string source = askText(real().clGetProgramInfo, programOf(kernel), CL_PROGRAM_SOURCE);
    return source.find("barrier(") != std::string::npos ? 1 : std::numeric_limits<size_t>::max();
  });
}

// A kernel that needs many registers allows smaller groups than its device, unless it was compiled for a given size.
void smallKernelGroups(Driver& driver, size_t items) {
  limitGroups(driver, [items](cl_kernel kernel) {
    const auto required =
        ask<std::array<size_t, 3>>(real().clGetKernelWorkGroupInfo, kernel, nullptr, CL_KERNEL_COMPILE_WORK_GROUP_SIZE);
    return required[0] > 0 ? required[0] * required[1] * required[2] : items;
  });
}

const Mode kModes[] = {
    {"no-binary-argument-info", noBinaryArgumentInfo}, {"refused-binaries", refusedBinaries},
    {"unbuildable-binaries", unbuildableBinaries},     {"no-fp64", noFp64},
    {"single-item-barriers", singleItemBarriers},      {"small-kernel-groups", smallKernelGroups},
};

}  // namespace
}  // namespace test_driver
