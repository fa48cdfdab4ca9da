// The only part of the shim that other threads touch. A driver's callback gets a ticket number instead of a pointer,
// so one that comes late, twice or after its worker has ended finds nothing and does nothing.
#pragma once

#include <node_api.h>

#include <string>
#include <vector>

#include "opencl_api.h"

namespace clkit {

using Ticket = std::uintptr_t;

// NOLINTNEXTLINE(performance-no-int-to-ptr): the driver only hands it back.
inline void* asUserData(Ticket ticket) { return reinterpret_cast<void*>(ticket); }
inline Ticket asTicket(const void* userData) { return reinterpret_cast<Ticket>(userData); }

struct Letter {
  Ticket ticket;
  cl_int status;
  std::string text;
};

class Mailbox {
 public:
  // `wake` is called whenever there is something to take.
  explicit Mailbox(napi_threadsafe_function wake) : wake_(wake) {}

  Ticket issue();
  static void revoke(Ticket ticket);
  std::vector<Letter> take();

  // From any thread.
  static void post(Ticket ticket, cl_int status, const char* text = "") noexcept;

 private:
  napi_threadsafe_function wake_;
  std::vector<Letter> letters_;
};

}  // namespace clkit
