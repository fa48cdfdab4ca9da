// When commands start, and how their end is heard of.
#include <memory>

#include "queries.h"

namespace test_driver {
namespace {

cl_command_queue queueOf(cl_event event) {
  return ask<cl_command_queue>(real().clGetEventInfo, event, CL_EVENT_COMMAND_QUEUE);
}

// A queue's commands wait behind a user event, which only a flush of that queue completes.
void lazyFlush(Driver& driver, size_t /*setting*/) {
  static Registry<cl_command_queue, cl_event> gates;
  driver.guards.emplace_back([](const Call& call) {
    if (call.isCommand() && !gates.find(call.queue)) {
      auto* context = ask<cl_context>(real().clGetCommandQueueInfo, call.queue, CL_QUEUE_CONTEXT);
      cl_event gate = real().clCreateUserEvent(context, nullptr);
      real().clEnqueueBarrierWithWaitList(call.queue, 1, &gate, nullptr);
      gates.set(call.queue, gate);
    }
    if (call.name != "clFlush" && call.name != "clFinish" && call.name != "clReleaseCommandQueue") return CL_SUCCESS;
    if (const auto gate = gates.take(call.queue)) {
      note("started a queue at " + call.name);
      real().clSetUserEventStatus(*gate, CL_COMPLETE);
      real().clReleaseEvent(*gate);
    }
    return CL_SUCCESS;
  });
}

void noEmptyWork(Driver& driver, size_t /*setting*/) {
  const auto refusal = [](cl_int status) {
    note("refused empty work");
    return status;
  };
  wrap(driver.clCreateBuffer,
       [=](auto& next, cl_context context, cl_mem_flags flags, size_t size, void* host, cl_int* status) {
         return size > 0 ? next(context, flags, size, host, status) : refuse(status, refusal(CL_INVALID_BUFFER_SIZE));
       });
  wrap(driver.clEnqueueNDRangeKernel, [=](auto& next, cl_command_queue queue, cl_kernel kernel, cl_uint dimensions,
                                          const size_t* offset, const size_t* global, auto... rest) {
    for (cl_uint axis = 0; axis < dimensions; ++axis) {
      if (global[axis] == 0) return refusal(CL_INVALID_GLOBAL_WORK_SIZE);
    }
    return next(queue, kernel, dimensions, offset, global, rest...);
  });
  const auto sizeComesFifth = [=](auto& next, cl_command_queue queue, cl_mem buffer, auto third, auto fourth,
                                  size_t size, auto... rest) {
    return size > 0 ? next(queue, buffer, third, fourth, size, rest...) : refusal(CL_INVALID_VALUE);
  };
  wrap(driver.clEnqueueReadBuffer, sizeComesFifth);
  wrap(driver.clEnqueueWriteBuffer, sizeComesFifth);
  const auto sizeComesSixth = [=](auto& next, cl_command_queue queue, cl_mem buffer, auto third, auto fourth,
                                  auto fifth, size_t size, auto... rest) {
    return size > 0 ? next(queue, buffer, third, fourth, fifth, size, rest...) : refusal(CL_INVALID_VALUE);
  };
  wrap(driver.clEnqueueCopyBuffer, sizeComesSixth);
  wrap(driver.clEnqueueFillBuffer, sizeComesSixth);
}

void spinUntilEnded(cl_event event) {
  note("spun a core");
  real().clFlush(queueOf(event));
  while (ask<cl_int>(real().clGetEventInfo, event, CL_EVENT_COMMAND_EXECUTION_STATUS) > CL_COMPLETE) continue;
}

void spinningWaits(Driver& driver, size_t /*setting*/) {
  wrap(driver.clWaitForEvents, [](auto& next, cl_uint count, const cl_event* events) {
    for (cl_uint index = 0; index < count; ++index) spinUntilEnded(events[index]);
    return next(count, events);
  });
  wrap(driver.clFinish, [](auto& next, cl_command_queue queue) {
    cl_event marker = nullptr;
    if (real().clEnqueueMarkerWithWaitList(queue, 0, nullptr, &marker) == CL_SUCCESS) {
      spinUntilEnded(marker);
      real().clReleaseEvent(marker);
    }
    return next(queue);
  });
}

void inOrderOnly(Driver& driver, size_t /*setting*/) {
  setDeviceValue(driver, CL_DEVICE_QUEUE_PROPERTIES, cl_command_queue_properties{CL_QUEUE_PROFILING_ENABLE});
  wrap(driver.clCreateCommandQueue,
       [](auto& next, cl_context context, cl_device_id device, cl_command_queue_properties flags, cl_int* status) {
         const bool outOfOrder = (flags & CL_QUEUE_OUT_OF_ORDER_EXEC_MODE_ENABLE) != 0;
         return outOfOrder ? refuse(status, CL_INVALID_QUEUE_PROPERTIES) : next(context, device, flags, status);
       });
}

void eagerCallbacks(Driver& driver, size_t /*setting*/) {
  driver.clSetEventCallback = [](cl_event event, cl_int awaited, clkit::EventCallback callback, void* data) {
    real().clWaitForEvents(1, &event);
    note("called back inside clSetEventCallback");
    callback(event, awaited, data);
    return CL_SUCCESS;
  };
}

thread_local bool insideCallback = false;
using Pending = std::pair<clkit::EventCallback, void*>;

void relay(cl_event event, cl_int status, void* data) {
  const std::unique_ptr<Pending> pending(static_cast<Pending*>(data));
  note("watched a callback");
  insideCallback = true;
  pending->first(event, status, pending->second);
  insideCallback = false;
}

void callbackDeadlock(Driver& driver, size_t /*setting*/) {
  driver.guards.emplace_back([](const Call& call) {
    if (insideCallback) die("deadlock: " + call.name + " inside a callback");
    return CL_SUCCESS;
  });
  wrap(driver.clSetEventCallback, [](auto& next, cl_event event, cl_int awaited, clkit::EventCallback callback,
                                     void* data) { return next(event, awaited, relay, new Pending(callback, data)); });
}

const Mode kModes[] = {
    {"lazy-flush", lazyFlush},      {"no-empty-work", noEmptyWork},      {"spinning-waits", spinningWaits},
    {"in-order-only", inOrderOnly}, {"eager-callbacks", eagerCallbacks}, {"callback-deadlock", callbackDeadlock},
};

}  // namespace
}  // namespace test_driver
