import { launchLibraryKernel } from '../../runtime/launch/library';
import type { Stream } from '../../runtime/stream';
import { f32, u64, view } from '../../types';
import type { Product } from './matrix';

/** Each work-item computes this many rows and columns: EACH in the kernel. */
const each = 4;
const kinds = [view(f32, 'read'), view(f32, 'read'), view(f32), ...new Array<typeof u64>(12).fill(u64)];

export function multiplyOnGpu(stream: Stream, { m, n, k, a, b, c }: Product): void {
  const side = stream.accelerator.device.maxGroupSize >= 256 ? 16 : 8;
  launchLibraryKernel(
    stream,
    { files: ['matmul_gpu.cl'], defines: { SIDE: side }, name: 'multiply', kinds },
    { global: [n, m].map((size) => Math.ceil(size / (side * each)) * side), local: [side, side] },
    [
      a.view,
      b.view,
      c.view,
      m,
      n,
      k,
      ...[a, b, c].flatMap(({ offset, rowStride, columnStride }) => [offset, rowStride, columnStride]),
    ],
  );
}
