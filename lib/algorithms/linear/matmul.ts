import type { View } from '../../runtime/memory/view';
import type { Stream } from '../../runtime/stream';
import { type AlgorithmOptions, beginCall, runsOpenCL, shapeWithin } from '../common';
import { type Real, requireReals, writeApart } from '../operands';
import { multiplyOnCpu } from './matmul-cpu';
import { multiplyOnGpu } from './matmul-gpu';
import { multiplyByElement } from './matmul-plain';
import { type MatrixSizes, readProduct, toMatrix } from './matrix';

export interface MatmulOptions extends AlgorithmOptions, MatrixSizes {}

function enqueue(c: View<Real>, a: View, b: View, given: MatmulOptions | undefined): Stream {
  const call = beginCall({ c, a, b }, given, ['m', 'n', 'k']);
  const { accelerator, stream, options } = call;
  requireReals({ c, a, b });
  const product = readProduct({ a, b, c }, options);
  // The CPU shape keeps its own loops short.
  const shape = shapeWithin(call, { cpu: 0, gpu: 32 * product.k });
  const multiply = runsOpenCL(accelerator) ? { cpu: multiplyOnCpu, gpu: multiplyOnGpu }[shape] : multiplyByElement;

  if (c.length === 0 || product.k === 0) c.fill(0, { stream });
  else {
    writeApart(stream, c, [a, b], (result) => {
      multiply(stream, { ...product, c: toMatrix(result, product.n) });
    });
  }
  return stream;
}

/**
 * Sets `c` to `a × b`, in f32 or f64. 1D views are row-major and need `m`, `n` and `k`. 2D views have the extent
 * `[columns, rows]` and any stride. 3D views are batches along Z, and an input of a lower rank serves every batch. `c` may
 * overlap an input.
 */
export async function matmul<Element extends Real>(
  c: View<Element>,
  a: View<NoInfer<Element>>,
  b: View<NoInfer<Element>>,
  options?: MatmulOptions,
): Promise<void> {
  await enqueue(c, a, b, options).synchronize({ signal: options?.signal });
}

export function matmulSync<Element extends Real>(
  c: View<Element>,
  a: View<NoInfer<Element>>,
  b: View<NoInfer<Element>>,
  options?: MatmulOptions,
): void {
  enqueue(c, a, b, options).synchronizeSync();
}
