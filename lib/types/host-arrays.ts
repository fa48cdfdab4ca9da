// Converts between the arrays that callers hold and the bytes that devices hold.
import { outOfRange, wrongType } from '../errors';
import type { ElementType, NumericArray } from './element-type';
import { fromHalf, toHalf } from './half';
import { arrayKind, bytesOf, f16, ScalarType } from './scalars';
import { VectorType } from './vectors';

/** How elements of a scalar or vector type lie in a flat typed array. */
interface Flat {
  scalar: ScalarType;
  width: number;
  /** Components from one element to the next on the device. */
  pitch: number;
}

function flatOf(type: ElementType): Flat | undefined {
  if (type instanceof ScalarType) return { scalar: type as ScalarType, width: 1, pitch: 1 };
  if (!(type instanceof VectorType)) return undefined;
  const { element, width, byteSize } = type as VectorType;
  return { scalar: element, width, pitch: byteSize / element.byteSize };
}

/** Whether a host array of the type has the device's bytes, so that no conversion is needed. */
export function isDirect(type: ElementType): boolean {
  const flat = flatOf(type);
  return flat !== undefined && flat.scalar !== f16 && flat.width === flat.pitch;
}

/** The class of a typed array for the type: that of its components, or raw bytes for a struct or an array. */
export function arrayClassOf(type: ElementType): ScalarType['arrayClass'] {
  return flatOf(type)?.scalar.arrayClass ?? Uint8Array;
}

function withArticle(className: string): string {
  return `${className.startsWith('I') ? 'an' : 'a'} ${className}`;
}

/** How many items of `data` make one element. Throws if `data` cannot hold elements of the type. */
function itemsPerElement(type: ElementType, name: string, data: unknown): number {
  const flat = flatOf(type);
  if (Array.isArray(data)) return flat && typeof data[0] !== 'object' ? flat.width : 1;
  const expected = arrayClassOf(type).name;
  if (arrayKind(data) !== expected)
    throw wrongType(name, `${withArticle(expected)} or an array, for ${type.name} elements`, data);
  return flat?.width ?? type.byteSize;
}

export function countElements(type: ElementType, name: string, data: unknown): number {
  const items = itemsPerElement(type, name, data);
  const { length } = data as unknown[];
  if (length % items !== 0)
    throw outOfRange(`${name}.length`, `a multiple of ${items}, for ${type.name} elements`, length);
  return length / items;
}

/** The device's bytes for exactly `count` elements: the array's own, unless they need converting. */
export function encodeElements(type: ElementType, count: number, name: string, data: unknown): Uint8Array {
  const items = itemsPerElement(type, name, data);
  const list = data as ArrayLike<unknown>;
  if (list.length !== count * items) throw outOfRange(`${name}.length`, String(count * items), list.length);
  const flat = flatOf(type);
  if (!Array.isArray(data) && (!flat || isDirect(type))) return bytesOf(data as ArrayBufferView);

  const bytes = new Uint8Array(count * type.byteSize);
  if (flat && !Array.isArray(data)) {
    const half = flat.scalar === f16;
    const target = half
      ? new Uint16Array(bytes.buffer)
      : new flat.scalar.arrayClass(bytes.buffer, 0, count * flat.pitch);
    repack(data as NumericArray, flat.width, target, flat.pitch, count, half ? toHalf : undefined);
    return bytes;
  }

  const target = new DataView(bytes.buffer);
  const itemType = items > 1 && flat ? flat.scalar : type;
  const offsetOf = (index: number): number =>
    Math.floor(index / items) * type.byteSize + (index % items) * itemType.byteSize;
  let index = 0;
  try {
    for (; index < list.length; index++) itemType.store(target, offsetOf(index), list[index], name);
  } catch {
    // Again with the exact name, which is too dear to build for every item.
    itemType.store(target, offsetOf(index), list[index], `${name}[${index}]`);
  }
  return bytes;
}

function repack(
  from: NumericArray,
  fromPitch: number,
  to: NumericArray,
  toPitch: number,
  count: number,
  convert?: (value: number) => number,
): void {
  const width = Math.min(fromPitch, toPitch);
  for (let element = 0; element < count; element++) {
    for (let lane = 0; lane < width; lane++) {
      const value = from[element * fromPitch + lane];
      to[element * toPitch + lane] = convert ? convert(value as number) : value;
    }
  }
}

/** Where the device's bytes go, and how they then become what the caller gets. */
export interface Reception {
  bytes: Uint8Array;
  finish: () => unknown;
}

/** Prepares to receive `count` elements, into the start of `into` if that is given. */
export function receiveElements(type: ElementType, count: number, name: string, into: unknown): Reception {
  const flat = flatOf(type);
  const size = count * type.byteSize;
  if (!flat && (into === undefined || Array.isArray(into))) {
    const bytes = new Uint8Array(size);
    const finish = (): unknown[] => {
      const source = new DataView(bytes.buffer);
      const records: unknown[] = into ?? [];
      for (let index = 0; index < count; index++) records[index] = type.load(source, index * type.byteSize);
      return records;
    };
    return { bytes, finish };
  }

  const arrayClass = arrayClassOf(type);
  const needed = flat ? count * flat.width : size;
  if (into !== undefined && arrayKind(into) !== arrayClass.name)
    throw wrongType(name, `${withArticle(arrayClass.name)}, for ${type.name} elements`, into);
  const target = (into as NumericArray | undefined) ?? new arrayClass(needed);
  if (target.length < needed) throw outOfRange(`${name}.length`, `at least ${needed}`, target.length);
  if (!flat || isDirect(type)) return { bytes: bytesOf(target).subarray(0, size), finish: () => target };

  const half = flat.scalar === f16;
  const source = half ? new Uint16Array(count * flat.pitch) : new arrayClass(count * flat.pitch);
  const finish = (): NumericArray => {
    repack(source, flat.pitch, target, flat.width, count, half ? fromHalf : undefined);
    return target;
  };
  return { bytes: bytesOf(source), finish };
}

/** Small arrays are cheap to make only as long as nothing asks for their ArrayBuffer, so elements are stored here first. */
const scratchBytes = new Uint8Array(8);
const scratch = new DataView(scratchBytes.buffer);

/** The bytes of one element. */
export function encodeElement(type: ElementType, name: string, value: unknown): Uint8Array {
  const bytes = new Uint8Array(type.byteSize);
  const isScalar = type instanceof ScalarType;
  type.store(isScalar ? scratch : new DataView(bytes.buffer), 0, value, name);
  if (isScalar) for (let index = 0; index < bytes.length; index++) bytes[index] = scratchBytes[index];
  return bytes;
}
