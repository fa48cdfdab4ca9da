#include "environment.h"

#include "objects.h"
#include "process_exit.h"

namespace clkit {
namespace {

// Long enough for idle queues to say that they are. Where there is no early way out, waiting is all that can be done.
constexpr std::chrono::milliseconds kPatience{kCanLeaveEarly ? 100 : 2000};

// process.exit() skips the cleanup hooks, but a thread's own variables are destroyed before any global is.
// Windows needs no guard: it ends the other threads before it unloads anything.
struct ExitGuard {
  ExitGuard() = default;
  ExitGuard(const ExitGuard&) = delete;
  ExitGuard& operator=(const ExitGuard&) = delete;

  ~ExitGuard() {
#ifndef _WIN32
    if (!environments.empty()) {
      runDetached([all = environments] {
        for (Environment* environment : all) environment->awaitWork();
      }).wait_for(kPatience);
    }
    leaveEarlyIfBusy();
#endif
  }

  std::unordered_set<Environment*> environments;
};

thread_local ExitGuard exitGuard;

}  // namespace

Environment::Environment(Napi::Env env) : env(env), completion(env) { exitGuard.environments.insert(this); }

void Environment::awaitWork() {
  buildThreads.stop();
  for (Queue* queue : queues) queue->drain();
}

void Environment::shutDown() {
  shuttingDown = true;
  exitGuard.environments.erase(this);
  // Node joins its workers before it exits, so one that waited for a long kernel would hold up the whole process.
  if (kCanLeaveEarly && HeldArray::holdsMemory() && isLibraryOpen()) {
    const std::shared_future<void> idle = runDetached([this] { awaitWork(); });
    if (idle.wait_for(kPatience) != std::future_status::ready) {
      leaveWorkBehind(idle);
      return;
    }
  } else {
    awaitWork();
  }
  handles.disposeAll();
  completion.close();
}

void Environment::leaveWorkBehind(const std::shared_future<void>& idle) {
  Remains remains{shared_from_this()};
  completion.surrender(remains);
  handles.surrender(remains);
  if (isMainThread()) {
    // The allocator of the main thread's arrays ends with it, so they can never be released.
    static auto* const forever = new std::vector<Remains>;
    forever->push_back(std::move(remains));
    return;
  }
  runDetached([idle, remains = std::move(remains)]() mutable {
    guardExitUntil(idle);
    // Objects go before the host memory that they lie in, and the environment goes last.
    while (!remains.empty()) remains.pop_back();
  });
}

ExternalMemory::ExternalMemory(Environment& environment, size_t bytes)
    : environment_(environment), bytes_(static_cast<std::int64_t>(bytes)) {
  adjust(bytes_);
}

void ExternalMemory::adjust(std::int64_t change) const {
  std::int64_t total = 0;
  if (!environment_.shuttingDown) napi_adjust_external_memory(environment_.env, change, &total);
}

}  // namespace clkit
