// What the runtime needs from whatever runs the work. A backend deals in bytes, and trusts its arguments.
import type { CompiledKernel } from '../compiler/compile';
import type { ClkitError } from '../errors';
import type * as cl from '../opencl';
import type { NDRange } from '../opencl/argument-block';
import type { Steps } from '../opencl/build-steps';
import type { Waitable } from '../opencl/gates';
import type { LaunchLimits } from '../opencl/launch-limits';
import type { ElementType, Fields, ViewKind } from '../types';
import type { DeviceDescription } from './device-description';
import type { Finding } from './kernels/fault-errors';
import type { Settings } from './settings';

export type { NDRange, Waitable };

export interface DeviceBackend {
  readonly description: DeviceDescription;
  readonly native: cl.Device;
  /** Devices with this many of its compute units each. */
  split(units: readonly number[]): DeviceBackend[];
  open(settings: Settings): AcceleratorBackend;
  /** Removes what this kind of device has stored on disk. */
  clearDiskCache(settings: Settings): void;
}

export interface AcceleratorBackend {
  readonly native: cl.Context;
  readonly lost?: ClkitError | undefined;
  createStream(): StreamBackend;
  /** The contents are undefined, unless `data` is given. That is copied before the call returns. */
  allocate(size: number, data?: Uint8Array): MemoryBackend;
  allocateHostShared(size: number): HostSharedBackend;
  /** Comes before `borrow`. */
  prepareToBorrow?(): Promise<void>;
  /** The host's own memory, if kernels can work in it with no transfer or map. Its address must have the alignment. */
  borrow(host: Uint8Array, alignment: number): MemoryBackend | undefined;
  /** Checks the options, and gives the bytes that the image needs. */
  imageSize(options: cl.ImageOptions): number;
  allocateImage(options: cl.ImageOptions): ImageBackend;
  createSampler(options: cl.SamplerOptions | undefined): SamplerBackend;
  isOutOfMemory(error: unknown): boolean;
  build(source: string, options: ProgramOptions): Steps<ProgramBackend>;
  /** A kernel from the package's kernels/ folder. It can be launched at once: its launches wait for its build. */
  libraryKernel(kernel: LibraryKernel): KernelBackend;
  buildKernel(compiled: CompiledKernel): Steps<BuiltKernel>;
  /** Its launches wait in their streams until it is built. */
  buildKernelLater(compiled: CompiledKernel): BuiltKernel;
  readonly tunings: Tunings;
  clearCache(): void;
  dispose(): void;
}

/** The fastest way found to launch a kernel. */
export interface Tuning {
  readonly width: number;
  /** Undefined for the automatic choice. */
  readonly groupSize: readonly number[] | undefined;
}

/** What has been learned on a device, by a kernel's untuned source. */
export interface Tunings {
  get(source: string): Tuning | undefined;
  set(source: string, tuning: Tuning): unknown;
}

export type ImageBackend = Pick<
  cl.Image,
  'kind' | 'extent' | 'width' | 'height' | 'format' | 'access' | 'createArray' | 'dispose'
>;
export type SamplerBackend = Pick<cl.Sampler, 'normalized' | 'addressing' | 'filter' | 'dispose'>;

/** A TypeScript kernel. Its first argument is its block of inputs. */
export interface BuiltKernel {
  readonly kernel: KernelBackend;
  readonly ready: Waitable;
  readonly failed: boolean;
  /** The most work-items in a group, if that is known to be less than the device allows. */
  readonly groupSize: number | undefined;
  native(): cl.Kernel;
  dispose(): void;
}

export interface ProgramOptions extends Omit<cl.BuildOptions, 'devices'> {
  /** Element types to declare ahead of the source, each under its key. */
  types?: Fields;
  /** The name that diagnostics give the source. Its directory, if it exists, is searched for includes. */
  file?: string;
}

export interface LibraryKernel {
  /** Joined in this order. */
  files: readonly string[];
  defines: cl.Defines;
  name: string;
  kinds: readonly (ElementType | ViewKind)[];
}

export interface MemoryBackend {
  /** In the simulator's fault logs: what it found, by the place of the record. */
  readonly findings?: ReadonlyMap<number, Finding>;
  /** The first `size` bytes, as an object that the caller owns. */
  toNative(size: number): cl.Buffer;
  dispose(): void;
}

export interface HostSharedBackend extends MemoryBackend {
  /** Zeroed, and the host's to begin with. */
  readonly host: Uint8Array;
  handToDevice(stream: StreamBackend): void;
  handToHost(stream: StreamBackend, written: boolean): void;
}

/** Elements in memory. The offset and the strides are in bytes. */
export interface Region {
  readonly memory: MemoryBackend;
  readonly offset: number;
  readonly strides: readonly number[];
}

/** A point in a stream. */
export interface MarkerBackend extends Waitable, Disposable {
  readonly native: cl.Event;
  /** Once it has been reached, with profiling on: its times on the device's clock, in nanoseconds. */
  times(): { start: bigint; end: bigint };
}

export interface MappingBackend extends Waitable<Uint8Array> {
  unmap(stream: StreamBackend): void;
}

export interface TracedCommand {
  name: string;
  category: 'launch' | 'copy';
  details: Record<string, number | number[]>;
  marker: MarkerBackend;
}

/** Commands run in order. Those that return a marker hand it to the caller to dispose. */
export interface StreamBackend {
  readonly native: cl.Queue;
  /** Receives every launch and copy, while this gives a function. */
  tracer: () => ((command: TracedCommand) => void) | undefined;
  read(memory: MemoryBackend, offset: number, host: Uint8Array): MarkerBackend;
  write(memory: MemoryBackend, offset: number, host: Uint8Array): MarkerBackend;
  /** The regions do not overlap. */
  copy(source: Region, target: Region, extent: readonly number[], elementSize: number): void;
  fill(target: Region, extent: readonly number[], element: Uint8Array): void;
  map(memory: MemoryBackend, offset: number, size: number, access: cl.MapAccess): MappingBackend;
  /** These check the pixels and the colour. */
  readImage(image: ImageBackend, pixels: unknown): MarkerBackend;
  writeImage(image: ImageBackend, pixels: unknown): MarkerBackend;
  fillImage(image: ImageBackend, color: readonly number[]): void;
  copyImage(source: ImageBackend, target: ImageBackend): void;
  mark(): MarkerBackend;
  /** Holds later commands until a marker of any stream, or any other work, has ended. */
  waitFor(work: Waitable<unknown>): void;
  finish(): Promise<void>;
  finishSync(): void;
  dispose(): void;
}

export interface ProgramBackend {
  readonly native: cl.Program;
  readonly origin: 'compiler' | 'memory' | 'disk';
  readonly log: string;
  readonly diagnostics: cl.Diagnostic[];
  createKernel(name: string): KernelSource;
}

/** A kernel whose by-value arguments have not been laid out yet. */
export interface KernelSource {
  readonly native: cl.Kernel;
  /** Undefined if the driver does not report them. */
  readonly parameters: readonly cl.ParameterInfo[] | undefined;
  readonly parameterCount: number;
  readonly limits: LaunchLimits;
  bind(
    parameters: readonly { takes: 'value' | 'view' | 'shared' | 'image' | 'sampler'; byteSize: number | undefined }[],
  ): KernelBackend;
}

/** Collects arguments, and launches with them. */
export interface KernelBackend {
  readonly values: DataView;
  /** Where in `values` each by-value argument goes. */
  readonly valueOffsets: readonly number[];
  /** `whole` says that the range is all of the memory that the caller knows of. `name` is for errors. */
  setMemory(index: number, memory: MemoryBackend, offset: number, size: number, whole: boolean, name: string): void;
  setNull(index: number): void;
  setShared(index: number, size: number): void;
  setObject(index: number, object: ImageBackend | SamplerBackend): void;
  /** The arguments stay for another launch unless this is the last part. */
  launch(stream: StreamBackend, range: NDRange, isLastPart?: boolean): void;
}
