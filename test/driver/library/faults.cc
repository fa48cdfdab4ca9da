// What happens after a kernel named `runaway` is launched.
#include <atomic>
#include <chrono>
#include <thread>

#include "queries.h"

namespace test_driver {
namespace {

void afterRunaway(Driver& driver, void (*act)(cl_command_queue)) {
  wrap(driver.clEnqueueNDRangeKernel, [act](auto& next, cl_command_queue queue, cl_kernel kernel, auto... rest) {
    const cl_int status = next(queue, kernel, rest...);
    if (status == CL_SUCCESS && nameOf(kernel) == "runaway") act(queue);
    return status;
  });
}

// The launch itself succeeds. Only the next use of its queue fails.
void watchdog(Driver& driver, size_t /*setting*/) {
  static std::atomic<cl_command_queue> killed{nullptr};
  afterRunaway(driver, [](cl_command_queue queue) {
    real().clFinish(queue);
    note("the watchdog killed a kernel");
    killed = queue;
  });
  driver.guards.emplace_back([](const Call& call) {
    if (call.queue == nullptr || call.queue != killed) return CL_SUCCESS;
    if (call.name != "clReleaseCommandQueue") return CL_INVALID_COMMAND_QUEUE;
    killed = nullptr;
    return CL_SUCCESS;
  });
}

// A hung device accepts commands and ends none. It is lost once somebody waits, and then every event has failed.
enum class Health : std::uint8_t { kWorking, kHung, kLost };
std::atomic<Health> health{Health::kWorking};
constexpr cl_int kFailure = CL_OUT_OF_RESOURCES;

cl_int lose() {
  if (health.exchange(Health::kLost) == Health::kHung) note("lost the device");
  return kFailure;
}

// The real commands still run, and must have let go of host memory before they are said to have failed.
void loseDevice(Driver& driver, bool callsBack) {
  afterRunaway(driver, [](cl_command_queue) { health = Health::kHung; });
  driver.guards.emplace_back([](const Call& call) {
    const bool needsDevice = call.isCommand() || call.name == "clFlush" || call.name.rfind("clCreate", 0) == 0;
    return health == Health::kLost && needsDevice ? CL_DEVICE_NOT_AVAILABLE : CL_SUCCESS;
  });
  const auto blockingWait = [](auto& next, auto... arguments) {
    const cl_int status = next(arguments...);
    return health == Health::kWorking ? status : lose();
  };
  wrap(driver.clFinish, blockingWait);
  wrap(driver.clWaitForEvents, blockingWait);
  wrap(driver.clGetEventInfo, [](auto& next, cl_event event, cl_uint query, auto... reply) {
    if (health == Health::kWorking || query != CL_EVENT_COMMAND_EXECUTION_STATUS) return next(event, query, reply...);
    real().clWaitForEvents(1, &event);
    return Reply{reply...}.value(health == Health::kLost ? kFailure : CL_RUNNING);
  });
  wrap(driver.clSetEventCallback,
       [callsBack](auto& next, cl_event event, cl_int awaited, clkit::EventCallback callback, void* data) {
         if (health == Health::kWorking) return next(event, awaited, callback, data);
         real().clWaitForEvents(1, &event);
         note(callsBack ? "will call back with a failure" : "will never call back");
         std::thread([=] {
           std::this_thread::sleep_for(std::chrono::milliseconds(100));
           lose();
           if (callsBack) callback(event, kFailure, data);
         }).detach();
         return CL_SUCCESS;
       });
}

// The context hears of the kernel from another thread, in text that is gone afterwards.
void notifications(Driver& driver, size_t /*setting*/) {
  static Registry<cl_context, std::pair<clkit::ContextCallback, void*>> listeners;
  wrap(driver.clCreateContext,
       [](auto& next, const cl_context_properties* properties, cl_uint count, const cl_device_id* devices,
          clkit::ContextCallback callback, void* data, cl_int* status) {
         cl_context context = next(properties, count, devices, callback, data, status);
         listeners.set(context, {callback, data});
         return context;
       });
  afterRunaway(driver, [](cl_command_queue queue) {
    const auto listener = listeners.find(ask<cl_context>(real().clGetCommandQueueInfo, queue, CL_QUEUE_CONTEXT));
    if (!listener || listener->first == nullptr) return;
    std::thread([&listener] {
      std::string text = "page fault in runaway";
      listener->first(text.c_str(), nullptr, 0, listener->second);
      text.assign(text.size(), '?');
    }).join();
  });
}

const Mode kModes[] = {
    {"watchdog", watchdog},
    {"lost-device", [](Driver& driver, size_t) { loseDevice(driver, true); }},
    {"silently-lost-device", [](Driver& driver, size_t) { loseDevice(driver, false); }},
    {"notifications", notifications},
};

}  // namespace
}  // namespace test_driver
