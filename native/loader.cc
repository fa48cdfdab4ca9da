#include "loader.h"

#include <atomic>
#include <mutex>

#ifdef _WIN32
#include <windows.h>
#else
#include <dlfcn.h>
#endif

namespace clkit {
namespace {

const Api kUnloaded;
Api loaded;
std::atomic<const Api*> current{&kUnloaded};

#ifdef _WIN32
void* openModule(const std::string& path, std::string& reason) {
  std::wstring wide(static_cast<size_t>(MultiByteToWideChar(CP_UTF8, 0, path.c_str(), -1, nullptr, 0)), L'\0');
  MultiByteToWideChar(CP_UTF8, 0, path.c_str(), -1, wide.data(), static_cast<int>(wide.size()));
  HMODULE module = LoadLibraryW(wide.c_str());
  if (module == nullptr) reason = path + ": system error " + std::to_string(GetLastError());
  return module;
}

void* findSymbol(void* module, const char* name) {
  return reinterpret_cast<void*>(GetProcAddress(static_cast<HMODULE>(module), name));
}

std::string preloadedLibrary() { return {}; }

void pinAddon() {
  HMODULE self = nullptr;
  GetModuleHandleExW(GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS | GET_MODULE_HANDLE_EX_FLAG_PIN,
                     reinterpret_cast<LPCWSTR>(&loaded), &self);
}
#else
void* openModule(const std::string& path, std::string& reason) {
  void* module = dlopen(path.c_str(), RTLD_NOW | RTLD_LOCAL);
  if (module == nullptr) reason = dlerror();
  return module;
}

// Tools such as Oclgrind preload their own implementation, which opening the system's loader would bypass.
std::string preloadedLibrary() {
  Dl_info owner{};
  void* symbol = dlsym(RTLD_DEFAULT, "clGetPlatformIDs");
  return symbol != nullptr && dladdr(symbol, &owner) != 0 ? owner.dli_fname : "";
}

void* findSymbol(void* module, const char* name) { return dlsym(module, name); }

void pinAddon() {
  Dl_info self{};
  if (dladdr(&loaded, &self) != 0) dlopen(self.dli_fname, RTLD_NOW | RTLD_NODELETE);
}
#endif

template <typename Signature>
void resolve(void* module, Entry<Signature>& entry) {
  entry.function = reinterpret_cast<Signature*>(findSymbol(module, entry.name));
}

}  // namespace

const Api& api() { return *current.load(std::memory_order_acquire); }

bool isLibraryOpen() { return current == &loaded; }

std::string openLibrary(const std::vector<std::string>& paths) {
  static std::mutex mutex;
  const std::lock_guard lock(mutex);
  if (isLibraryOpen()) return {};

  std::string firstReason;
  for (const std::string& given : paths) {
    const std::string path = given.empty() ? preloadedLibrary() : given;
    if (path.empty()) continue;
    std::string reason;
    if (void* module = openModule(path, reason)) {
#define CLKIT_RESOLVE(name, ...) resolve(module, loaded.name);
      CLKIT_OPENCL_FUNCTIONS(CLKIT_RESOLVE)
#undef CLKIT_RESOLVE
      // clReleaseDevice came with OpenCL 1.2.
      if (loaded.clGetPlatformIDs.function != nullptr && loaded.clReleaseDevice.function != nullptr) {
        // Node unloads an addon with the last worker that used it, but the driver may still call back into it.
        pinAddon();
        current = &loaded;
        return {};
      }
      reason = path + ": not a library of OpenCL 1.2 or later";
    }
    if (firstReason.empty()) firstReason = reason;
  }
  return firstReason.empty() ? "no library was named" : firstReason;
}

}  // namespace clkit
