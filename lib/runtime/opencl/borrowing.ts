// Lets kernels work in the caller's own arrays, where a driver really does that.
import type * as cl from '../../opencl';
import { isAligned, mayVanish } from '../../opencl/host-memory';
import { OpenCLMemory } from './memory';

/**
 * A driver may keep a copy of host memory and bring it up to date at each map. Devices that share an array would then undo
 * each other's work, so it must be seen to read and write an awkward one with no map at all.
 */
async function worksInPlace(queue: cl.Queue): Promise<boolean> {
  const host = new Uint8Array(8 + 8200).subarray(8);
  using buffer = queue.context.createBuffer({ data: host, storage: 'data' });
  using other = queue.context.createBuffer({ size: 8 });
  for (const value of [1, 2]) {
    host[0] = value;
    using fetched = queue.copyBuffer(buffer, other, { size: 8 });
    using stored = queue.copyBuffer(other, buffer, { targetOffset: 8000, size: 8, waitFor: [fetched] });
    await stored.wait();
    if (host[8000] !== value) return false;
  }
  return true;
}

export class Borrower {
  readonly #queue: () => cl.Queue;
  #probe: Promise<void> | undefined;
  #works = false;

  constructor(queue: () => cl.Queue) {
    this.#queue = queue;
  }

  /** Nothing is borrowed until this has resolved. A device that fails here will fail again where that is reported. */
  prepare(): Promise<void> {
    const probe = async (): Promise<void> => {
      this.#works = this.#queue().device.hostUnifiedMemory && (await worksInPlace(this.#queue()));
    };
    return (this.#probe ??= probe().catch(() => undefined));
  }

  borrow(host: Uint8Array, alignment: number): OpenCLMemory | undefined {
    if (!this.#works || mayVanish(host) || !isAligned(host, alignment)) return undefined;
    return new OpenCLMemory(this.#queue().context.createBuffer({ data: host, storage: 'data' }));
  }
}
