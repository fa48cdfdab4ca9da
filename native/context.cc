#include <algorithm>

#include "driver_start.h"
#include "exports.h"

namespace clkit {
namespace {

void onNotification(const char* text, const void* details, size_t /*size*/, void* userData) {
  // Oclgrind passes the user data in place of the details.
  Mailbox::post(asTicket(userData != nullptr ? userData : details), CL_SUCCESS, text != nullptr ? text : "");
}

Napi::Value createContext(Call& call) {
  auto context = std::make_shared<Context>(call.environment);
  context->devices = call.objects<Device>();
  require(!context->devices.empty());
  cl_platform_id platform = context->devices.front()->platform;
  for (size_t index = 0; index < context->devices.size(); ++index) {
    const Device& device = *context->devices[index];
    require(device.platform == platform && context->indexOf(device) == index, CL_INVALID_DEVICE);
  }
  // All of an Oclgrind context's programs share one LLVM context, without a lock.
  context->threadSafe = api().clGetPlatformInfo.text(platform, CL_PLATFORM_NAME) != "Oclgrind";

  Watch watch;
  // Weak, or the listener would keep its own context from being collected.
  watch.callback = Napi::Weak(call.function());
  watch.keepsProcessAlive = false;
  watch.repeats = true;
  context->notifications = call.environment.completion.add(std::move(watch));

  const std::array<intptr_t, 3> properties{CL_CONTEXT_PLATFORM, reinterpret_cast<intptr_t>(platform), 0};
  const std::vector<cl_device_id> ids = context->rawDevices();
  const DriverStart start;
  context->raw.reset(api().clCreateContext.create(properties.data(), static_cast<cl_uint>(ids.size()), ids.data(),
                                                  onNotification, asUserData(context->notifications)));
  return call.newRoot(std::move(context));
}

template <typename Type, auto setCallback>
Napi::Value watchDestruction(Call& call) {
  const auto object = call.object<Type>();
  if constexpr (std::is_same_v<Type, Context>) object->requireOnSomeDevice(Capability::kV30);
  Watch watch;
  watch.callback = Napi::Persistent(call.function());
  call.environment.completion.addForDestruction(std::move(watch), api().*setCallback, object->raw.get());
  return call.nothing();
}

}  // namespace

const Device* Object::blamedDevice() const { return context != nullptr ? context->blamedDevice() : nullptr; }

Context::~Context() { environment.completion.cancel(notifications); }

const Device* Context::blamedDevice() const { return devices.size() == 1 ? devices.front().get() : nullptr; }

size_t Context::indexOf(const Device& device) const {
  const auto found =
      std::find_if(devices.begin(), devices.end(), [&](const auto& own) { return own->raw == device.raw; });
  require(found != devices.end(), CL_INVALID_DEVICE);
  return static_cast<size_t>(found - devices.begin());
}

void Context::requireOnSomeDevice(Capability capability) const {
  require(std::any_of(devices.begin(), devices.end(), [&](const auto& device) { return device->has(capability); }),
          CL_INVALID_OPERATION);
}

std::vector<cl_device_id> Context::rawDevices() const {
  std::vector<cl_device_id> ids;
  ids.reserve(devices.size());
  for (const auto& device : devices) ids.push_back(device->raw);
  return ids;
}

void exportContext(Exports& exports) {
  exports.add<createContext>("createContext");
  exports.add<objectInfo<Context, &Api::clGetContextInfo>>("contextInfo");
  exports.add<watchDestruction<Context, &Api::clSetContextDestructorCallback>>("watchContextDestruction");
  exports.add<watchDestruction<Memory, &Api::clSetMemObjectDestructorCallback>>("watchMemoryDestruction");
}

}  // namespace clkit
