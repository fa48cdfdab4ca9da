#include <functional>

#include "exports.h"

namespace clkit {
namespace {

using Programs = std::vector<std::shared_ptr<Program>>;

enum class Origin : std::uint8_t { kSource, kBinary, kBuiltIn };

template <typename Item>
cl_uint countOf(const std::vector<Item>& items) {
  return static_cast<cl_uint>(items.size());
}

template <typename Item>
Item* dataOrNull(std::vector<Item>& items) {
  return items.empty() ? nullptr : items.data();
}

std::vector<cl_device_id> readDevices(Call& call, const Context& context) {
  std::vector<cl_device_id> ids;
  std::vector<bool> seen(context.devices.size());
  for (const auto& device : call.objects<Device>()) {
    const size_t index = context.indexOf(*device);
    require(!seen[index], CL_INVALID_DEVICE);
    seen[index] = true;
    ids.push_back(device->raw);
  }
  require(!ids.empty());
  return ids;
}

std::vector<cl_program> rawPrograms(const Programs& programs, const Context& context) {
  std::vector<cl_program> raw;
  for (const auto& program : programs) {
    require(program->context.get() == &context, CL_INVALID_CONTEXT);
    raw.push_back(program->ready());
  }
  return raw;
}

Napi::Value newProgram(Call& call, const std::shared_ptr<Context>& context, cl_program raw,
                       Origin origin = Origin::kSource) {
  auto program = std::make_shared<Program>(context);
  program->fromBinary = origin == Origin::kBinary;
  program->raw.reset(raw);
  // Built-in kernels need no build, but PoCL has none to show until it has had one.
  size_t size = 0;
  program->built = origin == Origin::kBuiltIn &&
                   api().clGetProgramInfo(raw, CL_PROGRAM_KERNEL_NAMES, size_t{0}, nullptr, &size) == CL_SUCCESS;
  return call.newChild(std::move(program));
}

Napi::Value createProgram(Call& call) {
  const auto context = call.object<Context>();
  const std::string source = call.text();
  require(!source.empty());
  const char* text = source.c_str();
  const size_t length = source.size();
  return newProgram(call, context, api().clCreateProgramWithSource.create(context->raw.get(), 1U, &text, &length));
}

Napi::Value createProgramWithBinaries(Call& call) {
  const auto context = call.object<Context>();
  const std::vector<cl_device_id> devices = readDevices(call, *context);
  std::vector<size_t> sizes;
  std::vector<const unsigned char*> binaries;
  for (const Napi::Value item : call.list()) {
    const HostBytes binary = call.bytesOf(item);
    sizes.push_back(binary.size);
    binaries.push_back(binary.data);
  }
  require(binaries.size() == devices.size());
  std::vector<cl_int> statuses(devices.size());
  return newProgram(call, context,
                    api().clCreateProgramWithBinary.create(context->raw.get(), countOf(devices), devices.data(),
                                                           sizes.data(), binaries.data(), statuses.data()),
                    Origin::kBinary);
}

Napi::Value createProgramWithBuiltInKernels(Call& call) {
  const auto context = call.object<Context>();
  const std::vector<cl_device_id> devices = readDevices(call, *context);
  const std::string names = call.text();
  for (cl_device_id device : devices) {
    require(!names.empty() && !api().clGetDeviceInfo.text(device, CL_DEVICE_BUILT_IN_KERNELS).empty());
  }
  return newProgram(call, context,
                    api().clCreateProgramWithBuiltInKernels.create(context->raw.get(), countOf(devices), devices.data(),
                                                                   names.c_str()),
                    Origin::kBuiltIn);
}

Napi::Value createProgramWithIl(Call& call) {
  const auto context = call.object<Context>();
  context->requireOnSomeDevice(Capability::kIl);
  const HostBytes il = call.bytes();
  return newProgram(call, context, api().clCreateProgramWithIL.create(context->raw.get(), il.data, il.size));
}

Napi::Value setSpecializationConstant(Call& call) {
  const auto program = call.object<Program>();
  program->context->requireOnSomeDevice(Capability::kIl);
  program->context->requireOnSomeDevice(Capability::kV22);
  const cl_uint id = call.uint();
  const HostBytes value = call.bytes();
  api().clSetProgramSpecializationConstant.check(program->ready(), id, value.size, value.data);
  return call.nothing();
}

// Runs `job` on a build thread if a callback follows, and else here. Either way its status is reported, not thrown.
// The thread only borrows `programs`; the watch owns them.
Napi::Value runJob(Call& call, const Programs& programs, std::function<cl_int()> job) {
  if (call.absent()) return call.number(job());
  Watch watch;
  watch.callback = Napi::Persistent(call.function());
  watch.objects.assign(programs.begin(), programs.end());
  const bool threadSafe = programs.front()->context->threadSafe;
  const Ticket ticket = call.environment.completion.add(std::move(watch));
  if (!threadSafe) {
    Mailbox::post(ticket, job());
    return call.nothing();
  }
  try {
    call.environment.buildThreads.run([ticket, job = std::move(job)] { Mailbox::post(ticket, job()); });
  } catch (const std::exception&) {
    call.environment.completion.cancel(ticket);
    throw;
  }
  return call.nothing();
}

template <typename Step>
cl_int statusOf(Step& step) noexcept {
  try {
    return step();
  } catch (const Failure& failure) {
    return failure.status;
  } catch (const std::exception&) {
    return CL_OUT_OF_HOST_MEMORY;
  }
}

Napi::Value runBuildStep(Call& call, const std::shared_ptr<Program>& program, Programs inputs,
                         std::function<cl_int()> step) {
  require(!program->built && !program->building, CL_INVALID_OPERATION);
  inputs.push_back(program);
  program->building = true;
  try {
    return runJob(call, inputs, [target = program.get(), step = std::move(step)] {
      const cl_int status = statusOf(step);
      target->built = status == CL_SUCCESS;
      target->building = false;
      return status;
    });
  } catch (...) {
    program->building = false;
    throw;
  }
}

Napi::Value buildProgram(Call& call) {
  const auto program = call.object<Program>();
  const std::vector<cl_device_id> devices = readDevices(call, *program->context);
  const std::string options = call.text();
  return runBuildStep(call, program, {}, [raw = program->ready(), fromBinary = program->fromBinary, devices, options] {
    // For a binary, only null stands for the options that it was built with.
    const char* given = fromBinary && options.empty() ? nullptr : options.c_str();
    return api().clBuildProgram(raw, countOf(devices), devices.data(), given, nullptr, nullptr);
  });
}

Napi::Value compileProgram(Call& call) {
  const auto program = call.object<Program>();
  const std::vector<cl_device_id> devices = readDevices(call, *program->context);
  const std::string options = call.text();
  const Programs headers = call.objects<Program>();
  const std::vector<std::string> names = call.texts();
  require(names.size() == headers.size());
  // Clang crashes on a header without a name.
  for (const std::string& name : names) require(!name.empty());
  auto step = [raw = program->ready(), devices, options, names,
               sources = rawPrograms(headers, *program->context)]() mutable {
    std::vector<const char*> includeNames;
    includeNames.reserve(names.size());
    for (const std::string& name : names) includeNames.push_back(name.c_str());
    return api().clCompileProgram(raw, countOf(devices), devices.data(), options.c_str(), countOf(sources),
                                  dataOrNull(sources), dataOrNull(includeNames), nullptr, nullptr);
  };
  return runBuildStep(call, program, headers, std::move(step));
}

// clLinkProgram makes its program as it ends, so the handle that will hold it is made first.
Napi::Value createLinkTarget(Call& call) { return newProgram(call, call.object<Context>(), nullptr); }

Napi::Value linkProgram(Call& call) {
  const auto program = call.object<Program>();
  const std::vector<cl_device_id> devices = readDevices(call, *program->context);
  const std::string options = call.text();
  const Programs inputs = call.objects<Program>();
  require(!inputs.empty() && !program->building && program->raw == nullptr);
  // An input from a binary has had no build, and must not begin one while the linker reads it.
  for (const auto& input : inputs) require(input->built || input->fromBinary, CL_INVALID_OPERATION);
  for (const auto& input : inputs) input->built = true;
  auto step = [target = program.get(), devices, options, raw = rawPrograms(inputs, *program->context)] {
    cl_int status = CL_SUCCESS;
    target->raw.reset(api().clLinkProgram(target->context->raw.get(), countOf(devices), devices.data(), options.c_str(),
                                          countOf(raw), raw.data(), nullptr, nullptr, &status));
    return status;
  };
  return runBuildStep(call, program, inputs, std::move(step));
}

Napi::Value programInfo(Call& call) {
  const auto program = call.object<Program>();
  const cl_uint query = call.uint();
  // The binaries query, and vendors' like it, read pointers from the result buffer.
  require(query >= CL_PROGRAM_REFERENCE_COUNT && query <= CL_PROGRAM_SCOPE_GLOBAL_DTORS_PRESENT &&
          query != CL_PROGRAM_BINARIES);
  return call.arrayBuffer(api().clGetProgramInfo.bytes(program->ready(), query));
}

Napi::Value programBuildInfo(Call& call) {
  const auto program = call.object<Program>();
  const auto device = call.object<Device>();
  static_cast<void>(program->context->indexOf(*device));
  return call.arrayBuffer(api().clGetProgramBuildInfo.bytes(program->ready(), device->raw, call.uint()));
}

// PoCL compiles every kernel when it is first asked how large the binaries are.
Binaries fetchBinaries(cl_program raw) {
  std::vector<size_t> sizes(api().clGetProgramInfo.value<cl_uint>(raw, CL_PROGRAM_NUM_DEVICES));
  api().clGetProgramInfo.check(raw, CL_PROGRAM_BINARY_SIZES, sizes.size() * sizeof(size_t), sizes.data(), nullptr);
  Binaries binaries(sizes.size());
  std::vector<void*> targets;
  for (size_t device = 0; device < sizes.size(); ++device) {
    binaries[device].resize(sizes[device]);
    targets.push_back(sizes[device] > 0 ? binaries[device].data() : nullptr);
  }
  api().clGetProgramInfo.check(raw, CL_PROGRAM_BINARIES, targets.size() * sizeof(void*), targets.data(), nullptr);
  return binaries;
}

// PoCL compiles each time that it is asked, and waits for any other build first.
Napi::Value prepareBinaries(Call& call) {
  const auto program = call.object<Program>();
  require(program->built, CL_INVALID_PROGRAM_EXECUTABLE);
  auto step = [raw = program->ready(), borrowed = program.get()] {
    std::atomic_store(&borrowed->prepared, std::make_shared<Binaries>(fetchBinaries(raw)));
    return CL_SUCCESS;
  };
  return runJob(call, {program}, [step] { return statusOf(step); });
}

// One for each of the program's devices.
Napi::Value programBinaries(Call& call) {
  const auto program = call.object<Program>();
  cl_program raw = program->ready();
  require(program->built, CL_INVALID_PROGRAM_EXECUTABLE);
  auto binaries = std::atomic_exchange(&program->prepared, std::shared_ptr<Binaries>());
  if (binaries == nullptr) binaries = std::make_shared<Binaries>(fetchBinaries(raw));
  std::vector<Napi::Value> copies;
  for (const auto& binary : *binaries) copies.push_back(call.arrayBuffer(binary.data(), binary.size()));
  return call.array(copies);
}

}  // namespace

cl_program Program::ready() const {
  require(!building, CL_INVALID_OPERATION);
  require(raw != nullptr, CL_INVALID_PROGRAM);
  return raw.get();
}

void exportProgram(Exports& exports) {
  exports.add<createProgram>("createProgram");
  exports.add<createProgramWithBinaries>("createProgramWithBinaries");
  exports.add<createProgramWithBuiltInKernels>("createProgramWithBuiltInKernels");
  exports.add<createProgramWithIl>("createProgramWithIl");
  exports.add<createLinkTarget>("createLinkTarget");
  exports.add<setSpecializationConstant>("setSpecializationConstant");
  exports.add<buildProgram>("buildProgram");
  exports.add<compileProgram>("compileProgram");
  exports.add<linkProgram>("linkProgram");
  exports.add<programInfo>("programInfo");
  exports.add<programBuildInfo>("programBuildInfo");
  exports.add<prepareBinaries>("prepareBinaries");
  exports.add<programBinaries>("programBinaries");
}

}  // namespace clkit
