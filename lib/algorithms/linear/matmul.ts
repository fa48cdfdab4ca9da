import { checkOptions } from '../../errors';
import { overlaps } from '../../runtime/memory/transfers';
import type { View } from '../../runtime/memory/view';
import { checkStream, type Stream } from '../../runtime/stream';
import { f32 } from '../../types';
import { type AlgorithmOptions, checkView, chooseShape, scratch } from '../common';
import { multiplyOnCpu } from './matmul-cpu';
import { multiplyOnGpu } from './matmul-gpu';
import { type MatrixSizes, readProduct, toMatrix } from './matrix';

export interface MatmulOptions extends AlgorithmOptions, MatrixSizes {}

type Floats = View<typeof f32>;

function enqueue(given: Record<'a' | 'b' | 'c', Floats>, options: MatmulOptions | undefined): Stream {
  const { accelerator } = checkView('c', given.c);
  for (const [name, operand] of Object.entries(given)) {
    const { type } = checkView(name, operand, accelerator);
    if (type !== f32) throw new TypeError(`${name} must hold f32 elements, got ${type.name}`);
  }
  const { stream: chosen, shape, ...sizes } = checkOptions('options', options, ['m', 'n', 'k', 'stream', 'shape']);
  const stream = checkStream('options.stream', chosen, accelerator);
  const multiply = chooseShape(accelerator, shape) === 'cpu' ? multiplyOnCpu : multiplyOnGpu;
  const product = readProduct(given, sizes);

  const { a, b, c } = given;
  if (c.length === 0 || product.k === 0) c.fill(0, { stream });
  else if (overlaps(c.place, a.place) || overlaps(c.place, b.place)) {
    using result = scratch(stream, f32, ...c.place.extent);
    multiply(stream, { ...product, c: toMatrix(result, product.n) });
    result.copyTo(c, { stream });
  } else multiply(stream, product);
  return stream;
}

/**
 * Sets `c` to `a × b`. 1D views are row-major and need `m`, `n` and `k`. 2D views have the extent `[columns, rows]` and
 * any stride. `c` may overlap an input.
 */
export async function matmul(c: Floats, a: Floats, b: Floats, options?: MatmulOptions): Promise<void> {
  await enqueue({ a, b, c }, options).synchronize();
}

export function matmulSync(c: Floats, a: Floats, b: Floats, options?: MatmulOptions): void {
  enqueue({ a, b, c }, options).synchronizeSync();
}
