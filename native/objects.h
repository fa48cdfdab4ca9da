// The native side of each OpenCL object: what the shim must know to check a request, and what it must keep alive.
#pragma once

#include <array>
#include <atomic>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "handles.h"
#include "loader.h"
#include "mailbox.h"

namespace clkit {

struct Environment;
using Triple = std::array<size_t, 3>;

// Each type says which kinds of handle it accepts, and the status for any other.
struct Platform : Object {
  static constexpr cl_int kInvalid = CL_INVALID_PLATFORM;
  static bool accepts(Kind kind) { return kind == Kind::kPlatform; }
  explicit Platform(cl_platform_id raw) : Object(Kind::kPlatform), raw(raw) {}

  cl_platform_id raw;
};

// What may be called for a device. A driver may crash on an entry point that it lacks.
enum class Capability : std::uint8_t { kImages, kSvm, kPipes, kDeviceQueues, kSubGroups, kIl, kV21, kV22, kV30 };

struct Device : Object {
  static constexpr cl_int kInvalid = CL_INVALID_DEVICE;
  static bool accepts(Kind kind) { return kind == Kind::kDevice || kind == Kind::kSubDevice; }
  Device(cl_platform_id platform, cl_device_id raw, std::shared_ptr<Device> parent);
  [[nodiscard]] const Device* blamedDevice() const override { return this; }
  [[nodiscard]] bool has(Capability capability) const;

  cl_platform_id platform;
  cl_device_id raw;
  std::shared_ptr<Device> parent;
  Owned<cl_device_id> ownedSubDevice;
  std::string name;
  // Major * 10 + minor.
  int version;
  cl_ulong localMemorySize;
};

struct Context : Object {
  static constexpr cl_int kInvalid = CL_INVALID_CONTEXT;
  static bool accepts(Kind kind) { return kind == Kind::kContext; }
  explicit Context(Environment& environment) : Object(Kind::kContext), environment(environment) {}
  ~Context() override;
  [[nodiscard]] const Device* blamedDevice() const override;
  // Throws for a device that is not in this context.
  [[nodiscard]] size_t indexOf(const Device& device) const;
  void requireOnSomeDevice(Capability capability) const;
  [[nodiscard]] std::vector<cl_device_id> rawDevices() const;

  Environment& environment;
  std::vector<std::shared_ptr<Device>> devices;
  Owned<cl_context> raw;
  Ticket notifications = 0;
  // Whether a build may run beside other calls.
  bool threadSafe = true;
};

struct Queue : Object {
  static constexpr cl_int kInvalid = CL_INVALID_COMMAND_QUEUE;
  static bool accepts(Kind kind) { return kind == Kind::kQueue; }
  Queue(const std::shared_ptr<Context>& context, std::shared_ptr<Device> device, Owned<cl_command_queue> raw,
        bool onDevice);
  ~Queue() override;
  [[nodiscard]] const Device* blamedDevice() const override { return device.get(); }
  void onHandleReleased(bool disposed) override;
  void noteCommand();
  cl_int tryFlush();
  // Blocks until the queue is idle, whatever went wrong on it.
  cl_int drain();
  // Holds the queue, and `object`, until the commands enqueued so far have ended. Never throws.
  void holdUntilIdle(std::shared_ptr<Object> object);

  std::shared_ptr<Device> device;
  size_t deviceIndex;
  Owned<cl_command_queue> raw;
  bool onDevice;
  // Has commands that no watch and no blocking wait has covered.
  bool unwatched = false;
  unsigned unflushed = 0;
};

struct Event : Object {
  static constexpr cl_int kInvalid = CL_INVALID_EVENT;
  static bool accepts(Kind kind) { return kind == Kind::kEvent; }
  Event(std::shared_ptr<Queue> queue, cl_event raw)
      : Object(Kind::kEvent, queue->context), queue(std::move(queue)), raw(raw) {}
  [[nodiscard]] const Device* blamedDevice() const override { return queue->device.get(); }
  // The execution status, or the error that asking for it gave.
  [[nodiscard]] cl_int status() const;

  std::shared_ptr<Queue> queue;
  Owned<cl_event> raw;
};

// Tells V8 about memory outside its heap, so that it collects forgotten buffers in time.
class ExternalMemory {
 public:
  ExternalMemory(Environment& environment, size_t bytes);
  ~ExternalMemory() { adjust(-bytes_); }
  ExternalMemory(const ExternalMemory&) = delete;
  ExternalMemory& operator=(const ExternalMemory&) = delete;

 private:
  void adjust(std::int64_t change) const;

  Environment& environment_;
  std::int64_t bytes_;
};

struct Memory : Object {
  static constexpr cl_int kInvalid = CL_INVALID_MEM_OBJECT;
  static bool accepts(Kind kind) { return kind == Kind::kBuffer || kind == Kind::kImage || kind == Kind::kPipe; }
  using Object::Object;

  // What the memory lies in, if that is another object. Declared first, so released last.
  std::shared_ptr<Memory> parent;
  Owned<cl_mem> raw;
  size_t size = 0;
  std::optional<ExternalMemory> reported;
};

struct Buffer : Memory {
  static bool accepts(Kind kind) { return kind == Kind::kBuffer; }
  explicit Buffer(const std::shared_ptr<Context>& context) : Memory(Kind::kBuffer, context) {}
};

struct Pipe : Memory {
  static bool accepts(Kind kind) { return kind == Kind::kPipe; }
  explicit Pipe(const std::shared_ptr<Context>& context) : Memory(Kind::kPipe, context) {}
};

struct Image : Memory {
  static bool accepts(Kind kind) { return kind == Kind::kImage; }
  explicit Image(const std::shared_ptr<Context>& context) : Memory(Kind::kImage, context) {}

  cl_uint type = 0;
  size_t pixelSize = 0;
  // As regions count it: the layers of an array are its last axis.
  Triple extent{};
};

struct Sampler : Object {
  static constexpr cl_int kInvalid = CL_INVALID_SAMPLER;
  static bool accepts(Kind kind) { return kind == Kind::kSampler; }
  explicit Sampler(const std::shared_ptr<Context>& context) : Object(Kind::kSampler, context) { heldByCommands = true; }

  Owned<cl_sampler> raw;
};

using Binaries = std::vector<std::vector<std::uint8_t>>;

struct Program : Object {
  static constexpr cl_int kInvalid = CL_INVALID_PROGRAM;
  static bool accepts(Kind kind) { return kind == Kind::kProgram; }
  explicit Program(const std::shared_ptr<Context>& context) : Object(Kind::kProgram, context) {}
  // Throws while a build thread has the program, and after a link that gave none.
  [[nodiscard]] cl_program ready() const;

  Owned<cl_program> raw;
  bool fromBinary = false;
  std::atomic<bool> building{false};
  // Kernels and links may depend on a finished build, so it is never done again.
  std::atomic<bool> built{false};
  // From a build thread, until JavaScript takes them.
  std::shared_ptr<Binaries> prepared;
};

}  // namespace clkit
