// Keeps some of a view's elements, in their order.
import { abortable, checkFunction, wrongType } from '../../errors';
import type { KernelValue } from '../../language/kernel-types';
import type { Waitable } from '../../runtime/backend';
import type { View } from '../../runtime/memory/view';
import { type ElementType, i32, ScalarType } from '../../types';
import { type AlgorithmOptions, beginCall, type Call, groupSizeOf, launchRecipe } from '../common';
import { readBack, scratch } from '../common';
import { requireSameExtent, requireSameType, rowOf, writeRow } from '../operands';
import { longestRun, scanRow } from '../scan/rows';
import { canCompress, compress, compressedTile } from './compress';
import { type Selection, sharing, type Test, walking } from './select-kernels';

export interface UniqueOptions<Element extends ElementType = ElementType> extends AlgorithmOptions {
  /** Whether an element repeats the one just before it in `x`. Default, for numbers only: `===`. */
  equal?: (previous: KernelValue<Element>, value: KernelValue<Element>) => boolean;
}

type Predicate<Element> = (value: KernelValue<Element>) => boolean;

const walk = 2 ** 14;

function begin(call: Call<AlgorithmOptions>, out: View, x: View, selection: Selection, test: Test): Waitable<number> {
  const { accelerator, stream, shape } = call;
  requireSameType({ out, x });
  requireSameExtent({ out, x });
  const group = groupSizeOf(accelerator);
  const compresses = shape === 'cpu' && selection !== 'partition' && canCompress(x);
  const tile = shape === 'gpu' ? group * longestRun : compresses ? compressedTile : walk;
  // Even an empty view has a tile, whose count is the result.
  const grid = Math.max(1, Math.ceil(x.length / tile));
  using source = rowOf(stream, x);
  using ends = scratch(stream, i32, grid);
  writeRow(stream, out, { apartFrom: [source.view], keeps: selection !== 'partition' }, (row) => {
    if (compresses) {
      compress(stream, row, source.view, ends, selection, test);
      return;
    }
    const run = (moves: number): void => {
      const values = [row, source.view, ends, moves];
      if (shape === 'cpu') launchRecipe(stream, walking, [x.type, selection, test, walk], { grid, group: 1 }, values);
      else launchRecipe(stream, sharing, [x.type, selection, test, group, longestRun], { grid, group }, values);
    };
    run(0);
    if (grid > 1) scanRow(stream, shape, ends, ends, { op: 'add', identity: 0 });
    run(1);
  });
  return readBack(stream, ends.subView(grid - 1, 1), [out, x], ([count]) => count);
}

function beginTesting(
  selection: Selection,
  out: View,
  x: View,
  predicate: unknown,
  options: AlgorithmOptions | undefined,
): Waitable<number> {
  const call = beginCall({ out, x }, options);
  checkFunction('predicate', predicate);
  return begin(call, out, x, selection, predicate as Test);
}

function beginUnique(
  out: View,
  x: View,
  options: (AlgorithmOptions & { equal?: unknown }) | undefined,
): Waitable<number> {
  const call = beginCall({ out, x }, options, ['equal']);
  const { equal } = call.options;
  if (equal !== undefined) checkFunction('options.equal', equal);
  else if (!(x.type instanceof ScalarType))
    throw wrongType('options.equal', `a function, for elements of ${x.type.name}`, undefined);
  return begin(call, out, x, 'unique', equal as Test);
}

/** Copies the elements that pass to the start of `out`, in order, and gives their count. The rest of `out` stays. */
export async function filter<Element extends ElementType>(
  out: View<Element>,
  x: NoInfer<View<Element>>,
  predicate: NoInfer<Predicate<Element>>,
  options?: AlgorithmOptions,
): Promise<number> {
  return await abortable(beginTesting('filter', out, x, predicate, options).wait(), options?.signal);
}

export function filterSync<Element extends ElementType>(
  out: View<Element>,
  x: NoInfer<View<Element>>,
  predicate: NoInfer<Predicate<Element>>,
  options?: AlgorithmOptions,
): number {
  return beginTesting('filter', out, x, predicate, options).waitSync();
}

/** Copies the elements that pass and then those that fail, both in order, and gives the count that passed. */
export async function partition<Element extends ElementType>(
  out: View<Element>,
  x: NoInfer<View<Element>>,
  predicate: NoInfer<Predicate<Element>>,
  options?: AlgorithmOptions,
): Promise<number> {
  return await abortable(beginTesting('partition', out, x, predicate, options).wait(), options?.signal);
}

export function partitionSync<Element extends ElementType>(
  out: View<Element>,
  x: NoInfer<View<Element>>,
  predicate: NoInfer<Predicate<Element>>,
  options?: AlgorithmOptions,
): number {
  return beginTesting('partition', out, x, predicate, options).waitSync();
}

/** Copies the first of each run of equal elements to the start of `out`, and gives their count. The rest stays. */
export async function unique<Element extends ElementType>(
  out: View<Element>,
  x: NoInfer<View<Element>>,
  options?: NoInfer<UniqueOptions<Element>>,
): Promise<number> {
  return await abortable(beginUnique(out, x, options).wait(), options?.signal);
}

export function uniqueSync<Element extends ElementType>(
  out: View<Element>,
  x: NoInfer<View<Element>>,
  options?: NoInfer<UniqueOptions<Element>>,
): number {
  return beginUnique(out, x, options).waitSync();
}
