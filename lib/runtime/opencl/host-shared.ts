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
  /** Undefined until a device has had it. Mapping it at the start would mean waiting behind a CPU device's kernels. */
  #mapping: cl.Mapping | undefined;

  private constructor(buffer: cl.Buffer, host: Uint8Array) {
    super(buffer);
    this.host = host;
  }

  static create({ context, device }: cl.Queue, size: number): InPlaceMemory {
    const memory = allocatePages(Math.min(Math.ceil(size / lineSize) * lineSize, device.maxMemAllocSize));
    return new InPlaceMemory(context.createBuffer({ data: memory, storage: 'data' }), memory.subarray(0, size));
  }

  /** Blocks, but only for a new buffer on an idle queue. */
  mapNow(queue: cl.Queue): void {
    this.#mapping = queue.mapBuffer(this.buffer).waitSync();
  }

  handToDevice({ native }: StreamBackend): void {
    // Writing such a buffer from its own memory is how OpenCL is told that the host has changed it.
    if (!this.#mapping) native.forget(native.writeBuffer(this.buffer, this.host, { size: this.host.length }));
    // After a failed hand-over to the host, the memory is still the device's.
    else if (!this.#mapping.disposed) native.forget(this.#mapping.unmapOn(native));
  }

  handToHost(stream: StreamBackend): void {
    this.#mapping = stream.native.mapBuffer(this.buffer);
  }

  override dispose(): void {
    this.#mapping?.dispose();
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
      staging.mapNow(queue);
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
