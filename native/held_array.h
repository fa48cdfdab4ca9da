#pragma once

#include <napi.h>

#include <memory>

namespace clkit {

// Keeps the memory of a typed array where it is. A reference alone does not: ArrayBuffer.prototype.transfer and byte
// streams move the memory to another array, which may then be collected.
// NOLINTNEXTLINE(bugprone-exception-escape): it is only ever assigned while empty, which cannot fail.
struct HeldArray {
  // Whether this runtime lets an addon own a share of the memory itself.
  static bool holdsMemory();
  static HeldArray of(Napi::Object view);

  Napi::ObjectReference reference;
  // May outlive the array and its worker, and be released on any thread.
  std::shared_ptr<void> memory;
};

}  // namespace clkit
