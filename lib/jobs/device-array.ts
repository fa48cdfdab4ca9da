// An array of a job on the device. Files are read into, and written from, its mapped memory, so no second copy exists.
import type { Accelerator } from '../runtime/accelerator';
import type { DeviceBuffer } from '../runtime/memory/buffer';
import type { View } from '../runtime/memory/view';
import { type ElementType, type ScalarType, u8 } from '../types';
import { type ArrayData, type ArraySource, countOf, type Meaning, type Shape } from './data/arrays';
import type { RecordLayout } from './data/records';
import { dataError } from './errors';

/** A scalar, a vector of them, or a struct, which counts as one number and is kept as bytes. */
export interface Numbers {
  readonly element: ElementType;
  readonly scalar: ScalarType;
  /** Numbers in one element. */
  readonly width: number;
  readonly record?: RecordLayout;
}

/** The bytes of one element outside the device, where a vector of three has no padding. */
export function packedSize({ element, scalar, width, record }: Numbers): number {
  return record ? element.byteSize : width * scalar.byteSize;
}

/** What follows the array: a pattern that shows a write, all bits set so that a read gives NaN, or nothing. */
export type Guard = 'written' | 'read' | 'none';

/** A kernel in OpenCL C that runs a little too far would otherwise go unnoticed. */
const guardSize = 4096;
let patterns = 0;

/** Ordinary numbers in every type, so that arithmetic on them changes them, and different for each array. */
function fillWithPattern(guard: Uint8Array): Uint8Array {
  for (let index = 0, state = ++patterns; index < guard.length; index++) {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    guard[index] = 0x3e + (state >>> 30);
  }
  return guard;
}

export class DeviceArray implements Disposable {
  readonly numbers: Numbers;
  readonly meaning: Meaning;
  shape: Shape;
  readonly #buffer: DeviceBuffer<typeof u8, 1>;
  readonly #guard: Uint8Array;

  private constructor(accelerator: Accelerator, name: string, numbers: Numbers, source: ArraySource, guarded: Guard) {
    this.numbers = numbers;
    this.shape = source.shape;
    this.meaning = { white: source.white, complex: source.complex };
    const size = this.#size;
    const { maxAllocationSize, name: device } = accelerator.device;
    if (size > maxAllocationSize)
      throw dataError(`${name} needs ${size} bytes, and the largest allocation on ${device} is ${maxAllocationSize}`);
    const guard = new Uint8Array(guarded === 'none' || size + guardSize > maxAllocationSize ? 0 : guardSize);
    this.#guard = guarded === 'written' ? fillWithPattern(guard) : guard.fill(0xff);
    this.#buffer = accelerator.allocate1D(u8, size + guard.length);
  }

  static async load(
    accelerator: Accelerator,
    name: string,
    numbers: Numbers,
    source: ArraySource,
    guarded: Guard,
  ): Promise<DeviceArray> {
    const array = new DeviceArray(accelerator, name, numbers, source, guarded);
    const { element, scalar } = numbers;
    const [packed, length, size] = [packedSize(numbers), array.length, array.#size];
    try {
      await array.#buffer.map('readWrite', async (bytes) => {
        await source.copyTo(bytes.subarray(0, length * packed), scalar);
        // A vector of three takes the room of four.
        for (let item = length - 1; packed < element.byteSize && item >= 0; item--) {
          bytes.copyWithin(item * element.byteSize, item * packed, (item + 1) * packed);
          bytes.fill(0, item * element.byteSize + packed, (item + 1) * element.byteSize);
        }
        bytes.set(array.#guard, size);
      });
    } catch (error) {
      array[Symbol.dispose]();
      throw error;
    }
    return array;
  }

  /** In elements. */
  get length(): number {
    return countOf(this.shape) / this.numbers.width;
  }

  get #size(): number {
    return this.length * this.numbers.element.byteSize;
  }

  get bytes(): View<typeof u8, 1> {
    return this.#buffer.subView(0, this.#size);
  }

  /** For OpenCL C, whose pointer may as well reach the guard. */
  guardedView(element: ElementType): View {
    return this.#buffer.subView(0, this.#buffer.length - (this.#buffer.length % element.byteSize)).cast(element);
  }

  /** Whether a kernel has written just past the end. */
  async isOverrun(): Promise<boolean> {
    return (
      Buffer.compare(await this.#buffer.subView(this.#buffer.length - this.#guard.length).read(), this.#guard) !== 0
    );
  }

  /** The data is valid only during the call. */
  async lend(use: (data: ArrayData) => void | Promise<void>): Promise<void> {
    const { element, scalar, record } = this.numbers;
    const packed = packedSize(this.numbers);
    await this.#buffer.map('read', async (mapped) => {
      let bytes = mapped.subarray(0, this.#size);
      if (packed < element.byteSize) {
        bytes = new Uint8Array(this.length * packed);
        for (let index = 0; index < bytes.length; index++)
          bytes[index] = mapped[Math.floor(index / packed) * element.byteSize + (index % packed)];
      }
      await use({ type: scalar, shape: this.shape, bytes, record, ...this.meaning });
    });
  }

  [Symbol.dispose](): void {
    this.#buffer.dispose();
  }
}
