// Keeps the process's signals the application's own.
#pragma once

#include <array>
#include <csignal>
#include <future>
#include <thread>

namespace clkit {

// Threads started in this scope, and the programs that they run, never get the signals that ask a service to stop.
// PoCL runs a linker at a kernel's first launch, and aborts if Ctrl-C, which goes to the whole group, ends that.
class BlockedSignals {
 public:
  BlockedSignals();
  ~BlockedSignals();
  BlockedSignals(const BlockedSignals&) = delete;
  BlockedSignals& operator=(const BlockedSignals&) = delete;

#ifdef __linux__
 private:
  sigset_t before_{};
#endif
};

#ifndef _WIN32
// Undoes what a driver does to signal handlers in this scope. While a worker starts a driver, the main thread may add
// listeners and receive signals, so a thread keeps looking instead of comparing only at the end.
class HandlerKeeper {
 public:
  HandlerKeeper();
  ~HandlerKeeper();
  HandlerKeeper(const HandlerKeeper&) = delete;
  HandlerKeeper& operator=(const HandlerKeeper&) = delete;

 private:
  void review();

  static constexpr int kStandardSignals = 32;
  std::array<struct sigaction, kStandardSignals> wanted_{};
  std::promise<void> ended_;
  std::thread watcher_;
};
#endif

}  // namespace clkit
