// Profiling times and timers.
#include "queries.h"

namespace test_driver {
namespace {

void backwardProfile(Driver& driver, size_t /*setting*/) {
  wrap(driver.clGetEventProfilingInfo, [](auto& next, cl_event event, cl_uint query, auto... reply) {
    if (query != CL_PROFILING_COMMAND_END) return next(event, query, reply...);
    note("ended a command before its start");
    return Reply{reply...}.value(ask<cl_ulong>(next, event, CL_PROFILING_COMMAND_START) - 1000);
  });
}

// Apple's silicon counts ticks of a 24 MHz clock.
void appleTicks(Driver& driver, size_t /*setting*/) {
  answerForPlatforms(driver, CL_PLATFORM_NAME, [](const Reply& reply) { return reply.text("Apple"); });
  setDeviceText(driver, CL_DEVICE_NAME, "Apple M1");
  wrap(driver.clGetEventProfilingInfo, [](auto& next, cl_event event, cl_uint query, auto... reply) {
    cl_ulong nanoseconds = 0;
    const cl_int status = next(event, query, sizeof nanoseconds, &nanoseconds, nullptr);
    if (status != CL_SUCCESS) return status;
    if (query == CL_PROFILING_COMMAND_START) note("true start " + std::to_string(nanoseconds));
    if (query == CL_PROFILING_COMMAND_END) note("true end " + std::to_string(nanoseconds));
    return Reply{reply...}.value(nanoseconds * 3 / 125);
  });
}

// The clocks stand still, at times that a double cannot hold.
void timers(Driver& driver, size_t /*setting*/) {
  static constexpr cl_ulong kHostTime = (cl_ulong{1} << 60) + 1;
  static constexpr cl_ulong kDeviceTime = (cl_ulong{1} << 61) + 1;
  answerForPlatforms(driver, CL_PLATFORM_HOST_TIMER_RESOLUTION,
                     [](const Reply& reply) { return reply.value(cl_ulong{1}); });
  driver.clGetHostTimer = [](cl_device_id, cl_ulong* host) {
    *host = kHostTime;
    return CL_SUCCESS;
  };
  driver.clGetDeviceAndHostTimer = [](cl_device_id, cl_ulong* device, cl_ulong* host) {
    *device = kDeviceTime;
    *host = kHostTime;
    return CL_SUCCESS;
  };
}

const Mode kModes[] = {{"backward-profile", backwardProfile}, {"apple-ticks", appleTicks}, {"timers", timers}};

}  // namespace
}  // namespace test_driver
