import { CL } from './constants';
import {
  boolean,
  type Decoder,
  flags,
  hex,
  integer,
  namedVersions,
  nameOf,
  oneOf,
  type Properties,
  query,
  semicolonList,
  sizes,
  text,
  version,
  words,
} from './info';

export const deviceTypes = {
  gpu: CL.DEVICE_TYPE_GPU,
  accelerator: CL.DEVICE_TYPE_ACCELERATOR,
  cpu: CL.DEVICE_TYPE_CPU,
  custom: CL.DEVICE_TYPE_CUSTOM,
};
export type DeviceType = keyof typeof deviceTypes;

export const affinityDomains = {
  numa: CL.DEVICE_AFFINITY_DOMAIN_NUMA,
  l4Cache: CL.DEVICE_AFFINITY_DOMAIN_L4_CACHE,
  l3Cache: CL.DEVICE_AFFINITY_DOMAIN_L3_CACHE,
  l2Cache: CL.DEVICE_AFFINITY_DOMAIN_L2_CACHE,
  l1Cache: CL.DEVICE_AFFINITY_DOMAIN_L1_CACHE,
  nextPartitionable: CL.DEVICE_AFFINITY_DOMAIN_NEXT_PARTITIONABLE,
};

export const partitionSchemes = {
  equally: CL.DEVICE_PARTITION_EQUALLY,
  counts: CL.DEVICE_PARTITION_BY_COUNTS,
  affinityDomain: CL.DEVICE_PARTITION_BY_AFFINITY_DOMAIN,
};
type PartitionScheme = keyof typeof partitionSchemes;

// A device that claims several types, as Oclgrind's does, is named by the first.
const deviceType: Decoder<DeviceType> = (bytes) => [...flags(deviceTypes)(bytes)].at(0) ?? 'custom';
const schemes: Decoder<ReadonlySet<PartitionScheme>> = (bytes) =>
  new Set(sizes(bytes).flatMap((value) => nameOf(partitionSchemes, value) ?? []));
const scheme: Decoder<PartitionScheme | undefined> = (bytes) => nameOf(partitionSchemes, sizes(bytes)[0]);
const features: Decoder<ReadonlySet<string>> = (bytes) => new Set(namedVersions(bytes).map(({ name }) => name));
const pciAddress: Decoder<string> = (bytes) => {
  const [domain, bus, slot, unit] = Array.from(new Uint32Array(bytes), (part) => part.toString(16));
  return `${domain.padStart(4, '0')}:${bus.padStart(2, '0')}:${slot.padStart(2, '0')}.${unit}`;
};

const floatConfig = flags({
  denormals: CL.FP_DENORM,
  infinityAndNaN: CL.FP_INF_NAN,
  roundToNearest: CL.FP_ROUND_TO_NEAREST,
  roundToZero: CL.FP_ROUND_TO_ZERO,
  roundToInfinity: CL.FP_ROUND_TO_INF,
  fma: CL.FP_FMA,
  softFloat: CL.FP_SOFT_FLOAT,
  correctlyRoundedDivideSqrt: CL.FP_CORRECTLY_ROUNDED_DIVIDE_SQRT,
});
const queueProperties = flags({
  outOfOrder: CL.QUEUE_OUT_OF_ORDER_EXEC_MODE_ENABLE,
  profiling: CL.QUEUE_PROFILING_ENABLE,
});
const atomics = flags({
  relaxed: CL.DEVICE_ATOMIC_ORDER_RELAXED,
  acquireRelease: CL.DEVICE_ATOMIC_ORDER_ACQ_REL,
  sequentiallyConsistent: CL.DEVICE_ATOMIC_ORDER_SEQ_CST,
  workItemScope: CL.DEVICE_ATOMIC_SCOPE_WORK_ITEM,
  workGroupScope: CL.DEVICE_ATOMIC_SCOPE_WORK_GROUP,
  deviceScope: CL.DEVICE_ATOMIC_SCOPE_DEVICE,
  allDevicesScope: CL.DEVICE_ATOMIC_SCOPE_ALL_DEVICES,
});
const svm = flags({
  coarseGrainBuffer: CL.DEVICE_SVM_COARSE_GRAIN_BUFFER,
  fineGrainBuffer: CL.DEVICE_SVM_FINE_GRAIN_BUFFER,
  fineGrainSystem: CL.DEVICE_SVM_FINE_GRAIN_SYSTEM,
  atomics: CL.DEVICE_SVM_ATOMICS,
});
const cacheType = oneOf({ none: CL.NONE, readOnly: CL.READ_ONLY_CACHE, readWrite: CL.READ_WRITE_CACHE });
const localMemoryType = oneOf({ none: CL.NONE, local: CL.LOCAL, global: CL.GLOBAL });
const execution = flags({ kernel: CL.EXEC_KERNEL, nativeKernel: CL.EXEC_NATIVE_KERNEL });
const deviceEnqueue = flags({
  supported: CL.DEVICE_QUEUE_SUPPORTED,
  replaceableDefault: CL.DEVICE_QUEUE_REPLACEABLE_DEFAULT,
});

export const deviceQueries = {
  name: query('DEVICE_NAME', text),
  vendor: query('DEVICE_VENDOR', text),
  vendorId: query('DEVICE_VENDOR_ID', integer),
  type: query('DEVICE_TYPE', deviceType),
  version: query('DEVICE_VERSION', text),
  driverVersion: query('DRIVER_VERSION', text),
  openCLCVersion: query('DEVICE_OPENCL_C_VERSION', text),
  profile: query('DEVICE_PROFILE', text),
  extensions: query('DEVICE_EXTENSIONS', words),
  available: query('DEVICE_AVAILABLE', boolean),
  compilerAvailable: query('DEVICE_COMPILER_AVAILABLE', boolean),
  linkerAvailable: query('DEVICE_LINKER_AVAILABLE', boolean),
  referenceCount: query('DEVICE_REFERENCE_COUNT', integer),
  builtInKernels: query('DEVICE_BUILT_IN_KERNELS', semicolonList),
  executionCapabilities: query('DEVICE_EXECUTION_CAPABILITIES', execution),
  queueProperties: query('DEVICE_QUEUE_PROPERTIES', queueProperties),
  profilingTimerResolution: query('DEVICE_PROFILING_TIMER_RESOLUTION', integer),
  printfBufferSize: query('DEVICE_PRINTF_BUFFER_SIZE', integer),
  preferredInteropUserSync: query('DEVICE_PREFERRED_INTEROP_USER_SYNC', boolean),

  maxComputeUnits: query('DEVICE_MAX_COMPUTE_UNITS', integer),
  maxClockFrequency: query('DEVICE_MAX_CLOCK_FREQUENCY', integer),
  maxWorkItemDimensions: query('DEVICE_MAX_WORK_ITEM_DIMENSIONS', integer),
  maxWorkItemSizes: query('DEVICE_MAX_WORK_ITEM_SIZES', sizes),
  maxWorkGroupSize: query('DEVICE_MAX_WORK_GROUP_SIZE', integer),
  maxParameterSize: query('DEVICE_MAX_PARAMETER_SIZE', integer),

  addressBits: query('DEVICE_ADDRESS_BITS', integer),
  endianLittle: query('DEVICE_ENDIAN_LITTLE', boolean),
  globalMemSize: query('DEVICE_GLOBAL_MEM_SIZE', integer),
  maxMemAllocSize: query('DEVICE_MAX_MEM_ALLOC_SIZE', integer),
  globalMemCacheType: query('DEVICE_GLOBAL_MEM_CACHE_TYPE', cacheType),
  globalMemCacheSize: query('DEVICE_GLOBAL_MEM_CACHE_SIZE', integer),
  globalMemCachelineSize: query('DEVICE_GLOBAL_MEM_CACHELINE_SIZE', integer),
  localMemType: query('DEVICE_LOCAL_MEM_TYPE', localMemoryType),
  localMemSize: query('DEVICE_LOCAL_MEM_SIZE', integer),
  maxConstantBufferSize: query('DEVICE_MAX_CONSTANT_BUFFER_SIZE', integer),
  maxConstantArgs: query('DEVICE_MAX_CONSTANT_ARGS', integer),
  /** In bits, as OpenCL reports it. */
  memBaseAddrAlign: query('DEVICE_MEM_BASE_ADDR_ALIGN', integer),
  minDataTypeAlignSize: query('DEVICE_MIN_DATA_TYPE_ALIGN_SIZE', integer),
  errorCorrectionSupport: query('DEVICE_ERROR_CORRECTION_SUPPORT', boolean),
  hostUnifiedMemory: query('DEVICE_HOST_UNIFIED_MEMORY', boolean),

  singleFpConfig: query('DEVICE_SINGLE_FP_CONFIG', floatConfig),
  doubleFpConfig: query('DEVICE_DOUBLE_FP_CONFIG', floatConfig),
  halfFpConfig: query('DEVICE_HALF_FP_CONFIG', floatConfig, 'cl_khr_fp16'),
  preferredVectorWidthChar: query('DEVICE_PREFERRED_VECTOR_WIDTH_CHAR', integer),
  preferredVectorWidthShort: query('DEVICE_PREFERRED_VECTOR_WIDTH_SHORT', integer),
  preferredVectorWidthInt: query('DEVICE_PREFERRED_VECTOR_WIDTH_INT', integer),
  preferredVectorWidthLong: query('DEVICE_PREFERRED_VECTOR_WIDTH_LONG', integer),
  preferredVectorWidthHalf: query('DEVICE_PREFERRED_VECTOR_WIDTH_HALF', integer),
  preferredVectorWidthFloat: query('DEVICE_PREFERRED_VECTOR_WIDTH_FLOAT', integer),
  preferredVectorWidthDouble: query('DEVICE_PREFERRED_VECTOR_WIDTH_DOUBLE', integer),
  nativeVectorWidthChar: query('DEVICE_NATIVE_VECTOR_WIDTH_CHAR', integer),
  nativeVectorWidthShort: query('DEVICE_NATIVE_VECTOR_WIDTH_SHORT', integer),
  nativeVectorWidthInt: query('DEVICE_NATIVE_VECTOR_WIDTH_INT', integer),
  nativeVectorWidthLong: query('DEVICE_NATIVE_VECTOR_WIDTH_LONG', integer),
  nativeVectorWidthHalf: query('DEVICE_NATIVE_VECTOR_WIDTH_HALF', integer),
  nativeVectorWidthFloat: query('DEVICE_NATIVE_VECTOR_WIDTH_FLOAT', integer),
  nativeVectorWidthDouble: query('DEVICE_NATIVE_VECTOR_WIDTH_DOUBLE', integer),

  imageSupport: query('DEVICE_IMAGE_SUPPORT', boolean),
  maxReadImageArgs: query('DEVICE_MAX_READ_IMAGE_ARGS', integer),
  maxWriteImageArgs: query('DEVICE_MAX_WRITE_IMAGE_ARGS', integer),
  maxSamplers: query('DEVICE_MAX_SAMPLERS', integer),
  image2DMaxWidth: query('DEVICE_IMAGE2D_MAX_WIDTH', integer),
  image2DMaxHeight: query('DEVICE_IMAGE2D_MAX_HEIGHT', integer),
  image3DMaxWidth: query('DEVICE_IMAGE3D_MAX_WIDTH', integer),
  image3DMaxHeight: query('DEVICE_IMAGE3D_MAX_HEIGHT', integer),
  image3DMaxDepth: query('DEVICE_IMAGE3D_MAX_DEPTH', integer),
  imageMaxBufferSize: query('DEVICE_IMAGE_MAX_BUFFER_SIZE', integer),
  imageMaxArraySize: query('DEVICE_IMAGE_MAX_ARRAY_SIZE', integer),

  partitionMaxSubDevices: query('DEVICE_PARTITION_MAX_SUB_DEVICES', integer),
  partitionProperties: query('DEVICE_PARTITION_PROPERTIES', schemes),
  partitionAffinityDomain: query('DEVICE_PARTITION_AFFINITY_DOMAIN', flags(affinityDomains)),
  partitionType: query('DEVICE_PARTITION_TYPE', scheme),

  imagePitchAlignment: query('DEVICE_IMAGE_PITCH_ALIGNMENT', integer, 2),
  imageBaseAddressAlignment: query('DEVICE_IMAGE_BASE_ADDRESS_ALIGNMENT', integer, 2),
  maxReadWriteImageArgs: query('DEVICE_MAX_READ_WRITE_IMAGE_ARGS', integer, 2),
  maxGlobalVariableSize: query('DEVICE_MAX_GLOBAL_VARIABLE_SIZE', integer, 2),
  globalVariablePreferredTotalSize: query('DEVICE_GLOBAL_VARIABLE_PREFERRED_TOTAL_SIZE', integer, 2),
  queueOnDeviceProperties: query('DEVICE_QUEUE_ON_DEVICE_PROPERTIES', queueProperties, 2),
  queueOnDevicePreferredSize: query('DEVICE_QUEUE_ON_DEVICE_PREFERRED_SIZE', integer, 2),
  queueOnDeviceMaxSize: query('DEVICE_QUEUE_ON_DEVICE_MAX_SIZE', integer, 2),
  maxOnDeviceQueues: query('DEVICE_MAX_ON_DEVICE_QUEUES', integer, 2),
  maxOnDeviceEvents: query('DEVICE_MAX_ON_DEVICE_EVENTS', integer, 2),
  svmCapabilities: query('DEVICE_SVM_CAPABILITIES', svm, 2),
  maxPipeArgs: query('DEVICE_MAX_PIPE_ARGS', integer, 2),
  pipeMaxActiveReservations: query('DEVICE_PIPE_MAX_ACTIVE_RESERVATIONS', integer, 2),
  pipeMaxPacketSize: query('DEVICE_PIPE_MAX_PACKET_SIZE', integer, 2),
  preferredPlatformAtomicAlignment: query('DEVICE_PREFERRED_PLATFORM_ATOMIC_ALIGNMENT', integer, 2),
  preferredGlobalAtomicAlignment: query('DEVICE_PREFERRED_GLOBAL_ATOMIC_ALIGNMENT', integer, 2),
  preferredLocalAtomicAlignment: query('DEVICE_PREFERRED_LOCAL_ATOMIC_ALIGNMENT', integer, 2),
  ilVersion: query('DEVICE_IL_VERSION', words, 2.1),
  maxNumSubGroups: query('DEVICE_MAX_NUM_SUB_GROUPS', integer, 2.1),
  subGroupIndependentForwardProgress: query('DEVICE_SUB_GROUP_INDEPENDENT_FORWARD_PROGRESS', boolean, 2.1),

  numericVersion: query('DEVICE_NUMERIC_VERSION', version, 3),
  extensionsWithVersion: query('DEVICE_EXTENSIONS_WITH_VERSION', namedVersions, 3),
  ilsWithVersion: query('DEVICE_ILS_WITH_VERSION', namedVersions, 3),
  builtInKernelsWithVersion: query('DEVICE_BUILT_IN_KERNELS_WITH_VERSION', namedVersions, 3),
  openCLCAllVersions: query('DEVICE_OPENCL_C_ALL_VERSIONS', namedVersions, 3),
  openCLCFeatures: query('DEVICE_OPENCL_C_FEATURES', features, 3),
  atomicMemoryCapabilities: query('DEVICE_ATOMIC_MEMORY_CAPABILITIES', atomics, 3),
  atomicFenceCapabilities: query('DEVICE_ATOMIC_FENCE_CAPABILITIES', atomics, 3),
  nonUniformWorkGroupSupport: query('DEVICE_NON_UNIFORM_WORK_GROUP_SUPPORT', boolean, 3),
  preferredWorkGroupSizeMultiple: query('DEVICE_PREFERRED_WORK_GROUP_SIZE_MULTIPLE', integer, 3),
  workGroupCollectiveFunctionsSupport: query('DEVICE_WORK_GROUP_COLLECTIVE_FUNCTIONS_SUPPORT', boolean, 3),
  genericAddressSpaceSupport: query('DEVICE_GENERIC_ADDRESS_SPACE_SUPPORT', boolean, 3),
  deviceEnqueueCapabilities: query('DEVICE_DEVICE_ENQUEUE_CAPABILITIES', deviceEnqueue, 3),
  pipeSupport: query('DEVICE_PIPE_SUPPORT', boolean, 3),
  latestConformanceVersionPassed: query('DEVICE_LATEST_CONFORMANCE_VERSION_PASSED', text, 3),

  uuid: query('DEVICE_UUID_KHR', hex, 'cl_khr_device_uuid'),
  pciAddress: query('DEVICE_PCI_BUS_INFO_KHR', pciAddress, 'cl_khr_pci_bus_info'),
  warpSizeNV: query('DEVICE_WARP_SIZE_NV', integer, 'cl_nv_device_attribute_query'),
  wavefrontWidthAMD: query('DEVICE_WAVEFRONT_WIDTH_AMD', integer, 'cl_amd_device_attribute_query'),
};

export type DeviceInfo = Properties<typeof deviceQueries>;
