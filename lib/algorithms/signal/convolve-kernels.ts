// The kernels of a convolution. `edges` is an index into `edgeRules`, so that one program serves all four.
import { Grid, Group, Index2D, type Kernel, kernel, SharedMemory } from '../../language';
import { i32, view2D } from '../../types';
import type { Real } from '../operands';

export const edgeRules = ['zero', 'clamp', 'mirror', 'wrap'] as const;
const [zero, clamp, mirror] = edgeRules.keys();

/** Products are summed in runs of this many, which keeps the rounding error of a large filter down. */
const runLength = 32;

/** The position that stands for one that may be outside, or -1 if none does. */
function fold(position: number, size: number, edges: number): number {
  if (position >= 0 && position < size) return position;
  if (edges === zero) return -1;
  if (edges === clamp) return position < 0 ? 0 : size - 1;
  const laps = Math.floor(position / size);
  const rest = position - laps * size;
  return edges === mirror && (laps & 1) !== 0 ? size - 1 - rest : rest;
}

/** A work-item for each pixel. Neighbours read neighbouring pixels, which a CPU turns into vector loads. */
export const byPixel = {
  make: (real: Real): Kernel =>
    kernel(
      [Index2D, view2D(real), view2D(real, 'read'), view2D(real, 'read'), i32],
      function convolve({ x, y }, out, image, weights, edges) {
        const right = x + ((weights.extent.x - 1) >> 1);
        const bottom = y + ((weights.extent.y - 1) >> 1);
        const sumOf = (pixel: (column: number, row: number) => number): number => {
          let total = real(0);
          let run = real(0);
          let count = 0;
          for (let j = 0; j < weights.extent.y; j++) {
            const row = fold(bottom - j, image.extent.y, edges);
            for (let i = 0; i < weights.extent.x; i++) {
              run += weights.get(i, j) * (row < 0 ? 0 : pixel(right - i, row));
              if (++count % runLength === 0) {
                total += run;
                run = 0;
              }
            }
          }
          return total + run;
        };
        const nearEdge = (column: number, row: number): number => {
          const folded = fold(column, image.extent.x, edges);
          return folded < 0 ? 0 : image.get(folded, row);
        };
        const isInside = right >= weights.extent.x - 1 && right < image.extent.x;
        out.set(x, y, isInside ? sumOf((column, row) => image.get(column, row)) : sumOf(nearEdge));
      },
    ),
};

/** The most weights that one tile serves. With groups 16 wide, a warp's two rows then lie in different banks. */
const [blockWidth, blockHeight] = [33, 17];

/** A group makes a square of pixels. For each block of the weights, it loads what that block reaches into shared memory. */
export const byTile = {
  make: (real: Real, side: number): Kernel =>
    kernel(
      [view2D(real), view2D(real, 'read'), view2D(real, 'read'), i32],
      function convolveTile(out, image, weights, edges) {
        const tile = SharedMemory.allocate2D(real, [side + blockWidth - 1, side + blockHeight - 1]);
        const across = ((out.extent.x - 1) / side + 1) | 0;
        const [left, top] = [(Grid.index.x % across) * side, ((Grid.index.x / across) | 0) * side];
        const [x, y] = [Group.index.x % side, (Group.index.x / side) | 0];
        const [width, height] = [Math.min(side, out.extent.x - left), Math.min(side, out.extent.y - top)];
        const hasPixel = x < width && y < height;
        let total = real(0);
        for (let firstJ = 0; firstJ < weights.extent.y; firstJ += blockHeight) {
          for (let firstI = 0; firstI < weights.extent.x; firstI += blockWidth) {
            const lastI = Math.min(blockWidth, weights.extent.x - firstI) - 1;
            const lastJ = Math.min(blockHeight, weights.extent.y - firstJ) - 1;
            const tileLeft = left + ((weights.extent.x - 1) >> 1) - firstI - lastI;
            const tileTop = top + ((weights.extent.y - 1) >> 1) - firstJ - lastJ;
            for (let j = y; j < height + lastJ; j += side) {
              const row = fold(tileTop + j, image.extent.y, edges);
              for (let i = x; i < width + lastI; i += side) {
                const column = fold(tileLeft + i, image.extent.x, edges);
                tile.set(i, j, row < 0 || column < 0 ? 0 : image.get(column, row));
              }
            }
            Group.barrier();
            let block = real(0);
            for (let j = 0; hasPixel && j <= lastJ; j++) {
              let run = real(0);
              for (let i = 0; i <= lastI; i++)
                run += weights.get(firstI + i, firstJ + j) * tile.get(x + lastI - i, y + lastJ - j);
              block += run;
            }
            total += block;
            Group.barrier();
          }
        }
        if (hasPixel) out.set(left + x, top + y, total);
      },
    ),
};
