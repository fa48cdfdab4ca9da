// Reads and writes numpy's .npy files, and reads raw bytes, which are the same without a header.
import { f16, f32, f64, type ScalarType, scalarTypes } from '../../types';
import { fromHalf } from '../../types/half';
import { type ArrayData, type ArraySource, countOf, itemsOf, type Shape } from './arrays';
import { converterTo, doesNotFit } from './convert';
import { type InputFile, writeAll } from '../files';
import { dataError, usageError } from '../errors';
import { encodeHeader, type NpyHeader, readHeader } from './npy-header';
import type { DataOptions } from './reference';

/** A file that needs converting passes through this much memory at a time. */
const chunkSize = 2 ** 20;

const swaps: Partial<Record<number, 'swap16' | 'swap32' | 'swap64'>> = { 2: 'swap16', 4: 'swap32', 8: 'swap64' };

function stridesOf(shape: Shape): number[] {
  return shape.map((_, axis) => countOf(shape.slice(axis + 1)));
}

/** Gives, call by call, where each number of the file belongs when the last axis is the fastest. */
function positionsInFileOrder({ shape, fortranOrder, complex }: NpyHeader): () => number {
  let position = 0;
  if (!fortranOrder) return () => position++;
  const strides = stridesOf(shape);
  const index = shape.map(() => 0);
  const axes = [...shape.keys()];
  if (complex) axes.unshift(...axes.splice(-1));
  return () => {
    const current = position;
    for (const axis of axes) {
      position += strides[axis];
      if (++index[axis] < shape[axis]) break;
      position -= strides[axis] * shape[axis];
      index[axis] = 0;
    }
    return current;
  };
}

class StoredArray implements ArraySource {
  readonly shape: Shape;
  readonly type: ScalarType;
  readonly complex: boolean;
  readonly #file: InputFile;
  readonly #header: NpyHeader;

  constructor(file: InputFile, header: NpyHeader) {
    this.#file = file;
    this.#header = header;
    this.shape = header.shape;
    this.type = header.type;
    this.complex = header.complex;
  }

  copyTo(target: Uint8Array, type: ScalarType): void {
    const reordered = this.#header.fortranOrder && this.shape.length > 1;
    if (type === this.#header.type && !reordered) this.#read(0, target);
    else this.#convert(target, type);
  }

  /** Fills `bytes` with the file's numbers from the one at `first` on, in the host's byte order. */
  #read(first: number, bytes: Uint8Array): Uint8Array {
    const { type, bigEndian, boolean, dataOffset } = this.#header;
    this.#file.read(dataOffset + first * type.byteSize, bytes);
    const swap = bigEndian && swaps[type.byteSize];
    if (swap) Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length)[swap]();
    if (boolean) for (let index = 0; index < bytes.length; index++) bytes[index] = Math.min(bytes[index], 1);
    return bytes;
  }

  #convert(target: Uint8Array, type: ScalarType): void {
    const stored = this.#header.type;
    const count = countOf(this.shape);
    const chunk = new Uint8Array(Math.min(chunkSize, count * stored.byteSize));
    const converted = itemsOf(target, type);
    const convert = converterTo(type);
    const nextPosition = positionsInFileOrder(this.#header);
    for (let first = 0; first < count; first += chunk.length / stored.byteSize) {
      const items = itemsOf(this.#read(first, chunk.subarray(0, (count - first) * stored.byteSize)), stored);
      for (let index = 0; index < items.length; index++) {
        const value = stored === f16 ? fromHalf(items[index] as number) : items[index];
        const position = nextPosition();
        converted[position] = convert(value) ?? this.#refuse(value, position, type);
      }
    }
  }

  #refuse(value: number | bigint, position: number, type: ScalarType): never {
    const index = stridesOf(this.shape).map((stride, axis) => Math.floor(position / stride) % this.shape[axis]);
    throw dataError(`${this.#file.path}: the value ${value} at index [${index.join(', ')}] ${doesNotFit(type)}`);
  }

  [Symbol.dispose](): void {
    this.#file[Symbol.dispose]();
  }
}

/** Reads only the header. */
export function openNpy(file: InputFile): ArraySource {
  return new StoredArray(file, readHeader(file));
}

export function openRaw(file: InputFile, { dtype, endian, skip = 0 }: DataOptions): ArraySource {
  const type = scalarTypes.find(({ name }) => name === dtype);
  if (!type) throw usageError(`${file.path} is raw bytes, so give their type, as in :dtype=f32`);
  const count = (file.size - skip) / type.byteSize;
  if (count < 0 || !Number.isInteger(count))
    throw dataError(
      `${file.path} has ${file.size} bytes, which is not ${skip > 0 ? `${skip} to skip and ` : ''}a whole number of ${type.name}`,
    );
  const layout = { boolean: false, complex: false, fortranOrder: false, bigEndian: endian === 'big' };
  return new StoredArray(file, { ...layout, type, shape: [count], dataOffset: skip });
}

export function writeNpy(descriptor: number, { type, shape, bytes, complex = false }: ArrayData): void {
  const isComplex = complex && shape.at(-1) === 2 && (type === f32 || type === f64);
  writeAll(descriptor, encodeHeader(type, isComplex ? shape.slice(0, -1) : shape, isComplex));
  writeAll(descriptor, bytes);
}
