// From random words to floats. Drivers differ in their logarithms, roots, sines and even division, so these use only
// + - and *, each rounded on its own, which gives the same bits in a strict kernel and on the host.
import { Bits } from '../../language';
import { f32, f64 } from '../../types';

export type Pair = [number, number];

/** In [0, 1), from the upper 24 bits. */
export function unitSingle(word: number): number {
  return Math.fround(word >>> 8) * Math.fround(2 ** -24);
}

/** In [0, 1), from the upper 53 bits. */
export function unitDouble(upper: number, lower: number): number {
  return (f64(upper) + f64(lower >>> 11) * 2 ** -21) * 2 ** -32;
}

function factorial(count: number): number {
  return count < 2 ? 1 : count * factorial(count - 1);
}

/**
 * The Box-Muller transform of `unit`, in (0, 1], and an angle of `quarters` right angles and `rest` of one, within ±1/2.
 * The series have `terms` terms, and Newton's method takes `steps`.
 */
function boxMuller(
  type: typeof f32 | typeof f64,
  terms: number,
  steps: number,
): (unit: number, quarters: number, rest: number) => Pair {
  const round = type === f32 ? Math.fround : (value: number): number => value;
  const series = (term: (power: number) => number): ArrayLike<number> =>
    new type.arrayClass(terms).map((_, power) => term(power));
  const logarithm = series((power) => -4 / (2 * power + 1));
  const sine = series((power) => (-1) ** power / factorial(2 * power + 1));
  const cosine = series((power) => (-1) ** power / factorial(2 * power));
  const [minusLn4, rightAngle] = [round(-2 * Math.LN2), round(Math.PI / 2)];

  const times = (a: number, b: number): number => round(a * b);
  const sum = (coefficients: ArrayLike<number>, x: number): number => {
    let total = coefficients[terms - 1];
    for (let power = terms - 2; power >= 0; power--) total = round(times(total, x) + coefficients[power]);
    return total;
  };
  const minusTwiceLog = (x: number): number => {
    // The sum carries into the exponent from √2 up, which leaves a mantissa on either side of 1.
    const exponent = ((Bits.fromF32(Math.fround(x)) + 0x4afb0d) >> 23) - 127;
    const mantissa = times(x, Bits.toF32((127 - exponent) << 23));
    const divisor = round(mantissa + 1);
    let inverse = round(1 - divisor * 0.25);
    for (let step = 0; step < steps; step++) inverse = times(inverse, round(2 - times(divisor, inverse)));
    const ratio = times(mantissa - 1, inverse);
    return round(times(round(exponent), minusLn4) + times(ratio, sum(logarithm, times(ratio, ratio))));
  };
  const root = (x: number): number => {
    let inverse = Bits.toF32(0x5f3759df - ((Bits.fromF32(Math.fround(x)) >> 1) & 0x3fffffff));
    for (let step = 0; step < steps; step++)
      inverse = times(inverse, round(1.5 - times(times(x, inverse), inverse) * 0.5));
    return times(x, inverse);
  };

  return (unit, quarters, rest) => {
    const radius = root(minusTwiceLog(unit));
    const signed = (quarters & 2) === 0 ? radius : -radius;
    const angle = times(rest, rightAngle);
    const x = times(signed, sum(cosine, times(angle, angle)));
    const y = times(signed, times(angle, sum(sine, times(angle, angle))));
    return [(quarters & 1) === 0 ? x : -y, (quarters & 1) === 0 ? y : x];
  };
}

const [single, double] = [boxMuller(f32, 5, 3), boxMuller(f64, 11, 4)];

function nearestQuarter(turn: number): number {
  return ((turn >>> 29) + 1) >> 1;
}

/** Two independent normal numbers. All 32 bits of `size` count, so the tails reach 6.7 deviations. */
export function normalSingles(size: number, turn: number): Pair {
  const unit = Math.fround(unitSingle(size) + Math.fround(2 * (size & 0xff) + 1) * Math.fround(2 ** -33));
  return single(unit, nearestQuarter(turn), Math.fround((turn << 2) >> 8) * Math.fround(2 ** -24));
}

export function normalDoubles(size: Pair, turn: Pair): Pair {
  const rest = (f64(turn[0] << 2) + f64(turn[1] >>> 11) * 2 ** -19) * 2 ** -32;
  return double(unitDouble(size[0], size[1]) + 2 ** -53, nearestQuarter(turn[0]), rest);
}
