// Shared virtual memory.
#include "exports.h"
#include "memory_objects.h"

namespace clkit {
namespace {

std::uint8_t* allocate(const Context& context, cl_ulong flags, size_t size, cl_uint alignment) {
  context.requireOnSomeDevice(Capability::kSvm);
  require(size > 0, CL_INVALID_BUFFER_SIZE);
  void* data = api().clSVMAlloc(context.raw.get(), flags, size, alignment);
  if (data == nullptr) throw Failure{CL_OUT_OF_RESOURCES, "clSVMAlloc"};
  return static_cast<std::uint8_t*>(data);
}

std::shared_ptr<Svm> svmOperand(Command& command) {
  require(command.queue->device->has(Capability::kSvm), CL_INVALID_OPERATION);
  return command.operand<Svm>();
}

Napi::Value allocateSvm(Call& call) {
  const auto context = call.object<Context>();
  const cl_ulong flags = call.uint();
  const size_t size = call.size();
  return call.newChild(std::make_shared<Svm>(context, flags, size, call.uint()));
}

Napi::Value svmAddress(Call& call) {
  return Napi::BigInt::New(call.env, std::uint64_t{reinterpret_cast<std::uintptr_t>(call.object<Svm>()->data)});
}

Napi::Value exposeSvm(Call& call) {
  const auto svm = call.object<Svm>();
  require(svm->fineGrained, CL_INVALID_OPERATION);
  return svm->exposure.expose(call, svm, svm->data, svm->size);
}

template <bool toHost>
Napi::Value transferSvm(Call& call) {
  Command command(call);
  const auto svm = svmOperand(command);
  const size_t offset = call.size();
  const HostBytes host = command.hostMemory();
  std::uint8_t* shared = svm->range(offset, host.size);
  return command.enqueue(api().clEnqueueSVMMemcpy, 0U, toHost ? host.data : shared, toHost ? shared : host.data,
                         host.size);
}

Napi::Value copySvm(Call& call) {
  Command command(call);
  const auto source = svmOperand(command);
  const auto target = svmOperand(command);
  const size_t sourceOffset = call.size();
  const size_t targetOffset = call.size();
  const size_t size = call.size();
  return command.enqueue(api().clEnqueueSVMMemcpy, 0U, target->range(targetOffset, size),
                         source->range(sourceOffset, size), size);
}

Napi::Value fillSvm(Call& call) {
  Command command(call);
  const auto svm = svmOperand(command);
  const size_t offset = call.size();
  const size_t size = call.size();
  const HostBytes pattern = readPattern(call, offset, size);
  return command.enqueue(api().clEnqueueSVMMemFill, svm->range(offset, size), pattern.data, pattern.size, size);
}

Napi::Value mapSvm(Call& call) {
  Command command(call);
  const auto svm = svmOperand(command);
  const cl_ulong flags = call.uint();
  const size_t offset = call.size();
  const size_t size = call.size();
  void* data = svm->range(offset, size);
  command.submit(api().clEnqueueSVMMap, 0U, flags, data, size);
  return describeMapping(call, command, svm, data, size);
}

Napi::Value migrateSvm(Call& call) {
  Command command(call);
  require(command.queue->device->has(Capability::kSvm) && command.queue->device->has(Capability::kV21),
          CL_INVALID_OPERATION);
  const auto allocations = call.objects<Svm>();
  const cl_ulong flags = call.uint();
  require(!allocations.empty());
  std::vector<const void*> pointers;
  std::vector<size_t> sizes;
  for (const auto& svm : allocations) {
    command.use(svm);
    pointers.push_back(svm->data);
    sizes.push_back(svm->size);
  }
  return command.enqueue(api().clEnqueueSVMMigrateMem, static_cast<cl_uint>(pointers.size()), pointers.data(),
                         sizes.data(), flags);
}

}  // namespace

Svm::Svm(const std::shared_ptr<Context>& context, cl_ulong flags, size_t size, cl_uint alignment)
    : Object(Kind::kSvm, context),
      data(allocate(*context, flags, size, alignment)),
      size(size),
      fineGrained((flags & CL_MEM_SVM_FINE_GRAIN_BUFFER) != 0),
      reported(context->environment, size) {
  // clSVMFree does not wait for commands.
  heldByCommands = true;
}

Svm::~Svm() { api().clSVMFree.function(context->raw.get(), data); }

void Svm::onHandleReleased(bool disposed) {
  if (disposed) exposure.revoke(context->environment);
}

std::uint8_t* Svm::range(size_t offset, size_t length) const {
  requireRange(offset, length, size);
  return data + offset;
}

void exportSvm(Exports& exports) {
  exports.add<allocateSvm>("allocateSvm");
  exports.add<svmAddress>("svmAddress");
  exports.add<exposeSvm>("exposeSvm");
  exports.add<transferSvm<true>>("readSvm");
  exports.add<transferSvm<false>>("writeSvm");
  exports.add<copySvm>("copySvm");
  exports.add<fillSvm>("fillSvm");
  exports.add<mapSvm>("mapSvm");
  exports.add<migrateSvm>("migrateSvm");
}

}  // namespace clkit
