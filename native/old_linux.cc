// Private stand-ins for the symbols that recent headers use, and that have no old version for old_linux.h to pin.
#include "old_linux.h"

#if defined(CLKIT_FIRST_GLIBC) && _GLIBCXX_RELEASE >= 11
#include <chrono>
#include <new>

#define CLKIT_STAND_IN(symbol) __asm__(symbol) __attribute__((visibility("hidden")))

namespace clkit::old_linux {

using std::chrono::nanoseconds;
using std::chrono::seconds;

// From the old libstdc++. A member function takes its object first.
void destroyExceptionPointer(void* self) noexcept __asm__("clkit_destroy_exception_ptr");
__asm__(".symver clkit_destroy_exception_ptr,_ZNSt15__exception_ptr13exception_ptrD1Ev@CXXABI_1.3.3");
bool waitBySystemClock(void* self, unsigned* address, unsigned value, bool timed, seconds whole, nanoseconds rest)  //
    __asm__(
        "_ZNSt28__atomic_futex_unsigned_base19_M_futex_wait_until"
        "EPjjbNSt6chrono8durationIlSt5ratioILl1ELl1EEEENS2_IlS3_ILl1ELl1000000000EEEE");

extern const char kSingleThreaded CLKIT_STAND_IN("__libc_single_threaded");
void throwBadArrayLength() CLKIT_STAND_IN("_ZSt28__throw_bad_array_new_lengthv");
void releaseException(void* self) noexcept CLKIT_STAND_IN("_ZNSt15__exception_ptr13exception_ptr10_M_releaseEv");
bool waitBySteadyClock(void* self, unsigned* address, unsigned value, bool timed, seconds whole, nanoseconds rest)
    CLKIT_STAND_IN(
        "_ZNSt28__atomic_futex_unsigned_base26_M_futex_wait_until_steady"
        "EPjjbNSt6chrono8durationIlSt5ratioILl1ELl1EEEENS2_IlS3_ILl1ELl1000000000EEEE");

// Node always has several threads.
const char kSingleThreaded = 0;

void throwBadArrayLength() { throw std::bad_array_new_length(); }

void releaseException(void* self) noexcept { destroyExceptionPointer(self); }

// What std::future::wait_for calls.
bool waitBySteadyClock(void* self, unsigned* address, unsigned value, bool timed, seconds whole, nanoseconds rest) {
  const nanoseconds left = whole + rest - std::chrono::steady_clock::now().time_since_epoch();
  const nanoseconds deadline = std::chrono::system_clock::now().time_since_epoch() + left;
  const auto wholeDeadline = std::chrono::duration_cast<seconds>(deadline);
  return waitBySystemClock(self, address, value, timed, wholeDeadline, deadline - wholeDeadline);
}

}  // namespace clkit::old_linux
#endif
