#include "environment.h"

#include <chrono>
#include <cstdio>
#include <cstdlib>
#include <future>
#include <thread>

#include "objects.h"

namespace clkit {
namespace {

#ifndef _WIN32
// process.exit() skips the cleanup hooks and goes on to destroy the driver's globals, which crashes any thread that is
// still compiling. A thread's own variables are destroyed before those, so this one lets the work end first.
// Windows needs none: it ends the other threads before it unloads anything.
struct ExitGuard {
  ExitGuard() = default;
  ExitGuard(const ExitGuard&) = delete;
  ExitGuard& operator=(const ExitGuard&) = delete;

  ~ExitGuard() {
    if (environments.empty()) return;
    constexpr std::chrono::seconds kPatience{2};
    std::packaged_task<void()> task([all = environments] {
      for (Environment* environment : all) environment->awaitWork();
    });
    const std::future<void> done = task.get_future();
    try {
      std::thread(std::move(task)).detach();
      if (done.wait_for(kPatience) == std::future_status::ready) return;
    } catch (const std::exception&) {  // NOLINT(bugprone-empty-catch): without a thread there is no waiting.
    }
#ifdef __GLIBC__
    // A kernel may never end. The handler added last runs first, and leaves before any global is destroyed.
    on_exit(
        [](int status, void*) {
          static_cast<void>(std::fflush(nullptr));
          std::_Exit(status);
        },
        nullptr);
#endif
  }

  std::unordered_set<Environment*> environments;
};
#else
struct ExitGuard {
  std::unordered_set<Environment*> environments;
};
#endif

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
  awaitWork();
  handles.disposeAll();
  completion.close();
}

}  // namespace clkit
