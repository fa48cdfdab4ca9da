// What works in a kernel and on the host alike, so that helpers can be shared.
import { ClkitError } from '../errors';
import type { ScalarType, ValueOf } from '../types';

const scratch = new DataView(new ArrayBuffer(8));

/** A number counts as 32 bits, and a bigint as 64. */
function binary(value: number | bigint): string {
  return typeof value === 'bigint'
    ? BigInt.asUintN(64, value).toString(2).padStart(64, '0')
    : (value >>> 0).toString(2).padStart(32, '0');
}

/** Bit casts and bit counts. The counts take a number as 32 bits, and a bigint as 64. */
export const Bits = Object.freeze({
  /** The bits of an `f32`, as a `u32`. */
  fromF32: (value: number): number => (scratch.setFloat32(0, value), scratch.getUint32(0)),
  toF32: (bits: number): number => (scratch.setUint32(0, bits), scratch.getFloat32(0)),
  /** The bits of an `f64`, as a `u64`. */
  fromF64: (value: number): bigint => (scratch.setFloat64(0, value), scratch.getBigUint64(0)),
  toF64: (bits: bigint): number => (scratch.setBigUint64(0, bits), scratch.getFloat64(0)),
  popCount: (value: number | bigint): number => binary(value).replaceAll('0', '').length,
  leadingZeros: (value: number | bigint): number => `${binary(value)}1`.indexOf('1'),
  trailingZeros: (value: number | bigint): number => binary(value).length - 1 - binary(value).lastIndexOf('1'),
});

/** In a kernel, a false condition is a `KernelRuntimeError`, unless the builder turns assertions off. */
export function assert(condition: unknown, message = 'An assertion failed'): asserts condition {
  if (!condition) throw new ClkitError('CLKIT_ASSERTION', message);
}

/**
 * An OpenCL C expression of the given type, in which `$0`, `$1` and so on stand for `values`. It is not checked for
 * safety. The simulator, and the host, call `fallback` instead.
 */
export function inlineOpenCL<Type extends ScalarType, const Values extends readonly (number | bigint)[]>(
  type: Type,
  code: string,
  values: Values,
  fallback?: (...values: { [Key in keyof Values]: Values[Key] extends bigint ? bigint : number }) => ValueOf<Type>,
): ValueOf<Type> {
  if (!fallback)
    throw new ClkitError(
      'CLKIT_KERNEL_ONLY',
      `inlineOpenCL("${code}") has no fallback, so it works only on an OpenCL device`,
    );
  return type((fallback as (...given: unknown[]) => number | bigint)(...values));
}
