#pragma once

#include "memory_objects.h"

namespace clkit {

// What a parameter takes: bytes given to a pointer parameter would reach the driver as a pointer.
// In the order of parameterKinds in lib/opencl/parameters.ts.
enum class Takes : std::uint8_t { kUnknown, kValue, kLocal, kBuffer, kImage, kPipe, kSampler, kQueue };

// As numbered in lib/opencl/argument-block.ts.
enum class ArgumentKind : std::uint8_t { kUnset, kValue, kLocal, kObject, kNull };

// The argument that the driver has for one parameter.
struct Argument {
  ArgumentKind kind = ArgumentKind::kUnset;
  std::vector<std::uint8_t> bytes;
  // Of local memory, or the offset into shared virtual memory.
  size_t size = 0;
  // Zero unless the handle is known to be the one that `object` came from.
  std::uint64_t handleId = 0;
  std::weak_ptr<Object> object;
  // Null for a launch's own arguments: the next launch brings new ones, and disposed memory must not wait for it.
  std::shared_ptr<Object> kept;
};

struct Kernel : Object {
  static constexpr cl_int kInvalid = CL_INVALID_KERNEL;
  static bool accepts(Kind kind) { return kind == Kind::kKernel; }
  Kernel(std::shared_ptr<Program> from, const std::string& name);

  void setValue(size_t index, const std::uint8_t* bytes, size_t size);
  void setLocal(size_t index, size_t size);
  void setNull(size_t index);
  void setObject(size_t index, const std::shared_ptr<Object>& object, size_t offset);
  void setIndirect(std::vector<std::shared_ptr<Svm>> allocations);

  std::shared_ptr<Program> program;
  Owned<cl_kernel> raw;
  std::vector<Takes> parameters;
  std::vector<Argument> arguments;
  // Shared virtual memory that the kernel reaches through stored pointers.
  std::vector<std::shared_ptr<Svm>> indirect;
  // For each device of the context: the kernel's own local memory, or nothing if it was not built there.
  std::vector<std::optional<cl_ulong>> staticLocalMemory;

 private:
  // Checks the parameter, and marks it unset until the driver has accepted the new argument.
  Argument& reset(size_t index, Takes needed);
  void setRaw(size_t index, size_t size, const void* value) const;
};

}  // namespace clkit
