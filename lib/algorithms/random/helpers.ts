import { u32, u64 } from '../../types';
import { normalSingles, unitSingle } from './distributions';
import { type Block, blockAt, philox } from './philox';

type Whole = number | bigint;

function blockOf(seed: Whole, index: Whole): Block {
  return blockAt(philox, u64(seed), u64(index) >> 2n);
}

function bits(seed: Whole, index: Whole): number {
  const [a, b, c, d] = blockOf(seed, index);
  const place = u32(index) & 3;
  return place === 0 ? a : place === 1 ? b : place === 2 ? c : d;
}

/** The streams of `randomUniform` and `randomNormal`, one element at a time, in a kernel or on the host. */
export const Random = Object.freeze({
  /** Philox4x32-10: four random `u32` for a counter of four and a key of two. */
  philox,
  /** A `u32`. */
  bits,
  /** An `f32` in [0, 1). */
  uniform: (seed: Whole, index: Whole): number => unitSingle(bits(seed, index)),
  /** An `f32` with mean 0 and deviation 1. In a kernel, its last bits are the host's only under `math('strict')`. */
  normal: (seed: Whole, index: Whole): number => {
    const [a, b, c, d] = blockOf(seed, index);
    const place = u32(index) & 3;
    const [even, odd] = normalSingles(place < 2 ? a : c, place < 2 ? b : d);
    return (place & 1) === 0 ? even : odd;
  },
});
