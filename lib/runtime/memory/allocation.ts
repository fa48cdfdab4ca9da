import { ClkitError, disposedError } from '../../errors';
import type * as cl from '../../opencl';
import type { Accelerator } from '../accelerator';
import type { HostSharedBackend } from '../backend';
import type { Suspect } from '../fault-log';
import { Owned } from '../owned';
import type { Stream } from '../stream';
import type { Block } from './pool';

const zeroByte = new Uint8Array(1);

/** Call after `stream.advance()`. */
export function zero({ memory, usage }: Block, size: number, stream: Stream): void {
  usage.use(stream, true);
  stream.backend.fill({ memory, offset: 0, strides: [1] }, [size], zeroByte);
}

/** The memory behind a buffer and its views. An empty one has no block. */
export class Allocation extends Owned {
  readonly accelerator: Accelerator;
  block: Block | undefined;
  readonly size: number;
  /** While a `map` is under way, nothing else may use the memory. */
  mapped = false;
  /** Recycled memory is zeroed at its first use, and not at all if that use replaces every byte. */
  needsZeroing = false;
  suspicions: Suspect['suspicions'] = [];
  readonly #recyclable: boolean;
  #native: cl.Buffer | undefined;

  constructor(accelerator: Accelerator, block: Block | undefined, size: number, recyclable: boolean) {
    super(accelerator);
    this.accelerator = accelerator;
    this.block = block;
    this.size = size;
    this.#recyclable = recyclable;
  }

  get native(): cl.Buffer {
    this.check('This buffer');
    if (!this.block) throw new TypeError('An empty buffer has no native buffer, as OpenCL has no empty ones');
    const block = this.needsZeroing ? this.#renew(this.block) : this.block;
    return (this.#native ??= block.memory.toNative(this.size));
  }

  /** Swaps unused recycled memory for zeros. A fill enqueued now could run after the caller's own queue has used it. */
  #renew(recycled: Block): Block {
    const { pool } = this.accelerator;
    pool.release(recycled, false);
    this.block = undefined;
    this.needsZeroing = false;
    try {
      return (this.block = pool.createFrom(new Uint8Array(this.size)));
    } catch (error) {
      this.dispose();
      throw error;
    }
  }

  check(name: string): void {
    if (this.disposed) throw disposedError(name);
    if (this.mapped) throw new ClkitError('CLKIT_MAPPED', `${name} is mapped; await map() before using it again`);
  }

  /** Call after `stream.advance()`, and before enqueueing a command that uses the memory. */
  use(stream: Stream, writes: boolean): void {
    if (this.needsZeroing && this.block) zero(this.block, this.size, stream);
    else this.block?.usage.use(stream, writes);
    this.needsZeroing = false;
  }

  /** Comes before the host waits for a command on the memory. True if it enqueued anything. */
  // eslint-disable-next-line @typescript-eslint/no-unused-vars -- host-shared memory needs the stream
  giveBack(_stream: Stream): boolean {
    return false;
  }

  release(): void {
    // Once the native buffer is out, queues that clkit does not know of may be using it.
    if (this.block) this.accelerator.pool.release(this.block, this.#recyclable && !this.#native && !this.mapped);
    this.#native?.dispose();
  }
}

/** Memory that is the host's until a stream uses it, and again once the host has waited for that stream. */
export class HostSharedAllocation extends Allocation {
  readonly #memory: HostSharedBackend;
  readonly #borrowers = new Set<Stream>();
  #written = false;

  constructor(accelerator: Accelerator, block: Block & { memory: HostSharedBackend }) {
    super(accelerator, block, block.size, false);
    this.#memory = block.memory;
  }

  override use(stream: Stream, writes: boolean): void {
    const onHost = this.#borrowers.size === 0;
    super.use(stream, writes || onHost);
    if (onHost) this.#memory.handToDevice(stream.backend);
    this.#written ||= writes;
    this.#borrowers.add(stream);
    stream.borrowed.add(this);
  }

  override giveBack(stream: Stream): boolean {
    stream.borrowed.delete(this);
    if (!this.#borrowers.delete(stream) || this.#borrowers.size > 0) return false;
    stream.advance();
    super.use(stream, true);
    this.#memory.handToHost(stream.backend, this.#written);
    this.#written = false;
    return true;
  }

  override release(): void {
    for (const stream of this.#borrowers) stream.borrowed.delete(this);
    this.#borrowers.clear();
    super.release();
  }
}
