#include "driver_start.h"

namespace clkit {
namespace {
std::mutex startMutex;
}

DriverStart::DriverStart() : lock_(startMutex) {}

}  // namespace clkit
