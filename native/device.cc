#include <algorithm>

#include "driver_start.h"
#include "exports.h"

namespace clkit {
namespace {

// "OpenCL 1.2 ..." gives 12.
int parseVersion(const std::string& text) {
  const size_t dot = text.find('.');
  if (dot == std::string::npos || dot == 0 || dot + 1 == text.size()) return 0;
  return (text[dot - 1] - '0') * 10 + (text[dot + 1] - '0');
}

// Whether the answer to a query is anything but zero or empty.
bool reports(cl_device_id device, cl_uint query) {
  try {
    return api().clGetDeviceInfo.bytes(device, query).find_first_not_of('\0') != std::string::npos;
  } catch (const Failure&) {
    return false;
  }
}

Napi::Value getDevices(Call& call) {
  const auto platform = call.object<Platform>();
  const cl_ulong type = call.uint();
  const DriverStart start;
  cl_uint count = 0;
  const cl_int status = api().clGetDeviceIDs(platform->raw, type, 0U, nullptr, &count);
  if (status == CL_DEVICE_NOT_FOUND) return call.array({});
  if (status != CL_SUCCESS) throw Failure{status, "clGetDeviceIDs"};
  std::vector<cl_device_id> ids(count);
  if (count > 0) api().clGetDeviceIDs.check(platform->raw, type, count, ids.data(), nullptr);

  std::vector<Napi::Value> handles;
  handles.reserve(count);
  for (cl_device_id id : ids) handles.push_back(call.newRoot(std::make_shared<Device>(platform->raw, id, nullptr)));
  return call.array(handles);
}

Napi::Value isSameDevice(Call& call) {
  const auto first = call.object<Device>();
  return Napi::Boolean::New(call.env, first->raw == call.object<Device>()->raw);
}

Napi::Value createSubDevices(Call& call) {
  const auto parent = call.object<Device>();
  const auto scheme = static_cast<intptr_t>(call.uint());
  const std::vector<size_t> values = call.sizes();
  const bool byCounts = scheme == CL_DEVICE_PARTITION_BY_COUNTS;
  const bool byDomain = scheme == CL_DEVICE_PARTITION_BY_AFFINITY_DOMAIN;
  require(byCounts ? !values.empty() : values.size() == 1 && (byDomain || scheme == CL_DEVICE_PARTITION_EQUALLY));
  // Rusticl has no such function.
  require(reports(parent->raw, CL_DEVICE_PARTITION_MAX_SUB_DEVICES), CL_INVALID_OPERATION);
  const auto units = api().clGetDeviceInfo.value<cl_uint>(parent->raw, CL_DEVICE_MAX_COMPUTE_UNITS);

  std::vector<intptr_t> properties{scheme};
  for (const size_t value : values) {
    require(value > 0 && (byDomain || value <= units));
    properties.push_back(static_cast<intptr_t>(value));
  }
  // One zero ends a list of counts, and another the properties.
  properties.insert(properties.end(), byCounts ? 2 : 1, 0);

  cl_uint count = 0;
  api().clCreateSubDevices.check(parent->raw, properties.data(), 0U, nullptr, &count);
  std::vector<cl_device_id> ids(count);
  api().clCreateSubDevices.check(parent->raw, properties.data(), count, ids.data(), nullptr);
  std::vector<Owned<cl_device_id>> owned(ids.begin(), ids.end());

  std::vector<Napi::Value> handles;
  for (auto& id : owned) {
    auto device = std::make_shared<Device>(parent->platform, id.get(), parent);
    device->ownedSubDevice = std::move(id);
    handles.push_back(call.newChild(std::move(device)));
  }
  return call.array(handles);
}

// Gives the host's time, and the device's after it if asked.
Napi::Value readTimers(Call& call) {
  const auto device = call.object<Device>();
  const bool withDevice = call.flag();
  require(device->has(Capability::kV21), CL_INVALID_OPERATION);
  std::array<cl_ulong, 2> times{};
  if (withDevice) {
    api().clGetDeviceAndHostTimer.check(device->raw, &times[1], times.data());
  } else {
    api().clGetHostTimer.check(device->raw, times.data());
  }
  return call.arrayBuffer(times.data(), sizeof times);
}

}  // namespace

Device::Device(cl_platform_id platform, cl_device_id raw, std::shared_ptr<Device> parent)
    : Object(parent != nullptr ? Kind::kSubDevice : Kind::kDevice),
      platform(platform),
      raw(raw),
      parent(std::move(parent)),
      name(api().clGetDeviceInfo.text(raw, CL_DEVICE_NAME)),
      version(std::min(parseVersion(api().clGetDeviceInfo.text(raw, CL_DEVICE_VERSION)),
                       parseVersion(api().clGetPlatformInfo.text(platform, CL_PLATFORM_VERSION)))),
      localMemorySize(api().clGetDeviceInfo.value<cl_ulong>(raw, CL_DEVICE_LOCAL_MEM_SIZE)) {}

bool Device::has(Capability capability) const {
  switch (capability) {
    case Capability::kImages:
      return reports(raw, CL_DEVICE_IMAGE_SUPPORT);
    case Capability::kSvm:
      return version >= 20 && reports(raw, CL_DEVICE_SVM_CAPABILITIES);
    case Capability::kPipes:
      return version >= 20 && reports(raw, CL_DEVICE_MAX_PIPE_ARGS);
    case Capability::kDeviceQueues:
      return version >= 20 && reports(raw, CL_DEVICE_MAX_ON_DEVICE_QUEUES);
    case Capability::kSubGroups:
      return version >= 21 && reports(raw, CL_DEVICE_MAX_NUM_SUB_GROUPS);
    case Capability::kIl:
      return version >= 21 && reports(raw, CL_DEVICE_IL_VERSION);
    case Capability::kV21:
      return version >= 21;
    case Capability::kV22:
      return version >= 22;
    case Capability::kV30:
      return version >= 30;
  }
  return false;
}

void exportDevice(Exports& exports) {
  exports.add<getDevices>("getDevices");
  exports.add<isSameDevice>("isSameDevice");
  exports.add<createSubDevices>("createSubDevices");
  exports.add<readTimers>("readTimers");
  exports.add<objectInfo<Device, &Api::clGetDeviceInfo>>("deviceInfo");
}

}  // namespace clkit
