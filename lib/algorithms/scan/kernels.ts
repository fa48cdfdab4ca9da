// Each kernel runs twice: first to give every tile's total, and then, once the totals are scanned, to write the results.
// One program serves both passes, which halves the wait for a build.
import { Grid, Group, type Kernel, kernel, SharedMemory } from '../../language';
import { type ElementType, f16, f32, i32, u8, view } from '../../types';
import { combineOf, isFloating, type Operator } from '../operators';

export const Pass = { totals: 0, inclusive: 1, exclusive: 2 } as const;

export function runningType(type: ElementType): ElementType {
  return type === f16 ? f32 : type;
}

/** `heads` are the segments, and `tileHeads` say which tiles have one. Without a type for them, neither is touched. */
// eslint-disable-next-line @typescript-eslint/explicit-function-return-type -- the inferred tuple types the kernels
function parametersOf(element: ElementType, head: ElementType = u8) {
  const [type, running, heads] = [element, runningType(element), head] as (typeof f32)[];
  return [view(type), view(type), view(heads), view(running), view(heads), running, i32] as const;
}

/** One work-item walks a whole tile. */
export const walking = {
  make: (type: ElementType, op: Operator['op'], head: ElementType | undefined, tile: number): Kernel => {
    const [combine, cast, isSegmented] = [combineOf(op, type), runningType(type) as typeof f32, head !== undefined];
    // Adding small numbers to a large carry one by one would round each of them.
    const carriesApart = op === 'add' && isFloating(type);
    return kernel(parametersOf(type, head), function scan(out, x, heads, totals, tileHeads, identity, pass) {
      const own = Grid.index.x;
      const start = own * tile;
      const end = Math.min(start + tile, x.length);
      let total = identity;
      if (pass === Pass.totals) {
        let hasHead = 0;
        for (let i = start; i < end; i++) {
          if (isSegmented && heads[i]) [total, hasHead] = [identity, 1];
          total = cast(combine(total, x[i]));
        }
        totals[own] = total;
        if (isSegmented) tileHeads[own] = (head as typeof f32)(hasHead);
        return;
      }
      let carry = identity;
      if (own > 0) carry = totals[own - 1];
      if (!carriesApart) total = carry;
      for (let i = start; i < end; i++) {
        if (isSegmented && heads[i]) [total, carry] = [identity, identity];
        const before = total;
        total = cast(combine(total, x[i]));
        const result = pass === Pass.exclusive ? before : total;
        out[i] = carriesApart ? carry + result : result;
      }
    });
  },
};

/** A group moves a tile through shared memory, where each work-item has a run of `items` elements. */
export const sharing = {
  make: (
    type: ElementType,
    op: Operator['op'],
    head: ElementType | undefined,
    group: number,
    items: number,
  ): Kernel => {
    const [combine, cast, isSegmented] = [combineOf(op, type), runningType(type) as typeof f32, head !== undefined];
    const tile = group * items;
    return kernel(parametersOf(type, head), function scan(out, x, heads, totals, tileHeads, identity, pass) {
      const values = SharedMemory.allocate(cast, tile);
      const starts = SharedMemory.allocate(u8, isSegmented ? tile : 1);
      const runs = SharedMemory.allocate(cast, group);
      const runStarts = SharedMemory.allocate(i32, group);
      const [own, item] = [Grid.index.x, Group.index.x];
      const start = own * tile;
      const count = Math.min(tile, x.length - start);
      for (let i = item; i < count; i += group) {
        values[i] = x[start + i];
        if (isSegmented) starts[i] = heads[start + i] ? 1 : 0;
      }
      Group.barrier();

      const first = item * items;
      const end = Math.min(first + items, count);
      let total = identity;
      let hasHead = 0;
      for (let i = first; i < end; i++) {
        if (isSegmented && starts[i] !== 0) [total, hasHead] = [identity, 1];
        total = cast(combine(total, values[i]));
      }
      runs[item] = total;
      runStarts[item] = hasHead;
      Group.barrier();
      for (let distance = 1; distance < group; distance *= 2) {
        if (item >= distance && hasHead === 0) {
          total = cast(combine(runs[item - distance], total));
          hasHead = runStarts[item - distance];
        }
        Group.barrier();
        runs[item] = total;
        runStarts[item] = hasHead;
        Group.barrier();
      }

      if (pass !== Pass.totals) {
        total = identity;
        if (own > 0) total = totals[own - 1];
        if (item > 0) total = runStarts[item - 1] !== 0 ? runs[item - 1] : cast(combine(total, runs[item - 1]));
        for (let i = first; i < end; i++) {
          if (isSegmented && starts[i] !== 0) total = identity;
          const before = total;
          total = cast(combine(total, values[i]));
          values[i] = pass === Pass.exclusive ? before : total;
        }
      } else if (item === group - 1) {
        totals[own] = total;
        if (isSegmented) tileHeads[own] = (head as typeof f32)(hasHead);
      }
      Group.barrier();
      if (pass !== Pass.totals) for (let i = item; i < count; i += group) out[start + i] = values[i];
    });
  },
};
