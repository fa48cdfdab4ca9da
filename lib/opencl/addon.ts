// Loads the C++ shim on first use, and declares what it exports.
import { ClkitError } from '../errors';
import { checkElf } from './elf';
import { findPackage } from './package-files';
import { openCLError } from './status';

declare const handleBrand: unique symbol;
export interface Handle {
  readonly [handleBrand]: true;
}

export type Triple = [number, number, number];
/** An origin, a row pitch and a slice pitch. */
export type Placement = [Triple, number, number];
export type Done = (status: number) => void;
export type Mapped = [event: Handle, mapping: Handle, size: number, rowPitch: number, slicePitch: number];

type Bytes = ArrayBufferView;
type Info = (object: Handle, query: number) => ArrayBuffer;
type DeviceInfo = (object: Handle, device: Handle, query: number) => ArrayBuffer;
type Command<Rest extends unknown[], Result = Handle> = (queue: Handle, waitList: Handle[], ...rest: Rest) => Result;
type Transfer = Command<[memory: Handle, offset: number, host: Bytes]>;
type Copy = Command<[source: Handle, target: Handle, sourceOffset: number, targetOffset: number, size: number]>;
type Fill = Command<[memory: Handle, offset: number, size: number, pattern: Bytes]>;
type MapRange = Command<[memory: Handle, flags: number, offset: number, size: number], Mapped>;
type Migrate = Command<[objects: Handle[], flags: number]>;
type RectTransfer = Command<
  [buffer: Handle, region: Triple, ...inBuffer: Placement, ...inHost: Placement, host: Bytes]
>;
type ImageTransfer = Command<[image: Handle, region: Triple, ...placement: Placement, host: Bytes]>;
type ImageBufferCopy = Command<[image: Handle, buffer: Handle, region: Triple, origin: Triple, offset: number]>;
/** With a callback the step runs on a build thread. Without one it blocks and returns its status. */
type BuildStep<Rest extends unknown[]> = (
  program: Handle,
  devices: Handle[],
  options: string,
  ...rest: [...Rest, Done | undefined]
) => number | undefined;

export interface Addon {
  describeFailure: (status: number, call?: string, device?: string) => Error;
  readonly pointerSize: number;
  readonly version: string | undefined;

  release: (handle: Handle) => void;
  share: (handleOrId: Handle | number) => Handle;
  bytesToPageBoundary: (array: Bytes) => number;
  idOf: (handle: Handle) => number;
  countHandles: () => number[];
  pollEvents: () => number;

  loadLibrary: (paths: string[]) => string | undefined;
  getPlatforms: () => Handle[];
  unloadCompiler: (platform: Handle) => void;
  platformInfo: Info;

  getDevices: (platform: Handle, type: number) => Handle[];
  isSameDevice: (first: Handle, second: Handle) => boolean;
  createSubDevices: (device: Handle, scheme: number, values: number[]) => Handle[];
  readTimers: (device: Handle, withDevice: boolean) => ArrayBuffer;
  deviceInfo: Info;

  createContext: (devices: Handle[], onNotification: (status: number, text: string) => void) => Handle;
  watchContextDestruction: (context: Handle, done: Done) => void;
  watchMemoryDestruction: (memory: Handle, done: Done) => void;
  contextInfo: Info;

  createQueue: (context: Handle, device: Handle, flags: number, size: number) => Handle;
  setDefaultDeviceQueue: (queue: Handle) => void;
  flush: (queue: Handle) => void;
  finish: (queue: Handle, done: Done) => void;
  finishSync: (queue: Handle) => void;
  enqueueMarker: Command<[]>;
  enqueueBarrier: Command<[]>;
  queueInfo: Info;

  watchEvent: (event: Handle, status: number, done: Done) => void;
  waitForEventSync: (event: Handle) => number;
  eventStatus: (event: Handle) => number;
  eventInfo: Info;
  eventProfilingInfo: Info;

  createBuffer: (context: Handle, flags: number, size: number, data: Bytes | undefined) => Handle;
  createSubBuffer: (buffer: Handle, flags: number, offset: number, size: number) => Handle;
  readBuffer: Transfer;
  writeBuffer: Transfer;
  readBufferRect: RectTransfer;
  writeBufferRect: RectTransfer;
  copyBuffer: Copy;
  copyBufferRect: Command<[source: Handle, target: Handle, region: Triple, ...from: Placement, ...to: Placement]>;
  fillBuffer: Fill &
    ((queue: Handle, noEvent: undefined, buffer: Handle, offset: number, size: number, pattern: Bytes) => void);
  mapBuffer: MapRange;
  migrateMemory: Migrate;
  memoryInfo: Info;

  createImage: (
    context: Handle,
    flags: number,
    order: number,
    channelType: number,
    imageType: number,
    extent: Triple,
    rowPitch: number,
    slicePitch: number,
    buffer: Handle | undefined,
    data: Bytes | undefined,
  ) => Handle;
  getImageFormats: (context: Handle, flags: number, imageType: number) => ArrayBuffer;
  readImage: ImageTransfer;
  writeImage: ImageTransfer;
  fillImage: Command<[image: Handle, region: Triple, origin: Triple, color: Bytes]>;
  copyImage: Command<[source: Handle, target: Handle, region: Triple, from: Triple, to: Triple]>;
  copyImageToBuffer: ImageBufferCopy;
  copyBufferToImage: ImageBufferCopy;
  mapImage: Command<[image: Handle, flags: number, region: Triple, origin: Triple], Mapped>;
  imageInfo: Info;

  createSampler: (context: Handle, normalized: boolean, addressing: number, filter: number) => Handle;
  samplerInfo: Info;

  createPipe: (context: Handle, packetSize: number, maxPackets: number) => Handle;
  pipeInfo: Info;

  allocateSvm: (context: Handle, flags: number, size: number, alignment: number) => Handle;
  svmAddress: (svm: Handle) => bigint;
  exposeSvm: (svm: Handle) => ArrayBuffer | undefined;
  readSvm: Transfer;
  writeSvm: Transfer;
  copySvm: Copy;
  fillSvm: Fill;
  mapSvm: MapRange;
  migrateSvm: Migrate;

  exposeMapping: (mapping: Handle) => ArrayBuffer | undefined;
  copyMapping: (mapping: Handle, toHost: boolean, host: Bytes) => void;
  revokeMapping: (mapping: Handle) => void;
  unmap: Command<[mapping: Handle]>;

  createProgram: (context: Handle, source: string) => Handle;
  createProgramWithBinaries: (context: Handle, devices: Handle[], binaries: Bytes[]) => Handle;
  createProgramWithBuiltInKernels: (context: Handle, devices: Handle[], names: string) => Handle;
  createProgramWithIl: (context: Handle, il: Bytes) => Handle;
  createLinkTarget: (context: Handle) => Handle;
  setSpecializationConstant: (program: Handle, id: number, value: Bytes) => void;
  buildProgram: BuildStep<[]>;
  compileProgram: BuildStep<[headers: Handle[], names: string[]]>;
  linkProgram: BuildStep<[inputs: Handle[]]>;
  programInfo: Info;
  programBuildInfo: DeviceInfo;
  prepareBinaries: (program: Handle, done: Done | undefined) => number | undefined;
  programBinaries: (program: Handle) => ArrayBuffer[];

  createKernel: (program: Handle, name: string) => Handle;
  declareParameter: (kernel: Handle, index: number, kind: number) => void;
  cloneKernel: (kernel: Handle, outlivesProgram: boolean) => Handle;
  setIndirectSvm: (kernel: Handle, allocations: Handle[]) => void;
  kernelInfo: Info;
  kernelArgumentInfo: (kernel: Handle, index: number, query: number) => ArrayBuffer;
  kernelWorkGroupInfo: DeviceInfo;
  kernelSubGroupInfo: (kernel: Handle, device: Handle, query: number, input: number[], count: number) => ArrayBuffer;

  setArguments: (kernel: Handle, block: Bytes) => void;
  launch: (block: Bytes) => void;
  launchWithEvent: (waitList: Handle[], block: Bytes) => Handle;
}

let loaded: Addon | undefined;

function load(): Addon {
  const { root, version } = findPackage();
  const module = { exports: {} as Addon };
  try {
    // eslint-disable-next-line @typescript-eslint/no-require-imports -- loaded on first use
    const finder = require('node-gyp-build') as { path: (directory: string) => string };
    const path = finder.path(root);
    checkElf(path);
    // Unlike require, this gives each copy of clkit, such as each jest file's, its own instance of the addon.
    process.dlopen(module, path);
    const builtFor = module.exports.version ?? '(unknown)';
    if (builtFor !== version) throw new Error(`${path} belongs to clkit ${builtFor}, and this is ${version}`);
  } catch (cause) {
    const reason = (cause as Error).message.split('\n')[0];
    throw new ClkitError(
      'CLKIT_ADDON_MISSING',
      `clkit's native addon did not load on ${process.platform}-${process.arch}: ${reason}\n` +
        `Install a C++ compiler, make and Python, and run "npm rebuild clkit" on this system.`,
      { cause },
    );
  }
  module.exports.describeFailure = (status, call, device): Error => openCLError(status, { call, device });
  return module.exports;
}

export function addon(): Addon {
  return (loaded ??= load());
}

/** In the order of `Kind` in native/handles.h. Platforms and whole devices are never released, so go uncounted. */
const handleKinds = [
  undefined,
  undefined,
  'subDevice',
  'context',
  'queue',
  'buffer',
  'image',
  'pipe',
  'svm',
  'mapping',
  'sampler',
  'program',
  'kernel',
  'event',
] as const;

export type LiveObjects = Record<NonNullable<(typeof handleKinds)[number]>, number>;

/** Counts this thread's native handles that are neither disposed nor collected. */
export function liveObjects(): LiveObjects {
  const counts = loaded?.countHandles();
  return Object.fromEntries(
    handleKinds.flatMap((kind, index) => (kind ? [[kind, counts?.[index] ?? 0]] : [])),
  ) as LiveObjects;
}
