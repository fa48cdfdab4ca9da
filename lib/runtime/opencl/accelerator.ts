import type { CompiledKernel } from '../../compiler/compile';
import type { ClkitError } from '../../errors';
import * as cl from '../../opencl';
import type { Steps } from '../../opencl/build-steps';
import { imageByteSize } from '../../opencl/image';
import { hasCode } from '../../opencl/status';
import type {
  AcceleratorBackend,
  BuiltKernel,
  HostSharedBackend,
  KernelBackend,
  LibraryKernel,
  MemoryBackend,
  ProgramBackend,
  ProgramOptions,
  StreamBackend,
} from '../backend';
import type { Settings } from '../settings';
import { Borrower } from './borrowing';
import { healthOf } from './health';
import { InPlaceMemory, StagedMemory } from './host-shared';
import { Library } from './library';
import { OpenCLMemory } from './memory';
import { Programs } from './programs';
import { OpenCLStream } from './stream';
import { StoredTunings } from './tunings';
import { buildKernel, buildKernelLater } from './typescript-kernel';

/** From this size on, a round trip to the device costs little beside copying the data. */
const worthCommitting = 2 ** 20;

export class OpenCLAccelerator implements AcceleratorBackend {
  readonly native: cl.Context;
  readonly tunings: StoredTunings;
  readonly #profiling: boolean;
  readonly #programs: Programs;
  readonly #library: Library;
  /** For setting up memory without waiting behind a stream's work. */
  #setUpQueue: cl.Queue | undefined;
  readonly #borrower = new Borrower(() => (this.#setUpQueue ??= this.native.createQueue()));

  constructor(device: cl.Device, settings: Settings) {
    this.native = new cl.Context([device]);
    this.tunings = new StoredTunings(device, settings);
    this.#profiling = settings.profiling;
    this.#programs = new Programs(this.native, settings);
    this.#library = new Library(
      this.native,
      new Programs(this.native, { ...settings, math: 'default', optimization: 'O2' }),
    );
    healthOf(this.native).guard(this, [
      'createStream',
      'allocate',
      'allocateHostShared',
      'allocateImage',
      'createSampler',
      'borrow',
    ]);
  }

  get lost(): ClkitError | undefined {
    return healthOf(this.native).error;
  }

  createStream(): StreamBackend {
    return new OpenCLStream(this.native.createQueue(undefined, { profiling: this.#profiling }), this.#library);
  }

  allocate(size: number, data?: Uint8Array): MemoryBackend {
    const memory = new OpenCLMemory(this.native.createBuffer({ size, data }));
    return data ? this.#commit(memory) : memory;
  }

  allocateHostShared(size: number): HostSharedBackend {
    const queue = (this.#setUpQueue ??= this.native.createQueue());
    const memory = this.#commit((queue.device.hostUnifiedMemory ? InPlaceMemory : StagedMemory).create(queue, size));
    healthOf(this.native).guard(memory, ['handToDevice', 'handToHost']);
    return memory;
  }

  prepareToBorrow(): Promise<void> {
    return this.#borrower.prepare();
  }

  borrow(host: Uint8Array, alignment: number): MemoryBackend | undefined {
    return this.#borrower.borrow(host, alignment);
  }

  /** Some drivers allocate at first use. This makes a full device fail now, while the pool can still make room. */
  #commit<Memory extends OpenCLMemory>(memory: Memory): Memory {
    // A CPU device has the host's memory, and would make this wait for the kernels that its threads are running.
    if (memory.buffer.size < worthCommitting || this.native.devices[0].type === 'cpu') return memory;
    try {
      using moved = (this.#setUpQueue ??= this.native.createQueue()).migrate([memory.buffer]);
      moved.waitSync();
      return memory;
    } catch (error) {
      memory.dispose();
      throw error;
    }
  }

  imageSize(options: cl.ImageOptions): number {
    return imageByteSize(this.native, options);
  }

  allocateImage(options: cl.ImageOptions): cl.Image {
    return this.native.createImage(options);
  }

  createSampler(options: cl.SamplerOptions | undefined): cl.Sampler {
    return this.native.createSampler(options);
  }

  isOutOfMemory(error: unknown): boolean {
    return hasCode(error, 'CL_MEM_OBJECT_ALLOCATION_FAILURE', 'CL_OUT_OF_RESOURCES', 'CL_OUT_OF_HOST_MEMORY');
  }

  build(source: string, options: ProgramOptions): Steps<ProgramBackend> {
    return this.#programs.build(source, options);
  }

  libraryKernel(kernel: LibraryKernel): KernelBackend {
    return this.#library.kernel(kernel);
  }

  buildKernel(compiled: CompiledKernel): Steps<BuiltKernel> {
    return buildKernel(this.#programs, compiled);
  }

  buildKernelLater(compiled: CompiledKernel): BuiltKernel {
    return buildKernelLater(this.native, this.#programs, compiled);
  }

  clearCache(): void {
    this.#programs.clear();
    this.#library.clear();
    this.tunings.clear();
  }

  dispose(): void {
    this.native.dispose();
  }
}
