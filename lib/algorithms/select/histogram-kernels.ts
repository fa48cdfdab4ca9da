// Each kernel counts a part of the input by itself, and adds that to counts which start at zero.
import { Atomic, Bits, Grid, Group, type Kernel, kernel, SharedMemory } from '../../language';
import type { KernelView } from '../../language/kernel-types';
import { f16, f32, i32, type ScalarType, u32, view } from '../../types';
import { keyType } from './bins';

/** Gives -1 for a value that no bin holds. */
type Locate = (value: number, bins: number, edges: KernelView, origin: number, scale: number) => number;

function locatorOf(type: ScalarType, hasEdges: boolean): Locate {
  if (!hasEdges) return (value, bins) => (value >= 0 && value < bins ? i32(value) : -1);
  const keyOf =
    type === f16 || type === f32
      ? (value: number): number => {
          const bits = i32(Bits.fromF32(value));
          return bits < 0 ? -(bits & 0x7fffffff) : bits;
        }
      : (value: number): number => value;
  return (value, _bins, edges, origin, scale) => {
    const [key, last] = [keyOf(value), edges.length - 2];
    // Arithmetic only guesses. The edges decide.
    const position = (f32(value) - origin) * scale;
    const guess = Math.min(i32(position > 0 ? position : 0), last);
    if (key >= edges[guess] && key < edges[guess + 1]) return guess;
    if (!(key >= edges[0] && key <= edges[last + 1])) return -1;
    let [low, high] = [0, last];
    while (low < high) {
      const middle = high - ((high - low) >> 1);
      if (key >= edges[middle]) low = middle;
      else high = middle - 1;
    }
    return low;
  };
}

// eslint-disable-next-line @typescript-eslint/explicit-function-return-type -- the inferred tuple types the kernels
function parametersOf(type: ScalarType) {
  const [values, edges] = [type, keyType(type)] as (typeof f32)[];
  return [view(u32), view(values, 'read'), view(edges, 'read'), f32, f32, i32] as const;
}

/** One work-item counts `part` elements in its own row of `tables`. */
export const walking = {
  make: (type: ScalarType, hasEdges: boolean): Kernel => {
    const locate = locatorOf(type, hasEdges);
    return kernel(
      [...parametersOf(type), view(u32)],
      function histogram(counts, x, edges, origin, scale, part, tables) {
        const start = Grid.index.x * part;
        const end = start + Math.min(part, x.length - start);
        const row = Grid.index.x * ((tables.length / Grid.size.x) | 0);
        for (let bin = 0; bin < counts.length; bin++) tables[row + bin] = 0;
        for (let i = start; i < end; i++) {
          const bin = locate(x[i], counts.length, edges, origin, scale);
          if (bin >= 0) tables[row + bin]++;
        }
        for (let bin = 0; bin < counts.length; bin++)
          if (tables[row + bin] !== 0) Atomic.add(counts, bin, tables[row + bin]);
      },
    );
  },
};

const sharedBins = 4096;

/** A group counts `part` elements: the first bins in shared memory, and any others where they are. */
export const sharing = {
  make: (type: ScalarType, hasEdges: boolean): Kernel => {
    const locate = locatorOf(type, hasEdges);
    return kernel(parametersOf(type), function histogram(counts, x, edges, origin, scale, part) {
      const table = SharedMemory.allocate(u32, sharedBins);
      const [item, group, near] = [Group.index.x, Group.size.x, Math.min(counts.length, sharedBins)];
      const start = Grid.index.x * part;
      const end = Math.min(start + part, x.length);
      for (let bin = item; bin < near; bin += group) table[bin] = 0;
      Group.barrier();
      for (let i = start + item; i < end; i += group) {
        const bin = locate(x[i], counts.length, edges, origin, scale);
        if (bin >= near) Atomic.add(counts, bin, 1);
        else if (bin >= 0) Atomic.add(table, bin, 1);
      }
      Group.barrier();
      for (let bin = item; bin < near; bin += group) if (table[bin] !== 0) Atomic.add(counts, bin, table[bin]);
    });
  },
};
