// A test-only OpenCL library. It forwards every call to the system's, through whatever the chosen modes put between.
#pragma once

// clang-format off
// The shim's header comes first, since the Khronos one makes macros of its constants. Only its function names are used.
#include "opencl_api.h"
#include <CL/cl_ext.h>
// clang-format on

#include <functional>
#include <mutex>
#include <optional>
#include <string>
#include <unordered_map>
#include <vector>

namespace test_driver {

// The shim's functions, and two more that a mode needs.
#define FUNCTIONS(X) CLKIT_OPENCL_FUNCTIONS(X) X(clCreateUserEvent, ) X(clSetUserEventStatus, )

struct Functions {
#define DECLARE(name, ...) std::function<decltype(::name)> name;
  FUNCTIONS(DECLARE)
#undef DECLARE
};

// What a mode can know of any call.
struct Call {
  [[nodiscard]] bool isCommand() const { return name.rfind("clEnqueue", 0) == 0; }

  std::string name;
  cl_command_queue queue = nullptr;
  cl_kernel kernel = nullptr;
  std::vector<cl_mem> memory;
};

// Sees every call first. Anything but CL_SUCCESS fails it.
using Guard = std::function<cl_int(const Call&)>;

struct Driver : Functions {
  std::vector<Guard> guards;
};

// The system's library, for a mode's own calls.
const Functions& real();

// Puts `layer(next, arguments...)` in front of a function.
template <typename Result, typename... Arguments, typename Layer>
void wrap(std::function<Result(Arguments...)>& function, Layer layer) {
  function = [next = function, layer](Arguments... arguments) -> Result { return layer(next, arguments...); };
}

// Tells the test, on standard error, what a mode has done.
void note(const std::string& text);
// Stands for a crash or a deadlock.
[[noreturn]] void die(const std::string& reason);

// For functions that return an object.
inline std::nullptr_t refuse(cl_int* result, cl_int status) {
  if (result != nullptr) *result = status;
  return nullptr;
}

// What a mode remembers about objects. Drivers reuse addresses, so a mode sets or erases an entry at each creation.
template <typename Key, typename Value>
class Registry {
 public:
  void set(Key key, Value value) {
    const std::lock_guard lock(mutex_);
    entries_.insert_or_assign(key, std::move(value));
  }

  std::optional<Value> find(Key key) const {
    const std::lock_guard lock(mutex_);
    const auto found = entries_.find(key);
    return found == entries_.end() ? std::nullopt : std::optional(found->second);
  }

  std::optional<Value> take(Key key) {
    const std::lock_guard lock(mutex_);
    auto node = entries_.extract(key);
    return node.empty() ? std::nullopt : std::optional(std::move(node.mapped()));
  }

 private:
  mutable std::mutex mutex_;
  std::unordered_map<Key, Value> entries_;
};

// A static Mode adds itself to those that CLKIT_DRIVER_MODES can name. `setting` is the number after an `=`, or 0.
struct Mode {
  using Install = void (*)(Driver& driver, size_t setting);
  Mode(const char* name, Install install);
};

}  // namespace test_driver
