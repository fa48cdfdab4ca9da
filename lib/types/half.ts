// IEEE 754 binary16, which Node 20 has no array for.

const smallestNormal = 2 ** -14;
const subnormalStep = 2 ** -24;
/** Halfway between the largest half, 65504, and the next power of two. */
export const halfOverflow = 65520;
/** Adding and subtracting this rounds a double to a whole number, ties to even. */
const rounder = 2 ** 52;

const scratch = new DataView(new ArrayBuffer(8));
const steps = Float64Array.from({ length: 32 }, (_, exponent) => 2 ** (Math.max(exponent, 1) - 25));

export function toHalf(value: number): number {
  if (Number.isNaN(value)) return 0x7e00;
  scratch.setFloat64(0, value);
  const high = scratch.getUint16(0);
  const sign = high & 0x8000;
  const magnitude = Math.abs(value);
  if (magnitude >= halfOverflow) return sign | 0x7c00;
  if (magnitude < smallestNormal) return sign | (magnitude / subnormalStep + rounder - rounder);
  const exponent = ((high & 0x7ff0) >> 4) - 1023 + 15;
  // A significand that rounds up to 2048 carries into the exponent.
  return sign | (((exponent - 1) << 10) + (magnitude / steps[exponent] + rounder - rounder));
}

export function fromHalf(bits: number): number {
  const exponent = (bits >> 10) & 31;
  const fraction = bits & 1023;
  let magnitude = (exponent === 0 ? fraction : fraction + 1024) * steps[exponent];
  if (exponent === 31) magnitude = fraction === 0 ? Infinity : NaN;
  return bits & 0x8000 ? -magnitude : magnitude;
}
