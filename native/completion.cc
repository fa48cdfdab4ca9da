#include "completion.h"

#include <array>
#include <utility>

#include "objects.h"

namespace clkit {
namespace {

void onEventStatus(cl_event /*event*/, cl_int status, void* userData) { Mailbox::post(asTicket(userData), status); }

bool postIfReached(Ticket ticket, const Watch& watch) {
  const cl_int status = watch.event->status();
  if (status > watch.awaitedStatus) return false;
  Mailbox::post(ticket, status);
  return true;
}

napi_threadsafe_function createWake(Napi::Env env, Completion* context, napi_threadsafe_function_call_js onWake) {
  // Tools that look for open handles, such as jest, count every asynchronous resource that does not deny it.
  auto resource = Napi::Object::New(env);
  resource.Set("hasRef", Napi::Function::New(env, [context](const Napi::CallbackInfo& info) {
                 return Napi::Boolean::New(info.Env(), context->keepsProcessAlive());
               }));
  napi_threadsafe_function wake = nullptr;
  const napi_status status = napi_create_threadsafe_function(env, nullptr, resource, Napi::String::New(env, "clkit"), 1,
                                                             1, nullptr, nullptr, context, onWake, &wake);
  if (status != napi_ok) throw Napi::Error::New(env);
  napi_unref_threadsafe_function(env, wake);
  return wake;
}

}  // namespace

Completion::Completion(Napi::Env env)
    : env_(env),
      wake_(createWake(env, this,
                       [](napi_env alive, napi_value, void* self, void*) {
                         if (alive != nullptr) static_cast<Completion*>(self)->deliver();
                       })),
      mailbox_(wake_) {}

Ticket Completion::add(Watch watch) {
  require(!closed_, CL_INVALID_OPERATION);
  const Ticket ticket = mailbox_.issue();
  if (watch.keepsProcessAlive && keepingAlive_++ == 0) napi_ref_threadsafe_function(env_, wake_);
  watches_.emplace(ticket, std::move(watch));
  return ticket;
}

void Completion::addForEvent(Watch watch) {
  const Ticket ticket = add(std::move(watch));
  const Watch& added = watches_.at(ticket);
  // Should the driver refuse the callback, polling still ends the watch.
  api().clSetEventCallback(added.event->raw.get(), added.awaitedStatus, onEventStatus, asUserData(ticket));
  const cl_int flushed = added.event->queue->tryFlush();
  // Not every driver calls back for an event that had already finished. A queue that cannot flush runs nothing more.
  if (!postIfReached(ticket, added) && flushed != CL_SUCCESS) Mailbox::post(ticket, flushed);
}

Watch* Completion::find(Ticket ticket) {
  const auto found = watches_.find(ticket);
  return found != watches_.end() ? &found->second : nullptr;
}

void Completion::cancel(Ticket ticket) {
  if (find(ticket) != nullptr) end(ticket);
}

void Completion::end(Ticket ticket) {
  Mailbox::revoke(ticket);
  // Destroyed last, and outside the map: releasing a context cancels a watch of its own.
  const auto node = watches_.extract(ticket);
  if (node.mapped().keepsProcessAlive && --keepingAlive_ == 0 && !closed_) napi_unref_threadsafe_function(env_, wake_);
}

void Completion::collect() {
  for (Letter& letter : mailbox_.take()) {
    const auto found = watches_.find(letter.ticket);
    if (found == watches_.end()) continue;
    if (found->second.callback.IsEmpty()) {
      end(letter.ticket);
    } else {
      undelivered_.push_back(std::move(letter));
    }
  }
}

void Completion::deliver() {
  collect();
  for (const Letter& letter : std::exchange(undelivered_, {})) {
    const auto found = watches_.find(letter.ticket);
    if (found == watches_.end()) continue;
    try {
      const Napi::HandleScope scope(env_);
      const Napi::Function callback = found->second.callback.Value();
      const bool repeats = found->second.repeats;
      if (!repeats) end(letter.ticket);
      if (callback.IsEmpty()) continue;
      const std::array<napi_value, 2> arguments{Napi::Number::New(env_, letter.status),
                                                repeats ? Napi::String::New(env_, letter.text) : env_.Undefined()};
      // Not through the C++ wrapper, which ends the process if a worker is terminated inside the call.
      napi_value ignored = nullptr;
      if (napi_call_function(env_, env_.Undefined(), callback, arguments.size(), arguments.data(), &ignored) !=
          napi_ok) {
        napi_get_and_clear_last_exception(env_, &ignored);
      }
    } catch (const Napi::Error&) {
      // The callbacks are clkit's own and do not throw, so the worker is being terminated.
      continue;
    }
  }
}

size_t Completion::poll() {
  size_t watched = 0;
  for (const auto& [ticket, watch] : watches_) {
    if (watch.event != nullptr && !postIfReached(ticket, watch)) ++watched;
  }
  return watched;
}

void Completion::surrender(Remains& remains) {
  for (const auto& [ticket, watch] : watches_) remains.push_back(watch.hostMemory.memory);
  for (const auto& [ticket, watch] : watches_) {
    remains.insert(remains.end(), watch.objects.begin(), watch.objects.end());
    remains.push_back(watch.event);
  }
  close();
}

void Completion::close() {
  closed_ = true;
  while (!watches_.empty()) end(watches_.begin()->first);
  undelivered_.clear();
}

}  // namespace clkit
