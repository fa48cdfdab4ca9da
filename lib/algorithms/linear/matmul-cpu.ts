import type { LibraryKernel } from '../../runtime/backend';
import { launchLibraryKernel } from '../../runtime/launch/library';
import type { Stream } from '../../runtime/stream';
import { f32, i32, u64, view } from '../../types';
import { scratch } from '../common';
import type { Product } from './matrix';

/** The tile of sums fills most of the vector registers: 32 of them with AVX-512, and 16 otherwise. */
function tuning(vectorWidth: number): Record<'WIDTH' | 'VECTORS' | 'ROWS' | 'BLOCK_ROWS' | 'BLOCK_COLUMNS', number> {
  if (vectorWidth >= 16) return { WIDTH: 16, VECTORS: 4, ROWS: 6, BLOCK_ROWS: 16, BLOCK_COLUMNS: 1 };
  return { WIDTH: vectorWidth >= 8 ? 8 : 4, VECTORS: 2, ROWS: 6, BLOCK_ROWS: 16, BLOCK_COLUMNS: 4 };
}

/** K is cut into slabs of about this depth, so that a block's panels stay in the cache. */
const slabDepth = 1024;
/** Small matrices take deeper slabs, up to this many packed elements, to save launches. */
const smallPacking = 2 ** 17;

const [input, output] = [view(f32, 'read'), view(f32)];
const sizes = (count: number): (typeof u64)[] => new Array<typeof u64>(count).fill(u64);

export function multiplyOnCpu(stream: Stream, { m, n, k, a, b, c }: Product): void {
  const defines = tuning(stream.accelerator.device.vectorWidth);
  const files = ['matmul_cpu.cl'];
  const pack: LibraryKernel = { files, defines, name: 'pack', kinds: [input, input, output, output, ...sizes(9)] };
  const multiply: LibraryKernel = { files, defines, name: 'multiply', kinds: [input, input, output, ...sizes(6), i32] };

  const columns = defines.VECTORS * defines.WIDTH;
  const [panelsA, panelsB] = [Math.ceil(m / defines.ROWS), Math.ceil(n / columns)];
  const [paddedM, paddedN] = [panelsA * defines.ROWS, panelsB * columns];
  const slabs = Math.ceil(k / Math.max(slabDepth, smallPacking / (paddedM + paddedN)));
  const depth = Math.ceil(k / slabs);
  using packedA = scratch(stream, f32, paddedM * depth);
  using packedB = scratch(stream, f32, paddedN * depth);
  const blocks = [Math.ceil(panelsB / defines.BLOCK_COLUMNS), Math.ceil(panelsA / defines.BLOCK_ROWS)];

  for (let start = 0; start < k; start += depth) {
    const shape = [m, n, Math.min(depth, k - start)];
    const fromA = [a.offset + start * a.columnStride, a.rowStride, a.columnStride];
    const fromB = [b.offset + start * b.rowStride, b.rowStride, b.columnStride];
    const intoC = [c.offset, c.rowStride, c.columnStride, Number(start > 0)];
    launchLibraryKernel(stream, pack, { global: [panelsA + panelsB], local: [1] }, [
      a.view,
      b.view,
      packedA,
      packedB,
      ...shape,
      ...fromA,
      ...fromB,
    ]);
    launchLibraryKernel(stream, multiply, { global: blocks, local: [1, 1] }, [
      packedA,
      packedB,
      c.view,
      ...shape,
      ...intoC,
    ]);
  }
}
