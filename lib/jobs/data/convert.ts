// Converts numbers to a parameter's type. Floats are rounded to nearest; nothing is wrapped, truncated or made infinite.
import { f16, f32, type ScalarType } from '../../types';
import { halfOverflow, toHalf } from '../../types/half';
import { isFloat } from './arrays';

/** Gives what to store in the type's `itemsOf` array, or undefined for a value that does not fit. */
export type Converter = (value: number | bigint) => number | bigint | undefined;

function integerRange(type: ScalarType): [min: bigint, max: bigint] {
  const values = 1n << BigInt(type.byteSize * 8);
  return type.name.startsWith('u') ? [0n, values - 1n] : [-values / 2n, values / 2n - 1n];
}

/** Keeps a trace of the bits that a double drops, so that rounding again to a float gives the nearest. */
function roundToOdd(value: bigint): number {
  const near = Number(value);
  if (Number.isSafeInteger(near)) return near;
  return Number((value & 0x7ffn) === 0n ? value : (value & ~0x7ffn) | 0x800n);
}

function toFloat(type: ScalarType): Converter {
  if (type === f16) {
    return (value) => {
      const number = Number(value);
      return Math.abs(number) >= halfOverflow && Number.isFinite(number) ? undefined : toHalf(number);
    };
  }
  if (type !== f32) return Number;
  return (value) => {
    const number = typeof value === 'bigint' ? roundToOdd(value) : value;
    return Number.isFinite(Math.fround(number)) === Number.isFinite(number) ? number : undefined;
  };
}

function toInteger(type: ScalarType): Converter {
  const [min, max] = integerRange(type);
  if (type.byteSize === 8) {
    return (value) =>
      (typeof value === 'bigint' || Number.isInteger(value)) && value >= min && value <= max
        ? BigInt(value)
        : undefined;
  }
  const [least, most] = [Number(min), Number(max)];
  return (value) => {
    const number = Number(value);
    return Number.isInteger(number) && number >= least && number <= most ? number : undefined;
  };
}

export function converterTo(type: ScalarType): Converter {
  return isFloat(type) ? toFloat(type) : toInteger(type);
}

/** Ends a sentence about a value that its converter refused. */
export function doesNotFit(type: ScalarType): string {
  const range = isFloat(type) ? 'it is too large' : `whole numbers from ${integerRange(type).join(' to ')}`;
  return `does not fit ${type.clName} (${range})`;
}
