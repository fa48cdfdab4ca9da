// One call from JavaScript. Its arguments are read in order, and each is checked as it is read.
#pragma once

#include <napi.h>

#include <string>
#include <utility>
#include <vector>

#include "environment.h"
#include "objects.h"

namespace clkit {

struct HostBytes {
  Napi::Object owner;
  std::uint8_t* data = nullptr;
  size_t size = 0;
};

// A whole number from 0 to 2^53 that fits size_t.
size_t toSize(double number);

template <typename Type>
std::shared_ptr<Type> objectOf(const Handle* handle) {
  require(handle != nullptr && Type::accepts(handle->object->kind), Type::kInvalid);
  return std::static_pointer_cast<Type>(handle->object);
}

class Call {
 public:
  explicit Call(const Napi::CallbackInfo& info)
      : env(info.Env()), environment(*static_cast<Environment*>(info.Data())), info_(info) {}

  // Skips the next argument if it is undefined.
  bool absent();
  Napi::Value value() { return info_[next_++]; }
  size_t size();
  cl_uint uint();
  bool flag();
  std::string text();
  Triple triple();
  std::vector<size_t> sizes();
  std::vector<std::string> texts();
  Napi::Function function();
  // Reading an array can run JavaScript, which could detach this memory. So it is always the last argument.
  HostBytes bytes() { return bytesOf(value()); }
  [[nodiscard]] HostBytes bytesOf(Napi::Value view) const;
  std::vector<Napi::Value> list();
  Handle& handle();

  template <typename Type>
  std::shared_ptr<Type> object() {
    return use<Type>(environment.handles.find(value()));
  }

  template <typename Type>
  std::vector<std::shared_ptr<Type>> objects() {
    std::vector<std::shared_ptr<Type>> result;
    for (const Napi::Value item : list()) result.push_back(use<Type>(environment.handles.find(item)));
    return result;
  }

  // The first object of a call is its subject: errors name its device, and new handles are its children.
  template <typename Type>
  std::shared_ptr<Type> use(Handle* handle) {
    std::shared_ptr<Type> result = objectOf<Type>(handle);
    lastId_ = handle->id;
    if (subject_ == nullptr) {
      subject_ = result;
      subjectId_ = handle->id;
    }
    return result;
  }

  Napi::Value newChild(std::shared_ptr<Object> object);
  Napi::Value newSibling(std::shared_ptr<Object> object);
  // A child of the subject's context.
  Napi::Value newContextChild(std::shared_ptr<Object> object);
  // A child of the last object read.
  Napi::Value newOperandChild(std::shared_ptr<Object> object);
  Napi::Value newRoot(std::shared_ptr<Object> object);
  [[nodiscard]] Napi::Value arrayBuffer(const void* data, size_t size) const;
  [[nodiscard]] Napi::Value arrayBuffer(const std::string& data) const { return arrayBuffer(data.data(), data.size()); }
  [[nodiscard]] Napi::Value array(const std::vector<Napi::Value>& items) const;
  [[nodiscard]] Napi::Value number(double value) const { return Napi::Number::New(env, value); }
  [[nodiscard]] Napi::Value nothing() const { return env.Undefined(); }

  // Throws the error that the addon object's `describeFailure` makes.
  void raise(const Failure& failure) const;

  Napi::Env env;
  Environment& environment;

 private:
  const Napi::CallbackInfo& info_;
  size_t next_ = 0;
  std::shared_ptr<Object> subject_;
  std::uint64_t subjectId_ = 0;
  std::uint64_t lastId_ = 0;
};

using Function = Napi::Value (*)(Call&);

template <Function function>
Napi::Value entryPoint(const Napi::CallbackInfo& info) {
  Call call(info);
  try {
    require(!call.environment.shuttingDown, CL_INVALID_OPERATION);
    return function(call);
  } catch (const Failure& failure) {
    call.raise(failure);
  } catch (const Napi::Error&) {
    throw;
  } catch (const std::exception&) {
    call.raise({CL_OUT_OF_HOST_MEMORY});
  }
  return {};
}

class Exports {
 public:
  Exports(Napi::Object target, Environment& environment) : target_(target), environment_(environment) {}

  template <Function function>
  void add(const char* name) {
    target_.Set(name, Napi::Function::New<entryPoint<function>>(target_.Env(), name, &environment_));
  }

 private:
  Napi::Object target_;
  Environment& environment_;
};

// The whole of an entry point such as queueInfo(queue, parameter).
template <typename Type, auto query>
Napi::Value objectInfo(Call& call) {
  const auto object = call.object<Type>();
  return call.arrayBuffer((api().*query).bytes(&*object->raw, call.uint()));
}

}  // namespace clkit
