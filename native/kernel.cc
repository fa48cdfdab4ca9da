#include "kernel.h"

#include <cstring>

#include "exports.h"

namespace clkit {
namespace {

Takes readParameter(cl_kernel kernel, cl_uint index) {
  const auto& query = api().clGetKernelArgInfo;
  try {
    const auto space = query.value<cl_uint>(kernel, index, CL_KERNEL_ARG_ADDRESS_QUALIFIER);
    const std::string type = query.text(kernel, index, CL_KERNEL_ARG_TYPE_NAME);
    if ((query.value<cl_ulong>(kernel, index, CL_KERNEL_ARG_TYPE_QUALIFIER) & CL_KERNEL_ARG_TYPE_PIPE) != 0) {
      return Takes::kPipe;
    }
    if (type == "sampler_t") return Takes::kSampler;
    if (type == "queue_t") return Takes::kQueue;
    if (space == CL_KERNEL_ARG_ADDRESS_LOCAL) return Takes::kLocal;
    if (type.find('*') != std::string::npos) return Takes::kBuffer;
    if (query.value<cl_uint>(kernel, index, CL_KERNEL_ARG_ACCESS_QUALIFIER) != CL_KERNEL_ARG_ACCESS_NONE) {
      return Takes::kImage;
    }
    return space == CL_KERNEL_ARG_ADDRESS_PRIVATE ? Takes::kValue : Takes::kBuffer;
  } catch (const Failure&) {
    // Programs made from binaries may have no argument information.
    return Takes::kUnknown;
  }
}

std::optional<cl_ulong> readLocalMemory(cl_kernel kernel, const Device& device) {
  try {
    return api().clGetKernelWorkGroupInfo.value<cl_ulong>(kernel, device.raw, CL_KERNEL_LOCAL_MEM_SIZE);
  } catch (const Failure&) {
    return std::nullopt;
  }
}

Takes parameterFor(Kind kind) {
  switch (kind) {
    case Kind::kBuffer:
    case Kind::kSvm:
      return Takes::kBuffer;
    case Kind::kImage:
      return Takes::kImage;
    case Kind::kPipe:
      return Takes::kPipe;
    case Kind::kSampler:
      return Takes::kSampler;
    case Kind::kQueue:
      return Takes::kQueue;
    default:
      throw Failure{CL_INVALID_ARG_VALUE};
  }
}

Napi::Value createKernel(Call& call) {
  auto program = call.object<Program>();
  return call.newChild(std::make_shared<Kernel>(std::move(program), call.text()));
}

// Tells the shim what the driver could not: a parameter's kind in a binary, or behind a typedef.
Napi::Value declareParameter(Call& call) {
  const auto kernel = call.object<Kernel>();
  const size_t index = call.size();
  const cl_uint takes = call.uint();
  require(index < kernel->parameters.size() && takes <= static_cast<cl_uint>(Takes::kQueue));
  Takes& parameter = kernel->parameters[index];
  const auto declared = static_cast<Takes>(takes);
  require(parameter == Takes::kUnknown || parameter == declared ||
          (parameter == Takes::kValue && declared == Takes::kSampler));
  if (parameter != declared) kernel->arguments[index] = {};
  parameter = declared;
  return call.nothing();
}

// clCloneKernel needs OpenCL 2.1, so the arguments are set again on a new kernel.
Napi::Value cloneKernel(Call& call) {
  const auto original = call.object<Kernel>();
  const bool outlivesProgram = call.flag();
  const std::string name = api().clGetKernelInfo.text(original->raw.get(), CL_KERNEL_FUNCTION_NAME);
  auto clone = std::make_shared<Kernel>(original->program, name);
  clone->parameters = original->parameters;
  for (size_t index = 0; index < original->arguments.size(); ++index) {
    const Argument& argument = original->arguments[index];
    if (argument.kind == ArgumentKind::kValue) clone->setValue(index, argument.bytes.data(), argument.bytes.size());
    if (argument.kind == ArgumentKind::kLocal) clone->setLocal(index, argument.size);
    if (argument.kind == ArgumentKind::kNull) clone->setNull(index);
    if (const auto object = argument.object.lock()) {
      clone->setObject(index, object, argument.size);
      clone->arguments[index].kept = object;
    }
  }
  if (!original->indirect.empty()) clone->setIndirect(original->indirect);
  return outlivesProgram ? call.newContextChild(std::move(clone)) : call.newSibling(std::move(clone));
}

Napi::Value setIndirectSvm(Call& call) {
  const auto kernel = call.object<Kernel>();
  kernel->setIndirect(call.objects<Svm>());
  return call.nothing();
}

Napi::Value kernelArgumentInfo(Call& call) {
  const auto kernel = call.object<Kernel>();
  const cl_uint index = call.uint();
  require(index < kernel->parameters.size(), CL_INVALID_ARG_INDEX);
  return call.arrayBuffer(api().clGetKernelArgInfo.bytes(kernel->raw.get(), index, call.uint()));
}

std::shared_ptr<Device> deviceOf(Call& call, const Kernel& kernel) {
  auto device = call.object<Device>();
  require(kernel.staticLocalMemory[kernel.context->indexOf(*device)].has_value(), CL_INVALID_PROGRAM_EXECUTABLE);
  return device;
}

Napi::Value kernelWorkGroupInfo(Call& call) {
  const auto kernel = call.object<Kernel>();
  const auto device = deviceOf(call, *kernel);
  return call.arrayBuffer(api().clGetKernelWorkGroupInfo.bytes(kernel->raw.get(), device->raw, call.uint()));
}

Napi::Value kernelSubGroupInfo(Call& call) {
  const auto kernel = call.object<Kernel>();
  const auto device = deviceOf(call, *kernel);
  require(device->has(Capability::kSubGroups), CL_INVALID_OPERATION);
  const cl_uint query = call.uint();
  const std::vector<size_t> input = call.sizes();
  const size_t count = call.size();
  require(input.size() <= 3 && count >= 1 && count <= 3);
  Triple output{};
  api().clGetKernelSubGroupInfo.check(kernel->raw.get(), device->raw, query, input.size() * sizeof(size_t),
                                      input.empty() ? nullptr : input.data(), count * sizeof(size_t), output.data(),
                                      nullptr);
  return call.arrayBuffer(output.data(), count * sizeof(size_t));
}

}  // namespace

Kernel::Kernel(std::shared_ptr<Program> from, const std::string& name)
    : Object(Kind::kKernel, from->context), program(std::move(from)) {
  require(program->built, CL_INVALID_PROGRAM_EXECUTABLE);
  raw.reset(api().clCreateKernel.create(program->ready(), name.c_str()));
  const auto count = api().clGetKernelInfo.value<cl_uint>(raw.get(), CL_KERNEL_NUM_ARGS);
  for (cl_uint index = 0; index < count; ++index) parameters.push_back(readParameter(raw.get(), index));
  arguments.resize(count);
  for (const auto& device : context->devices) staticLocalMemory.push_back(readLocalMemory(raw.get(), *device));
}

Argument& Kernel::reset(size_t index, Takes needed) {
  require(parameters[index] == needed || parameters[index] == Takes::kUnknown, CL_INVALID_ARG_VALUE);
  Argument& argument = arguments[index];
  argument.kind = ArgumentKind::kUnset;
  argument.handleId = 0;
  argument.object.reset();
  argument.kept = nullptr;
  return argument;
}

void Kernel::setRaw(size_t index, size_t size, const void* value) const {
  api().clSetKernelArg.check(raw.get(), static_cast<cl_uint>(index), size, value);
}

void Kernel::setValue(size_t index, const std::uint8_t* bytes, size_t size) {
  const Argument& current = arguments[index];
  if (current.kind == ArgumentKind::kValue && current.bytes.size() == size &&
      std::memcmp(current.bytes.data(), bytes, size) == 0) {
    return;
  }
  require(parameters[index] != Takes::kUnknown || size != sizeof(void*), CL_INVALID_ARG_VALUE);
  Argument& argument = reset(index, Takes::kValue);
  argument.bytes.assign(bytes, bytes + size);
  setRaw(index, size, argument.bytes.data());
  argument.kind = ArgumentKind::kValue;
}

void Kernel::setLocal(size_t index, size_t size) {
  if (arguments[index].kind == ArgumentKind::kLocal && arguments[index].size == size) return;
  require(size > 0, CL_INVALID_ARG_SIZE);
  Argument& argument = reset(index, Takes::kLocal);
  setRaw(index, size, nullptr);
  argument.size = size;
  argument.kind = ArgumentKind::kLocal;
}

void Kernel::setNull(size_t index) {
  if (arguments[index].kind == ArgumentKind::kNull) return;
  Argument& argument = reset(index, Takes::kBuffer);
  cl_mem none = nullptr;
  setRaw(index, sizeof(cl_mem), &none);
  argument.kind = ArgumentKind::kNull;
}

void Kernel::setObject(size_t index, const std::shared_ptr<Object>& object, size_t offset) {
  require(object->context == context, CL_INVALID_CONTEXT);
  Argument& argument = reset(index, parameterFor(object->kind));
  if (object->kind == Kind::kSvm) {
    api().clSetKernelArgSVMPointer.check(raw.get(), static_cast<cl_uint>(index),
                                         static_cast<Svm&>(*object).range(offset, 1));
  } else {
    require(offset == 0, CL_INVALID_ARG_VALUE);
    void* pointer = nullptr;
    if (object->kind == Kind::kSampler) {
      pointer = static_cast<Sampler&>(*object).raw.get();
    } else if (object->kind == Kind::kQueue) {
      require(static_cast<Queue&>(*object).onDevice, CL_INVALID_ARG_VALUE);
      pointer = static_cast<Queue&>(*object).raw.get();
    } else {
      pointer = static_cast<Memory&>(*object).raw.get();
    }
    setRaw(index, sizeof pointer, &pointer);
  }
  argument.size = offset;
  argument.object = object;
  argument.kind = ArgumentKind::kObject;
}

void Kernel::setIndirect(std::vector<std::shared_ptr<Svm>> allocations) {
  require(!allocations.empty());
  std::vector<void*> pointers;
  for (const auto& svm : allocations) {
    require(svm->context == context, CL_INVALID_CONTEXT);
    pointers.push_back(svm->data);
  }
  api().clSetKernelExecInfo.check(raw.get(), CL_KERNEL_EXEC_INFO_SVM_PTRS, pointers.size() * sizeof(void*),
                                  pointers.data());
  indirect = std::move(allocations);
}

void exportKernel(Exports& exports) {
  exports.add<createKernel>("createKernel");
  exports.add<declareParameter>("declareParameter");
  exports.add<cloneKernel>("cloneKernel");
  exports.add<setIndirectSvm>("setIndirectSvm");
  exports.add<objectInfo<Kernel, &Api::clGetKernelInfo>>("kernelInfo");
  exports.add<kernelArgumentInfo>("kernelArgumentInfo");
  exports.add<kernelWorkGroupInfo>("kernelWorkGroupInfo");
  exports.add<kernelSubGroupInfo>("kernelSubGroupInfo");
}

}  // namespace clkit
