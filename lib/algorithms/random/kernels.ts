// Each work-item turns one block of the stream into neighbouring elements, which suits CPUs and GPUs alike.
import { Index1D, type Kernel, kernel } from '../../language';
import { f32, f64, i32, type ScalarType, u64, view } from '../../types';
import { normalDoubles, normalSingles, unitDouble, unitSingle } from './distributions';
import { type Block, blockAt, philox, widePhilox } from './philox';

export type Distribution = 'uniform' | 'normal' | 'integer';

/** Puts a block's elements, given the distribution's parameters. */
type Draw<Value> = (
  put: (place: number, value: Value) => void,
  block: Block,
  ...given: [Value, Value, Value, Value]
) => void;

/** The range is given over `factor`, in case its width overflows. Rounding may reach its end, so `last` is just before. */
function spread(unit: number, min: number, width: number, factor: number, last: number): number {
  return Math.min((min + unit * width) * factor, last);
}

/** `(word × count + below) / 2^32`, rounded down, where the count comes in halves. It is one step of long multiplication. */
function scale(word: number, below: bigint, upper: bigint, lower: bigint): bigint {
  return u64(word) * upper + (below >> 32n) + ((u64(word) * lower + (below & 0xffffffffn)) >> 32n);
}

/** By how many elements a block gives. */
export const draws: Record<Distribution, Record<number, Draw<number> | Draw<bigint>>> = {
  uniform: {
    4: ((put, [a, b, c, d], ...range) => {
      put(0, spread(unitSingle(a), ...range));
      put(1, spread(unitSingle(b), ...range));
      put(2, spread(unitSingle(c), ...range));
      put(3, spread(unitSingle(d), ...range));
    }) satisfies Draw<number>,
    2: ((put, [a, b, c, d], ...range) => {
      put(0, spread(unitDouble(a, b), ...range));
      put(1, spread(unitDouble(c, d), ...range));
    }) satisfies Draw<number>,
  },
  normal: {
    4: ((put, [a, b, c, d], mean, deviation) => {
      const [first, second] = normalSingles(a, b);
      const [third, fourth] = normalSingles(c, d);
      put(0, mean + first * deviation);
      put(1, mean + second * deviation);
      put(2, mean + third * deviation);
      put(3, mean + fourth * deviation);
    }) satisfies Draw<number>,
    2: ((put, [a, b, c, d], mean, deviation) => {
      const [first, second] = normalDoubles([a, b], [c, d]);
      put(0, mean + first * deviation);
      put(1, mean + second * deviation);
    }) satisfies Draw<number>,
  },
  integer: {
    4: ((put, [a, b, c, d], min, upper, lower) => {
      put(0, min + scale(a, 0n, upper, lower));
      put(1, min + scale(b, 0n, upper, lower));
      put(2, min + scale(c, 0n, upper, lower));
      put(3, min + scale(d, 0n, upper, lower));
    }) satisfies Draw<bigint>,
    2: ((put, [a, b, c, d], min, upper, lower) => {
      put(0, min + scale(a, scale(b, 0n, upper, lower), upper, lower));
      put(1, min + scale(c, scale(d, 0n, upper, lower), upper, lower));
    }) satisfies Draw<bigint>,
    1: ((put, [a, b, c, d], min, upper, lower) => {
      const below = scale(c, scale(d, 0n, upper, lower), upper, lower);
      put(0, min + scale(a, scale(b, below, upper, lower), upper, lower));
    }) satisfies Draw<bigint>,
  },
};

export const filling = {
  math: 'strict' as const,
  make: (distribution: Distribution, perBlock: number, type: ScalarType, isOpenCL: boolean): Kernel => {
    const draw = draws[distribution][perBlock] as Draw<number>;
    const generate = isOpenCL ? widePhilox : philox;
    const element = type as typeof f32;
    const number = (distribution === 'integer' ? u64 : type === f64 ? f64 : f32) as typeof f32;
    return kernel(
      [Index1D, view(element), u64, u64, i32, number, number, number, number],
      function random(i, out, seed, firstBlock, skipped, ...parameters) {
        const put = (place: number, value: number): void => {
          const at = i * perBlock + place - skipped;
          if (at >= 0 && at < out.length) out[at] = element(value);
        };
        draw(put, blockAt(generate, seed, firstBlock + u64(i)), ...parameters);
      },
    );
  },
};
