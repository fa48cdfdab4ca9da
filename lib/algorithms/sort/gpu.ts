// A radix pass for GPUs: each group takes one chunk, a tile at a time. Digits are short, so that a tile has long runs of
// each, and the tile is ordered in shared memory, so that neighbours write those runs together.
import { Atomic, Bits, Grid, Group, type Kernel, kernel, SharedMemory } from '../../language';
import { i32 } from '../../types';
import { type Cargo, carry, countingKinds, digitReader, type Items, movingKinds } from './pass';

export const digitBits = 4;
const radix = 2 ** digitBits;

export const counting = {
  make: (group: number, ...types: Items): Kernel => {
    const digitOf = digitReader(radix, ...types);
    return kernel(countingKinds(...types), function countDigits(counts, items, keys, chunk, shift, flip) {
      // A column for each work-item, so that none contend.
      const tallies = SharedMemory.allocate(i32, radix * group);
      const lane = Group.index.x;
      const start = Grid.index.x * chunk;
      const end = start + Math.min(chunk, items.length - start);
      for (let digit = 0; digit < radix; digit++) tallies[digit * group + lane] = 0;
      for (let at = start + lane; at < end; at += group)
        tallies[digitOf(items, keys, at, shift, flip) * group + lane]++;
      Group.barrier();
      if (lane < radix) {
        let total = 0;
        for (let step = 0; step < group; step++) total += tallies[lane * group + ((lane + step) & (group - 1))];
        counts[Grid.index.x * radix + lane] = total;
      }
    });
  },
};

export const moving = {
  make: (group: number, ...[word, words, ...types]: [...Cargo, ...Items]): Kernel => {
    const digitOf = digitReader(radix, ...types);
    const maskWords = group / 32;
    return kernel(
      movingKinds(word, ...types),
      function moveByDigit(target, cargoTarget, cargo, counts, items, keys, chunk, shift, flip) {
        // For each digit, a bit for each work-item that holds it.
        const masks = SharedMemory.allocate(i32, radix * maskWords);
        const totals = SharedMemory.allocate(i32, radix);
        const next = SharedMemory.allocate(i32, radix);
        const origins = SharedMemory.allocate(i32, group);
        const places = SharedMemory.allocate(i32, group);
        const lane = Group.index.x;

        // The chunk's items of one digit follow all lesser digits, and that digit's items in earlier chunks.
        let all = 0;
        let earlier = 0;
        for (let entry = lane; entry < counts.length; entry += group) {
          all += counts[entry];
          if (entry < Grid.index.x * radix) earlier += counts[entry];
        }
        origins[lane] = all;
        places[lane] = earlier;
        Group.barrier();
        if (lane < radix) {
          let first = 0;
          for (let other = 0; other < group; other++) {
            if (other % radix < lane) first += origins[other];
            if (other % radix === lane) first += places[other];
          }
          next[lane] = first;
        }

        const start = Grid.index.x * chunk;
        const end = start + Math.min(chunk, items.length - start);
        for (let tile = start; tile < end; tile += group) {
          const at = tile + lane;
          const digit = digitOf(items, keys, Math.min(at, end - 1), shift, flip);
          const own = digit * maskWords + (lane >> 5);
          if (lane < radix * maskWords) masks[lane] = 0;
          Group.barrier();
          if (at < end) Atomic.or(masks, own, 1 << (lane & 31));
          Group.barrier();
          if (lane < radix) {
            let total = 0;
            for (let part = 0; part < maskWords; part++) total += Bits.popCount(masks[lane * maskWords + part]);
            totals[lane] = total;
          }
          Group.barrier();
          if (at < end) {
            let rank = Bits.popCount(masks[own] & ~(-1 << (lane & 31)));
            for (let part = digit * maskWords; part < own; part++) rank += Bits.popCount(masks[part]);
            let slot = rank;
            for (let lesser = 0; lesser < digit; lesser++) slot += totals[lesser];
            origins[slot] = at;
            places[slot] = next[digit] + rank;
          }
          Group.barrier();
          if (at < end) {
            target[places[lane]] = items[origins[lane]];
            carry(cargoTarget, places[lane], cargo, origins[lane], words);
          }
          if (lane < radix) next[lane] += totals[lane];
          Group.barrier();
        }
      },
    );
  },
};
