// Helpers for the TypeScript kernels that add up products.
import { Group, SharedMemory } from '../../language';
import type { f32 } from '../../types';

const block = 64;

/** Adds `term` of every `step`th index. Short sums are finished before they join the total, to keep errors small. */
export function sumOf(
  type: typeof f32,
  first: number,
  end: number,
  step: number,
  term: (index: number) => number,
): number {
  let total = type(0);
  for (let start = first; start < end; start += block * step) {
    const stop = Math.min(start + block * step, end);
    let sum = type(0);
    for (let index = start; index < stop; index += step) sum += term(index);
    total += sum;
  }
  return total;
}

/** A team is a power of two of neighbours in a group, who share a row. Its first member gets the sum of their values. */
export function teamSum(type: typeof f32, groupSize: number, team: number, value: number): number {
  const sums = SharedMemory.allocate(type, groupSize);
  const own = Group.index.x;
  sums[own] = value;
  for (let distance = team >> 1; distance > 0; distance >>= 1) {
    Group.barrier();
    if ((own & (team - 1)) < distance) sums[own] += sums[own + distance];
  }
  return sums[own];
}

/** A team in which each member has a few of a row's terms. */
export function teamFor(terms: number, groupSize: number): number {
  return Math.min(2 ** Math.ceil(Math.log2(Math.max(terms / 4, 1))), groupSize);
}
