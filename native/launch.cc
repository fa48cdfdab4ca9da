// A launch is one call with one argument: a block of numbers that lib/opencl/argument-block.ts fills in.
#include <cstring>

#include "exports.h"
#include "kernel.h"

namespace clkit {
namespace {

// The block is doubles: this header, then three for each parameter, then the bytes of by-value arguments.
enum Field : std::uint8_t { kQueueId, kKernelId, kDimensions, kGlobal, kLocal = 6, kOffset = 9, kArguments = 12 };
constexpr size_t kFieldsPerArgument = 3;

class Block {
 public:
  explicit Block(HostBytes bytes) : bytes_(bytes) {}

  size_t operator[](size_t field) const {
    double value = 0;
    std::memcpy(&value, range(field * sizeof value, sizeof value), sizeof value);
    return toSize(value);
  }

  [[nodiscard]] const std::uint8_t* range(size_t offset, size_t size) const {
    requireRange(offset, size, bytes_.size);
    return bytes_.data + offset;
  }

 private:
  HostBytes bytes_;
};

void applyObject(const HandleTable& handles, Kernel& kernel, size_t index, std::uint64_t id, size_t offset, bool keep) {
  const Handle* handle = handles.findById(id);
  require(handle != nullptr, CL_INVALID_ARG_VALUE);
  Argument& argument = kernel.arguments[index];
  if (argument.handleId != id || argument.size != offset) {
    kernel.setObject(index, handle->object, offset);
    argument.handleId = id;
  }
  if (keep) argument.kept = handle->object;
}

// Parameters that the block leaves unset keep what they have.
void applyArguments(const HandleTable& handles, Kernel& kernel, const Block& block, bool keep) {
  for (size_t index = 0; index < kernel.arguments.size(); ++index) {
    const size_t field = kArguments + index * kFieldsPerArgument;
    const size_t kind = block[field];
    require(kind <= static_cast<size_t>(ArgumentKind::kNull), CL_INVALID_ARG_VALUE);
    switch (static_cast<ArgumentKind>(kind)) {
      case ArgumentKind::kUnset:
        break;
      case ArgumentKind::kValue: {
        const size_t size = block[field + 2];
        kernel.setValue(index, block.range(block[field + 1], size), size);
        break;
      }
      case ArgumentKind::kLocal:
        kernel.setLocal(index, block[field + 1]);
        break;
      case ArgumentKind::kObject:
        applyObject(handles, kernel, index, block[field + 1], block[field + 2], keep);
        break;
      case ArgumentKind::kNull:
        kernel.setNull(index);
        break;
    }
  }
}

// Returns the objects that the launch must hold.
std::vector<std::shared_ptr<Object>> checkArguments(const Kernel& kernel, const Queue& queue) {
  require(kernel.context == queue.context, CL_INVALID_CONTEXT);
  const std::optional<cl_ulong>& staticLocalMemory = kernel.staticLocalMemory[queue.deviceIndex];
  if (!staticLocalMemory.has_value()) throw Failure{CL_INVALID_PROGRAM_EXECUTABLE};
  size_t localMemory = *staticLocalMemory;

  std::vector<std::shared_ptr<Object>> held(kernel.indirect.begin(), kernel.indirect.end());
  for (const Argument& argument : kernel.arguments) {
    require(argument.kind != ArgumentKind::kUnset, CL_INVALID_KERNEL_ARGS);
    if (argument.kind == ArgumentKind::kLocal) localMemory = checkedAdd(localMemory, argument.size);
    if (argument.kind != ArgumentKind::kObject) continue;
    std::shared_ptr<Object> object = argument.object.lock();
    require(object != nullptr, CL_INVALID_KERNEL_ARGS);
    if (object->heldByCommands) held.push_back(std::move(object));
  }
  // PoCL aborts the process on this.
  require(localMemory <= queue.device->localMemorySize, CL_OUT_OF_RESOURCES);
  return held;
}

struct Range {
  explicit Range(const Block& block) : hasLocal(block[kLocal] != 0) {
    require(block[kDimensions] >= 1 && block[kDimensions] <= 3, CL_INVALID_WORK_DIMENSION);
    dimensions = static_cast<cl_uint>(block[kDimensions]);
    size_t items = 1;
    size_t groups = 1;
    for (size_t axis = 0; axis < dimensions; ++axis) {
      global[axis] = block[kGlobal + axis];
      local[axis] = block[kLocal + axis];
      offset[axis] = block[kOffset + axis];
      require(global[axis] > 0, CL_INVALID_GLOBAL_WORK_SIZE);
      require(!hasLocal || local[axis] > 0, CL_INVALID_WORK_GROUP_SIZE);
      items = checkedMultiply(items, global[axis]);
      groups *= hasLocal ? (global[axis] - 1) / local[axis] + 1 : global[axis];
      hasOffset = hasOffset || offset[axis] != 0;
    }
    // PoCL counts groups in 32 bits, and left to itself may choose groups of one.
    require(groups <= std::numeric_limits<cl_uint>::max(), CL_INVALID_GLOBAL_WORK_SIZE);
  }

  cl_uint dimensions = 0;
  Triple global{};
  Triple local{};
  Triple offset{};
  bool hasLocal;
  bool hasOffset = false;
};

Napi::Value setArguments(Call& call) {
  const auto kernel = call.object<Kernel>();
  applyArguments(call.environment.handles, *kernel, Block(call.bytes()), true);
  return call.nothing();
}

Napi::Value runBlock(Call& call, std::vector<std::shared_ptr<Event>> waitList, bool wantsEvent) {
  const Block block(call.bytes());
  const HandleTable& handles = call.environment.handles;
  auto queue = call.use<Queue>(handles.findById(block[kQueueId]));
  const auto kernel = objectOf<Kernel>(handles.findById(block[kKernelId]));
  const Range range(block);
  applyArguments(handles, *kernel, block, false);
  const auto held = checkArguments(*kernel, *queue);
  const size_t* offset = range.hasOffset ? range.offset.data() : nullptr;
  const size_t* local = range.hasLocal ? range.local.data() : nullptr;

  if (!wantsEvent && held.empty()) {
    require(!queue->onDevice, CL_INVALID_COMMAND_QUEUE);
    api().clEnqueueNDRangeKernel.check(queue->raw.get(), kernel->raw.get(), range.dimensions, offset,
                                       range.global.data(), local, 0U, nullptr, nullptr);
    queue->noteCommand();
    return {};
  }

  call.environment.completion.collect();
  Command command(call, std::move(queue), std::move(waitList));
  for (const auto& object : held) command.use(object);
  command.submit(api().clEnqueueNDRangeKernel, kernel->raw.get(), range.dimensions, offset, range.global.data(), local);
  return wantsEvent ? command.eventHandle() : call.nothing();
}

Napi::Value launch(Call& call) { return runBlock(call, {}, false); }

Napi::Value launchWithEvent(Call& call) {
  // Read without making an event the call's subject, which must be the queue.
  std::vector<std::shared_ptr<Event>> waitList;
  for (const Napi::Value item : call.list()) waitList.push_back(objectOf<Event>(call.environment.handles.find(item)));
  return runBlock(call, std::move(waitList), true);
}

}  // namespace

void exportLaunch(Exports& exports) {
  exports.add<setArguments>("setArguments");
  exports.add<launch>("launch");
  exports.add<launchWithEvent>("launchWithEvent");
}

}  // namespace clkit
