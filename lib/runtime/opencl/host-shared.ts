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
    // After a failed hand-over to the host, the memory is still the device's.
    if (!this.#mapping.disposed) stream.native.forget(this.#mapping.unmapOn(stream.native));
  }

  handToHost(stream: StreamBackend): void {
    this.#mapping = stream.native.mapBuffer(this.buffer);
  }

  override dispose(): void {
    this.#mapping.dispose();
    super.dispose();
  }
}

/**
 * The array is staging memory, copied to and from a buffer on the device. It also backs a mapped buffer that no command
 * uses, so that the driver can keep its pages pinned. The driver's own pinned memory would not do: a dispose could take
 * that away under a transfer.
 */
export class StagedMemory extends OpenCLMemory implements HostSharedBackend {
  readonly host: Uint8Array;
  readonly #staging: InPlaceMemory;

  private constructor(buffer: cl.Buffer, staging: InPlaceMemory) {
    super(buffer);
    this.#staging = staging;
    this.host = staging.host;
  }

  static create(queue: cl.Queue, size: number): StagedMemory {
    const staging = InPlaceMemory.create(queue, size);
    try {
      return new StagedMemory(queue.context.createBuffer({ size }), staging);
    } catch (error) {
      staging.dispose();
      throw error;
    }
  }

  handToDevice(stream: StreamBackend): void {
    stream.native.forget(stream.native.writeBuffer(this.buffer, this.host));
  }

  handToHost(stream: StreamBackend, written: boolean): void {
    if (written) stream.native.forget(stream.native.readBuffer(this.buffer, this.host));
  }

  override dispose(): void {
    super.dispose();
    this.#staging.dispose();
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
