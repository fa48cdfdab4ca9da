#include "mailbox.h"

#include <mutex>
#include <unordered_map>
#include <utility>

namespace clkit {
namespace {

struct Registry {
  std::mutex mutex;
  std::unordered_map<Ticket, Mailbox*> owners;
  Ticket lastTicket = 0;
};

Registry& registry() {
  // Never destroyed: driver threads may still post while the process exits.
  static auto* instance = new Registry;
  return *instance;
}

}  // namespace

Ticket Mailbox::issue() {
  Registry& all = registry();
  const std::lock_guard lock(all.mutex);
  all.owners.emplace(++all.lastTicket, this);
  return all.lastTicket;
}

void Mailbox::revoke(Ticket ticket) {
  const std::lock_guard lock(registry().mutex);
  registry().owners.erase(ticket);
}

std::vector<Letter> Mailbox::take() {
  const std::lock_guard lock(registry().mutex);
  return std::exchange(letters_, {});
}

void Mailbox::post(Ticket ticket, cl_int status, const char* text) noexcept {
  Registry& all = registry();
  const std::lock_guard lock(all.mutex);
  const auto owner = all.owners.find(ticket);
  if (owner == all.owners.end()) return;
  Mailbox& mailbox = *owner->second;
  mailbox.letters_.push_back({ticket, status, text});
  // The function's queue holds one call; when it is full, a wake-up is already on its way.
  napi_call_threadsafe_function(mailbox.wake_, nullptr, napi_tsfn_nonblocking);
}

}  // namespace clkit
