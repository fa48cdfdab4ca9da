#include "driver_start.h"

namespace clkit {
namespace {
std::mutex startMutex;
}

#ifdef _WIN32
DriverStart::DriverStart() : lock_(startMutex) {}
DriverStart::~DriverStart() = default;
#else
DriverStart::DriverStart() : lock_(startMutex) {
  for (int signal = 1; signal < kStandardSignals; ++signal) sigaction(signal, nullptr, &handlers_[signal]);
}

DriverStart::~DriverStart() {
  for (int signal = 1; signal < kStandardSignals; ++signal) {
    // PoCL needs its SIGFPE handler, which makes a kernel's integer division by zero harmless.
    if (signal == SIGFPE) continue;
    struct sigaction now {};
    if (sigaction(signal, nullptr, &now) == 0 && now.sa_handler != handlers_[signal].sa_handler) {
      sigaction(signal, &handlers_[signal], nullptr);
    }
  }
}
#endif

}  // namespace clkit
