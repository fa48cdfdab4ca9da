// One device of a group, with what it keeps between calls.
import { ClkitError, KernelCompileError, KernelRuntimeError } from '../errors';
import type { Accelerator } from '../runtime/accelerator';
import type { Device } from '../runtime/device';
import type { DeviceBuffer } from '../runtime/memory/buffer';
import type { Stream } from '../runtime/stream';

/** Whether another device might do better. Misuse and a kernel's own faults would be the same everywhere. */
export function isDeviceFailure(error: unknown): boolean {
  return error instanceof ClkitError && !(error instanceof KernelRuntimeError || error instanceof KernelCompileError);
}

/** Whether the device itself may be in a bad state, and not just unable to do one thing. */
export function isDriverFailure(error: Error): boolean {
  return error.name === 'OpenCLError' || (error as ClkitError).code === 'CLKIT_DEVICE_LOST';
}

/** A device in use. After a failure it is thrown away with all that it holds, since its state is unknown. */
export class Seat {
  readonly accelerator: Accelerator;
  readonly upload: Stream;
  readonly compute: Stream;
  readonly download: Stream;
  /** Whether transfers have queues of their own, which pays only where the device has memory of its own. */
  readonly pipelines: boolean;
  /** By the caller's array, and then by element type. */
  readonly residents = new WeakMap<object, Map<string, DeviceBuffer>>();

  constructor(device: Device, pipelining: boolean) {
    const accelerator = (this.accelerator = device.createAccelerator());
    this.pipelines = pipelining && !device.unifiedMemory;
    this.compute = accelerator.defaultStream;
    this.upload = this.pipelines ? accelerator.createStream() : this.compute;
    this.download = this.pipelines ? accelerator.createStream() : this.compute;
  }

  evict(array: object): void {
    for (const buffer of this.residents.get(array)?.values() ?? []) buffer.dispose();
    this.residents.delete(array);
  }
}

const longestRest = 64;

export class Member {
  readonly device: Device;
  /** Its last failure, until it has worked again. */
  failure: Error | undefined;
  readonly #pipelining: boolean;
  #seat: Seat | undefined;
  #failures = 0;
  #callsToRest = 0;

  constructor(device: Device, pipelining: boolean) {
    this.device = device;
    this.#pipelining = pipelining;
  }

  get seat(): Seat {
    return (this.#seat ??= new Seat(this.device, this.#pipelining));
  }

  /** Called once for each call. A device that keeps failing sits out more and more of them. */
  isResting(): boolean {
    return this.#callsToRest-- > 0;
  }

  fail(error: Error): void {
    this.failure = error;
    this.#callsToRest = Math.min(2 ** this.#failures++ - 1, longestRest);
    this.dispose();
  }

  succeed(): void {
    this.failure = undefined;
    this.#failures = this.#callsToRest = 0;
  }

  evict(array: object): void {
    this.#seat?.evict(array);
  }

  dispose(): void {
    this.#seat?.accelerator.dispose();
    this.#seat = undefined;
  }
}
