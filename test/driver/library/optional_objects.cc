// Pipes and device queues. The real compiler has neither, so a `global int*` parameter stands for one by its name.
#include "queries.h"

namespace test_driver {
namespace {

bool isNamed(cl_kernel kernel, cl_uint index, const char* prefix) {
  return askText(real().clGetKernelArgInfo, kernel, index, CL_KERNEL_ARG_NAME).rfind(prefix, 0) == 0;
}

// A pipe is a buffer, which a parameter named `pipe_...` takes.
void pipes(Driver& driver, size_t /*setting*/) {
  static Registry<cl_mem, std::pair<cl_uint, cl_uint>> shapes;
  setDeviceValue(driver, CL_DEVICE_PIPE_SUPPORT, cl_bool{CL_TRUE});
  setDeviceValue(driver, CL_DEVICE_MAX_PIPE_ARGS, cl_uint{16});
  setDeviceValue(driver, CL_DEVICE_PIPE_MAX_PACKET_SIZE, cl_uint{1024});
  driver.clCreatePipe = [](cl_context context, cl_mem_flags flags, cl_uint packetSize, cl_uint maxPackets,
                           const cl_pipe_properties*, cl_int* status) {
    cl_mem pipe = real().clCreateBuffer(context, flags, size_t{packetSize} * maxPackets, nullptr, status);
    shapes.set(pipe, {packetSize, maxPackets});
    return pipe;
  };
  wrap(driver.clReleaseMemObject, [](auto& next, cl_mem memory) {
    shapes.take(memory);
    return next(memory);
  });
  wrap(driver.clGetPipeInfo, [](auto&, cl_mem pipe, cl_uint query, auto... reply) {
    const auto shape = shapes.find(pipe);
    if (!shape) return CL_INVALID_MEM_OBJECT;
    if (query == CL_PIPE_PACKET_SIZE) return Reply{reply...}.value(shape->first);
    return query == CL_PIPE_MAX_PACKETS ? Reply{reply...}.value(shape->second) : CL_INVALID_VALUE;
  });
  wrap(driver.clGetKernelArgInfo, [](auto& next, cl_kernel kernel, cl_uint index, cl_uint query, auto... rest) {
    const Reply reply{rest...};
    if (!isNamed(kernel, index, "pipe_")) return next(kernel, index, query, rest...);
    if (query == CL_KERNEL_ARG_TYPE_NAME) return reply.text("int");
    if (query == CL_KERNEL_ARG_TYPE_QUALIFIER) return reply.value(cl_ulong{CL_KERNEL_ARG_TYPE_PIPE});
    if (query == CL_KERNEL_ARG_ACCESS_QUALIFIER) return reply.value(cl_uint{CL_KERNEL_ARG_ACCESS_READ_ONLY});
    return next(kernel, index, query, rest...);
  });
  wrap(driver.clSetKernelArg, [](auto& next, cl_kernel kernel, cl_uint index, size_t size, const void* value) {
    const bool wrong = isNamed(kernel, index, "pipe_") && !shapes.find(*static_cast<const cl_mem*>(value));
    return wrong ? CL_INVALID_MEM_OBJECT : next(kernel, index, size, value);
  });
}

// A device queue is a host queue that takes no commands. A parameter named `queue_...` takes it.
void deviceQueues(Driver& driver, size_t /*setting*/) {
  static constexpr cl_uint kPreferredSize = 16384;
  static Registry<cl_command_queue, cl_uint> sizes;
  setDeviceValue(driver, CL_DEVICE_MAX_ON_DEVICE_QUEUES, cl_uint{4});
  setDeviceValue(driver, CL_DEVICE_QUEUE_ON_DEVICE_PREFERRED_SIZE, kPreferredSize);
  setDeviceValue(driver, CL_DEVICE_QUEUE_ON_DEVICE_MAX_SIZE, cl_uint{262144});
  setDeviceValue(driver, CL_DEVICE_DEVICE_ENQUEUE_CAPABILITIES,
                 cl_bitfield{CL_DEVICE_QUEUE_SUPPORTED | CL_DEVICE_QUEUE_REPLACEABLE_DEFAULT});
  driver.clCreateCommandQueueWithProperties = [](cl_context context, cl_device_id device,
                                                 const cl_queue_properties* list, cl_int* status) -> cl_command_queue {
    std::unordered_map<cl_ulong, cl_ulong> given{{CL_QUEUE_SIZE, kPreferredSize}};
    for (; *list != 0; list += 2) given[list[0]] = list[1];
    const cl_ulong needed = CL_QUEUE_ON_DEVICE | CL_QUEUE_OUT_OF_ORDER_EXEC_MODE_ENABLE;
    if ((given[CL_QUEUE_PROPERTIES] & needed) != needed) return refuse(status, CL_INVALID_VALUE);
    if ((given[CL_QUEUE_PROPERTIES] & CL_QUEUE_ON_DEVICE_DEFAULT) != 0) note("created the default device queue");
    cl_command_queue queue = real().clCreateCommandQueue(context, device, 0, status);
    sizes.set(queue, static_cast<cl_uint>(given[CL_QUEUE_SIZE]));
    return queue;
  };
  driver.clSetDefaultDeviceCommandQueue = [](cl_context, cl_device_id, cl_command_queue queue) {
    const auto size = sizes.find(queue);
    if (size) note("the default device queue has " + std::to_string(*size) + " bytes");
    return size ? CL_SUCCESS : CL_INVALID_COMMAND_QUEUE;
  };
  driver.guards.emplace_back([](const Call& call) {
    if (call.name == "clReleaseCommandQueue") sizes.take(call.queue);
    const bool forHost = call.isCommand() || call.name == "clFlush" || call.name == "clFinish";
    if (forHost && sizes.find(call.queue)) die("crash: " + call.name + " on a device queue");
    return CL_SUCCESS;
  });
  wrap(driver.clGetCommandQueueInfo, [](auto& next, cl_command_queue queue, cl_uint query, auto... reply) {
    const auto size = sizes.find(queue);
    return size && query == CL_QUEUE_SIZE ? Reply{reply...}.value(*size) : next(queue, query, reply...);
  });
  wrap(driver.clGetKernelArgInfo, [](auto& next, cl_kernel kernel, cl_uint index, cl_uint query, auto... rest) {
    const Reply reply{rest...};
    if (!isNamed(kernel, index, "queue_")) return next(kernel, index, query, rest...);
    if (query == CL_KERNEL_ARG_TYPE_NAME) return reply.text("queue_t");
    if (query == CL_KERNEL_ARG_ADDRESS_QUALIFIER) return reply.value(cl_uint{CL_KERNEL_ARG_ADDRESS_PRIVATE});
    return next(kernel, index, query, rest...);
  });
  wrap(driver.clSetKernelArg, [](auto& next, cl_kernel kernel, cl_uint index, size_t size, const void* value) {
    if (!isNamed(kernel, index, "queue_")) return next(kernel, index, size, value);
    const auto queueSize = sizes.find(*static_cast<const cl_command_queue*>(value));
    if (!queueSize) return CL_INVALID_DEVICE_QUEUE;
    note("a kernel got the device queue of " + std::to_string(*queueSize) + " bytes");
    return next(kernel, index, size, nullptr);
  });
}

const Mode kModes[] = {{"pipes", pipes}, {"device-queues", deviceQueues}};

}  // namespace
}  // namespace test_driver
