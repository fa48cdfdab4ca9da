// Each kernel runs twice: to count what every tile keeps, and, with the counts scanned into `ends`, to move the elements.
// A driver may round the caller's test differently in the two passes, so no write relies on their agreeing.
import { Grid, Group, type Kernel, kernel, SharedMemory } from '../../language';
import type { KernelView } from '../../language/kernel-types';
import { type ElementType, type f32, i32, view } from '../../types';

export type Selection = 'filter' | 'partition' | 'unique';
/** Without one, `unique` compares with `===`, which the context's maths mode then leaves exact. */
export type Test = ((...values: number[]) => boolean) | undefined;

export function keeperOf(selection: Selection, given: Test): (x: KernelView, i: number) => number {
  const test: NonNullable<Test> = given ?? ((previous, value): boolean => previous === value);
  if (selection === 'unique') return (x, i) => (i > 0 && test(x[i - 1], x[i]) ? 0 : 1);
  return (x, i) => (test(x[i]) ? 1 : 0);
}

// eslint-disable-next-line @typescript-eslint/explicit-function-return-type -- the inferred tuple types the kernels
function parametersOf(type: ElementType) {
  return [view(type as typeof f32), view(type as typeof f32, 'read'), view(i32), i32] as const;
}

/** One work-item walks a whole tile, without a branch that depends on the data. */
export const walking = {
  make: (type: ElementType, selection: Selection, test: Test, tile: number): Kernel => {
    const [keeps, movesAll] = [keeperOf(selection, test), selection === 'partition'];
    return kernel(parametersOf(type), function select(out, x, ends, moves) {
      const own = Grid.index.x;
      const start = own * tile;
      const end = Math.min(start + tile, x.length);
      if (moves === 0) {
        // Four streams keep more loads in flight than one.
        const quarter = (end - start) >> 2;
        let count = 0;
        for (let i = start; i < start + quarter; i++)
          count += keeps(x, i) + keeps(x, i + quarter) + keeps(x, i + 2 * quarter) + keeps(x, i + 3 * quarter);
        for (let i = start + 4 * quarter; i < end; i++) count += keeps(x, i);
        ends[own] = count;
        return;
      }
      let next = own > 0 ? ends[own - 1] : 0;
      if (movesAll) {
        const kept = ends[ends.length - 1];
        for (let i = start; i < end; i++) {
          const keep = keeps(x, i);
          out[Math.min(keep !== 0 ? next : kept + (i - next), x.length - 1)] = x[i];
          next += keep;
        }
        return;
      }
      // Every element is written, and one that fails is overwritten by the next. The last to be written has passed.
      const limit = ends[own];
      const move = (i: number): void => {
        const keep = keeps(x, i);
        out[next] = x[i];
        next += keep;
      };
      let i = start;
      for (; i + 4 <= end && next + 4 <= limit; i += 4) {
        move(i);
        move(i + 1);
        move(i + 2);
        move(i + 3);
      }
      for (; i < end && next < limit; i++) move(i);
    });
  },
};

/** A group ranks a tile's elements in shared memory, where each work-item has a run of `items`. */
export const sharing = {
  make: (type: ElementType, selection: Selection, test: Test, group: number, items: number): Kernel => {
    const [keeps, movesAll, tile] = [keeperOf(selection, test), selection === 'partition', group * items];
    return kernel(parametersOf(type), function select(out, x, ends, moves) {
      // The lowest bit says whether an element is kept, and the others how many are kept before it.
      const ranks = SharedMemory.allocate(i32, tile);
      const [own, item] = [Grid.index.x, Group.index.x];
      const start = own * tile;
      const count = Math.min(tile, x.length - start);
      for (let i = item; i < tile; i += group) ranks[i] = i < count ? keeps(x, start + i) : 0;
      Group.barrier();
      let inRun = 0;
      for (let step = 0; step < items; step++) inRun += ranks[item * items + step];
      let rank = Group.exclusiveScan(inRun, 'add');
      for (let step = 0; step < items; step++) {
        const keep = ranks[item * items + step];
        ranks[item * items + step] = rank * 2 + keep;
        rank += keep;
      }
      Group.barrier();
      if (moves !== 0) {
        const [before, kept] = [own > 0 ? ends[own - 1] : 0, ends[ends.length - 1]];
        for (let i = item; i < count; i += group) {
          const [next, isKept] = [before + (ranks[i] >> 1), (ranks[i] & 1) !== 0];
          if (isKept || movesAll) out[Math.min(isKept ? next : kept + (start + i - next), x.length - 1)] = x[start + i];
        }
      } else if (item === group - 1) ends[own] = rank;
    });
  },
};
