// Loads the system's library, installs the modes, and exports the functions.
#include "driver.h"

#include <dlfcn.h>

#include <cstdio>
#include <cstdlib>
#include <map>
#include <sstream>
#include <tuple>

namespace test_driver {
namespace {

std::map<std::string, Mode::Install>& modes() {
  static std::map<std::string, Mode::Install> all;
  return all;
}

Functions* loadSystemLibrary() {
  void* library = dlopen("libOpenCL.so.1", RTLD_NOW | RTLD_LOCAL);
  if (library == nullptr) die(dlerror());
  auto* functions = new Functions;
#define RESOLVE(name, ...) functions->name = reinterpret_cast<decltype(&::name)>(dlsym(library, #name));
  FUNCTIONS(RESOLVE)
#undef RESOLVE
  return functions;
}

Driver* installModes() {
  auto* driver = new Driver{real(), {}};
  const char* chosen = std::getenv("CLKIT_DRIVER_MODES");
  std::istringstream list(chosen != nullptr ? chosen : "");
  for (std::string item; std::getline(list, item, ',');) {
    const size_t equals = item.find('=');
    const auto mode = modes().find(item.substr(0, equals));
    if (mode == modes().end()) die("there is no mode " + item);
    mode->second(*driver, equals == std::string::npos ? 0 : std::stoull(item.substr(equals + 1)));
  }
  return driver;
}

// Never destroyed: the system's threads may call back while the process exits.
const Driver& driver() {
  static const Driver* instance = installModes();
  return *instance;
}

template <typename Argument>
void record(Call& call, [[maybe_unused]] Argument argument) {
  if constexpr (std::is_same_v<Argument, cl_command_queue>) call.queue = argument;
  if constexpr (std::is_same_v<Argument, cl_kernel>) call.kernel = argument;
  if constexpr (std::is_same_v<Argument, cl_mem>) call.memory.push_back(argument);
}

cl_int askGuards(const Call& call) {
  for (const Guard& guard : driver().guards) {
    const cl_int status = guard(call);
    if (status != CL_SUCCESS) return status;
  }
  return CL_SUCCESS;
}

template <typename Result, typename... Arguments>
Result dispatch(const char* name, const std::function<Result(Arguments...)>& function, Arguments... arguments) {
  Call call;
  call.name = name;
  (record(call, arguments), ...);
  const cl_int status = askGuards(call);
  if (status == CL_SUCCESS) return function(arguments...);
  if constexpr (std::is_same_v<Result, cl_int>) {
    return status;
  } else {
    [[maybe_unused]] auto last = (static_cast<void>(0), ..., std::tuple(arguments));
    if constexpr (std::is_same_v<decltype(last), std::tuple<cl_int*>>) refuse(std::get<0>(last), status);
    return Result();
  }
}

}  // namespace

const Functions& real() {
  static const Functions* functions = loadSystemLibrary();
  return *functions;
}

void note(const std::string& text) { std::fprintf(stderr, "test driver: %s\n", text.c_str()); }

void die(const std::string& reason) {
  note(reason);
  std::_Exit(70);
}

Mode::Mode(const char* name, Install install) { modes().emplace(name, install); }

}  // namespace test_driver

// An indirect function is whatever its resolver returns, so no parameter list has to be written out again.
#define EXPORT(name, ...)                                                                                            \
  extern "C" decltype(&::name) resolve_##name() {                                                                    \
    return [](auto... arguments) { return test_driver::dispatch(#name, test_driver::driver().name, arguments...); }; \
  }                                                                                                                  \
  extern "C" decltype(::name) name __attribute__((ifunc("resolve_" #name), visibility("default")));
// NOLINTNEXTLINE(bugprone-macro-parentheses)
CLKIT_OPENCL_FUNCTIONS(EXPORT)
