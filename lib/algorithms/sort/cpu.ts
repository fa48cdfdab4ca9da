// A radix pass for CPUs: each work-item takes one long chunk, with counters of its own.
import { Grid, type Kernel, kernel, LocalMemory } from '../../language';
import type { KernelView } from '../../language/kernel-types';
import { i32 } from '../../types';
import { type Cargo, carry, countingKinds, digitReader, type Items, movingKinds } from './pass';

export const digitBits = 8;
const radix = 2 ** digitBits;
/** How many items of one digit are written together, where the cache is crowded. */
const run = 16;

export const counting = {
  make: (_group: number, ...types: Items): Kernel => {
    const digitOf = digitReader(radix, ...types);
    return kernel(countingKinds(...types), function countDigits(counts, items, keys, chunk, shift, flip) {
      // Two tallies, so that a run of equal digits does not wait on one counter.
      const tallies = LocalMemory.allocate(i32, 2 * radix);
      let at = Grid.index.x * chunk;
      const end = at + Math.min(chunk, items.length - at);
      for (; at + 1 < end; at += 2) {
        tallies[digitOf(items, keys, at, shift, flip)]++;
        tallies[radix + digitOf(items, keys, at + 1, shift, flip)]++;
      }
      if (at < end) tallies[digitOf(items, keys, at, shift, flip)]++;
      for (let digit = 0; digit < radix; digit++)
        counts[Grid.index.x * radix + digit] = tallies[digit] + tallies[radix + digit];
    });
  },
};

/**
 * Whether many of the chunk's digits start in one of the 64 sets of a first-level cache, where they would evict each
 * other. Keys that are consecutive numbers, in any order, space them evenly like that.
 */
function isCrowded(starts: KernelView, counts: KernelView, itemSize: number): boolean {
  const sets = LocalMemory.allocate(i32, 64);
  let most = 0;
  for (let digit = 0; digit < radix; digit++) {
    if (counts[Grid.index.x * radix + digit] >= run)
      most = Math.max(most, ++sets[((starts[digit] * itemSize) >> 6) & 63]);
  }
  return most > 48;
}

export const moving = {
  make: (_group: number, ...[word, words, ...types]: [...Cargo, ...Items]): Kernel => {
    const digitOf = digitReader(radix, ...types);
    const [key, , index] = types;
    const item = (index ?? key) as typeof i32;
    const itemSize = item.byteSize;
    return kernel(
      movingKinds(word, ...types),
      function moveByDigit(target, cargoTarget, cargo, counts, items, keys, chunk, shift, flip) {
        const next = LocalMemory.allocate(i32, radix);
        let total = 0;
        for (let digit = 0; digit < radix; digit++) {
          for (let other = 0; other < Grid.size.x; other++) {
            if (other === Grid.index.x) next[digit] = total;
            total += counts[other * radix + digit];
          }
        }
        const start = Grid.index.x * chunk;
        const end = start + Math.min(chunk, items.length - start);
        if (!isCrowded(next, counts, itemSize)) {
          for (let at = start; at < end; at++) {
            const value = items[at];
            const to = next[digitOf(items, keys, at, shift, flip)]++;
            target[to] = value;
            carry(cargoTarget, to, cargo, at, words);
          }
          return;
        }

        // Items wait until they can be written as a run. That is slower, unless the cache would thrash.
        const waiting = LocalMemory.allocate(item, radix * run);
        const origins = LocalMemory.allocate(i32, words > 0 ? radix * run : 1);
        const filled = LocalMemory.allocate(i32, radix);
        const flush = (digit: number, count: number): void => {
          const to = next[digit];
          for (let step = 0; step < count; step++) target[to + step] = waiting[digit * run + step];
          for (let step = 0; words > 0 && step < count; step++)
            carry(cargoTarget, to + step, cargo, origins[digit * run + step], words);
          next[digit] = to + count;
        };
        for (let at = start; at < end; at++) {
          const digit = digitOf(items, keys, at, shift, flip);
          const place = filled[digit];
          waiting[digit * run + place] = items[at];
          if (words > 0) origins[digit * run + place] = at;
          filled[digit] = (place + 1) & (run - 1);
          if (place === run - 1) flush(digit, run);
        }
        for (let digit = 0; digit < radix; digit++) flush(digit, filled[digit]);
      },
    );
  },
};
