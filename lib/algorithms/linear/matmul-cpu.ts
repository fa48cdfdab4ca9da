import type { LibraryKernel } from '../../runtime/backend';
import { launchLibraryKernel } from '../../runtime/launch/library';
import type { Stream } from '../../runtime/stream';
import { mostTurnsOf, scratch } from '../common';
import { argumentsOf, kindsOf, type Product, realsOf } from './matrix';

type Tuning = Record<'VECTORS' | 'ROWS' | 'BLOCK_ROWS' | 'BLOCK_COLUMNS', number>;

/** The tile of sums fills most of the vector registers: 32 of them with AVX-512, and 16 otherwise. */
function tuning({ accelerator }: Stream): Tuning {
  if (accelerator.device.vectorWidth >= 16) return { VECTORS: 4, ROWS: 6, BLOCK_ROWS: 16, BLOCK_COLUMNS: 1 };
  return { VECTORS: 2, ROWS: 6, BLOCK_ROWS: 16, BLOCK_COLUMNS: 4 };
}

/** K is cut into slabs of about this depth, so that a block's panels stay in the cache. */
const slabDepth = 512;
/** Small matrices take deeper slabs, up to this many packed elements, to save launches. */
const smallPacking = 2 ** 17;
/** One launch takes as many batches as fit in this many packed elements. */
const batchPacking = 2 ** 20;
/** Batches of products with at most this many terms are not packed. */
const smallProduct = 64 ** 3;
/** With fewer, the last block would keep one core busy long after the others. */
const blocksPerCore = 4;

function kernelOf(stream: Stream, { c }: Product, name: string, outputs: number, sizes: number): LibraryKernel {
  const defines = { ...realsOf(c.view), ...tuning(stream) };
  return {
    files: ['linear_common.cl', 'matmul_cpu.cl'],
    defines,
    name,
    kinds: kindsOf(c.view.type, 2, outputs, sizes),
  };
}

function multiplySmall(stream: Stream, product: Product): void {
  const { m, n, k, batches, a, b, c } = product;
  const run = Math.ceil(smallProduct / (m * n * k));
  launchLibraryKernel(
    stream,
    kernelOf(stream, product, 'multiply_small', 1, 17),
    { global: [Math.ceil(batches / run)], local: [1] },
    [a.view, b.view, c.view, m, n, k, batches, run, ...[a, b, c].flatMap((matrix) => argumentsOf(matrix))],
  );
}

function multiplyPacked(stream: Stream, product: Product, deepest = Infinity): void {
  const { m, n, k, batches, a, b, c } = product;
  const { VECTORS, ROWS, BLOCK_ROWS, BLOCK_COLUMNS } = tuning(stream);
  const [pack, multiply] = [kernelOf(stream, product, 'pack', 2, 13), kernelOf(stream, product, 'multiply', 1, 10)];

  const columns = VECTORS * realsOf(c.view).WIDTH;
  const [panelsA, panelsB] = [Math.ceil(m / ROWS), Math.ceil(n / columns)];
  const [paddedM, paddedN] = [panelsA * ROWS, panelsB * columns];
  const slabs = Math.ceil(k / Math.min(Math.max(slabDepth, smallPacking / (paddedM + paddedN)), deepest));
  const depth = Math.ceil(k / slabs);
  const atOnce = Math.min(batches, Math.ceil(batchPacking / ((paddedM + paddedN) * depth)));
  const strides = [a.batchStride && paddedM * depth, b.batchStride && paddedN * depth];
  using packedA = scratch(stream, c.view.type, paddedM * depth + (atOnce - 1) * strides[0]);
  using packedB = scratch(stream, c.view.type, paddedN * depth + (atOnce - 1) * strides[1]);
  const blocks = [Math.ceil(panelsB / BLOCK_COLUMNS), Math.ceil(panelsA / BLOCK_ROWS)];

  for (let batch = 0; batch < batches; batch += atOnce) {
    const count = Math.min(atOnce, batches - batch);
    for (let start = 0; start < k; start += depth) {
      const shape = [m, n, Math.min(depth, k - start), ...strides];
      const fromA = argumentsOf({ ...a, offset: a.offset + start * a.columnStride }, batch);
      const fromB = argumentsOf({ ...b, offset: b.offset + start * b.rowStride }, batch);
      const packing = [a.view, b.view, packedA, packedB, ...shape, ...fromA, ...fromB];
      launchLibraryKernel(stream, pack, { global: [panelsA + panelsB, count], local: [1, 1] }, packing);
      const multiplying = [packedA, packedB, c.view, ...shape, ...argumentsOf(c, batch), Number(start > 0)];
      launchLibraryKernel(stream, multiply, { global: [...blocks, count], local: [1, 1, 1] }, multiplying);
    }
  }
}

/** Declines where it would leave cores idle, or read `a` across its rows. */
function multiplyByColumns(stream: Stream, product: Product): boolean {
  const { m, n, k, batches, a, b, c } = product;
  const { VECTORS, BLOCK_COLUMNS } = tuning(stream);
  const columns = VECTORS * realsOf(c.view).WIDTH;
  const blocks = Math.ceil(n / (columns * BLOCK_COLUMNS));
  const depth = Math.ceil(k / Math.ceil(k / slabDepth));
  const stride = Math.ceil(n / columns) * columns * depth;
  const atOnce = Math.min(batches, Math.ceil(batchPacking / stride));
  if (a.columnStride !== 1 || blocks * atOnce < blocksPerCore * stream.accelerator.device.computeUnits) return false;

  const kernel = kernelOf(stream, product, 'multiply_columns', 2, 17);
  using packed = scratch(stream, c.view.type, atOnce * stride);
  for (let batch = 0; batch < batches; batch += atOnce) {
    const places = [a, b, c].flatMap((matrix) => argumentsOf(matrix, batch));
    const values = [a.view, b.view, packed, c.view, m, n, k, depth, stride, ...places];
    launchLibraryKernel(stream, kernel, { global: [blocks, Math.min(atOnce, batches - batch)], local: [1, 1] }, values);
  }
  return true;
}

export function multiplyOnCpu(stream: Stream, product: Product): void {
  const { m, n, k, batches } = product;
  // Only there is a work-item's share bounded: a block of tiles, one slab deep.
  if (mostTurnsOf(stream.accelerator) < Infinity) multiplyPacked(stream, product, slabDepth);
  else if (batches > 1 && m * n * k <= smallProduct) multiplySmall(stream, product);
  else if (!multiplyByColumns(stream, product)) multiplyPacked(stream, product);
}
