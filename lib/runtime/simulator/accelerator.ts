import type { CompiledKernel } from '../../compiler/compile';
import { UnsupportedError } from '../../errors';
import type * as cl from '../../opencl';
import type { Steps } from '../../opencl/build-steps';
import { pixelSize } from '../../opencl/image-format';
import { checkSamplerOptions } from '../../opencl/sampler';
import type { AcceleratorBackend, BuiltKernel, ImageBackend, SamplerBackend, StreamBackend, Tuning } from '../backend';
import { imageExtent, SimulatorImage } from './image';
import { SimulatorKernel } from './kernel';
import { notNative, SimulatorMemory } from './memory';
import type { SimulatorSettings } from './options';
import { Schedule } from './schedule';
import { SimulatorStream } from './stream';
import { Threads } from './threads';

const done = { wait: (): Promise<void> => Promise.resolve(), waitSync: (): void => undefined };

export class SimulatorAccelerator implements AcceleratorBackend {
  readonly tunings = new Map<string, Tuning>();
  readonly #settings: SimulatorSettings;
  readonly #forThreads: boolean;
  readonly #schedule = new Schedule();
  readonly #threads: Threads;

  constructor(settings: SimulatorSettings) {
    this.#settings = settings;
    this.#forThreads = settings.mode !== 'sequential';
    this.#threads = new Threads(settings.multiprocessors);
  }

  get native(): never {
    throw notNative();
  }

  createStream(): StreamBackend {
    return new SimulatorStream(this.#schedule);
  }

  allocate(size: number, data?: Uint8Array): SimulatorMemory {
    const memory = new SimulatorMemory(size, this.#forThreads);
    if (data) memory.host.set(data);
    return memory;
  }

  allocateHostShared(size: number): SimulatorMemory {
    return this.allocate(size);
  }

  imageSize(options: cl.ImageOptions): number {
    return imageExtent(options).reduce((size, length) => size * length, pixelSize(options));
  }

  allocateImage(options: cl.ImageOptions): ImageBackend {
    return new SimulatorImage(options, this.#forThreads);
  }

  createSampler(options: cl.SamplerOptions | undefined): SamplerBackend {
    return { ...checkSamplerOptions(options), dispose: () => undefined };
  }

  isOutOfMemory(error: unknown): boolean {
    return /allocation failed/.test(String(error));
  }

  build(): never {
    throw new UnsupportedError(
      'The simulator runs TypeScript kernels only, and OpenCL C needs an OpenCL device. ' +
        "context.preferredDevice('opencl') gives one, or says what to install.",
    );
  }

  libraryKernel(): never {
    return this.build();
  }

  // eslint-disable-next-line require-yield -- there is no driver to wait for
  *buildKernel(compiled: CompiledKernel): Steps<BuiltKernel> {
    return this.buildKernelLater(compiled);
  }

  buildKernelLater(compiled: CompiledKernel): BuiltKernel {
    return {
      kernel: new SimulatorKernel(compiled, this.#threads, this.#settings.mode),
      ready: done,
      failed: false,
      groupSize: undefined,
      native: () => this.native,
      dispose: () => undefined,
    };
  }

  /** Its threads need shared memory, and its views start where their buffers do. */
  readonly borrow = (): undefined => undefined;

  readonly clearCache = (): void => undefined;

  dispose(): void {
    this.#schedule.add(() => {
      this.#threads.stop();
    });
  }
}
