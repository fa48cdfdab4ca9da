// Devices that are slow, or that fail in the middle of a command. Each mode is for the device last named by
// `on-device`.
#include <algorithm>
#include <array>
#include <atomic>
#include <chrono>
#include <cstdint>
#include <map>
#include <memory>
#include <thread>

#include "queries.h"

namespace test_driver {
namespace {

using Clock = std::chrono::steady_clock;

// Like a discrete card, a device has an engine for each of these, which does one command at a time.
enum Engine : std::uint8_t { kUpload, kLaunch, kDownload };
constexpr std::array<const char*, 3> kEngineNames{"upload", "launch", "download"};

// A place in its platform's list, or every device.
using Choice = std::optional<size_t>;
Choice chosen;

size_t deviceOf(cl_command_queue queue) {
  auto* device = ask<cl_device_id>(real().clGetCommandQueueInfo, queue, CL_QUEUE_DEVICE);
  auto* platform = ask<cl_platform_id>(real().clGetDeviceInfo, device, CL_DEVICE_PLATFORM);
  std::array<cl_device_id, 64> all{};
  real().clGetDeviceIDs(platform, CL_DEVICE_TYPE_ALL, all.size(), all.data(), nullptr);
  return std::find(all.begin(), all.end(), device) - all.begin();
}

struct Command {
  cl_command_queue queue;
  size_t device;
  // Work-items or bytes.
  size_t amount;
  std::function<cl_int()> enqueue;
  std::function<cl_int()> enqueueHalf;
};

// Lets `layer` enqueue the commands of one engine on the chosen device.
void intercept(Driver& driver, Engine engine, const std::function<cl_int(const Command&)>& layer) {
  const auto handle = [layer, choice = chosen](const Command& command) {
    return choice.value_or(command.device) == command.device ? layer(command) : command.enqueue();
  };
  const auto transfer = [handle](auto& next, cl_command_queue queue, cl_mem buffer, cl_bool blocking, size_t offset,
                                 size_t size, auto... rest) {
    const auto first = [&](size_t bytes) { return next(queue, buffer, blocking, offset, bytes, rest...); };
    return handle({queue, deviceOf(queue), size, [&] { return first(size); }, [&] { return first((size + 1) / 2); }});
  };
  const auto launch = [handle](auto& next, cl_command_queue queue, cl_kernel kernel, cl_uint dimensions,
                               const size_t* offset, const size_t* global, const size_t* local, auto... rest) {
    size_t items = 1;
    for (cl_uint axis = 0; axis < dimensions; ++axis) items *= global[axis];
    std::vector<size_t> half(global, global + dimensions);
    const size_t group = local != nullptr ? local[dimensions - 1] : 1;
    half.back() = (half.back() / group + 1) / 2 * group;
    const auto over = [&](const size_t* sizes) {
      return next(queue, kernel, dimensions, offset, sizes, local, rest...);
    };
    return handle({queue, deviceOf(queue), items, [&] { return over(global); }, [&] { return over(half.data()); }});
  };
  if (engine == kUpload) wrap(driver.clEnqueueWriteBuffer, transfer);
  if (engine == kLaunch) wrap(driver.clEnqueueNDRangeKernel, launch);
  if (engine == kDownload) wrap(driver.clEnqueueReadBuffer, transfer);
}

struct Delay {
  size_t device;
  Engine engine;
  std::chrono::nanoseconds length;
  cl_event gate;
};

// Books the engine, and gives the time at which the delay ends.
Clock::time_point book(const Delay& delay) {
  static std::mutex mutex;
  static auto& devices = *new std::map<size_t, std::array<Clock::time_point, 3>>;
  const std::lock_guard lock(mutex);
  auto& busyUntil = devices[delay.device];
  const auto start = std::max(Clock::now(), busyUntil[delay.engine]);
  for (const Engine transfer : {kUpload, kDownload}) {
    const bool meets =
        delay.engine == kLaunch ? busyUntil[transfer] > start : delay.engine == transfer && busyUntil[kLaunch] > start;
    if (meets) note(std::string("overlapped launch and ") + kEngineNames[transfer]);
  }
  return busyUntil[delay.engine] = start + delay.length;
}

void startDelay(cl_event /*reached*/, cl_int /*status*/, void* data) {
  const std::unique_ptr<Delay> delay(static_cast<Delay*>(data));
  std::thread([end = book(*delay), gate = delay->gate] {
    std::this_thread::sleep_until(end);
    real().clSetUserEventStatus(gate, CL_COMPLETE);
    real().clReleaseEvent(gate);
  }).detach();
}

// The delay starts when the queue reaches the command, and holds up only that queue.
void slowDown(Driver& driver, Engine engine, size_t nanosecondsEach) {
  intercept(driver, engine, [=](const Command& command) {
    auto* context = ask<cl_context>(real().clGetCommandQueueInfo, command.queue, CL_QUEUE_CONTEXT);
    cl_event gate = real().clCreateUserEvent(context, nullptr);
    cl_event reached = nullptr;
    real().clEnqueueMarkerWithWaitList(command.queue, 0, nullptr, &reached);
    real().clEnqueueBarrierWithWaitList(command.queue, 1, &gate, nullptr);
    const std::chrono::nanoseconds length(command.amount * nanosecondsEach);
    real().clSetEventCallback(reached, CL_COMPLETE, startDelay, new Delay{command.device, engine, length, gate});
    real().clReleaseEvent(reached);
    return command.enqueue();
  });
}

void traffic(Driver& driver, size_t /*setting*/) {
  for (const Engine engine : {kUpload, kLaunch, kDownload}) {
    intercept(driver, engine, [engine](const Command& command) {
      note(std::string(kEngineNames[engine]) + " of " + std::to_string(command.amount));
      return command.enqueue();
    });
  }
}

constexpr cl_int kFailure = CL_OUT_OF_RESOURCES;
bool failsLate = false;
Registry<cl_context, bool> broken;

// The command with this number does half of its work. Then it is refused, or with `late-failures` its context breaks.
void failOnce(Driver& driver, Engine engine, size_t number) {
  intercept(driver, engine, [=, seen = std::make_shared<std::atomic<size_t>>(0)](const Command& command) {
    if (++*seen != number) return command.enqueue();
    note(std::string("failed in the middle of one ") + kEngineNames[engine]);
    const cl_int status = command.enqueueHalf();
    if (failsLate) {
      broken.set(ask<cl_context>(real().clGetCommandQueueInfo, command.queue, CL_QUEUE_CONTEXT), true);
      return status;
    }
    real().clFinish(command.queue);
    return kFailure;
  });
}

bool isBroken(cl_event event) {
  return broken.find(ask<cl_context>(real().clGetEventInfo, event, CL_EVENT_CONTEXT)).has_value();
}

using Listener = std::pair<clkit::EventCallback, void*>;

void reportFailure(cl_event event, cl_int /*status*/, void* data) {
  const std::unique_ptr<Listener> listener(static_cast<Listener*>(data));
  listener->first(event, kFailure, listener->second);
}

// A broken context still takes commands and runs them, but each is said to have failed.
void lateFailures(Driver& driver, size_t /*setting*/) {
  failsLate = true;
  wrap(driver.clCreateContext, [](auto& next, auto... arguments) {
    cl_context context = next(arguments...);
    broken.take(context);
    return context;
  });
  wrap(driver.clSetEventCallback,
       [](auto& next, cl_event event, cl_int awaited, clkit::EventCallback callback, void* data) {
         return isBroken(event) ? next(event, awaited, reportFailure, new Listener(callback, data))
                                : next(event, awaited, callback, data);
       });
  wrap(driver.clGetEventInfo, [](auto& next, cl_event event, cl_uint query, auto... reply) {
    if (query != CL_EVENT_COMMAND_EXECUTION_STATUS || !isBroken(event)) return next(event, query, reply...);
    const auto status = ask<cl_int>(next, event, query);
    return Reply{reply...}.value(status == CL_COMPLETE ? kFailure : status);
  });
}

const Mode kModes[] = {
    {"on-device", [](Driver&, size_t index) { chosen = index; }},
    {"slow-launches", [](Driver& driver, size_t each) { slowDown(driver, kLaunch, each); }},
    {"slow-transfers",
     [](Driver& driver, size_t each) {
       slowDown(driver, kUpload, each);
       slowDown(driver, kDownload, each);
     }},
    {"traffic", traffic},
    {"failing-upload", [](Driver& driver, size_t number) { failOnce(driver, kUpload, number); }},
    {"failing-launch", [](Driver& driver, size_t number) { failOnce(driver, kLaunch, number); }},
    {"failing-download", [](Driver& driver, size_t number) { failOnce(driver, kDownload, number); }},
    {"late-failures", lateFailures},
};

}  // namespace
}  // namespace test_driver
