import type * as cl from '../../opencl';
import { ArgumentBlock } from '../../opencl/argument-block';
import { submitLaunch, submitLaunchAfter } from '../../opencl/launch-command';
import type { ImageBackend, KernelBackend, MemoryBackend, NDRange, SamplerBackend, StreamBackend } from '../backend';
import { launches, publishLaunch } from '../diagnostics';
import type { OpenCLMemory } from './memory';
import type { OpenCLStream } from './stream';

/** A kernel, or the promise of one: `built` completes when `get` can be called. */
export interface KernelHolder {
  readonly name: string;
  readonly built: cl.Event | undefined;
  readonly get: () => cl.Kernel;
}

export class OpenCLKernel implements KernelBackend {
  readonly values: DataView;
  readonly valueOffsets: readonly number[];
  readonly #holder: KernelHolder;
  readonly #block: ArgumentBlock;

  /** `valueSizes` has the size of each by-value parameter, and 0 for the others. */
  constructor(holder: KernelHolder, valueSizes: readonly number[]) {
    this.#holder = holder;
    this.#block = new ArgumentBlock(
      valueSizes.length,
      valueSizes.reduce((sum, size) => sum + size, 0),
    );
    this.values = this.#block.values;
    this.valueOffsets = valueSizes.map((size, index) => (size > 0 ? this.#block.reserveValue(index, size) : 0));
  }

  setMemory(index: number, memory: MemoryBackend, offset: number, size: number, whole: boolean, name: string): void {
    const own = memory as OpenCLMemory;
    this.#block.setObject(index, (whole ? own.buffer : own.part(offset, size, name)).id);
  }

  setNull(index: number): void {
    this.#block.setNull(index);
  }

  setShared(index: number, size: number): void {
    this.#block.setLocal(index, size);
  }

  setObject(index: number, object: ImageBackend | SamplerBackend): void {
    this.#block.setObject(index, (object as cl.Image | cl.Sampler).id);
  }

  launch(stream: StreamBackend, range: NDRange): void {
    const { health, native } = stream as OpenCLStream;
    health.check();
    try {
      this.#enqueue(stream, range);
    } catch (error) {
      throw health.judge(error, native);
    }
    if (launches.hasSubscribers) publishLaunch(native.device.name, this.#holder.name, range);
  }

  #enqueue(stream: StreamBackend, range: NDRange): void {
    const block = this.#block;
    const { built, get, name } = this.#holder;
    block.setRange(range);
    if (!built && !stream.tracer()) {
      stream.native.launch(get(), block);
      return;
    }
    const event = built
      ? submitLaunchAfter(stream.native, built, get, block)
      : submitLaunch(stream.native, get().handle, block, []);
    const details = { global: range.global.slice(0, range.dimensions), local: range.local.slice(0, range.dimensions) };
    (stream as OpenCLStream).recordAndForget(event, name, details, 'launch');
  }
}
