// An array of a job on the device. Files are read into, and written from, its mapped memory, so no second copy exists.
import type { Accelerator } from '../runtime/accelerator';
import type { DeviceBuffer } from '../runtime/memory/buffer';
import type { View } from '../runtime/memory/view';
import { u8 } from '../types';
import { type ArrayData, type ArraySource, countOf, type Shape } from './arrays';
import type { ArrayParameter } from './bindings';
import { dataError } from './job';

/** Bytes after the array. A kernel that runs a little too far would otherwise go unnoticed. */
const guardSize = 4096;

/** Ordinary numbers in every type, so that arithmetic on them changes them, and different for each array. */
function fillWithPattern(guard: Uint8Array, seed: number): Uint8Array {
  for (let index = 0, state = seed + 1; index < guard.length; index++) {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    guard[index] = 0x3e + (state >>> 30);
  }
  return guard;
}

export class DeviceArray {
  readonly parameter: ArrayParameter;
  readonly shape: Shape;
  /** In elements. */
  readonly length: number;
  readonly #buffer: DeviceBuffer<typeof u8, 1>;
  readonly #size: number;
  readonly #guard: Uint8Array;

  /** `index` tells the arrays of a launch apart. */
  constructor(accelerator: Accelerator, parameter: ArrayParameter, source: ArraySource, index: number) {
    const { name, element, scalar, width, writes, constant } = parameter;
    this.parameter = parameter;
    this.shape = source.shape;
    this.length = countOf(source.shape) / width;
    const size = (this.#size = this.length * element.byteSize);
    const { maxAllocationSize, name: device } = accelerator.device;
    if (size > maxAllocationSize)
      throw dataError(`${name} needs ${size} bytes, and the largest allocation on ${device} is ${maxAllocationSize}`);

    const guard = new Uint8Array(constant || size + guardSize > maxAllocationSize ? 0 : guardSize);
    // What is read past the end of an input is NaN as a float, which shows in the result.
    this.#guard = writes ? fillWithPattern(guard, index) : guard.fill(0xff);
    this.#buffer = accelerator.allocate1D(u8, size + guard.length);
    this.#buffer.mapSync('readWrite', (bytes) => {
      const packed = width * scalar.byteSize;
      source.copyTo(bytes.subarray(0, this.length * packed), scalar);
      // A vector of three takes the room of four.
      for (let item = this.length - 1; packed < element.byteSize && item >= 0; item--) {
        bytes.copyWithin(item * element.byteSize, item * packed, (item + 1) * packed);
        bytes.fill(0, item * element.byteSize + packed, (item + 1) * element.byteSize);
      }
      bytes.set(guard, size);
    });
  }

  get view(): View {
    return this.#buffer.cast(this.parameter.element);
  }

  /** Whether a kernel has written just past the end. */
  get overrun(): boolean {
    return Buffer.compare(this.#buffer.subView(this.#size).readSync(), this.#guard) !== 0;
  }

  /** The data is valid only during the call. */
  lend(use: (data: ArrayData) => void): void {
    const { element, scalar, width } = this.parameter;
    const packed = width * scalar.byteSize;
    this.#buffer.mapSync('read', (mapped) => {
      let bytes = mapped.subarray(0, this.#size);
      if (packed < element.byteSize) {
        bytes = new Uint8Array(this.length * packed);
        for (let index = 0; index < bytes.length; index++)
          bytes[index] = mapped[Math.floor(index / packed) * element.byteSize + (index % packed)];
      }
      use({ type: scalar, shape: this.shape, bytes });
    });
  }
}
