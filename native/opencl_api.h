// The part of OpenCL that the shim uses, declared here so that building needs no SDK.
// test/native/declarations.test.js checks every line against the Khronos headers.
#pragma once

#include <cstddef>
#include <cstdint>

// NOLINTBEGIN(bugprone-reserved-identifier): these are OpenCL's own names.
using cl_platform_id = struct _cl_platform_id*;
using cl_device_id = struct _cl_device_id*;
using cl_context = struct _cl_context*;
using cl_command_queue = struct _cl_command_queue*;
using cl_mem = struct _cl_mem*;
using cl_sampler = struct _cl_sampler*;
using cl_program = struct _cl_program*;
using cl_kernel = struct _cl_kernel*;
using cl_event = struct _cl_event*;
// NOLINTEND(bugprone-reserved-identifier)

namespace clkit {

using std::intptr_t;
using std::size_t;
using cl_int = std::int32_t;
using cl_uint = std::uint32_t;
using cl_ulong = std::uint64_t;

struct cl_image_format {
  cl_uint image_channel_order;
  cl_uint image_channel_data_type;
};

struct cl_image_desc {
  cl_uint image_type;
  size_t image_width;
  size_t image_height;
  size_t image_depth;
  size_t image_array_size;
  size_t image_row_pitch;
  size_t image_slice_pitch;
  cl_uint num_mip_levels;
  cl_uint num_samples;
  cl_mem buffer;
};

struct cl_buffer_region {
  size_t origin;
  size_t size;
};

constexpr cl_int CL_SUCCESS = 0;
constexpr cl_int CL_COMPLETE = 0x0;
constexpr cl_int CL_SUBMITTED = 0x2;
constexpr cl_int CL_DEVICE_NOT_FOUND = -1;
constexpr cl_int CL_OUT_OF_RESOURCES = -5;
constexpr cl_int CL_OUT_OF_HOST_MEMORY = -6;
constexpr cl_int CL_INVALID_VALUE = -30;
constexpr cl_int CL_INVALID_PLATFORM = -32;
constexpr cl_int CL_INVALID_DEVICE = -33;
constexpr cl_int CL_INVALID_CONTEXT = -34;
constexpr cl_int CL_INVALID_COMMAND_QUEUE = -36;
constexpr cl_int CL_INVALID_HOST_PTR = -37;
constexpr cl_int CL_INVALID_MEM_OBJECT = -38;
constexpr cl_int CL_INVALID_IMAGE_FORMAT_DESCRIPTOR = -39;
constexpr cl_int CL_INVALID_IMAGE_SIZE = -40;
constexpr cl_int CL_INVALID_SAMPLER = -41;
constexpr cl_int CL_INVALID_PROGRAM = -44;
constexpr cl_int CL_INVALID_PROGRAM_EXECUTABLE = -45;
constexpr cl_int CL_INVALID_KERNEL = -48;
constexpr cl_int CL_INVALID_ARG_INDEX = -49;
constexpr cl_int CL_INVALID_ARG_VALUE = -50;
constexpr cl_int CL_INVALID_ARG_SIZE = -51;
constexpr cl_int CL_INVALID_KERNEL_ARGS = -52;
constexpr cl_int CL_INVALID_WORK_DIMENSION = -53;
constexpr cl_int CL_INVALID_WORK_GROUP_SIZE = -54;
constexpr cl_int CL_INVALID_EVENT = -58;
constexpr cl_int CL_INVALID_OPERATION = -59;
constexpr cl_int CL_INVALID_BUFFER_SIZE = -61;
constexpr cl_int CL_INVALID_GLOBAL_WORK_SIZE = -63;

constexpr cl_uint CL_PLATFORM_VERSION = 0x0901;
constexpr cl_uint CL_PLATFORM_NAME = 0x0902;
constexpr cl_uint CL_DEVICE_NAME = 0x102B;
constexpr cl_uint CL_DEVICE_VERSION = 0x102F;
constexpr cl_uint CL_DEVICE_LOCAL_MEM_SIZE = 0x1023;
constexpr cl_uint CL_DEVICE_MAX_COMPUTE_UNITS = 0x1002;
constexpr cl_uint CL_DEVICE_IMAGE_SUPPORT = 0x1016;
constexpr cl_uint CL_DEVICE_SVM_CAPABILITIES = 0x1053;
constexpr cl_uint CL_DEVICE_MAX_PIPE_ARGS = 0x1055;
constexpr cl_uint CL_DEVICE_MAX_ON_DEVICE_QUEUES = 0x1051;
constexpr cl_uint CL_DEVICE_MAX_NUM_SUB_GROUPS = 0x105C;
constexpr cl_uint CL_DEVICE_BUILT_IN_KERNELS = 0x103F;
constexpr cl_uint CL_DEVICE_PARTITION_MAX_SUB_DEVICES = 0x1043;
constexpr cl_uint CL_DEVICE_IL_VERSION = 0x105B;
constexpr cl_uint CL_BUFFER_CREATE_TYPE_REGION = 0x1220;
constexpr cl_uint CL_MEM_OBJECT_IMAGE2D = 0x10F1;
constexpr cl_uint CL_MEM_OBJECT_IMAGE3D = 0x10F2;
constexpr cl_uint CL_MEM_OBJECT_IMAGE2D_ARRAY = 0x10F3;
constexpr cl_uint CL_MEM_OBJECT_IMAGE1D = 0x10F4;
constexpr cl_uint CL_MEM_OBJECT_IMAGE1D_ARRAY = 0x10F5;
constexpr cl_uint CL_MEM_OBJECT_IMAGE1D_BUFFER = 0x10F6;
constexpr cl_uint CL_IMAGE_ELEMENT_SIZE = 0x1111;
constexpr cl_uint CL_PROGRAM_REFERENCE_COUNT = 0x1160;
constexpr cl_uint CL_PROGRAM_NUM_DEVICES = 0x1162;
constexpr cl_uint CL_PROGRAM_BINARY_SIZES = 0x1165;
constexpr cl_uint CL_PROGRAM_BINARIES = 0x1166;
constexpr cl_uint CL_PROGRAM_KERNEL_NAMES = 0x1168;
constexpr cl_uint CL_PROGRAM_SCOPE_GLOBAL_DTORS_PRESENT = 0x116B;
constexpr cl_uint CL_KERNEL_FUNCTION_NAME = 0x1190;
constexpr cl_uint CL_KERNEL_NUM_ARGS = 0x1191;
constexpr cl_uint CL_KERNEL_ARG_ADDRESS_QUALIFIER = 0x1196;
constexpr cl_uint CL_KERNEL_ARG_ACCESS_QUALIFIER = 0x1197;
constexpr cl_uint CL_KERNEL_ARG_TYPE_NAME = 0x1198;
constexpr cl_uint CL_KERNEL_ARG_TYPE_QUALIFIER = 0x1199;
constexpr cl_uint CL_KERNEL_ARG_ADDRESS_LOCAL = 0x119C;
constexpr cl_uint CL_KERNEL_ARG_ADDRESS_PRIVATE = 0x119E;
constexpr cl_uint CL_KERNEL_ARG_ACCESS_NONE = 0x11A3;
constexpr cl_uint CL_KERNEL_LOCAL_MEM_SIZE = 0x11B2;
constexpr cl_uint CL_KERNEL_EXEC_INFO_SVM_PTRS = 0x11B6;
constexpr cl_uint CL_EVENT_COMMAND_EXECUTION_STATUS = 0x11D3;
constexpr cl_uint CL_QUEUE_PROPERTIES = 0x1093;
constexpr cl_uint CL_QUEUE_SIZE = 0x1094;
constexpr cl_uint CL_R = 0x10B0;
constexpr cl_uint CL_A = 0x10B1;
constexpr cl_uint CL_RG = 0x10B2;
constexpr cl_uint CL_RA = 0x10B3;
constexpr cl_uint CL_RGB = 0x10B4;
constexpr cl_uint CL_RGBA = 0x10B5;
constexpr cl_uint CL_BGRA = 0x10B6;
constexpr cl_uint CL_ARGB = 0x10B7;
constexpr cl_uint CL_INTENSITY = 0x10B8;
constexpr cl_uint CL_LUMINANCE = 0x10B9;
constexpr cl_uint CL_Rx = 0x10BA;
constexpr cl_uint CL_RGx = 0x10BB;
constexpr cl_uint CL_RGBx = 0x10BC;
constexpr cl_uint CL_DEPTH = 0x10BD;
constexpr cl_uint CL_sRGB = 0x10BF;
constexpr cl_uint CL_sRGBx = 0x10C0;
constexpr cl_uint CL_sRGBA = 0x10C1;
constexpr cl_uint CL_sBGRA = 0x10C2;
constexpr cl_uint CL_ABGR = 0x10C3;
constexpr cl_uint CL_SNORM_INT8 = 0x10D0;
constexpr cl_uint CL_SNORM_INT16 = 0x10D1;
constexpr cl_uint CL_UNORM_INT8 = 0x10D2;
constexpr cl_uint CL_UNORM_INT16 = 0x10D3;
constexpr cl_uint CL_UNORM_SHORT_565 = 0x10D4;
constexpr cl_uint CL_UNORM_SHORT_555 = 0x10D5;
constexpr cl_uint CL_UNORM_INT_101010 = 0x10D6;
constexpr cl_uint CL_SIGNED_INT8 = 0x10D7;
constexpr cl_uint CL_SIGNED_INT16 = 0x10D8;
constexpr cl_uint CL_SIGNED_INT32 = 0x10D9;
constexpr cl_uint CL_UNSIGNED_INT8 = 0x10DA;
constexpr cl_uint CL_UNSIGNED_INT16 = 0x10DB;
constexpr cl_uint CL_UNSIGNED_INT32 = 0x10DC;
constexpr cl_uint CL_HALF_FLOAT = 0x10DD;
constexpr cl_uint CL_FLOAT = 0x10DE;
constexpr cl_uint CL_UNORM_INT_101010_2 = 0x10E0;

constexpr intptr_t CL_CONTEXT_PLATFORM = 0x1084;
constexpr intptr_t CL_DEVICE_PARTITION_EQUALLY = 0x1086;
constexpr intptr_t CL_DEVICE_PARTITION_BY_COUNTS = 0x1087;
constexpr intptr_t CL_DEVICE_PARTITION_BY_AFFINITY_DOMAIN = 0x1088;

constexpr cl_ulong CL_MEM_USE_HOST_PTR = 1 << 3;
constexpr cl_ulong CL_MEM_COPY_HOST_PTR = 1 << 5;
constexpr cl_ulong CL_MEM_SVM_FINE_GRAIN_BUFFER = 1 << 10;
constexpr cl_ulong CL_QUEUE_ON_DEVICE = 1 << 2;
constexpr cl_ulong CL_KERNEL_ARG_TYPE_PIPE = 1 << 3;

using EventCallback = void (*)(cl_event, cl_int, void*);
using ContextCallback = void (*)(const char*, const void*, size_t, void*);
using ProgramCallback = void (*)(cl_program, void*);

// The parameters that every query, and every command, ends with.
#define CLKIT_QUERY cl_uint, size_t, void*, size_t*
#define CLKIT_EVENTS cl_uint, const cl_event*, cl_event*

// clang-format off
#define CLKIT_OPENCL_FUNCTIONS(X) \
  X(clGetPlatformIDs, cl_int(cl_uint, cl_platform_id*, cl_uint*)) \
  X(clGetPlatformInfo, cl_int(cl_platform_id, CLKIT_QUERY)) \
  X(clUnloadPlatformCompiler, cl_int(cl_platform_id)) \
  X(clGetDeviceIDs, cl_int(cl_platform_id, cl_ulong, cl_uint, cl_device_id*, cl_uint*)) \
  X(clGetDeviceInfo, cl_int(cl_device_id, CLKIT_QUERY)) \
  X(clCreateSubDevices, cl_int(cl_device_id, const intptr_t*, cl_uint, cl_device_id*, cl_uint*)) \
  X(clReleaseDevice, cl_int(cl_device_id)) \
  X(clGetDeviceAndHostTimer, cl_int(cl_device_id, cl_ulong*, cl_ulong*)) \
  X(clGetHostTimer, cl_int(cl_device_id, cl_ulong*)) \
  X(clCreateContext, cl_context(const intptr_t*, cl_uint, const cl_device_id*, ContextCallback, void*, cl_int*)) \
  X(clReleaseContext, cl_int(cl_context)) \
  X(clGetContextInfo, cl_int(cl_context, CLKIT_QUERY)) \
  X(clSetContextDestructorCallback, cl_int(cl_context, void (*)(cl_context, void*), void*)) \
  X(clCreateCommandQueue, cl_command_queue(cl_context, cl_device_id, cl_ulong, cl_int*)) \
  X(clCreateCommandQueueWithProperties, cl_command_queue(cl_context, cl_device_id, const cl_ulong*, cl_int*)) \
  X(clSetDefaultDeviceCommandQueue, cl_int(cl_context, cl_device_id, cl_command_queue)) \
  X(clReleaseCommandQueue, cl_int(cl_command_queue)) \
  X(clGetCommandQueueInfo, cl_int(cl_command_queue, CLKIT_QUERY)) \
  X(clFlush, cl_int(cl_command_queue)) \
  X(clFinish, cl_int(cl_command_queue)) \
  X(clEnqueueMarkerWithWaitList, cl_int(cl_command_queue, CLKIT_EVENTS)) \
  X(clEnqueueBarrierWithWaitList, cl_int(cl_command_queue, CLKIT_EVENTS)) \
  X(clCreateBuffer, cl_mem(cl_context, cl_ulong, size_t, void*, cl_int*)) \
  X(clCreateSubBuffer, cl_mem(cl_mem, cl_ulong, cl_uint, const void*, cl_int*)) \
  X(clReleaseMemObject, cl_int(cl_mem)) \
  X(clGetMemObjectInfo, cl_int(cl_mem, CLKIT_QUERY)) \
  X(clSetMemObjectDestructorCallback, cl_int(cl_mem, void (*)(cl_mem, void*), void*)) \
  X(clEnqueueReadBuffer, cl_int(cl_command_queue, cl_mem, cl_uint, size_t, size_t, void*, CLKIT_EVENTS)) \
  X(clEnqueueWriteBuffer, cl_int(cl_command_queue, cl_mem, cl_uint, size_t, size_t, const void*, CLKIT_EVENTS)) \
  X(clEnqueueCopyBuffer, cl_int(cl_command_queue, cl_mem, cl_mem, size_t, size_t, size_t, CLKIT_EVENTS)) \
  X(clEnqueueFillBuffer, cl_int(cl_command_queue, cl_mem, const void*, size_t, size_t, size_t, CLKIT_EVENTS)) \
  X(clEnqueueReadBufferRect, cl_int(cl_command_queue, cl_mem, cl_uint, const size_t*, const size_t*, const size_t*, \
                                    size_t, size_t, size_t, size_t, void*, CLKIT_EVENTS)) \
  X(clEnqueueWriteBufferRect, cl_int(cl_command_queue, cl_mem, cl_uint, const size_t*, const size_t*, const size_t*, \
                                     size_t, size_t, size_t, size_t, const void*, CLKIT_EVENTS)) \
  X(clEnqueueCopyBufferRect, cl_int(cl_command_queue, cl_mem, cl_mem, const size_t*, const size_t*, const size_t*, \
                                    size_t, size_t, size_t, size_t, CLKIT_EVENTS)) \
  X(clEnqueueMapBuffer, void*(cl_command_queue, cl_mem, cl_uint, cl_ulong, size_t, size_t, CLKIT_EVENTS, cl_int*)) \
  X(clEnqueueUnmapMemObject, cl_int(cl_command_queue, cl_mem, void*, CLKIT_EVENTS)) \
  X(clEnqueueMigrateMemObjects, cl_int(cl_command_queue, cl_uint, const cl_mem*, cl_ulong, CLKIT_EVENTS)) \
  X(clCreateImage, cl_mem(cl_context, cl_ulong, const cl_image_format*, const cl_image_desc*, void*, cl_int*)) \
  X(clGetSupportedImageFormats, cl_int(cl_context, cl_ulong, cl_uint, cl_uint, cl_image_format*, cl_uint*)) \
  X(clGetImageInfo, cl_int(cl_mem, CLKIT_QUERY)) \
  X(clEnqueueReadImage, cl_int(cl_command_queue, cl_mem, cl_uint, const size_t*, const size_t*, size_t, size_t, \
                               void*, CLKIT_EVENTS)) \
  X(clEnqueueWriteImage, cl_int(cl_command_queue, cl_mem, cl_uint, const size_t*, const size_t*, size_t, size_t, \
                                const void*, CLKIT_EVENTS)) \
  X(clEnqueueFillImage, cl_int(cl_command_queue, cl_mem, const void*, const size_t*, const size_t*, CLKIT_EVENTS)) \
  X(clEnqueueCopyImage, cl_int(cl_command_queue, cl_mem, cl_mem, const size_t*, const size_t*, const size_t*, \
                               CLKIT_EVENTS)) \
  X(clEnqueueCopyImageToBuffer, cl_int(cl_command_queue, cl_mem, cl_mem, const size_t*, const size_t*, size_t, \
                                       CLKIT_EVENTS)) \
  X(clEnqueueCopyBufferToImage, cl_int(cl_command_queue, cl_mem, cl_mem, size_t, const size_t*, const size_t*, \
                                       CLKIT_EVENTS)) \
  X(clEnqueueMapImage, void*(cl_command_queue, cl_mem, cl_uint, cl_ulong, const size_t*, const size_t*, size_t*, \
                             size_t*, CLKIT_EVENTS, cl_int*)) \
  X(clCreateSampler, cl_sampler(cl_context, cl_uint, cl_uint, cl_uint, cl_int*)) \
  X(clReleaseSampler, cl_int(cl_sampler)) \
  X(clGetSamplerInfo, cl_int(cl_sampler, CLKIT_QUERY)) \
  X(clCreatePipe, cl_mem(cl_context, cl_ulong, cl_uint, cl_uint, const intptr_t*, cl_int*)) \
  X(clGetPipeInfo, cl_int(cl_mem, CLKIT_QUERY)) \
  X(clSVMAlloc, void*(cl_context, cl_ulong, size_t, cl_uint)) \
  X(clSVMFree, void(cl_context, void*)) \
  X(clEnqueueSVMMemcpy, cl_int(cl_command_queue, cl_uint, void*, const void*, size_t, CLKIT_EVENTS)) \
  X(clEnqueueSVMMemFill, cl_int(cl_command_queue, void*, const void*, size_t, size_t, CLKIT_EVENTS)) \
  X(clEnqueueSVMMap, cl_int(cl_command_queue, cl_uint, cl_ulong, void*, size_t, CLKIT_EVENTS)) \
  X(clEnqueueSVMUnmap, cl_int(cl_command_queue, void*, CLKIT_EVENTS)) \
  X(clEnqueueSVMMigrateMem, cl_int(cl_command_queue, cl_uint, const void**, const size_t*, cl_ulong, CLKIT_EVENTS)) \
  X(clCreateProgramWithSource, cl_program(cl_context, cl_uint, const char**, const size_t*, cl_int*)) \
  X(clCreateProgramWithBinary, cl_program(cl_context, cl_uint, const cl_device_id*, const size_t*, \
                                          const unsigned char**, cl_int*, cl_int*)) \
  X(clCreateProgramWithBuiltInKernels, cl_program(cl_context, cl_uint, const cl_device_id*, const char*, cl_int*)) \
  X(clCreateProgramWithIL, cl_program(cl_context, const void*, size_t, cl_int*)) \
  X(clSetProgramSpecializationConstant, cl_int(cl_program, cl_uint, size_t, const void*)) \
  X(clBuildProgram, cl_int(cl_program, cl_uint, const cl_device_id*, const char*, ProgramCallback, void*)) \
  X(clCompileProgram, cl_int(cl_program, cl_uint, const cl_device_id*, const char*, cl_uint, const cl_program*, \
                             const char**, ProgramCallback, void*)) \
  X(clLinkProgram, cl_program(cl_context, cl_uint, const cl_device_id*, const char*, cl_uint, const cl_program*, \
                              ProgramCallback, void*, cl_int*)) \
  X(clReleaseProgram, cl_int(cl_program)) \
  X(clGetProgramInfo, cl_int(cl_program, CLKIT_QUERY)) \
  X(clGetProgramBuildInfo, cl_int(cl_program, cl_device_id, CLKIT_QUERY)) \
  X(clCreateKernel, cl_kernel(cl_program, const char*, cl_int*)) \
  X(clReleaseKernel, cl_int(cl_kernel)) \
  X(clSetKernelArg, cl_int(cl_kernel, cl_uint, size_t, const void*)) \
  X(clSetKernelArgSVMPointer, cl_int(cl_kernel, cl_uint, const void*)) \
  X(clSetKernelExecInfo, cl_int(cl_kernel, cl_uint, size_t, const void*)) \
  X(clGetKernelInfo, cl_int(cl_kernel, CLKIT_QUERY)) \
  X(clGetKernelArgInfo, cl_int(cl_kernel, cl_uint, CLKIT_QUERY)) \
  X(clGetKernelWorkGroupInfo, cl_int(cl_kernel, cl_device_id, CLKIT_QUERY)) \
  X(clGetKernelSubGroupInfo, cl_int(cl_kernel, cl_device_id, cl_uint, size_t, const void*, size_t, void*, size_t*)) \
  X(clEnqueueNDRangeKernel, cl_int(cl_command_queue, cl_kernel, cl_uint, const size_t*, const size_t*, \
                                   const size_t*, CLKIT_EVENTS)) \
  X(clWaitForEvents, cl_int(cl_uint, const cl_event*)) \
  X(clReleaseEvent, cl_int(cl_event)) \
  X(clSetEventCallback, cl_int(cl_event, cl_int, EventCallback, void*)) \
  X(clGetEventInfo, cl_int(cl_event, CLKIT_QUERY)) \
  X(clGetEventProfilingInfo, cl_int(cl_event, CLKIT_QUERY))
// clang-format on

}  // namespace clkit
