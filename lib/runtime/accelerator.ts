import type { CompiledKernel } from '../compiler/compile';
import { abortableMaking, checkOptions, checkText, type ClkitError, signalOf, type SignalOptions } from '../errors';
import type { Kernel } from '../language';
import type * as cl from '../opencl';
import { runSteps, runStepsSync, type Steps } from '../opencl/build-steps';
import type { ElementType, NumericArray, ParameterKind, ScalarOf } from '../types';
import type { AcceleratorBackend, ProgramOptions, TracedCommand } from './backend';
import type { Device } from './device';
import type { KernelLauncher } from './kernels/launcher';
import type * as kernelLoading from './kernels/load';
import type { LoadOptions } from './kernels/load';
import { requireProfiling } from './marker';
import { allocateBuffer, allocateHostShared } from './memory/allocate';
import type { DeviceBuffer, HostSharedBuffer } from './memory/buffer';
import { Image, type ImageOptions, Sampler } from './memory/image';
import { type MemoryUsage, Pool } from './memory/pool';
import type { Axes, Source } from './memory/view';
import { Owned } from './owned';
import { Program } from './program';
import type { Settings } from './settings';
import { Stream, type StreamOptions } from './stream';
import { Trace } from './trace';

// eslint-disable-next-line @typescript-eslint/no-require-imports -- programs in OpenCL C do without the compiler
const kernels = (): typeof kernelLoading => require('./kernels/load') as typeof kernelLoading;

const programOptions = ['defines', 'includePaths', 'flags', 'types', 'file'] as const;

const manyStreams = 16;

/** The stream is the one that zeroes the memory. */
export interface Allocate1DOptions extends StreamOptions {
  stride?: 'dense' | number;
}

/** `'denseX'`, the default, has X fastest, and `'denseY'` Y. `'pitched'` pads rows to the device's alignment. */
export interface Allocate2DOptions extends StreamOptions {
  stride?: 'denseX' | 'denseY' | 'pitched' | Axes<2>;
}

/** `'denseXY'`, the default, has X fastest and Z slowest, and `'denseZY'` the reverse. */
export interface Allocate3DOptions extends StreamOptions {
  stride?: 'denseXY' | 'denseZY' | 'pitched' | Axes<3>;
}

/** A device in use: its memory, programs and streams. Disposing it disposes all of them. */
export class Accelerator extends Owned {
  readonly device: Device;
  readonly defaultStream: Stream;
  /** @internal */
  readonly backend: AcceleratorBackend;
  /** @internal */
  readonly settings: Settings;
  /** @internal */
  readonly pool: Pool;
  /** @internal Idle streams are left out, so that a forgotten one can be collected. */
  readonly busyStreams = new Set<Stream>();
  /** @internal The algorithms' TypeScript kernels, least recently used first. */
  readonly library = new Map<string, Disposable>();
  #streamCount = 0;
  #trace: Trace | undefined;

  /** @internal */
  constructor(device: Device, backend: AcceleratorBackend, settings: Settings) {
    // The context disposes its accelerators itself, which keeps the check at each launch short.
    super(undefined);
    this.device = device;
    this.backend = backend;
    this.settings = settings;
    this.pool = new Pool(backend, settings.memoryBudget, device, () => {
      for (const stream of this.busyStreams) stream.settle();
    });
    this.defaultStream = this.createStream();
  }

  get native(): cl.Context {
    this.checkLive();
    return this.backend.native;
  }

  /** Once the device has been lost, the error that every use of this accelerator gives. */
  get lost(): ClkitError | undefined {
    return this.backend.lost;
  }

  get memoryUsage(): MemoryUsage {
    this.checkLive();
    return this.pool.usage;
  }

  createStream(): Stream {
    this.checkLive();
    // A forgotten stream whose last command nobody waited for would otherwise never be collected.
    if (this.busyStreams.size >= manyStreams) for (const stream of this.busyStreams) stream.noticeEnd();
    const backend = this.backend.createStream();
    const number = this.#streamCount++;
    const record = (command: TracedCommand): void => this.#trace?.record(number, command);
    backend.tracer = (): typeof record | undefined => this.#trace && record;
    return new Stream(this, backend);
  }

  /** Resolves when the work enqueued so far, on every stream, has ended. */
  async synchronize(options?: SignalOptions): Promise<void> {
    const signal = signalOf(options);
    signal?.throwIfAborted();
    const streams = this.#streamsToDrain();
    if (streams.length === 1) {
      await streams[0].drain(signal);
      return;
    }
    for (const result of await Promise.allSettled(streams.map((stream) => stream.drain(signal)))) {
      if (result.status === 'rejected') throw result.reason;
    }
  }

  synchronizeSync(): void {
    const failures: unknown[] = [];
    for (const stream of this.#streamsToDrain()) {
      try {
        stream.drainSync();
      } catch (error) {
        failures.push(error);
      }
    }
    if (failures.length > 0) throw failures[0];
  }

  #streamsToDrain(): Stream[] {
    this.checkLive();
    return [...this.busyStreams];
  }

  /** A buffer that is zeroed, or that holds a copy of `data`. The copy is complete when this returns. */
  allocate1D<Data extends NumericArray>(data: Data, options?: Allocate1DOptions): DeviceBuffer<ScalarOf<Data>, 1>;
  allocate1D<Element extends ElementType>(
    type: Element,
    lengthOrData: number | Source<Element>,
    options?: Allocate1DOptions,
  ): DeviceBuffer<Element, 1>;
  allocate1D(...given: unknown[]): DeviceBuffer {
    return allocateBuffer(this, 1, given);
  }

  /** The extent is `[width, height]`. Data is an array of rows, or flat with X fastest. */
  allocate2D<Data extends NumericArray>(
    rows: readonly Data[],
    options?: Allocate2DOptions,
  ): DeviceBuffer<ScalarOf<Data>, 2>;
  allocate2D<Data extends NumericArray>(
    data: Data,
    extent: Axes<2>,
    options?: Allocate2DOptions,
  ): DeviceBuffer<ScalarOf<Data>, 2>;
  allocate2D<Element extends ElementType>(
    type: Element,
    extentOrRows: Axes<2> | readonly Source<Element>[],
    options?: Allocate2DOptions,
  ): DeviceBuffer<Element, 2>;
  allocate2D<Element extends ElementType>(
    type: Element,
    data: Source<Element>,
    extent: Axes<2>,
    options?: Allocate2DOptions,
  ): DeviceBuffer<Element, 2>;
  allocate2D(...given: unknown[]): DeviceBuffer {
    return allocateBuffer(this, 2, given);
  }

  /** The extent is `[width, height, depth]`. Data is nested as `data[z][y][x]`, or flat with X fastest. */
  allocate3D<Data extends NumericArray>(
    slices: readonly (readonly Data[])[],
    options?: Allocate3DOptions,
  ): DeviceBuffer<ScalarOf<Data>, 3>;
  allocate3D<Data extends NumericArray>(
    data: Data,
    extent: Axes<3>,
    options?: Allocate3DOptions,
  ): DeviceBuffer<ScalarOf<Data>, 3>;
  allocate3D<Element extends ElementType>(
    type: Element,
    extentOrSlices: Axes<3> | readonly (readonly Source<Element>[])[],
    options?: Allocate3DOptions,
  ): DeviceBuffer<Element, 3>;
  allocate3D<Element extends ElementType>(
    type: Element,
    data: Source<Element>,
    extent: Axes<3>,
    options?: Allocate3DOptions,
  ): DeviceBuffer<Element, 3>;
  allocate3D(...given: unknown[]): DeviceBuffer {
    return allocateBuffer(this, 3, given);
  }

  /**
   * A zeroed buffer with a typed array of its own. That is the device's memory if the device shares the host's, and
   * staging memory otherwise.
   */
  allocateHostShared<Element extends ElementType>(type: Element, length: number): HostSharedBuffer<Element> {
    return allocateHostShared(this, type, length) as HostSharedBuffer<Element>;
  }

  allocateImage<Type extends cl.ChannelType>(options: ImageOptions<Type>): Image<Type> {
    return new Image(this, options);
  }

  createSampler(options?: cl.SamplerOptions): Sampler {
    return new Sampler(this, options);
  }

  /** Builds OpenCL C, off the JavaScript thread. */
  async buildProgram(source: string, options?: ProgramOptions & SignalOptions): Promise<Program> {
    const { signal, ...rest } = checkOptions('options', options, [...programOptions, 'signal']);
    return await abortableMaking(() => runSteps(this.#build(source, rest)), signal);
  }

  buildProgramSync(source: string, options?: ProgramOptions): Program {
    return runStepsSync(this.#build(source, options));
  }

  *#build(source: string, options: ProgramOptions | undefined): Steps<Program> {
    this.checkLive();
    const given = checkOptions('options', options, programOptions);
    const types = { ...given.types };
    return new Program(this, yield* this.backend.build(checkText('source', source), given), types);
  }

  /** Compiles a TypeScript kernel, and builds it off the JavaScript thread. Several loads build side by side. */
  load<Kinds extends readonly ParameterKind[]>(
    kernel: Kernel<Kinds> | CompiledKernel<Kinds>,
    options?: LoadOptions & SignalOptions,
  ): Promise<KernelLauncher<Kinds>>;
  async load(kernel: Kernel | CompiledKernel, options?: LoadOptions & SignalOptions): Promise<unknown> {
    const { signal, ...rest } = checkOptions('options', options, ['groupSize', 'signal']);
    return await abortableMaking(() => runSteps(kernels().loadKernel(this, kernel, rest)), signal);
  }

  loadSync<Kinds extends readonly ParameterKind[]>(
    kernel: Kernel<Kinds> | CompiledKernel<Kinds>,
    options?: LoadOptions,
  ): KernelLauncher<Kinds>;
  loadSync(kernel: Kernel | CompiledKernel, options?: LoadOptions): unknown {
    return runStepsSync(kernels().loadKernel(this, kernel, options));
  }

  /** Begins to record launches and copies. Needs profiling. */
  startTrace(): Trace {
    this.checkLive();
    requireProfiling(this);
    if (this.#trace) throw new TypeError('This accelerator is already being traced; stop that trace first');
    return (this.#trace = new Trace(this));
  }

  /** @internal */
  endTrace(trace: Trace): void {
    if (this.#trace === trace) this.#trace = undefined;
  }

  /** Frees pooled memory, and forgets the programs that are cached in memory. What is in use stays usable. */
  clearCache(): void {
    this.checkLive();
    this.pool.clear();
    for (const kernel of this.library.values()) kernel[Symbol.dispose]();
    this.library.clear();
    this.backend.clearCache();
  }

  /** @internal */
  release(): void {
    this.busyStreams.clear();
    this.backend.dispose();
  }
}
