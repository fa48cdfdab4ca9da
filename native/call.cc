#include "call.h"

#include <cstring>

namespace clkit {
namespace {

constexpr double kMaxSafeInteger = 9007199254740991.0;
// Far beyond any real list; a sparse array can claim a length of billions.
constexpr std::uint32_t kMaxListLength = 1U << 24;

size_t sizeOf(Napi::Value value) {
  require(value.IsNumber());
  return toSize(value.As<Napi::Number>().DoubleValue());
}

std::string textOf(Napi::Value value) {
  require(value.IsString());
  std::string text = value.As<Napi::String>().Utf8Value();
  require(text.find('\0') == std::string::npos);
  return text;
}

size_t elementSize(napi_typedarray_type type) {
  switch (type) {
    case napi_int8_array:
    case napi_uint8_array:
    case napi_uint8_clamped_array:
      return 1;
    case napi_int32_array:
    case napi_uint32_array:
    case napi_float32_array:
      return 4;
    case napi_float64_array:
    case napi_bigint64_array:
    case napi_biguint64_array:
      return 8;
    default:
      return 2;
  }
}

}  // namespace

size_t toSize(double number) {
  require(number >= 0 && number <= kMaxSafeInteger);
  const auto whole = static_cast<std::uint64_t>(number);
  require(static_cast<double>(whole) == number && whole <= std::numeric_limits<size_t>::max());
  return static_cast<size_t>(whole);
}

bool Call::absent() {
  if (next_ < info_.Length() && !info_[next_].IsUndefined()) return false;
  ++next_;
  return true;
}

size_t Call::size() { return sizeOf(value()); }

cl_uint Call::uint() {
  const size_t number = size();
  require(number <= std::numeric_limits<cl_uint>::max());
  return static_cast<cl_uint>(number);
}

bool Call::flag() {
  const Napi::Value next = value();
  require(next.IsBoolean());
  return next.As<Napi::Boolean>().Value();
}

std::string Call::text() { return textOf(value()); }

std::vector<Napi::Value> Call::list() {
  const Napi::Value next = value();
  require(next.IsArray());
  const auto array = next.As<Napi::Array>();
  const std::uint32_t length = array.Length();
  require(length <= kMaxListLength);
  std::vector<Napi::Value> items;
  items.reserve(length);
  for (std::uint32_t index = 0; index < length; ++index) items.push_back(array.Get(index));
  return items;
}

std::vector<size_t> Call::sizes() {
  std::vector<size_t> result;
  for (const Napi::Value item : list()) result.push_back(sizeOf(item));
  return result;
}

std::vector<std::string> Call::texts() {
  std::vector<std::string> result;
  for (const Napi::Value item : list()) result.push_back(textOf(item));
  return result;
}

Triple Call::triple() {
  const std::vector<size_t> items = sizes();
  require(items.size() == 3);
  return {items[0], items[1], items[2]};
}

Napi::Function Call::function() {
  const Napi::Value next = value();
  require(next.IsFunction());
  return next.As<Napi::Function>();
}

HostBytes Call::bytesOf(Napi::Value view) const {
  void* data = nullptr;
  size_t length = 0;
  napi_typedarray_type type{};
  if (napi_get_typedarray_info(env, view, &type, &length, &data, nullptr, nullptr) == napi_ok) {
    length *= elementSize(type);
  } else {
    require(napi_get_dataview_info(env, view, &length, &data, nullptr, nullptr) == napi_ok, CL_INVALID_HOST_PTR);
  }
  require(data != nullptr && length > 0, CL_INVALID_HOST_PTR);
  return {view.As<Napi::Object>(), static_cast<std::uint8_t*>(data), length};
}

Handle& Call::handle() {
  Handle* found = environment.handles.find(value());
  require(found != nullptr);
  return *found;
}

Napi::Value Call::newChild(std::shared_ptr<Object> object) {
  return environment.handles.create(env, std::move(object), environment.handles.findById(subjectId_));
}

Napi::Value Call::newSibling(std::shared_ptr<Object> object) {
  const Handle* subject = environment.handles.findById(subjectId_);
  return environment.handles.create(env, std::move(object), subject != nullptr ? subject->parent : nullptr);
}

Napi::Value Call::newContextChild(std::shared_ptr<Object> object) {
  Handle* subject = environment.handles.findById(subjectId_);
  return environment.handles.create(env, std::move(object), subject != nullptr ? &subject->root() : nullptr);
}

Napi::Value Call::newOperandChild(std::shared_ptr<Object> object) {
  return environment.handles.create(env, std::move(object), environment.handles.findById(lastId_));
}

Napi::Value Call::newRoot(std::shared_ptr<Object> object) {
  return environment.handles.create(env, std::move(object), nullptr);
}

Napi::Value Call::arrayBuffer(const void* data, size_t size) const {
  auto result = Napi::ArrayBuffer::New(env, size);
  if (size > 0) std::memcpy(result.Data(), data, size);
  return result;
}

Napi::Value Call::array(const std::vector<Napi::Value>& items) const {
  auto result = Napi::Array::New(env, items.size());
  for (std::uint32_t index = 0; index < items.size(); ++index) result.Set(index, items[index]);
  return result;
}

void Call::raise(const Failure& failure) const {
  const Device* device = subject_ != nullptr ? subject_->blamedDevice() : nullptr;
  const Napi::Value describe = info_.This().ToObject().Get("describeFailure");
  if (!describe.IsFunction()) throw Napi::Error::New(env, "OpenCL status " + std::to_string(failure.status));
  const std::array<napi_value, 3> arguments{
      number(failure.status),
      failure.call != nullptr ? Napi::String::New(env, failure.call) : nothing(),
      device != nullptr ? Napi::String::New(env, device->name) : nothing(),
  };
  // Not through the C++ wrapper, which ends the process if a worker is terminated inside the call.
  napi_value error = nullptr;
  if (napi_call_function(env, nothing(), describe, arguments.size(), arguments.data(), &error) == napi_ok)
    napi_throw(env, error);
}

}  // namespace clkit
