#pragma once

#include <array>
#include <csignal>
#include <mutex>

namespace clkit {

// Brackets a call that may start a driver. Two threads that start one together may see no devices, and drivers built
// on LLVM replace the process's signal handlers as they start.
class DriverStart {
 public:
  DriverStart();
  ~DriverStart();
  DriverStart(const DriverStart&) = delete;
  DriverStart& operator=(const DriverStart&) = delete;

 private:
  std::lock_guard<std::mutex> lock_;
#ifndef _WIN32
  static constexpr int kStandardSignals = 32;
  std::array<struct sigaction, kStandardSignals> handlers_{};
#endif
};

}  // namespace clkit
