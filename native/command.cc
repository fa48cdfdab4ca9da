#include "command.h"

namespace clkit {

Command::Command(Call& call) : queue(call.object<Queue>()), call_(call), wantsEvent_(!call.absent()) {
  waitFor(wantsEvent_ ? call.objects<Event>() : std::vector<std::shared_ptr<Event>>{});
}

Command::Command(Call& call, std::shared_ptr<Queue> queue, std::vector<std::shared_ptr<Event>> waitList)
    : queue(std::move(queue)), call_(call) {
  waitFor(std::move(waitList));
}

void Command::waitFor(std::vector<std::shared_ptr<Event>> events) {
  require(!queue->onDevice, CL_INVALID_COMMAND_QUEUE);
  for (auto& event : events) waitAlsoFor(std::move(event));
}

void Command::waitAlsoFor(std::shared_ptr<Event> event) {
  require(event->context == queue->context, CL_INVALID_CONTEXT);
  // Flushing this queue later would not start the other one.
  if (event->queue != queue) event->queue->tryFlush();
  // PoCL leaves a command that waits on a failed one queued for ever.
  const cl_int status = event->status();
  require(status >= CL_COMPLETE, status);
  rawWaitList_.push_back(event->raw.get());
  waitList_.push_back(std::move(event));
}

void Command::use(const std::shared_ptr<Object>& object) {
  require(object->context == queue->context, CL_INVALID_CONTEXT);
  if (object->heldByCommands) held_.objects.push_back(object);
}

HostBytes Command::hostMemory() {
  call_.environment.completion.collect();
  HostBytes host = call_.bytes();
  held_.hostMemory = HeldArray::of(host.owner);
  return host;
}

void Command::track(cl_event raw) {
  event_ = std::make_shared<Event>(queue, raw);
  queue->noteCommand();
  if (!holdsAnything()) return;
  held_.event = event_;
  call_.environment.completion.addForEvent(std::move(held_));
}

size_t spannedBytes(const Triple& region, size_t rowPitch, size_t slicePitch) {
  require(region[0] > 0 && region[1] > 0 && region[2] > 0 && rowPitch >= region[0]);
  require(slicePitch >= checkedMultiply(rowPitch, region[1]));
  const size_t lastRow = checkedAdd(checkedMultiply(slicePitch, region[2] - 1), rowPitch * (region[1] - 1));
  return checkedAdd(lastRow, region[0]);
}

}  // namespace clkit
