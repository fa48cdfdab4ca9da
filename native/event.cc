#include "exports.h"

namespace clkit {
namespace {

Napi::Value watchEvent(Call& call) {
  Watch watch;
  watch.event = call.object<Event>();
  const cl_uint awaited = call.uint();
  require(awaited <= CL_SUBMITTED);
  watch.awaitedStatus = static_cast<cl_int>(awaited);
  watch.callback = Napi::Persistent(call.function());
  call.environment.completion.addForEvent(std::move(watch));
  return call.nothing();
}

// Blocks, and gives the status with which the event ended.
Napi::Value waitForEventSync(Call& call) {
  const auto event = call.object<Event>();
  cl_event raw = event->raw.get();
  cl_int outcome = event->queue->tryFlush();
  if (outcome == CL_SUCCESS) outcome = api().clWaitForEvents(1U, &raw);
  const cl_int status = event->status();
  call.environment.completion.collect();
  return call.number(status < CL_COMPLETE ? status : outcome);
}

// Flushes first, so that a loop which polls the status sees it change.
Napi::Value eventStatus(Call& call) {
  const auto event = call.object<Event>();
  event->queue->tryFlush();
  return call.number(event->status());
}

}  // namespace

cl_int Event::status() const {
  cl_int status = CL_COMPLETE;
  const cl_int asked =
      api().clGetEventInfo(raw.get(), CL_EVENT_COMMAND_EXECUTION_STATUS, sizeof status, &status, nullptr);
  return asked == CL_SUCCESS ? status : asked;
}

void exportEvent(Exports& exports) {
  exports.add<watchEvent>("watchEvent");
  exports.add<waitForEventSync>("waitForEventSync");
  exports.add<eventStatus>("eventStatus");
  exports.add<objectInfo<Event, &Api::clGetEventInfo>>("eventInfo");
  exports.add<objectInfo<Event, &Api::clGetEventProfilingInfo>>("eventProfilingInfo");
}

}  // namespace clkit
