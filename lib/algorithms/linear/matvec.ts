// A dense matrix times a vector. With few rows or long ones, the columns are cut into parts that are summed apart.
import { Grid, Group, Index2D, type Kernel, kernel } from '../../language';
import { launchLibraryKernel } from '../../runtime/launch/library';
import type { View } from '../../runtime/memory/view';
import type { Stream } from '../../runtime/stream';
import { type ElementType, type f32, i32, view, view2D } from '../../types';
import {
  type AlgorithmOptions,
  beginCall,
  type Call,
  groupSizeOf,
  launchRecipe,
  offsetOf,
  runsOpenCL,
  scratch,
  shapeWithin,
} from '../common';
import { type Real, requireRank, requireReals, rowOf, writeRow } from '../operands';
import { argumentsOf, kindsOf, realsOf, toMatrix } from './matrix';
import { sumOf, teamFor, teamSum } from './sums';

/** A work-item for each part of each row. Its reads are coalesced when the columns are dense. */
const byItem = {
  make: (given: ElementType): Kernel => {
    const type = given as typeof f32;
    return kernel(
      [Index2D, view(type), view2D(type, 'read'), view(type, 'read'), i32],
      function matvec(at, y, a, x, part) {
        const first = at.y * part;
        const end = first + Math.min(part, x.length - first);
        y[at.y * a.extent.y + at.x] = sumOf(type, first, end, 1, (column) => a.get(column, at.x) * x[column]);
      },
    );
  },
};

/** A team for each part of each row. Its reads are coalesced when the rows are dense. */
const byTeam = {
  make: (given: ElementType, groupSize: number): Kernel => {
    const type = given as typeof f32;
    return kernel(
      [view(type), view2D(type, 'read'), view(type, 'read'), i32, i32],
      function matvecByTeam(y, a, x, part, team) {
        const row = Grid.index.x * ((groupSize / team) | 0) + ((Group.index.x / team) | 0);
        const member = Group.index.x & (team - 1);
        const first = Grid.index.y * part;
        const end = row < a.extent.y ? first + Math.min(part, x.length - first) : first;
        const own = sumOf(type, first + member, end, team, (column) => a.get(column, row) * x[column]);
        const sum = teamSum(type, groupSize, team, own);
        if (member === 0 && row < a.extent.y) y[Grid.index.y * a.extent.y + row] = sum;
      },
    );
  },
};

/** The columns in a part: many where the work is shared along a row, and few where it is shared across rows. */
const partLength = { alongRows: 2 ** 16, alongColumns: 512 };
const mostParts = 2 ** 15;

/** `y` and `x` are contiguous, and nothing is empty. */
function multiply(call: Call<AlgorithmOptions>, y: View, a: View, x: View): void {
  const { accelerator, stream } = call;
  const [columns, rows] = a.place.extent;
  const matrix = toMatrix(a);
  const alongRows = rows === 1 || (columns > 1 && matrix.columnStride < matrix.rowStride);
  const part = Math.max(partLength[alongRows ? 'alongRows' : 'alongColumns'], Math.ceil(columns / mostParts));
  const parts = Math.ceil(columns / part);
  const shape = shapeWithin(call, { cpu: (rows + 8) * (columns + 32), gpu: alongRows ? part / 32 : 1.1 * part });
  using partial = parts > 1 ? scratch(stream, y.type, rows * parts) : undefined;
  const sums = partial ?? y;

  if (shape === 'cpu' && runsOpenCL(accelerator) && (alongRows ? matrix.columnStride : matrix.rowStride) === 1) {
    const run = alongRows ? 4 * Math.ceil(2 ** 15 / columns) : 4096;
    const name = alongRows ? 'along_rows' : 'along_columns';
    launchLibraryKernel(
      stream,
      { files: ['linear_common.cl', 'matvec_cpu.cl'], defines: realsOf(y), name, kinds: kindsOf(y.type, 2, 1, 10) },
      { global: [Math.ceil(rows / run), parts], local: [1, 1] },
      [a, x, sums, rows, columns, run, part, offsetOf(x), offsetOf(sums), ...argumentsOf(matrix)],
    );
  } else if (shape === 'gpu' && alongRows) {
    const size = groupSizeOf(accelerator);
    const team = teamFor(columns, size);
    const grid = [Math.ceil((rows * team) / size), parts] as const;
    launchRecipe(stream, byTeam, [y.type, size], { grid, group: [size, 1] }, [sums, a, x, part, team]);
  } else launchRecipe(stream, byItem, [y.type], [rows, parts], [sums, a, x, part]);

  if (!partial) return;
  using ones = scratch(stream, y.type as Real, parts);
  ones.fill(1, { stream });
  multiply(call, y, partial.reshape([rows, parts]).transpose(), ones);
}

function enqueue(y: View<Real>, a: View, x: View, options: AlgorithmOptions | undefined): Stream {
  const call = beginCall({ y, a, x }, options);
  const { stream } = call;
  requireReals({ y, a, x });
  requireRank('y', y, 1);
  requireRank('a', a, 2);
  requireRank('x', x, 1);
  const [columns, rows] = a.place.extent;
  if (x.length !== columns)
    throw new RangeError(`The shapes do not agree: a has ${columns} columns, but x has ${x.length} elements`);
  if (y.length !== rows)
    throw new RangeError(`The shapes do not agree: a has ${rows} rows, but y has ${y.length} elements`);

  if (a.length === 0) y.fill(0, { stream });
  else {
    using factors = rowOf(stream, x);
    writeRow(stream, y, { apartFrom: [a, factors.view] }, (row) => {
      multiply(call, row, a, factors.view);
    });
  }
  return stream;
}

/** Sets `y` to `a × x`, in f32 or f64. `a` has the extent `[columns, rows]` and any stride. `y` may overlap an input. */
export async function matvec<Element extends Real>(
  y: View<Element, 1>,
  a: View<NoInfer<Element>, 2>,
  x: View<NoInfer<Element>, 1>,
  options?: AlgorithmOptions,
): Promise<void> {
  await enqueue(y, a, x, options).synchronize({ signal: options?.signal });
}

export function matvecSync<Element extends Real>(
  y: View<Element, 1>,
  a: View<NoInfer<Element>, 2>,
  x: View<NoInfer<Element>, 1>,
  options?: AlgorithmOptions,
): void {
  enqueue(y, a, x, options).synchronizeSync();
}
