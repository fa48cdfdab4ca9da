// Makes the mistakes that clkit avoids, to show that the test driver punishes them: naive_client MISTAKE
#include <CL/cl.h>

#include <atomic>
#include <chrono>
#include <cstdio>
#include <map>
#include <string>
#include <thread>

namespace {

cl_platform_id platform = nullptr;
cl_device_id device = nullptr;
cl_context context = nullptr;
cl_command_queue queue = nullptr;
cl_mem buffer = nullptr;

cl_event enqueueFill() {
  const cl_int zero = 0;
  cl_event event = nullptr;
  clEnqueueFillBuffer(queue, buffer, &zero, sizeof zero, 0, sizeof zero, 0, nullptr, &event);
  return event;
}

// Gives 1 if the command has not ended.
cl_int forgetToFlush() {
  cl_event event = enqueueFill();
  std::this_thread::sleep_for(std::chrono::milliseconds(200));
  cl_int status = CL_COMPLETE;
  clGetEventInfo(event, CL_EVENT_COMMAND_EXECUTION_STATUS, sizeof status, &status, nullptr);
  clFinish(queue);
  return status > CL_COMPLETE ? 1 : 0;
}

cl_int launchNothing() {
  const char* source = "kernel void idle() {}";
  cl_program program = clCreateProgramWithSource(context, 1, &source, nullptr, nullptr);
  clBuildProgram(program, 1, &device, "", nullptr, nullptr);
  const size_t none = 0;
  cl_kernel kernel = clCreateKernel(program, "idle", nullptr);
  return clEnqueueNDRangeKernel(queue, kernel, 1, nullptr, &none, nullptr, 0, nullptr, nullptr);
}

cl_int callNewerEntry() { return clSVMAlloc(context, CL_MEM_READ_WRITE, 64, 0) != nullptr ? CL_SUCCESS : 1; }

cl_int listFromTwoThreads() {
  std::atomic<cl_int> failure{CL_SUCCESS};
  const auto list = [&failure] {
    for (int round = 0; round < 100 && failure == CL_SUCCESS; ++round) {
      cl_uint count = 0;
      const cl_int status = clGetDeviceIDs(platform, CL_DEVICE_TYPE_ALL, 0, nullptr, &count);
      if (status != CL_SUCCESS) failure = status;
    }
  };
  std::thread other(list);
  list();
  other.join();
  return failure;
}

cl_int callInsideCallback() {
  static std::atomic<bool> called{false};
  const auto callback = [](cl_event event, cl_int, void*) {
    clReleaseEvent(event);
    called = true;
  };
  clSetEventCallback(enqueueFill(), CL_COMPLETE, callback, nullptr);
  clFinish(queue);
  while (!called) std::this_thread::yield();
  return CL_SUCCESS;
}

cl_int misalignSubBuffer() {
  const cl_buffer_region region{512, 64};
  cl_int status = CL_SUCCESS;
  clCreateSubBuffer(buffer, 0, CL_BUFFER_CREATE_TYPE_REGION, &region, &status);
  return status;
}

}  // namespace

int main(int count, char** arguments) {
  const std::map<std::string, cl_int (*)()> mistakes{
      {"forget-to-flush", forgetToFlush},           {"launch-nothing", launchNothing},
      {"call-newer-entry", callNewerEntry},         {"list-from-two-threads", listFromTwoThreads},
      {"call-inside-callback", callInsideCallback}, {"misalign-sub-buffer", misalignSubBuffer},
  };
  const auto mistake = mistakes.find(count == 2 ? arguments[1] : "");
  if (mistake == mistakes.end()) return 2;
  clGetPlatformIDs(1, &platform, nullptr);
  if (clGetDeviceIDs(platform, CL_DEVICE_TYPE_ALL, 1, &device, nullptr) != CL_SUCCESS) return 1;
  context = clCreateContext(nullptr, 1, &device, nullptr, nullptr, nullptr);
  queue = clCreateCommandQueue(context, device, 0, nullptr);
  buffer = clCreateBuffer(context, CL_MEM_READ_WRITE, 4096, nullptr, nullptr);
  std::printf("%d\n", mistake->second());
}
