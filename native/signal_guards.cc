#include "signal_guards.h"

#include <chrono>
#include <cstdint>
#include <system_error>

#ifndef _WIN32
#include <dlfcn.h>
#endif
#ifdef __linux__
#include <link.h>
#endif

namespace clkit {

#ifdef __linux__
// On Linux, sigprocmask changes only the calling thread.
BlockedSignals::BlockedSignals() {
  sigset_t blocked;
  sigemptyset(&blocked);
  for (const int signal : {SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGUSR1, SIGUSR2}) sigaddset(&blocked, signal);
  sigprocmask(SIG_BLOCK, &blocked, &before_);
}

BlockedSignals::~BlockedSignals() { sigprocmask(SIG_SETMASK, &before_, nullptr); }
#else
BlockedSignals::BlockedSignals() = default;
BlockedSignals::~BlockedSignals() = default;
#endif

#ifndef _WIN32
namespace {

// Something that tells one loaded file from another.
const void* moduleOf(const void* code) {
#ifdef __linux__
  // dladdr would wait for as long as the driver takes to load.
  struct Search {
    std::uintptr_t address;
    const void* module;
  } search{reinterpret_cast<std::uintptr_t>(code), nullptr};
  dl_iterate_phdr(
      [](dl_phdr_info* info, size_t, void* data) {
        auto& sought = *static_cast<Search*>(data);
        for (int index = 0; index < info->dlpi_phnum; ++index) {
          const auto& segment = info->dlpi_phdr[index];
          if (segment.p_type == PT_LOAD && sought.address - info->dlpi_addr - segment.p_vaddr < segment.p_memsz) {
            sought.module = info->dlpi_phdr;
          }
        }
        return sought.module != nullptr ? 1 : 0;
      },
      &search);
  return search.module;
#else
  Dl_info info{};
  return dladdr(code, &info) != 0 ? info.dli_fbase : nullptr;
#endif
}

const void* const libuv = moduleOf(dlsym(RTLD_DEFAULT, "uv_signal_start"));

// Adding a first listener sets libuv's handler, and removing the last one sets the default.
bool isNodes(const struct sigaction& action) {
  return action.sa_handler == SIG_DFL ||
         (libuv != nullptr && moduleOf(reinterpret_cast<const void*>(action.sa_handler)) == libuv);
}

}  // namespace

HandlerKeeper::HandlerKeeper() {
  for (int signal = 1; signal < kStandardSignals; ++signal) sigaction(signal, nullptr, &wanted_[signal]);
  try {
    watcher_ = std::thread([this, ended = ended_.get_future()] {
      constexpr std::chrono::microseconds kInterval{500};
      while (ended.wait_for(kInterval) != std::future_status::ready) review();
    });
  } catch (const std::system_error&) {  // NOLINT(bugprone-empty-catch): the review at the end still happens.
  }
}

HandlerKeeper::~HandlerKeeper() {
  ended_.set_value();
  if (watcher_.joinable()) watcher_.join();
  review();
}

void HandlerKeeper::review() {
  for (int signal = 1; signal < kStandardSignals; ++signal) {
    // PoCL needs its SIGFPE handler, which makes a kernel's integer division by zero harmless.
    if (signal == SIGFPE) continue;
    struct sigaction now {};
    if (sigaction(signal, nullptr, &now) != 0 || now.sa_handler == wanted_[signal].sa_handler) continue;
    if (isNodes(now)) {
      wanted_[signal] = now;
    } else {
      sigaction(signal, &wanted_[signal], nullptr);
    }
  }
}
#endif

}  // namespace clkit
