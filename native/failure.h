#pragma once

#include <limits>

#include "opencl_api.h"

namespace clkit {

// What the shim throws. TypeScript words the error.
struct Failure {
  cl_int status;
  // The driver's function, or null when the shim itself refused the request.
  const char* call = nullptr;
};

inline void require(bool condition, cl_int status = CL_INVALID_VALUE) {
  if (!condition) throw Failure{status};
}

inline size_t checkedAdd(size_t a, size_t b) {
  require(a <= std::numeric_limits<size_t>::max() - b);
  return a + b;
}

inline size_t checkedMultiply(size_t a, size_t b) {
  require(b == 0 || a <= std::numeric_limits<size_t>::max() / b);
  return a * b;
}

// Drivers reject empty ranges, so the shim does too.
inline void requireRange(size_t offset, size_t size, size_t total) {
  require(size > 0 && size <= total && offset <= total - size);
}

}  // namespace clkit
