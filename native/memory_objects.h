// What buffers, images and shared virtual memory have in common.
#pragma once

#include "command.h"

namespace clkit {

// Reads the optional host array that memory is created from.
HostBytes readInitialData(Call& call, cl_ulong flags, size_t neededBytes);

// The driver may touch an array that it uses in place until it destroys the memory, which can be after the release.
void holdIfUsedInPlace(Memory& memory, cl_ulong flags, const HostBytes& host);

// Reads a fill pattern that tiles the given range.
HostBytes readPattern(Call& call, size_t offset, size_t size);

// Host memory that a driver owns and JavaScript sees as an ArrayBuffer: a mapping, or fine-grained shared memory.
class Exposure {
 public:
  // Gives undefined where the runtime forbids external buffers. The array keeps `owner` alive.
  Napi::Value expose(Call& call, std::shared_ptr<Object> owner, void* data, size_t size);
  // Detaches the array. False if JavaScript moved its memory to another array first, which is then still using it.
  bool revoke(Environment& environment);

 private:
  // The watch that holds the owner, and the array weakly, until the array's finalizer posts it.
  Ticket anchor_ = 0;
};

struct Svm : Object {
  static constexpr cl_int kInvalid = CL_INVALID_MEM_OBJECT;
  static bool accepts(Kind kind) { return kind == Kind::kSvm; }
  Svm(const std::shared_ptr<Context>& context, cl_ulong flags, size_t size, cl_uint alignment);
  ~Svm() override;
  void onHandleReleased(bool disposed) override;
  // The address of a range, which must lie inside the allocation.
  [[nodiscard]] std::uint8_t* range(size_t offset, size_t length) const;

  std::uint8_t* data;
  size_t size;
  bool fineGrained;
  ExternalMemory reported;
  Exposure exposure;
};

struct Mapping : Object {
  static constexpr cl_int kInvalid = CL_INVALID_MEM_OBJECT;
  static bool accepts(Kind kind) { return kind == Kind::kMapping; }
  Mapping(const Command& command, std::shared_ptr<Object> source, void* data, size_t size);
  ~Mapping() override;
  void onHandleReleased(bool disposed) override;
  // For a mapping that is dropped without being unmapped.
  void abandon();

  // Null once unmapped.
  std::shared_ptr<Object> source;
  std::shared_ptr<Event> mapped;
  void* data;
  size_t size;
  Exposure exposure;
};

// Gives [event, mapping, size, row pitch, slice pitch] for a map command that was just submitted.
Napi::Value describeMapping(Call& call, Command& command, std::shared_ptr<Object> source, void* data, size_t size,
                            size_t rowPitch = 0, size_t slicePitch = 0);

}  // namespace clkit
