// What platforms and devices there are, and what they say of themselves.
#include <array>
#include <atomic>
#include <chrono>
#include <cstring>
#include <set>
#include <thread>

#include "queries.h"

namespace test_driver {
namespace {

// The loader has these entries whatever the driver's version, and jumps through a null pointer.
const std::set<std::string> kNewerThan12{"clCreateCommandQueueWithProperties",
                                         "clCreatePipe",
                                         "clCreateProgramWithIL",
                                         "clEnqueueSVMMap",
                                         "clEnqueueSVMMemFill",
                                         "clEnqueueSVMMemcpy",
                                         "clEnqueueSVMMigrateMem",
                                         "clEnqueueSVMUnmap",
                                         "clGetDeviceAndHostTimer",
                                         "clGetHostTimer",
                                         "clGetKernelSubGroupInfo",
                                         "clGetPipeInfo",
                                         "clSVMAlloc",
                                         "clSVMFree",
                                         "clSetContextDestructorCallback",
                                         "clSetDefaultDeviceCommandQueue",
                                         "clSetKernelArgSVMPointer",
                                         "clSetKernelExecInfo",
                                         "clSetProgramSpecializationConstant"};

template <typename Query>
void forgetQueries(Query& query, cl_uint first, cl_uint last) {
  wrap(query, [=](auto& next, auto object, cl_uint asked, auto... reply) {
    return asked >= first && asked <= last ? CL_INVALID_VALUE : next(object, asked, reply...);
  });
}

void openCl12(Driver& driver, size_t /*setting*/) {
  answerForPlatforms(driver, CL_PLATFORM_VERSION, [](const Reply& reply) { return reply.text("OpenCL 1.2 test"); });
  setDeviceText(driver, CL_DEVICE_VERSION, "OpenCL 1.2 test");
  forgetQueries(driver.clGetPlatformInfo, CL_PLATFORM_HOST_TIMER_RESOLUTION, CL_PLATFORM_EXTENSIONS_WITH_VERSION);
  forgetQueries(driver.clGetDeviceInfo, CL_DEVICE_IMAGE_PITCH_ALIGNMENT, CL_DEVICE_LATEST_CONFORMANCE_VERSION_PASSED);
  forgetQueries(driver.clGetEventProfilingInfo, CL_PROFILING_COMMAND_COMPLETE, CL_PROFILING_COMMAND_COMPLETE);
  forgetQueries(driver.clGetMemObjectInfo, CL_MEM_USES_SVM_POINTER, CL_MEM_PROPERTIES);
  forgetQueries(driver.clGetProgramInfo, CL_PROGRAM_IL, CL_PROGRAM_SCOPE_GLOBAL_DTORS_PRESENT);
  driver.guards.emplace_back([](const Call& call) {
    if (kNewerThan12.count(call.name) != 0) die("crash: " + call.name + " on OpenCL 1.2");
    return CL_SUCCESS;
  });
}

// Listing is slow, and a thread that comes meanwhile finds nothing.
void racyListing(Driver& driver, size_t /*setting*/) {
  wrap(driver.clGetDeviceIDs, [](auto& next, auto... arguments) {
    static std::atomic<bool> busy{false};
    if (busy.exchange(true)) return CL_DEVICE_NOT_FOUND;
    std::this_thread::sleep_for(std::chrono::milliseconds(100));
    const cl_int status = next(arguments...);
    busy = false;
    return status;
  });
}

// Each platform is listed twice, and only a device's UUID shows that.
void twinPlatforms(Driver& driver, size_t /*setting*/) {
  wrap(driver.clGetPlatformIDs, [](auto& next, cl_uint capacity, cl_platform_id* target, cl_uint* count) {
    cl_uint own = 0;
    const cl_int status = next(0, nullptr, &own);
    if (status != CL_SUCCESS) return status;
    std::vector<cl_platform_id> platforms(own);
    next(own, platforms.data(), nullptr);
    for (cl_uint index = 0; index < capacity && index < 2 * own; ++index) target[index] = platforms[index % own];
    if (count != nullptr) *count = 2 * own;
    return CL_SUCCESS;
  });
  editExtensions(driver, [](const std::string& list) { return list + " cl_khr_device_uuid"; });
  answerForDevices(driver, CL_DEVICE_UUID_KHR, [](cl_device_id device, const Reply& reply) {
    std::array<cl_uchar, CL_UUID_SIZE_KHR> uuid{};
    std::memcpy(uuid.data(), &device, sizeof device);
    return reply.value(uuid);
  });
}

void gpu(Driver& driver, size_t setting) {
  const size_t groupSize = setting > 0 ? setting : 256;
  setDeviceValue(driver, CL_DEVICE_TYPE, cl_device_type{CL_DEVICE_TYPE_GPU});
  setDeviceValue(driver, CL_DEVICE_MAX_WORK_GROUP_SIZE, groupSize);
  setDeviceValue(driver, CL_DEVICE_MAX_WORK_ITEM_SIZES, std::array<size_t, 3>{groupSize, groupSize, 64});
  setDeviceValue(driver, CL_DEVICE_LOCAL_MEM_SIZE, cl_ulong{32768});
  setDeviceValue(driver, CL_DEVICE_NATIVE_VECTOR_WIDTH_FLOAT, cl_uint{1});
  limitGroups(driver, [groupSize](cl_kernel) { return groupSize; });
  wrap(driver.clGetDeviceIDs, [](auto& next, cl_platform_id platform, cl_device_type type, auto... list) {
    const bool wanted = (type & (CL_DEVICE_TYPE_GPU | CL_DEVICE_TYPE_DEFAULT)) != 0;
    return wanted ? next(platform, CL_DEVICE_TYPE_ALL, list...) : CL_DEVICE_NOT_FOUND;
  });
}

const Mode kModes[] = {
    {"opencl-1.2", openCl12},
    {"racy-listing", racyListing},
    {"twin-platforms", twinPlatforms},
    {"gpu", gpu},
};

}  // namespace
}  // namespace test_driver
