// Copies a matrix with its rows as columns. Elements move as unsigned words, so every bit is kept.
import { Grid, Group, type Kernel, kernel, SharedMemory } from '../../language';
import { launchLibraryKernel } from '../../runtime/launch/library';
import type { View } from '../../runtime/memory/view';
import type { Stream } from '../../runtime/stream';
import { type ElementType, u8, u16, u32, u64, view2D } from '../../types';
import { type AlgorithmOptions, beginCall, type Call, groupSizeOf, launchRecipe, runsOpenCL } from '../common';
import { describeExtent, requireRank, requireSameType, writeApart } from '../operands';
import { argumentsOf, kindsOf, toMatrix } from './matrix';

const words = [
  { word: u8, ELEMENT: 'uchar', WIDTH: 16 },
  { word: u16, ELEMENT: 'ushort', WIDTH: 16 },
  { word: u32, ELEMENT: 'uint', WIDTH: 8 },
  { word: u64, ELEMENT: 'ulong', WIDTH: 4 },
];
const [cpuTile, gpuTile] = [128, 32];

/** A group turns a tile in shared memory, so that its reads and its writes are both coalesced. */
const byTile = {
  make: (given: ElementType, groupSize: number): Kernel => {
    const type = given as typeof u32;
    return kernel([view2D(type), view2D(type, 'read')], function transpose(out, a) {
      // The extra column spreads a column over the banks.
      const tile = SharedMemory.allocate2D(type, [gpuTile + 1, gpuTile]);
      const across = Math.ceil(a.extent.x / gpuTile);
      const [left, top] = [(Grid.index.x % across) * gpuTile, ((Grid.index.x / across) | 0) * gpuTile];
      const [x, firstY, step] = [Group.index.x % gpuTile, (Group.index.x / gpuTile) | 0, (groupSize / gpuTile) | 0];
      for (let y = firstY; y < gpuTile; y += step)
        if (left + x < a.extent.x && top + y < a.extent.y) tile.set(x, y, a.get(left + x, top + y));
      Group.barrier();
      for (let y = firstY; y < gpuTile; y += step)
        if (left + y < a.extent.x && top + x < a.extent.y) out.set(top + x, left + y, tile.get(y, x));
    });
  },
};

function turn({ accelerator, stream, shape }: Call<AlgorithmOptions>, out: View, a: View): void {
  // If both have dense columns, their transposes have dense rows.
  const [to, from] = [out, a].every(({ place }) => place.strides[1] === 1)
    ? [out.transpose(), a.transpose()]
    : [out, a];
  const [columns, rows] = from.place.extent;
  const size = a.type.byteSize;
  const moved = words.find(({ word }) => word.byteSize === size);
  const fits = [to, from].every(({ place }) => place.strides[0] === 1 && place.offset % size === 0);
  if (!moved || !fits || (shape === 'cpu' && !runsOpenCL(accelerator))) {
    a.transpose().copyTo(out, { stream });
    return;
  }
  const { word, ...defines } = moved;
  if (shape === 'gpu') {
    const group = groupSizeOf(accelerator);
    const grid = Math.ceil(columns / gpuTile) * Math.ceil(rows / gpuTile);
    launchRecipe(stream, byTile, [word, group], { grid, group }, [to.cast(word), from.cast(word)]);
    return;
  }
  launchLibraryKernel(
    stream,
    {
      files: ['linear_common.cl', 'transpose_cpu.cl'],
      defines: { ...defines, TILE: cpuTile },
      name: 'transpose',
      kinds: kindsOf(word, 1, 1, 10),
    },
    { global: [rows, columns].map((length) => Math.ceil(length / cpuTile)), local: [1, 1] },
    [from, to, rows, columns, ...argumentsOf(toMatrix(from)), ...argumentsOf(toMatrix(to))],
  );
}

function enqueue(out: View, a: View, options: AlgorithmOptions | undefined): Stream {
  const call = beginCall({ out, a }, options);
  const { stream } = call;
  requireRank('out', out, 2);
  requireRank('a', a, 2);
  requireSameType({ out, a });
  const [columns, rows] = a.place.extent;
  if (out.place.extent[0] !== rows || out.place.extent[1] !== columns) {
    throw new RangeError(
      `The shapes do not agree: a has ${describeExtent(a)}, so out needs [${rows}, ${columns}], but has ${describeExtent(out)}`,
    );
  }
  if (a.length === 0) return stream;
  writeApart(stream, out, [a], (result) => {
    turn(call, result, a);
  });
  return stream;
}

/** Sets the rows of `out` to the columns of `a`, for any element type. The two may overlap, or be the same. */
export async function transpose<Element extends ElementType>(
  out: View<Element, 2>,
  a: View<NoInfer<Element>, 2>,
  options?: AlgorithmOptions,
): Promise<void> {
  await enqueue(out, a, options).synchronize({ signal: options?.signal });
}

export function transposeSync<Element extends ElementType>(
  out: View<Element, 2>,
  a: View<NoInfer<Element>, 2>,
  options?: AlgorithmOptions,
): void {
  enqueue(out, a, options).synchronizeSync();
}
