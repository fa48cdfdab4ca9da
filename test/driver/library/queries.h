// Asking, and answering, the clGet*Info functions.
#pragma once

#include "driver.h"

namespace test_driver {

// The three parameters that every query ends with.
struct Reply {
  [[nodiscard]] cl_int bytes(const void* data, size_t size) const;
  [[nodiscard]] cl_int text(const std::string& value) const { return bytes(value.c_str(), value.size() + 1); }
  template <typename Value>
  [[nodiscard]] cl_int value(Value value) const {
    return bytes(&value, sizeof value);
  }

  size_t capacity;
  void* target;
  size_t* written;
};

template <typename Value, typename Query, typename... Arguments>
Value ask(const Query& query, Arguments... arguments) {
  Value value{};
  query(arguments..., sizeof value, &value, nullptr);
  return value;
}

template <typename Query, typename... Arguments>
std::string askText(const Query& query, Arguments... arguments) {
  size_t size = 0;
  if (query(arguments..., 0, nullptr, &size) != CL_SUCCESS || size == 0) return {};
  std::string text(size, '\0');
  query(arguments..., size, text.data(), nullptr);
  return text.substr(0, text.find('\0'));
}

using DeviceAnswer = std::function<cl_int(cl_device_id, const Reply&)>;
void answerForDevices(Driver& driver, cl_device_info query, const DeviceAnswer& answer);
void answerForPlatforms(Driver& driver, cl_platform_info query, const std::function<cl_int(const Reply&)>& answer);

template <typename Value>
void setDeviceValue(Driver& driver, cl_device_info query, Value value) {
  answerForDevices(driver, query, [value](cl_device_id, const Reply& reply) { return reply.value(value); });
}
void setDeviceText(Driver& driver, cl_device_info query, const std::string& text);
void editExtensions(Driver& driver, const std::function<std::string(std::string)>& edit);

// Lowers a kernel's largest group to `limit(kernel)`, and refuses launches beyond it.
void limitGroups(Driver& driver, const std::function<size_t(cl_kernel)>& limit);

std::string nameOf(cl_kernel kernel);
cl_program programOf(cl_kernel kernel);
cl_program programFromSource(cl_context context, const std::string& source, cl_int* status);

}  // namespace test_driver
