import { outOfRange, wrongType } from '../errors';
import { ElementType, type NumericArray, type NumericArrayClass } from './element-type';
import { fromHalf, halfOverflow, toHalf } from './half';

interface Coding<Value> {
  check: (value: unknown, name: string) => Value;
  set: (target: DataView, offset: number, value: Value) => void;
  get: (source: DataView, offset: number) => Value;
}

/* eslint-disable @typescript-eslint/no-unused-vars -- merged into the class */
export interface ScalarType<
  Name extends string = string,
  Value extends number | bigint = number | bigint,
  Host extends NumericArray = NumericArray,
> {
  /** A cast. A whole number wraps; any other is truncated and stops at the type's ends. */
  (value: number | bigint | boolean): Value;
}
/* eslint-enable @typescript-eslint/no-unused-vars */

export class ScalarType<
  Name extends string = string,
  Value extends number | bigint = number | bigint,
  Host extends NumericArray = NumericArray,
> extends ElementType<Value, Host> {
  readonly name: Name;
  readonly clName: string;
  readonly byteSize: number;
  readonly alignment: number;
  /** The class of array that holds these on the host. */
  readonly arrayClass: NumericArrayClass<Host>;
  /** @internal */
  readonly store: (target: DataView, offset: number, value: unknown, name: string) => void;
  /** @internal */
  readonly load: (source: DataView, offset: number) => Value;

  /** @internal */
  constructor(name: Name, clName: string, arrayClass: NumericArrayClass<Host>, { check, set, get }: Coding<Value>) {
    super();
    this.name = name;
    this.clName = clName;
    this.byteSize = this.alignment = Number(name.slice(1)) / 8;
    this.arrayClass = arrayClass;
    this.store = (target, offset, value, label): void => {
      set(target, offset, check(value, label));
    };
    this.load = get;
    Object.freeze(this);
  }

  /** @internal */
  convert([value]: unknown[]): number | bigint {
    if (!/^(number|bigint|boolean)$/.test(typeof value))
      throw wrongType('value', `a number to cast to ${this.name}`, value);
    const number = Number(value);
    if (this.name.startsWith('f'))
      return this.byteSize === 8 ? number : this.byteSize === 4 ? Math.fround(number) : fromHalf(toHalf(number));
    const [bits, signed] = [this.byteSize * 8, this.name.startsWith('i')];
    const least = signed ? -(2n ** BigInt(bits - 1)) : 0n;
    const greatest = least + 2n ** BigInt(bits) - 1n;
    let result: bigint;
    if (typeof value !== 'number' || Number.isSafeInteger(value))
      result = BigInt[signed ? 'asIntN' : 'asUintN'](bits, BigInt(value as number));
    else result = number <= least ? least : number >= greatest ? greatest : BigInt(Math.trunc(number) || 0);
    return bits === 64 ? result : Number(result);
  }
}

function integer(type: string, min: number, max: number): Coding<number>['check'] {
  return (value, name) => {
    if (typeof value !== 'number') throw wrongType(name, `a number (${type})`, value);
    if (Number.isInteger(value) && value >= min && value <= max) return value;
    throw outOfRange(name, `an integer from ${min} to ${max} (${type})`, value);
  };
}

function bigInteger(type: string, min: bigint, max: bigint): Coding<bigint>['check'] {
  return (value, name) => {
    if (typeof value !== 'bigint') throw wrongType(name, `a bigint (${type})`, value);
    if (value >= min && value <= max) return value;
    throw outOfRange(name, `from ${min} to ${max} (${type})`, value);
  };
}

/** `overflow` is the smallest finite number that would round to infinity. */
function float(type: string, overflow: number): Coding<number>['check'] {
  return (value, name) => {
    if (typeof value !== 'number') throw wrongType(name, `a number (${type})`, value);
    if (Math.abs(value) >= overflow && Number.isFinite(value))
      throw outOfRange(name, `within the range of ${type}`, value);
    return value;
  };
}

/* eslint-disable @typescript-eslint/no-confusing-void-expression -- one row for each accessor reads best */
export const i8: ScalarType<'i8', number, Int8Array> = new ScalarType('i8', 'char', Int8Array, {
  check: integer('i8', -128, 127),
  set: (target, offset, value) => target.setInt8(offset, value),
  get: (source, offset) => source.getInt8(offset),
});
export const u8: ScalarType<'u8', number, Uint8Array> = new ScalarType('u8', 'uchar', Uint8Array, {
  check: integer('u8', 0, 255),
  set: (target, offset, value) => target.setUint8(offset, value),
  get: (source, offset) => source.getUint8(offset),
});
export const i16: ScalarType<'i16', number, Int16Array> = new ScalarType('i16', 'short', Int16Array, {
  check: integer('i16', -32768, 32767),
  set: (target, offset, value) => target.setInt16(offset, value, true),
  get: (source, offset) => source.getInt16(offset, true),
});
export const u16: ScalarType<'u16', number, Uint16Array> = new ScalarType('u16', 'ushort', Uint16Array, {
  check: integer('u16', 0, 65535),
  set: (target, offset, value) => target.setUint16(offset, value, true),
  get: (source, offset) => source.getUint16(offset, true),
});
export const i32: ScalarType<'i32', number, Int32Array> = new ScalarType('i32', 'int', Int32Array, {
  check: integer('i32', -(2 ** 31), 2 ** 31 - 1),
  set: (target, offset, value) => target.setInt32(offset, value, true),
  get: (source, offset) => source.getInt32(offset, true),
});
export const u32: ScalarType<'u32', number, Uint32Array> = new ScalarType('u32', 'uint', Uint32Array, {
  check: integer('u32', 0, 2 ** 32 - 1),
  set: (target, offset, value) => target.setUint32(offset, value, true),
  get: (source, offset) => source.getUint32(offset, true),
});
export const i64: ScalarType<'i64', bigint, BigInt64Array> = new ScalarType('i64', 'long', BigInt64Array, {
  check: bigInteger('i64', -(2n ** 63n), 2n ** 63n - 1n),
  set: (target, offset, value) => target.setBigInt64(offset, value, true),
  get: (source, offset) => source.getBigInt64(offset, true),
});
export const u64: ScalarType<'u64', bigint, BigUint64Array> = new ScalarType('u64', 'ulong', BigUint64Array, {
  check: bigInteger('u64', 0n, 2n ** 64n - 1n),
  set: (target, offset, value) => target.setBigUint64(offset, value, true),
  get: (source, offset) => source.getBigUint64(offset, true),
});
/** Two bytes on the device, and a `Float32Array` on the host. */
export const f16: ScalarType<'f16', number, Float32Array> = new ScalarType('f16', 'half', Float32Array, {
  check: float('f16', halfOverflow),
  set: (target, offset, value) => target.setUint16(offset, toHalf(value), true),
  get: (source, offset) => fromHalf(source.getUint16(offset, true)),
});
export const f32: ScalarType<'f32', number, Float32Array> = new ScalarType('f32', 'float', Float32Array, {
  check: float('f32', 2 ** 128 - 2 ** 103),
  set: (target, offset, value) => target.setFloat32(offset, value, true),
  get: (source, offset) => source.getFloat32(offset, true),
});
export const f64: ScalarType<'f64', number, Float64Array> = new ScalarType('f64', 'double', Float64Array, {
  check: float('f64', Infinity),
  set: (target, offset, value) => target.setFloat64(offset, value, true),
  get: (source, offset) => source.getFloat64(offset, true),
});
/* eslint-enable @typescript-eslint/no-confusing-void-expression */

export const scalarTypes: readonly ScalarType[] = [i8, u8, i16, u16, i32, u32, i64, u64, f32, f64, f16];

/** The element type of a typed array. */
export type ScalarOf<Host extends NumericArray> = {
  Int8Array: typeof i8;
  Uint8Array: typeof u8;
  Uint8ClampedArray: typeof u8;
  Int16Array: typeof i16;
  Uint16Array: typeof u16;
  Int32Array: typeof i32;
  Uint32Array: typeof u32;
  BigInt64Array: typeof i64;
  BigUint64Array: typeof u64;
  Float32Array: typeof f32;
  Float64Array: typeof f64;
}[Host[typeof Symbol.toStringTag]];

/** The class name of a typed array from any realm. Buffers and clamped arrays count as `Uint8Array`. */
export function arrayKind(value: unknown): string | undefined {
  if (!ArrayBuffer.isView(value)) return undefined;
  const kind = (value as Partial<NumericArray>)[Symbol.toStringTag];
  return kind === 'Uint8ClampedArray' ? 'Uint8Array' : kind;
}

export function scalarOfArray(value: unknown): ScalarType | undefined {
  const kind = arrayKind(value);
  return scalarTypes.find((type) => type.arrayClass.name === kind);
}

export function bytesOf(view: ArrayBufferView): Uint8Array {
  // A detached array is empty, and no view can be made of its buffer.
  return view.byteLength === 0 ? new Uint8Array(0) : new Uint8Array(view.buffer, view.byteOffset, view.byteLength);
}
