// The two ways in which a buffer can have a typed array of its own.
import type * as cl from '../../opencl';
import { allocatePages } from '../../opencl/host-memory';
import type { HostSharedBackend, StreamBackend } from '../backend';
import { OpenCLMemory } from './memory';

/** Intel's drivers use host memory in place only if it starts on a page and fills whole cache lines. */
const lineSize = 64;

/** The array is the device's memory. OpenCL lets the host use such memory while it is mapped, which costs nothing. */
export class InPlaceMemory extends OpenCLMemory implements HostSharedBackend {
  readonly host: Uint8Array;
  #mapping: cl.Mapping;

  private constructor(buffer: cl.Buffer, host: Uint8Array, mapping: cl.Mapping) {
    super(buffer);
    this.host = host;
    this.#mapping = mapping;
  }

  static create(queue: cl.Queue, size: number): InPlaceMemory {
    const padded = Math.min(Math.ceil(size / lineSize) * lineSize, queue.device.maxMemAllocSize);
    const memory = allocatePages(padded);
    const buffer = queue.context.createBuffer({ data: memory, storage: 'data' });
    return new InPlaceMemory(buffer, memory.subarray(0, size), mapNow(queue, buffer));
  }

  handToDevice(stream: StreamBackend): void {
    stream.native.forget(this.#mapping.unmapOn(stream.native));
  }

  handToHost(stream: StreamBackend): void {
    this.#mapping = stream.native.mapBuffer(this.buffer);
  }

  override dispose(): void {
    this.#mapping.dispose();
    super.dispose();
  }
}

/** The array is pinned host memory, from and to which the device copies at full speed. */
export class StagedMemory extends OpenCLMemory implements HostSharedBackend {
  readonly host: Uint8Array;
  readonly #staging: cl.Buffer;
  readonly #mapping: cl.Mapping;
  /** The transfers so far, which the staging memory must outlive. */
  #lastTransfer: cl.Event | undefined;

  private constructor(buffer: cl.Buffer, staging: cl.Buffer, mapping: cl.Mapping) {
    super(buffer);
    this.#staging = staging;
    this.#mapping = mapping;
    this.host = mapping.as(Uint8Array).fill(0);
  }

  static create(queue: cl.Queue, size: number): StagedMemory {
    const staging = queue.context.createBuffer({ size, storage: 'host' });
    const mapping = mapNow(queue, staging);
    try {
      return new StagedMemory(queue.context.createBuffer({ size }), staging, mapping);
    } catch (error) {
      mapping.dispose();
      staging.dispose();
      throw error;
    }
  }

  handToDevice(stream: StreamBackend): void {
    this.#follow(stream.native.writeBuffer(this.buffer, this.host));
  }

  handToHost(stream: StreamBackend, written: boolean): void {
    if (written) this.#follow(stream.native.readBuffer(this.buffer, this.host));
  }

  #follow(transfer: cl.Event): void {
    this.#lastTransfer?.dispose();
    this.#lastTransfer = transfer;
  }

  override dispose(): void {
    super.dispose();
    const free = (): void => {
      this.#lastTransfer?.dispose();
      this.#mapping.dispose();
      this.#staging.dispose();
    };
    if (!this.#lastTransfer || this.#lastTransfer.disposed || this.#lastTransfer.succeeded) free();
    else this.#lastTransfer.onStatus('complete', free);
  }
}

/** Blocks, but only for a new buffer on an idle queue. */
function mapNow(queue: cl.Queue, buffer: cl.Buffer): cl.Mapping {
  try {
    return queue.mapBuffer(buffer).waitSync();
  } catch (error) {
    buffer.dispose();
    throw error;
  }
}
