// JavaScript reaches native objects only through handles: type-tagged externals that can be released at any time.
#pragma once

#include <napi.h>

#include <array>
#include <memory>
#include <unordered_set>
#include <vector>

#include "failure.h"

namespace clkit {

// In the order of handleKinds in lib/opencl/addon.ts.
enum class Kind : std::uint8_t {
  kPlatform,
  kDevice,
  kSubDevice,
  kContext,
  kQueue,
  kBuffer,
  kImage,
  kPipe,
  kSvm,
  kMapping,
  kSampler,
  kProgram,
  kKernel,
  kEvent,
};
constexpr size_t kKindCount = static_cast<size_t>(Kind::kEvent) + 1;

struct Context;
struct Device;

// Objects are shared between handles, other objects and pending commands. All of those live on the JavaScript thread,
// so destructors run there too, unless the environment has ended first. An object holds no JavaScript value.
struct Object : std::enable_shared_from_this<Object> {
  explicit Object(Kind kind, std::shared_ptr<Context> context = nullptr) : kind(kind), context(std::move(context)) {}
  virtual ~Object() = default;
  Object(const Object&) = delete;
  Object& operator=(const Object&) = delete;

  // The device to name in an error about this object.
  [[nodiscard]] virtual const Device* blamedDevice() const;
  // A handle to this object is going away, by dispose() or else by garbage collection.
  virtual void onHandleReleased(bool /*disposed*/) {}

  const Kind kind;
  const std::shared_ptr<Context> context;
  // The driver does not keep this object (or the host memory behind it) alive for a command, so the shim must.
  bool heldByCommands = false;
};

// What unfinished work may still use after its environment has ended.
using Remains = std::vector<std::shared_ptr<void>>;

class HandleTable;

struct Handle {
  // Both are null once the handle is released.
  HandleTable* table = nullptr;
  std::shared_ptr<Object> object;
  // Stands for the handle in a launch block. Never reused.
  std::uint64_t id = 0;
  // A second handle that only keeps the object alive.
  bool shared = false;
  Handle* parent = nullptr;
  std::unordered_set<Handle*> children;

  Handle& root() { return parent != nullptr ? parent->root() : *this; }
};

class HandleTable {
 public:
  Napi::Value create(Napi::Env env, std::shared_ptr<Object> object, Handle* parent, bool shared = false);

  // Both give null for anything but a live handle of this table.
  [[nodiscard]] Handle* find(Napi::Value value) const;
  [[nodiscard]] Handle* findById(std::uint64_t id) const;

  // Releases a handle and its descendants.
  void dispose(Handle& handle);
  void disposeAll();
  // Ends every handle and releases no object.
  void surrender(Remains& remains);

  [[nodiscard]] const std::array<size_t, kKindCount>& counts() const { return counts_; }

 private:
  struct Slot {
    Handle* handle = nullptr;
    std::uint64_t generation = 0;
  };

  void release(Handle& handle, bool disposed);

  std::vector<Slot> slots_;
  std::vector<size_t> freeSlots_;
  std::array<size_t, kKindCount> counts_{};
};

}  // namespace clkit
