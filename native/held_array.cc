#include "held_array.h"

#ifndef _WIN32
#include <dlfcn.h>
#endif

namespace clkit {
namespace {

using GetBackingStore = std::shared_ptr<void> (*)(napi_value arrayBuffer);

// Node-API has no way to hold an array's memory, so this is v8::ArrayBuffer::GetBackingStore, where the process has it.
GetBackingStore findGetBackingStore() {
#ifdef _WIN32
  return nullptr;
#else
  // This name spells out shared_ptr, so it exists only if V8 has the same standard library as the addon.
#ifdef _LIBCPP_VERSION
  const char* witness = "_ZN2v811ArrayBuffer3NewEPNS_7IsolateENSt3__110shared_ptrINS_12BackingStoreEEE";
#else
  const char* witness = "_ZN2v811ArrayBuffer3NewEPNS_7IsolateESt10shared_ptrINS_12BackingStoreEE";
#endif
  if (dlsym(RTLD_DEFAULT, witness) == nullptr) return nullptr;
  return reinterpret_cast<GetBackingStore>(dlsym(RTLD_DEFAULT, "_ZN2v811ArrayBuffer15GetBackingStoreEv"));
#endif
}

const GetBackingStore getBackingStore = findGetBackingStore();

}  // namespace

bool HeldArray::holdsMemory() { return getBackingStore != nullptr; }

HeldArray HeldArray::of(Napi::Object view) {
  HeldArray held{Napi::Persistent(view), nullptr};
  napi_value buffer = nullptr;
  if (holdsMemory() &&
      (napi_get_typedarray_info(view.Env(), view, nullptr, nullptr, nullptr, &buffer, nullptr) == napi_ok ||
       napi_get_dataview_info(view.Env(), view, nullptr, nullptr, &buffer, nullptr) == napi_ok)) {
    held.memory = getBackingStore(buffer);
  }
  return held;
}

}  // namespace clkit
