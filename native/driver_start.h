#pragma once

#include <mutex>

#include "signal_guards.h"

namespace clkit {

// Brackets a call that may start a driver. Two threads that start one together may see no devices, and drivers built
// on LLVM replace the process's signal handlers as they start.
class DriverStart {
 public:
  DriverStart();

 private:
  std::lock_guard<std::mutex> lock_;
#ifndef _WIN32
  BlockedSignals blocked_;
  HandlerKeeper keeper_;
#endif
};

}  // namespace clkit
