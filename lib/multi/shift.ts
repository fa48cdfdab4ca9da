// One device's part in one call: its buffers, and the commands of each chunk.
//
// A kernel indexes its arrays as it would on one device, so each buffer has its array's full size. Only slices travel. A
// device with memory of its own moves them through small buffers, so that no two queues ever use one buffer at once.
import { UnsupportedError } from '../errors';
import { Allocation } from '../runtime/memory/allocation';
import { DeviceBuffer } from '../runtime/memory/buffer';
import { denseStrides, product } from '../runtime/memory/layout';
import { temporary, write } from '../runtime/memory/transfers';
import { Usage } from '../runtime/memory/usage';
import { View } from '../runtime/memory/view';
import type { Stream } from '../runtime/stream';
import { arrayClassOf, bytesOf, type ElementType, encodeElements, isDirect, u8 } from '../types';
import { Operand, type Signature, type Span } from './arguments';
import type { Step } from './kernels';
import { isDeviceFailure, type Seat } from './member';
import type { CallRange, Slice } from './range';

export interface Call {
  readonly signature: Signature;
  readonly range: CallRange;
  readonly values: readonly unknown[];
}

/** Up to this many bytes, the host has zeroed memory sooner than it could enqueue a command to. */
const mostHostZeros = 2 ** 17;

function bufferOver(allocation: Allocation, type: ElementType, length: number): DeviceBuffer<ElementType, 1> {
  return new DeviceBuffer({ allocation, type, extent: [length], strides: [1], offset: 0 });
}

interface Home {
  readonly buffer: DeviceBuffer<ElementType, 1>;
  readonly isInPlace: boolean;
}

/** What a chunk waits for, and then lets go of. */
class Pending {
  readonly waits: Promise<unknown>[] = [];
  readonly buffers: DeviceBuffer[] = [];

  /** In powers of two, so that the pool can serve chunks of ever-changing sizes. */
  staging(stream: Stream, { type, length, byteLength }: View): View<ElementType, 1> {
    const size = Math.min(2 ** Math.ceil(Math.log2(byteLength)), stream.accelerator.device.maxAllocationSize);
    const buffer = bufferOver(temporary(stream, size), type, length);
    this.buffers.push(buffer);
    return buffer;
  }

  /** Unlike `view.write`, this throws at once if the driver refuses, so that no kernel runs on what never arrived. */
  upload(target: View, operand: Operand, span: Span, stream: Stream): void {
    const bytes = encodeElements(target.type, target.length, operand.name, operand.hostOf(span));
    this.waits.push(stream.track(write(target.place, bytes, stream), () => undefined).wait());
  }
}

export class Shift implements Disposable {
  readonly #seat: Seat;
  readonly #steps: readonly Step[];
  readonly #call: Call;
  /** Made at the first chunk, so that a device that gets none does nothing. */
  readonly #homes = new Map<Operand, Home>();

  constructor(seat: Seat, steps: readonly Step[], call: Call) {
    this.#seat = seat;
    this.#steps = steps;
    this.#call = call;
  }

  #inPlace({ host, type, length, isWritten }: Operand, index: number): Home | undefined {
    const { accelerator } = this.#seat;
    const hasDeviceBytes = isDirect(type) || arrayClassOf(type) === Uint8Array;
    // A pointer that is not const could change an array that the caller has lent only to be read.
    if (!host || length === 0 || !hasDeviceBytes || (!isWritten && this.#call.signature.parameters[index].writes))
      return undefined;
    const alignment = Math.max(type.alignment, ...this.#steps.map((step) => step.alignment));
    const size = length * type.byteSize;
    const memory = accelerator.backend.borrow(bytesOf(host).subarray(0, size), alignment);
    if (!memory) return undefined;
    const allocation = new Allocation(accelerator, { memory, size, usage: new Usage() }, size, false);
    return { buffer: bufferOver(allocation, type, length), isInPlace: true };
  }

  #open(operand: Operand, index: number, pending: Pending): Home {
    const { accelerator, compute, residents } = this.#seat;
    const { name, type, length, residentAs, cut } = operand;
    const { maxAllocationSize, name: device } = accelerator.device;
    if (length * type.byteSize > maxAllocationSize)
      throw new UnsupportedError(
        `${name} has ${length * type.byteSize} bytes, and ${device} allows ${maxAllocationSize}`,
      );
    const key = `${length} ${type.name}`;
    const kept = residentAs && residents.get(residentAs)?.get(key);
    if (kept) return { buffer: kept as Home['buffer'], isInPlace: false };
    const borrowed = residentAs ? undefined : this.#inPlace(operand, index);
    if (borrowed) return borrowed;

    const buffer = bufferOver(temporary(compute, length * type.byteSize), type, length);
    if (!cut) pending.upload(buffer, operand, { start: 0, end: length }, compute);
    if (residentAs)
      residents.set(residentAs, (residents.get(residentAs) ?? new Map<string, DeviceBuffer>()).set(key, buffer));
    return { buffer, isInPlace: false };
  }

  /** Gives what the kernels are launched with. */
  #bringIn(operand: Operand, index: number, slice: Slice, pending: Pending, isStaged: boolean): View {
    const home = this.#homes.get(operand) ?? this.#open(operand, index, pending);
    this.#homes.set(operand, home);
    const span = operand.spanOf(slice);
    const own = home.buffer.subView(span.start, span.end - span.start);
    const { cut, access, extent } = operand;
    if (cut && access === 'write') {
      const isReplaced = cut.each === 1 && cut.steps === 1 && this.#steps[0].replaces(index);
      if (!isReplaced && home.isInPlace && own.byteLength <= mostHostZeros) bytesOf(operand.hostOf(span)).fill(0);
      else if (!isReplaced) own.cast(u8).fill(0);
    } else if (cut && !home.isInPlace && own.length > 0) {
      const stream = isStaged ? this.#seat.upload : this.#seat.compute;
      const target = isStaged ? pending.staging(stream, own) : own;
      pending.upload(target, operand, span, stream);
      if (isStaged) target.copyTo(own);
    }
    return new View({ ...home.buffer.place, extent, strides: denseStrides(extent), window: windowOf(operand, span) });
  }

  #bringOut(operand: Operand, slice: Slice, pending: Pending, isStaged: boolean): void {
    const { buffer, isInPlace } = this.#homes.get(operand) as Home;
    const span = operand.spanOf(slice);
    if (!operand.isWritten || !operand.host || isInPlace || span.end === span.start) return;
    const own = buffer.subView(span.start, span.end - span.start);
    const source = isStaged ? pending.staging(this.#seat.compute, own) : own;
    if (isStaged) own.copyTo(source);
    const stream = isStaged ? this.#seat.download : this.#seat.compute;
    pending.waits.push(source.read(operand.hostOf(span) as never, { stream }));
  }

  /** However it ends, the device has let go of the slice's host memory by then. */
  async run(slice: Slice): Promise<void> {
    const { range, values } = this.#call;
    const { compute, pipelines } = this.#seat;
    const isStaged = pipelines && slice.count < range.slice.count;
    const pending = new Pending();
    const failures: unknown[] = [];
    try {
      const given = values.map((value, index) =>
        value instanceof Operand ? this.#bringIn(value, index, slice, pending, isStaged) : value,
      );
      for (const step of this.#steps)
        for (const launch of range.launchesOf(slice)) step.launch(compute, range, launch, given);
      for (const operand of this.#homes.keys()) this.#bringOut(operand, slice, pending, isStaged);
    } catch (error) {
      failures.push(error);
    }
    for (const result of await Promise.allSettled([compute.synchronize(), ...pending.waits]))
      if (result.status === 'rejected') failures.push(result.reason);
    for (const buffer of pending.buffers) buffer.dispose();
    if (failures.length > 0) throw failures.find(isDeviceFailure) ?? failures[0];
  }

  [Symbol.dispose](): void {
    for (const [{ residentAs }, { buffer }] of this.#homes) if (!residentAs) buffer.dispose();
  }
}

/** The span along the view's slowest axis. */
function windowOf({ extent }: Operand, { start, end }: Span): [number, number] {
  const step = Math.max(product(extent.slice(0, -1)), 1);
  return [start / step, (end - start) / step];
}
