// Tracks work that is under way: holds what it uses, keeps the process alive, and tells JavaScript when it ends.
#pragma once

#include <napi.h>

#include <memory>
#include <unordered_map>
#include <vector>

#include "handles.h"
#include "held_array.h"
#include "loader.h"
#include "mailbox.h"

namespace clkit {

struct Event;

struct Watch {
  // Called with a status, and with the text of a notification.
  Napi::FunctionReference callback;
  HeldArray hostMemory;
  std::vector<std::shared_ptr<Object>> objects;
  std::shared_ptr<Event> event;
  cl_int awaitedStatus = CL_COMPLETE;
  bool keepsProcessAlive = true;
  // Stays until it is cancelled.
  bool repeats = false;
};

class Completion {
 public:
  explicit Completion(Napi::Env env);

  // The watch ends when its ticket is posted.
  Ticket add(Watch watch);
  // The watch ends when its event reaches the awaited status or fails. Flushes the event's queue.
  void addForEvent(Watch watch);
  // The watch ends when the driver destroys the object, and does not keep the process alive.
  template <typename Signature, typename Raw>
  void addForDestruction(Watch watch, const Entry<Signature>& setCallback, Raw object) {
    watch.keepsProcessAlive = false;
    const Ticket ticket = add(std::move(watch));
    try {
      setCallback.check(
          object, +[](Raw, void* userData) { Mailbox::post(asTicket(userData), CL_SUCCESS); }, asUserData(ticket));
    } catch (const Failure&) {
      cancel(ticket);
      throw;
    }
  }
  void cancel(Ticket ticket);
  // Null once the watch has ended.
  [[nodiscard]] Watch* find(Ticket ticket);
  [[nodiscard]] bool keepsProcessAlive() const { return keepingAlive_ > 0; }

  // Lets go of what finished commands held, for scripts that never return to the event loop.
  void collect();
  // Asks the driver about every watched event, as some never call back for a failed command. Returns their number.
  size_t poll();
  // After this no callback is made and nothing is held.
  void close();
  // Closes, and hands over what was held.
  void surrender(Remains& remains);

 private:
  void deliver();
  void end(Ticket ticket);

  Napi::Env env_;
  napi_threadsafe_function wake_;
  Mailbox mailbox_;
  std::unordered_map<Ticket, Watch> watches_;
  // Taken from the mailbox, but waiting for the event loop.
  std::vector<Letter> undelivered_;
  size_t keepingAlive_ = 0;
  bool closed_ = false;
};

}  // namespace clkit
