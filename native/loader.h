// Opens the system's OpenCL library and resolves the function table, once per process.
#pragma once

#include <memory>
#include <string>
#include <type_traits>
#include <vector>

#include "failure.h"

namespace clkit {

template <typename Signature>
struct Entry {
  const char* name;
  Signature* function = nullptr;

  template <typename... Arguments>
  auto operator()(Arguments... arguments) const {
    if (function == nullptr) throw Failure{CL_INVALID_OPERATION, name};
    return function(arguments...);
  }

  // For functions that return a status.
  template <typename... Arguments>
  void check(Arguments... arguments) const {
    const cl_int status = (*this)(arguments...);
    if (status != CL_SUCCESS) throw Failure{status, name};
  }

  // For functions that return a pointer and write their status through the last parameter.
  template <typename... Arguments>
  auto create(Arguments... arguments) const {
    cl_int status = CL_SUCCESS;
    auto* result = (*this)(arguments..., &status);
    if (status != CL_SUCCESS) throw Failure{status, name};
    if (result == nullptr) throw Failure{CL_OUT_OF_RESOURCES, name};
    return result;
  }

  // The three ways to ask a clGet*Info function.
  template <typename... Arguments>
  std::string bytes(Arguments... arguments) const {
    size_t size = 0;
    check(arguments..., size_t{0}, nullptr, &size);
    std::string result(size, '\0');
    if (size > 0) check(arguments..., size, result.data(), nullptr);
    return result;
  }

  template <typename... Arguments>
  std::string text(Arguments... arguments) const {
    const std::string padded = bytes(arguments...);
    return padded.substr(0, padded.find('\0'));
  }

  template <typename Value, typename... Arguments>
  Value value(Arguments... arguments) const {
    Value result{};
    check(arguments..., sizeof result, &result, nullptr);
    return result;
  }
};

struct Api {
#define CLKIT_DECLARE(name, ...) Entry<__VA_ARGS__> name{#name};
  CLKIT_OPENCL_FUNCTIONS(CLKIT_DECLARE)
#undef CLKIT_DECLARE
};

// Every entry throws until a library is open.
const Api& api();

bool isLibraryOpen();

// Opens the first path that works; an empty one stands for a preloaded library. Returns why none did, or nothing.
std::string openLibrary(const std::vector<std::string>& paths);

struct Releaser {
  void operator()(cl_device_id raw) const { api().clReleaseDevice.function(raw); }
  void operator()(cl_context raw) const { api().clReleaseContext.function(raw); }
  void operator()(cl_command_queue raw) const { api().clReleaseCommandQueue.function(raw); }
  void operator()(cl_mem raw) const { api().clReleaseMemObject.function(raw); }
  void operator()(cl_sampler raw) const { api().clReleaseSampler.function(raw); }
  void operator()(cl_program raw) const { api().clReleaseProgram.function(raw); }
  void operator()(cl_kernel raw) const { api().clReleaseKernel.function(raw); }
  void operator()(cl_event raw) const { api().clReleaseEvent.function(raw); }
};

template <typename Raw>
using Owned = std::unique_ptr<std::remove_pointer_t<Raw>, Releaser>;

}  // namespace clkit
