import { ClkitError } from '../../errors';
import type { AcceleratorBackend, MemoryBackend } from '../backend';
import type { DeviceDescription } from '../device-description';
import { memory, type MemoryMessage } from '../diagnostics';
import type { Stream } from '../stream';
import { Usage } from './usage';

/** Device memory, with the record of its last uses. That record is what makes handing it on safe. */
export interface Block {
  readonly memory: MemoryBackend;
  readonly size: number;
  readonly usage: Usage;
}

/** In bytes. */
export interface MemoryUsage {
  /** Held by live buffers and images. */
  used: number;
  /** Disposed, and kept for the next allocation. */
  pooled: number;
  /** The most that `used` has been. */
  peak: number;
  /** The limit on `used` and `pooled` together. */
  budget: number;
}

const mostIdleBlocks = 64;
const mostIdleBytes = 2 ** 29;
/** A block serves a request that is up to this much smaller. */
const slack = 1.25;

/** Counts an accelerator's memory against its budget, and recycles it. */
export class Pool {
  readonly #backend: AcceleratorBackend;
  readonly #device: string;
  readonly #budget: number;
  readonly #idleLimit: number;
  readonly #awaitPendingWork: () => void;
  /** Least recently released first. */
  readonly #idle: Block[] = [];
  #used = 0;
  #pooled = 0;
  #peak = 0;
  /** Memory that is collected without being disposed leaves the count too. */
  readonly #forgotten = new FinalizationRegistry<number>((size) => {
    this.#used -= size;
    this.#publish('release', size);
  });

  constructor(backend: AcceleratorBackend, budget: number, device: DeviceDescription, awaitPendingWork: () => void) {
    this.#awaitPendingWork = awaitPendingWork;
    this.#backend = backend;
    this.#budget = budget;
    this.#idleLimit = Math.min(mostIdleBytes, device.memorySize / 8);
    this.#device = device.name;
  }

  get usage(): MemoryUsage {
    return { used: this.#used, pooled: this.#pooled, peak: this.#peak, budget: this.#budget };
  }

  #publish(action: MemoryMessage['action'], bytes: number): void {
    if (memory.hasSubscribers)
      memory.publish({ device: this.#device, action, bytes, ...this.usage } satisfies MemoryMessage);
  }

  /** A block with unknown contents. If it is new, `initialize` is its first use, at which some drivers really allocate. */
  take(size: number, stream: Stream, initialize?: (block: Block) => void): Block {
    const index = this.#idle.findLastIndex(
      (block) =>
        block.size >= size &&
        block.size <= Math.min(size * slack, this.#budget - this.#used) &&
        block.usage.isFreeFor(stream),
    );
    if (index >= 0) {
      const [block] = this.#idle.splice(index, 1);
      this.#pooled -= block.size;
      return this.#count(block, block.size);
    }
    return this.create(size, () => {
      const block = { memory: this.#backend.allocate(size), size, usage: new Usage() };
      try {
        initialize?.(block);
      } catch (error) {
        block.memory.dispose();
        throw error;
      }
      return block;
    });
  }

  /** A new block that holds a copy of `bytes` when this returns. */
  createFrom(bytes: Uint8Array): Block {
    const size = bytes.length;
    return this.create(size, () => ({ memory: this.#backend.allocate(size, bytes), size, usage: new Usage() }));
  }

  /** Counts `size` bytes for what `allocate` makes. If the device is full, empties the caches and tries once more. */
  create<Made extends object>(size: number, allocate: () => Made): Made {
    if (this.#used + size > this.#budget) {
      this.#publish('refuse', size);
      throw new ClkitError(
        'CLKIT_MEMORY_BUDGET',
        `Allocating ${size} bytes would exceed the accelerator's memory budget of ${this.#budget}, of which ${this.#used} are in use`,
      );
    }
    this.#trim(this.#budget - this.#used - size);
    let made: Made;
    try {
      made = allocate();
    } catch (error) {
      if (!this.#backend.isOutOfMemory(error)) throw error;
      this.clear();
      this.#backend.clearCache();
      // A driver frees memory only when the commands that use it have ended.
      this.#awaitPendingWork();
      made = allocate();
    }
    this.#forgotten.register(made, size, made);
    return this.#count(made, size);
  }

  #count<Made extends object>(made: Made, size: number): Made {
    this.#used += size;
    this.#peak = Math.max(this.#peak, this.#used);
    this.#publish('allocate', size);
    return made;
  }

  /** Stops counting what `create` made. */
  forget(made: object, size: number): void {
    if (!this.#forgotten.unregister(made)) return;
    this.#used -= size;
    this.#publish('release', size);
  }

  /** Takes a block back, which pending work may still be using. */
  release(block: Block, recyclable: boolean): void {
    if (!recyclable || block.size > this.#idleLimit) {
      this.forget(block, block.size);
      block.memory.dispose();
      return;
    }
    this.#idle.push(block);
    this.#used -= block.size;
    this.#pooled += block.size;
    this.#trim(this.#idleLimit);
    this.#publish('release', block.size);
  }

  clear(): void {
    this.#trim(0);
  }

  #trim(bytes: number): void {
    while (this.#pooled > bytes || this.#idle.length > mostIdleBlocks) {
      const [oldest] = this.#idle.splice(0, 1);
      this.#pooled -= oldest.size;
      this.#forgotten.unregister(oldest);
      oldest.memory.dispose();
    }
  }
}
