// A radix pass for CPUs: each work-item takes one long chunk, with counters of its own.
import { Grid, type Kernel, kernel, LocalMemory } from '../../language';
import type { KernelView } from '../../language/kernel-types';
import { i32, view } from '../../types';
import { type Cargo, carry, countingKinds, digitReader, type Items, movingKinds } from './pass';

export const digitBits = 8;
const radix = 2 ** digitBits;
/** How many items of one digit are written together, where the cache is crowded. */
const run = 16;

/**
 * A long row is first split by its top digit, into buckets that are then sorted within the cache. That is for the device to
 * decide, since it needs the digit's counts: `splitting` sets `isSplit[0]`, and if so the `fallback` passes do nothing.
 */
export const Role = { plain: 0, splitting: 1, fallback: 2 } as const;
export const shortestSplit = 2 ** 18;

export const counting = {
  make: (_group: number, ...types: Items): Kernel => {
    const digitOf = digitReader(radix, ...types);
    return kernel(
      [...countingKinds(...types), view(i32, 'read'), i32],
      function countDigits(counts, items, keys, chunk, shift, flip, isSplit, role) {
        if (role === Role.fallback && isSplit[0] !== 0) return;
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
      },
    );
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
      [...movingKinds(word, ...types), view(i32), i32],
      function moveByDigit(target, cargoTarget, cargo, counts, items, keys, chunk, shift, flip, isSplit, role) {
        if (role === Role.fallback && isSplit[0] !== 0) return;
        const next = LocalMemory.allocate(i32, radix);
        let total = 0;
        let largest = 0;
        for (let digit = 0; digit < radix; digit++) {
          const first = total;
          for (let other = 0; other < Grid.size.x; other++) {
            if (other === Grid.index.x) next[digit] = total;
            total += counts[other * radix + digit];
          }
          largest = Math.max(largest, total - first);
        }
        if (role === Role.splitting) {
          // One work-item sorts a whole bucket, and the others would wait for a large one.
          if (Grid.index.x === 0) isSplit[0] = largest <= chunk ? 1 : 0;
          if (largest > chunk) return;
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

/** Sorts the buckets that start in a chunk by their lower digits. Those are odd in number, so all ends up in `target`. */
export const finishing = {
  make: (...[word, words, ...types]: [...Cargo, ...Items]): Kernel => {
    const digitOf = digitReader(radix, ...types);
    const places = types[0].byteSize - 1;
    const [itemKind, cargoKind, , countKind, , keyKind] = movingKinds(word, ...types);
    return kernel(
      [itemKind, cargoKind, itemKind, cargoKind, countKind, keyKind, i32, i32, countKind],
      function sortBuckets(target, cargoTarget, items, cargo, counts, keys, chunk, flip, isSplit) {
        if (isSplit[0] === 0) return;
        const tallies = LocalMemory.allocate(i32, places * radix);
        const next = LocalMemory.allocate(i32, radix);
        let [start, end] = [0, 0];
        const pass = (place: number, [to, cargoTo]: KernelView[], [from, cargoFrom]: KernelView[]): void => {
          for (let digit = 0, total = start; digit < radix; digit++) {
            next[digit] = total;
            total += tallies[place * radix + digit];
            tallies[place * radix + digit] = 0;
          }
          for (let at = start; at < end; at++) {
            const value = from[at];
            const slot = next[digitOf(from, keys, at, place * digitBits, flip)]++;
            to[slot] = value;
            carry(cargoTo, slot, cargoFrom, at, words);
          }
        };
        for (let bucket = 0; bucket < radix; bucket++) {
          start = end;
          for (let entry = bucket; entry < counts.length; entry += radix) end += counts[entry];
          if (start < Grid.index.x * chunk || start - Grid.index.x * chunk >= chunk) continue;
          for (let at = start; at < end; at++) {
            for (let place = 0; place < places; place++)
              tallies[place * radix + digitOf(items, keys, at, place * digitBits, flip)]++;
          }
          pass(0, [target, cargoTarget], [items, cargo]);
          for (let place = 1; place < places; place += 2) {
            pass(place, [items, cargo], [target, cargoTarget]);
            pass(place + 1, [target, cargoTarget], [items, cargo]);
          }
        }
      },
    );
  },
};
