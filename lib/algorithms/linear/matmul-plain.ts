// A work-item for each element of the result: for the simulator, and for batches of small matrices on GPUs.
import { Index1D, type Kernel, kernel } from '../../language';
import type { Stream } from '../../runtime/stream';
import { type ElementType, type f32, view3D } from '../../types';
import { launchRecipe } from '../common';
import { type Product, stackOf } from './matrix';
import { sumOf } from './sums';

const multiplying = {
  make: (given: ElementType): Kernel => {
    const type = given as typeof f32;
    return kernel([Index1D, view3D(type), view3D(type, 'read'), view3D(type, 'read')], function matmul(i, c, a, b) {
      const line = (i / c.extent.x) | 0;
      const [column, row, batch] = [i % c.extent.x, line % c.extent.y, (line / c.extent.y) | 0];
      const [batchA, batchB] = [Math.min(batch, a.extent.z - 1), Math.min(batch, b.extent.z - 1)];
      const sum = sumOf(type, 0, a.extent.x, 1, (step) => a.get(step, row, batchA) * b.get(column, step, batchB));
      c.set(column, row, batch, sum);
    });
  },
};

export function multiplyByElement(stream: Stream, { m, n, k, batches, a, b, c }: Product): void {
  launchRecipe(stream, multiplying, [c.view.type], m * n * batches, [
    stackOf(c, m, n),
    stackOf(a, m, k),
    stackOf(b, k, n),
  ]);
}
