// What all enqueued commands share: a queue, a wait list, an event, and holding what they use until they end.
#pragma once

#include "call.h"

namespace clkit {

class Command {
 public:
  // Reads the queue and the wait list, with which every command's arguments begin. Without a list, `enqueue` makes no
  // event.
  explicit Command(Call& call);
  Command(Call& call, std::shared_ptr<Queue> queue, std::vector<std::shared_ptr<Event>> waitList);

  // Reads an object that the command uses.
  template <typename Type>
  std::shared_ptr<Type> operand() {
    std::shared_ptr<Type> object = call_.object<Type>();
    use(object);
    return object;
  }
  void use(const std::shared_ptr<Object>& object);
  void waitAlsoFor(std::shared_ptr<Event> event);
  // Reads the host array that the command transfers.
  HostBytes hostMemory();

  // Calls `function(queue, arguments..., wait list, event)` and returns a handle to the event.
  template <typename Signature, typename... Arguments>
  Napi::Value enqueue(const Entry<Signature>& function, Arguments... arguments) {
    if (wantsEvent_ || holdsAnything()) {
      submit(function, arguments...);
    } else {
      function.check(queue->raw.get(), arguments..., 0U, nullptr, nullptr);
      queue->noteCommand();
    }
    return wantsEvent_ ? eventHandle() : call_.nothing();
  }

  template <typename Signature, typename... Arguments>
  void submit(const Entry<Signature>& function, Arguments... arguments) {
    cl_event event = nullptr;
    function.check(queue->raw.get(), arguments..., waitCount(), waitEvents(), &event);
    track(event);
  }

  template <typename Signature, typename... Arguments>
  void* submitMap(const Entry<Signature>& function, Arguments... arguments) {
    cl_event event = nullptr;
    void* pointer = function.create(queue->raw.get(), arguments..., waitCount(), waitEvents(), &event);
    track(event);
    return pointer;
  }

  Napi::Value eventHandle() { return call_.newContextChild(event_); }
  [[nodiscard]] const std::shared_ptr<Event>& event() const { return event_; }

  const std::shared_ptr<Queue> queue;

 private:
  void waitFor(std::vector<std::shared_ptr<Event>> events);
  void track(cl_event raw);
  [[nodiscard]] cl_uint waitCount() const { return static_cast<cl_uint>(rawWaitList_.size()); }
  [[nodiscard]] const cl_event* waitEvents() const { return rawWaitList_.empty() ? nullptr : rawWaitList_.data(); }

  [[nodiscard]] bool holdsAnything() const { return !held_.objects.empty() || !held_.hostMemory.reference.IsEmpty(); }

  Call& call_;
  bool wantsEvent_ = true;
  std::vector<std::shared_ptr<Event>> waitList_;
  std::vector<cl_event> rawWaitList_;
  Watch held_;
  std::shared_ptr<Event> event_;
};

// The bytes that a box of `region` (its width in bytes) spans in memory with the given pitches.
size_t spannedBytes(const Triple& region, size_t rowPitch, size_t slicePitch);

}  // namespace clkit
