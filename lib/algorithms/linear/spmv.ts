// A sparse matrix in compressed sparse row (CSR) form times a vector.
import { checkOptions } from '../../errors';
import { assert, Grid, Group, type Kernel, kernel } from '../../language';
import type { KernelView } from '../../language/kernel-types';
import type { View } from '../../runtime/memory/view';
import type { Stream } from '../../runtime/stream';
import { type ElementType, type f32, i32, u32, view } from '../../types';
import { type AlgorithmOptions, beginCall, groupSizeOf, launchRecipe, mostTurnsOf, shapeWithin } from '../common';
import { type Real, requireRank, requireReals, requireSameExtent, requireScalars, rowOf, writeRow } from '../operands';
import { sumOf, teamFor, teamSum } from './sums';

/** Row `r` has the entries from `rowOffsets[r]` up to `rowOffsets[r + 1]`. */
export interface CsrMatrix<Element extends Real = Real> {
  /** One more than there are rows. */
  readonly rowOffsets: View<typeof i32 | typeof u32, 1>;
  /** Each entry's column, in any order. Entries in the same place add up. */
  readonly columns: View<typeof i32 | typeof u32, 1>;
  readonly values: View<Element, 1>;
}

type Operands = readonly [rowOffsets: KernelView, columns: KernelView, values: KernelView, x: KernelView];

/** One member's share of a row. It guards its own reads, and so gives NaN where the context has turned the checks off. */
function shareOf(
  type: typeof f32,
  [rowOffsets, columns, values, x]: Operands,
  row: number,
  member: number,
  team: number,
  longestShare: number | undefined,
): number {
  const [first, end] = [rowOffsets[row], rowOffsets[row + 1]];
  if (first < 0 || first > end || end > values.length) {
    assert(false, 'matrix.rowOffsets must not decrease, and must lie from 0 to matrix.values.length');
    return NaN;
  }
  if (longestShare !== undefined && end - first > longestShare * team) {
    assert(false, 'A row of matrix is too long for this device, which cuts long loops short');
    return NaN;
  }
  return sumOf(type, first + member, end, team, (entry) => {
    const column = columns[entry];
    if (column >= 0 && column < x.length) return values[entry] * x[column];
    assert(false, 'matrix.columns must be at least 0 and less than x.length');
    return NaN;
  });
}

/** The rows of a work-item on a CPU. */
const run = 512;

const multiplying = {
  checked: true,
  /** Groups of one take a run of rows each, and larger ones a row for each team. */
  make: (given: ElementType, groupSize: number, longestShare?: number): Kernel => {
    const type = given as typeof f32;
    const [indices, reals] = [view(i32, 'read'), view(type, 'read')];
    if (groupSize === 1) {
      return kernel([view(type), indices, indices, reals, reals], function spmv(y, ...operands) {
        const end = Math.min((Grid.index.x + 1) * run, y.length);
        for (let row = Grid.index.x * run; row < end; row++) y[row] = shareOf(type, operands, row, 0, 1, undefined);
      });
    }
    return kernel([i32, view(type), indices, indices, reals, reals], function spmv(team, y, ...operands) {
      const row = Grid.index.x * ((groupSize / team) | 0) + ((Group.index.x / team) | 0);
      const member = Group.index.x & (team - 1);
      const sum = teamSum(
        type,
        groupSize,
        team,
        row < y.length ? shareOf(type, operands, row, member, team, longestShare) : 0,
      );
      if (member === 0 && row < y.length) y[row] = sum;
    });
  },
};

function enqueue(y: View, matrix: CsrMatrix, x: View, options: AlgorithmOptions | undefined): Stream {
  const { rowOffsets, columns, values } = checkOptions('matrix', matrix, [
    'rowOffsets',
    'columns',
    'values',
  ]) as CsrMatrix;
  const indices = { 'matrix.rowOffsets': rowOffsets, 'matrix.columns': columns };
  const reals = { y, 'matrix.values': values, x };
  const call = beginCall({ ...reals, ...indices }, options);
  const { accelerator, stream } = call;
  for (const [name, operand] of Object.entries({ ...reals, ...indices })) requireRank(name, operand, 1);
  for (const [name, operand] of Object.entries(indices)) requireScalars(name, operand, [i32, u32]);
  requireReals(reals);
  requireSameExtent({ 'matrix.columns': columns, 'matrix.values': values });
  if (rowOffsets.length !== y.length + 1) {
    throw new RangeError(
      `The shapes do not agree: y has ${y.length} elements, so matrix.rowOffsets needs ${y.length + 1}, but has ${rowOffsets.length}`,
    );
  }
  if (y.length === 0) return stream;
  const shape = shapeWithin(call, { cpu: 2 * values.length + 4 * run, gpu: 0 });
  // Only the device knows how long the rows are.
  const mostTurns = mostTurnsOf(accelerator);
  const longestShare = mostTurns < Infinity ? mostTurns : undefined;

  // A u32 that an i32 cannot hold is out of range anyway, and is refused as a negative number.
  using offsetRow = rowOf(stream, rowOffsets.cast(i32));
  using columnRow = rowOf(stream, columns.cast(i32));
  using valueRow = rowOf(stream, values);
  using factors = rowOf(stream, x);
  const operands = [offsetRow.view, columnRow.view, valueRow.view, factors.view];
  writeRow(stream, y, { apartFrom: operands }, (row) => {
    if (shape === 'cpu') {
      launchRecipe(stream, multiplying, [y.type, 1], { grid: Math.ceil(y.length / run), group: 1 }, [row, ...operands]);
      return;
    }
    const group = groupSizeOf(accelerator);
    const team = teamFor(values.length / y.length, group);
    const grid = Math.ceil((y.length * team) / group);
    launchRecipe(stream, multiplying, [y.type, group, longestShare], { grid, group }, [team, row, ...operands]);
  });
  return stream;
}

/**
 * Sets `y` to `matrix × x`, in f32 or f64. An offset or a column out of range gives a `KernelRuntimeError`. `y` may
 * overlap an input.
 */
export async function spmv<Element extends Real>(
  y: View<Element, 1>,
  matrix: CsrMatrix<NoInfer<Element>>,
  x: View<NoInfer<Element>, 1>,
  options?: AlgorithmOptions,
): Promise<void> {
  await enqueue(y, matrix, x, options).synchronize({ signal: options?.signal });
}

export function spmvSync<Element extends Real>(
  y: View<Element, 1>,
  matrix: CsrMatrix<NoInfer<Element>>,
  x: View<NoInfer<Element>, 1>,
  options?: AlgorithmOptions,
): void {
  enqueue(y, matrix, x, options).synchronizeSync();
}
