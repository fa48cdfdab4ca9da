#include "process_exit.h"

#include <atomic>
#include <cstdio>
#include <cstdlib>
#include <memory>
#include <system_error>
#include <thread>

#ifdef __GLIBC__
#include <dlfcn.h>
#include <sys/syscall.h>
#include <unistd.h>
#endif

namespace clkit {
namespace {

std::atomic<int> detachedCount{0};

#ifdef __GLIBC__
// Node's own exit handler, which takes a terminal out of raw mode and makes pipes blocking again.
const auto resetStdio = reinterpret_cast<void (*)()>(dlsym(RTLD_DEFAULT, "_ZN4node10ResetStdioEv"));

void leave(int status, void* /*unused*/) {
  if (detachedCount == 0) return;
  static_cast<void>(std::fflush(nullptr));
  if (resetStdio != nullptr) resetStdio();
  std::_Exit(status);
}
#endif

}  // namespace

std::shared_future<void> runDetached(std::function<void()> work) {
  const auto task = std::make_shared<std::packaged_task<void()>>([work = std::move(work)]() mutable {
    work();
    work = nullptr;
    --detachedCount;
  });
  std::shared_future<void> done = task->get_future().share();
  ++detachedCount;
  try {
    std::thread([task] { (*task)(); }).detach();
  } catch (const std::system_error&) {
    (*task)();
  }
  return done;
}

void leaveEarlyIfBusy() {
#ifdef __GLIBC__
  if (detachedCount > 0) on_exit(leave, nullptr);
#endif
}

void guardExitUntil(const std::shared_future<void>& done) {
  // A handler cannot be removed, and a compiler makes its globals in its first runs, so this has an end.
  constexpr int kMostRenewals = 10000;
  constexpr std::chrono::milliseconds kInterval{2};
  static std::atomic<int> renewals{0};
  while (renewals < kMostRenewals && done.wait_for(kInterval) != std::future_status::ready) {
    ++renewals;
    leaveEarlyIfBusy();
  }
  done.wait();
}

bool isMainThread() {
#ifdef __GLIBC__
  return syscall(SYS_gettid) == getpid();
#else
  return false;
#endif
}

}  // namespace clkit
