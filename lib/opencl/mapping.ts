import { disposedError, signalOf, type SignalOptions } from '../errors';
import type { NumericArray, NumericArrayClass } from '../types';
import { addon, type Handle, type Mapped } from './addon';
import { CL } from './constants';
import type { Event } from './event';
import type { CommandOptions, Queue } from './queue';
import { ContextResource } from './resource';
import { viewAs } from './svm';

export const mapFlags = {
  read: CL.MAP_READ,
  write: CL.MAP_WRITE,
  readWrite: CL.MAP_READ | CL.MAP_WRITE,
  overwrite: CL.MAP_WRITE_INVALIDATE_REGION,
};

/** `'overwrite'` is for filling all of the range, and spares the driver from fetching what was there. */
export type MapAccess = keyof typeof mapFlags;

/** Device memory that the host can use in place, from when `event` completes until `unmap`. Disposing unmaps too. */
export class Mapping extends ContextResource {
  /** The map command. */
  readonly event: Event;
  readonly access: MapAccess;
  readonly #queue: Queue;
  readonly #hiddenRows: number;
  #layout = { size: 0, rowPitch: 0, slicePitch: 0 };
  #memory: ArrayBuffer | undefined;
  /** Whether `#memory` is a copy, because the runtime forbids arrays over outside memory. */
  #copied = false;
  /** While the unmap command is held, and still needs the handle. */
  #unmapping = false;

  /**
   * @internal `submit` enqueues the map command, passing the shim's result through `receive`. The first `hiddenRows`
   * are mapped and not shown.
   */
  constructor(
    queue: Queue,
    source: ContextResource,
    access: MapAccess,
    submit: (receive: (mapped: Mapped) => Handle) => Event,
    hiddenRows = 0,
  ) {
    super(undefined, queue.context, source);
    this.access = access;
    this.#queue = queue;
    this.#hiddenRows = hiddenRows;
    this.event = submit(([event, mapping, size, rowPitch, slicePitch]) => {
      this.#layout = { size, rowPitch, slicePitch };
      this.adopt(mapping);
      return event;
    });
  }

  /** For an image, the bytes from one mapped row to the next. The layers of a 1D array count as rows. */
  get rowPitch(): number {
    this.#requireMapped();
    return this.#layout.rowPitch;
  }

  get slicePitch(): number {
    this.#requireMapped();
    return this.#layout.slicePitch;
  }

  async wait(options?: SignalOptions): Promise<this> {
    await this.event.wait({ signal: signalOf(options) });
    return this;
  }

  waitSync(): this {
    this.event.waitSync();
    return this;
  }

  /** The memory as a typed array. Unmapping detaches it, which leaves it with length 0. */
  as<Instance extends NumericArray>(arrayClass: NumericArrayClass<Instance>): Instance {
    this.#requireMapped();
    this.#memory ??= addon().exposeMapping(this.handle);
    if (!this.#memory) {
      const copy = new Uint8Array(this.#layout.size);
      addon().copyMapping(this.handle, true, copy);
      this.#memory = copy.buffer;
      this.#copied = true;
    }
    return viewAs(this.#memory, arrayClass, this.#hiddenRows * this.#layout.rowPitch);
  }

  #checkUsable(): void {
    this.checkLive();
    if (this.#unmapping) throw disposedError('This Mapping');
  }

  #requireMapped(): void {
    this.#checkUsable();
    if (!this.#memory && !this.event.succeeded)
      throw new TypeError('The map command has not completed; wait for it first');
  }

  /** Detaches the arrays at once, and hands the memory back to the device. */
  unmap(options?: CommandOptions): Event {
    return this.unmapOn(this.#queue, options);
  }

  /** @internal */
  unmapOn(queue: Queue, options?: CommandOptions): Event {
    this.#checkUsable();
    const waitFor = [...queue.checkCommandOptions(options), ...(this.event.disposed ? [] : [this.event])];
    this.#writeBack();
    if (this.#memory) addon().revokeMapping(this.handle);
    // The handle is read when the command runs, since the map command itself may still be held.
    const event = queue.submit('clEnqueueUnmapMemObject', waitFor, [], (raw, waitList) =>
      addon().unmap(raw, waitList, this.handle),
    );
    this.#unmapping = event.held;
    event.onRelease(() => {
      this.#unmapping = false;
      this.dispose();
    });
    this.dispose();
    return event;
  }

  #writeBack(): void {
    if (!this.#copied || !this.#memory?.byteLength || this.disposed) return;
    if (this.access !== 'read') addon().copyMapping(this.handle, false, new Uint8Array(this.#memory));
    structuredClone(this.#memory, { transfer: [this.#memory] });
  }

  override dispose(): void {
    if (this.#unmapping) return;
    this.#writeBack();
    super.dispose();
    this.event.dispose();
  }
}
