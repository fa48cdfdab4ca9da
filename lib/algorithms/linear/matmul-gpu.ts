import { launchLibraryKernel } from '../../runtime/launch/library';
import type { Stream } from '../../runtime/stream';
import { multiplyByElement } from './matmul-plain';
import { argumentsOf, kindsOf, type Product, realsOf } from './matrix';

/** Each work-item computes this many rows and columns: EACH in the kernel. */
const each = 4;
/** Results up to this size would leave most of a group idle. */
const smallResult = 16 * 16;
/** The most groups along Z that NVIDIA's devices take. */
const mostBatches = 65535;

export function multiplyOnGpu(stream: Stream, product: Product): void {
  const { m, n, k, batches, a, b, c } = product;
  if (batches > 1 && m * n <= smallResult) {
    multiplyByElement(stream, product);
    return;
  }
  const side = stream.accelerator.device.maxGroupSize >= 256 ? 16 : 8;
  const defines = { ELEMENT: realsOf(c.view).ELEMENT, SIDE: side };
  const items = [n, m].map((size) => Math.ceil(size / (side * each)) * side);
  for (let batch = 0; batch < batches; batch += mostBatches) {
    launchLibraryKernel(
      stream,
      {
        files: ['linear_common.cl', 'matmul_gpu.cl'],
        defines,
        name: 'multiply',
        kinds: kindsOf(c.view.type, 2, 1, 15),
      },
      { global: [...items, Math.min(mostBatches, batches - batch)], local: [side, side, 1] },
      [a.view, b.view, c.view, m, n, k, ...[a, b, c].flatMap((matrix) => argumentsOf(matrix, batch))],
    );
  }
}
