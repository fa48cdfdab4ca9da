// A valid call of every native entry. Spoiling one argument of it gets past the checks on all the others.
'use strict';
const { CL } = require('../../../dist/opencl/constants');
const { ifSupported, source } = require('./world');

const done = () => {};
const bytes = (length) => new Uint8Array(length);
const origin = () => [0, 0, 0];
const box = () => [4, 2, 1];
const placement = () => [origin(), 16, 32];
const command = (w, ...rest) => [w.queue, [w.event], ...rest];
const step = (w, program, ...rest) => [program, [w.device], '', ...rest, undefined];
/** What the test driver takes for an intermediate language. */
const il = () => Buffer.from(`TEST-IL\n${source}`);

module.exports = {
  release: (w) => [w.newProgram()],
  share: (w) => [w.buffer],
  bytesToPageBoundary: () => [bytes(8)],
  idOf: (w) => [w.buffer],
  countHandles: () => [],
  pollEvents: () => [],

  loadLibrary: () => [['']],
  getPlatforms: () => [],
  unloadCompiler: (w) => [w.platform],
  platformInfo: (w) => [w.platform, CL.PLATFORM_NAME],

  getDevices: (w) => [w.platform, CL.DEVICE_TYPE_ALL],
  isSameDevice: (w) => [w.device, w.device],
  createSubDevices: (w) => [w.device, CL.DEVICE_PARTITION_EQUALLY, [1]],
  readTimers: (w) => [w.device, true],
  deviceInfo: (w) => [w.device, CL.DEVICE_NAME],

  createContext: (w) => [[w.device], done],
  watchContextDestruction: (w) => [w.context, done],
  watchMemoryDestruction: (w) => [w.buffer, done],
  contextInfo: (w) => [w.context, CL.CONTEXT_REFERENCE_COUNT],

  createQueue: (w) => [w.context, w.device, 0, 0],
  setDefaultDeviceQueue: (w) => [w.deviceQueue],
  flush: (w) => [w.queue],
  finish: (w) => [w.queue, done],
  finishSync: (w) => [w.queue],
  enqueueMarker: (w) => command(w),
  enqueueBarrier: (w) => command(w),
  queueInfo: (w) => [w.queue, CL.QUEUE_REFERENCE_COUNT],

  watchEvent: (w) => [w.event, CL.COMPLETE, done],
  waitForEventSync: (w) => [w.event],
  eventStatus: (w) => [w.event],
  eventInfo: (w) => [w.event, 0x11d3],
  eventProfilingInfo: (w) => [w.event, CL.PROFILING_COMMAND_END],

  createBuffer: (w) => [w.context, CL.MEM_COPY_HOST_PTR, 64, bytes(64)],
  createSubBuffer: (w) => [w.buffer, 0, 0, 64],
  readBuffer: (w) => command(w, w.buffer, 0, bytes(64)),
  writeBuffer: (w) => command(w, w.buffer, 0, bytes(64)),
  readBufferRect: (w) => command(w, w.buffer, box(), ...placement(), ...placement(), bytes(32)),
  writeBufferRect: (w) => command(w, w.buffer, box(), ...placement(), ...placement(), bytes(32)),
  copyBuffer: (w) => command(w, w.buffer, w.secondBuffer, 0, 0, 64),
  copyBufferRect: (w) => command(w, w.buffer, w.secondBuffer, box(), ...placement(), ...placement()),
  fillBuffer: (w) => command(w, w.buffer, 0, 64, bytes(4)),
  mapBuffer: (w) => command(w, w.buffer, CL.MAP_READ, 0, 64),
  migrateMemory: (w) => command(w, [w.buffer], 0),
  memoryInfo: (w) => [w.buffer, CL.MEM_REFERENCE_COUNT],

  createImage: (w) => w.imageArguments(),
  getImageFormats: (w) => [w.context, CL.MEM_READ_WRITE, CL.MEM_OBJECT_IMAGE2D],
  readImage: (w) => command(w, w.image, box(), ...placement(), bytes(32)),
  writeImage: (w) => command(w, w.image, box(), ...placement(), bytes(32)),
  fillImage: (w) => command(w, w.image, box(), origin(), bytes(16)),
  copyImage: (w) => command(w, w.image, w.secondImage, box(), origin(), origin()),
  copyImageToBuffer: (w) => command(w, w.image, w.buffer, box(), origin(), 0),
  copyBufferToImage: (w) => command(w, w.image, w.buffer, box(), origin(), 0),
  mapImage: (w) => command(w, w.image, CL.MAP_READ, box(), origin()),
  imageInfo: (w) => [w.image, 0x1111],

  createSampler: (w) => [w.context, false, CL.ADDRESS_CLAMP, CL.FILTER_NEAREST],
  samplerInfo: (w) => [w.sampler, CL.SAMPLER_FILTER_MODE],

  createPipe: (w) => [w.context, 4, 16],
  pipeInfo: (w) => [w.pipe, CL.PIPE_PACKET_SIZE],

  allocateSvm: (w) => [w.context, CL.MEM_READ_WRITE, 64, 0],
  svmAddress: (w) => [w.svm],
  exposeSvm: (w) => [w.temporary(ifSupported(() => w.allocateSvm(CL.MEM_SVM_FINE_GRAIN_BUFFER)))],
  readSvm: (w) => command(w, w.svm, 0, bytes(64)),
  writeSvm: (w) => command(w, w.svm, 0, bytes(64)),
  copySvm: (w) => command(w, w.svm, w.secondSvm, 0, 0, 64),
  fillSvm: (w) => command(w, w.svm, 0, 64, bytes(4)),
  mapSvm: (w) => command(w, w.svm, CL.MAP_READ, 0, 64),
  migrateSvm: (w) => command(w, [w.svm], 0),

  exposeMapping: (w) => [w.newMapping()],
  copyMapping: (w) => [w.newMapping(), true, bytes(64)],
  revokeMapping: (w) => [w.newMapping()],
  unmap: (w) => command(w, w.newMapping()),

  createProgram: (w) => [w.context, source],
  createProgramWithBinaries: (w) => [w.context, [w.device], [w.binary()]],
  createProgramWithBuiltInKernels: (w) => [w.context, [w.device], 'increment'],
  createProgramWithIl: (w) => [w.context, il()],
  createLinkTarget: (w) => [w.context],
  setSpecializationConstant: (w) => [
    w.temporary(ifSupported(() => w.addon.createProgramWithIl(w.context, il()))),
    1,
    bytes(4),
  ],
  buildProgram: (w) => step(w, w.newProgram()),
  compileProgram: (w) => step(w, w.newProgram(), [w.newProgram()], ['header.h']),
  linkProgram: (w) => step(w, w.temporary(w.addon.createLinkTarget(w.context)), [w.compiledProgram()]),
  programInfo: (w) => [w.program, CL.PROGRAM_KERNEL_NAMES],
  programBuildInfo: (w) => [w.program, w.device, CL.PROGRAM_BUILD_LOG],
  prepareBinaries: (w) => [w.program, undefined],
  programBinaries: (w) => [w.program],

  createKernel: (w) => [w.program, 'idle'],
  declareParameter: (w) => [w.kernel, 2, 1],
  cloneKernel: (w) => [w.kernel, false],
  setIndirectSvm: (w) => [w.temporary(w.addon.cloneKernel(w.kernel, false)), [w.svm]],
  kernelInfo: (w) => [w.kernel, CL.KERNEL_NUM_ARGS],
  kernelArgumentInfo: (w) => [w.kernel, 0, CL.KERNEL_ARG_NAME],
  kernelWorkGroupInfo: (w) => [w.kernel, w.device, CL.KERNEL_WORK_GROUP_SIZE],
  kernelSubGroupInfo: (w) => [w.kernel, w.device, CL.KERNEL_SUB_GROUP_COUNT_FOR_NDRANGE, [8], 1],

  setArguments: (w) => [w.kernel, w.launchBlock()],
  launch: (w) => [w.launchBlock()],
  launchWithEvent: (w) => [[w.event], w.launchBlock()],
};
