#include "handles.h"

namespace clkit {
namespace {

constexpr napi_type_tag kHandleTag{0x8c1f5d0e7a3b4962, 0xb6e2497d13c8f05a};

// An id is a generation and a slot, and fits the 53 bits of a JavaScript number.
constexpr unsigned kSlotBits = 26;
constexpr std::uint64_t kSlotCount = std::uint64_t{1} << kSlotBits;
constexpr std::uint64_t kLastGeneration = (std::uint64_t{1} << (53 - kSlotBits)) - 1;

}  // namespace

Napi::Value HandleTable::create(Napi::Env env, std::shared_ptr<Object> object, Handle* parent, bool shared) {
  if (freeSlots_.empty()) {
    require(slots_.size() < kSlotCount, CL_OUT_OF_HOST_MEMORY);
    freeSlots_.push_back(slots_.size());
    slots_.emplace_back();
  }

  auto owned = std::make_unique<Handle>();
  const auto external = Napi::External<Handle>::New(env, owned.get(), [](Napi::Env, Handle* collected) {
    const std::unique_ptr<Handle> handle(collected);
    if (handle->table != nullptr) handle->table->release(*handle, false);
  });
  Handle* handle = owned.release();
  external.TypeTag(&kHandleTag);

  const size_t index = freeSlots_.back();
  freeSlots_.pop_back();
  Slot& slot = slots_[index];
  slot.handle = handle;
  handle->id = (++slot.generation << kSlotBits) | index;
  handle->table = this;
  handle->shared = shared;
  handle->object = std::move(object);
  ++counts_[static_cast<size_t>(handle->object->kind)];
  if (parent != nullptr && parent->table == this) {
    handle->parent = parent;
    parent->children.insert(handle);
  }
  return external;
}

Handle* HandleTable::find(Napi::Value value) const {
  if (!value.IsExternal()) return nullptr;
  const auto external = value.As<Napi::External<Handle>>();
  if (!external.CheckTypeTag(&kHandleTag)) return nullptr;
  Handle* handle = external.Data();
  return handle->table == this ? handle : nullptr;
}

Handle* HandleTable::findById(std::uint64_t id) const {
  const size_t index = id % kSlotCount;
  Handle* handle = index < slots_.size() ? slots_[index].handle : nullptr;
  return handle != nullptr && handle->id == id ? handle : nullptr;
}

void HandleTable::dispose(Handle& handle) {
  while (!handle.children.empty()) dispose(**handle.children.begin());
  release(handle, true);
}

void HandleTable::disposeAll() {
  for (const Slot& slot : slots_) {
    if (slot.handle != nullptr) dispose(*slot.handle);
  }
}

void HandleTable::surrender(Remains& remains) {
  for (const Slot& slot : slots_) {
    if (slot.handle == nullptr) continue;
    slot.handle->table = nullptr;
    remains.push_back(std::move(slot.handle->object));
  }
  slots_.clear();
  freeSlots_.clear();
}

void HandleTable::release(Handle& handle, bool disposed) {
  for (Handle* child : handle.children) child->parent = nullptr;
  handle.children = {};
  if (handle.parent != nullptr) handle.parent->children.erase(&handle);
  handle.parent = nullptr;
  handle.table = nullptr;

  const size_t index = handle.id % kSlotCount;
  slots_[index].handle = nullptr;
  if (slots_[index].generation < kLastGeneration) freeSlots_.push_back(index);

  const std::shared_ptr<Object> object = std::move(handle.object);
  --counts_[static_cast<size_t>(object->kind)];
  object->onHandleReleased(disposed && !handle.shared);
}

}  // namespace clkit
