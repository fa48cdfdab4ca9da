// A histogram's edges. The host works them out, and devices only compare with them, so that all agree on every bin.
import { f16, f32, f64, i32, type ScalarType } from '../../types';
import { identityOf, isFloating, isLong } from '../operators';

export type Range = readonly [min: number, max: number];

/** Short floats are compared as integers of the same order, since a device may take a subnormal for zero. */
export function keyType(type: ScalarType): ScalarType {
  if (type === f16 || type === f32) return i32;
  return type.byteSize < 4 ? i32 : type;
}

const float = new Float32Array(1);
const floatBits = new Int32Array(float.buffer);

/** The key of the nearest `f32` at `value` or beyond it, in the direction of `step`. */
function floatKey(value: number, step: 1 | -1): number {
  float[0] = value;
  const key = floatBits[0] < 0 ? -(floatBits[0] & 0x7fffffff) : floatBits[0];
  return Math.sign(value - float[0]) === step ? key + step : key;
}

/** The least key of each bin that the type can reach, and then the greatest key that counts. None if no bin is reached. */
export function edgesOf(type: ScalarType, bins: number, min: number, max: number): (number | bigint)[] {
  const edges = Array.from({ length: bins }, (_, bin) => Math.min(min + ((max - min) * bin) / bins, max));
  if (type === f64) return [...edges, max];
  if (isFloating(type)) return [...edges.map((edge) => floatKey(edge, 1)), floatKey(max, -1)];
  const [least, greatest] = [identityOf(type, 'max'), identityOf(type, 'min')];
  if (max < least || min > greatest) return [];
  const whole = [...edges.map(Math.ceil).filter((edge) => edge <= greatest), Math.floor(max)];
  return whole.map((edge) => (edge < least ? least : edge > greatest ? greatest : isLong(type) ? BigInt(edge) : edge));
}
