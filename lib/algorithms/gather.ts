// Moving elements by index. The indices are the caller's data, so these kernels keep their checks.
import { Index1D, type Kernel, kernel } from '../language';
import type { View } from '../runtime/memory/view';
import type { Stream } from '../runtime/stream';
import { type ElementType, type f32, type i32, type ScalarType, view } from '../types';
import { type AlgorithmOptions, beginCall, launchRecipe } from './common';
import { integerTypes, requireSameExtent, requireSameType, requireScalars, rowOf, writeRow } from './operands';

type Direction = 'gather' | 'scatter';

const moving = {
  checked: true,
  make: (direction: Direction, type: ElementType, indexType: ElementType): Kernel => {
    const [element, index] = [type as typeof f32, indexType as typeof i32];
    const kinds = [Index1D, view(element), view(element, 'read'), view(index, 'read')] as const;
    return direction === 'gather'
      ? kernel(kinds, function gather(i, out, source, indices) {
          out[i] = source[indices[i]];
        })
      : kernel(kinds, function scatter(i, out, source, indices) {
          out[indices[i]] = source[i];
        });
  },
};

function enqueue(direction: Direction, out: View, source: View, indices: View, options?: AlgorithmOptions): Stream {
  const { stream } = beginCall({ out, source, indices }, options);
  requireSameType({ out, source });
  requireScalars('indices', indices, integerTypes);
  requireSameExtent(direction === 'gather' ? { out, indices } : { source, indices });
  using from = rowOf(stream, source);
  using places = rowOf(stream, indices);
  writeRow(stream, out, { apartFrom: [from.view, places.view], keeps: direction === 'scatter' }, (row) => {
    launchRecipe(stream, moving, [direction, out.type, indices.type], indices.length, [row, from.view, places.view]);
  });
  return stream;
}

/** Sets `out[i]` to `source[indices[i]]`. An index outside `source` is a `KernelRuntimeError`. */
export async function gather<Element extends ElementType>(
  out: View<Element>,
  source: NoInfer<View<Element>>,
  indices: View<ScalarType>,
  options?: AlgorithmOptions,
): Promise<void> {
  await enqueue('gather', out, source, indices, options).synchronize({ signal: options?.signal });
}

export function gatherSync<Element extends ElementType>(
  out: View<Element>,
  source: NoInfer<View<Element>>,
  indices: View<ScalarType>,
  options?: AlgorithmOptions,
): void {
  enqueue('gather', out, source, indices, options).synchronizeSync();
}

/** Sets `out[indices[i]]` to `source[i]`, and leaves the rest of `out`. Where an index repeats, any of its writes may win. */
export async function scatter<Element extends ElementType>(
  out: View<Element>,
  source: NoInfer<View<Element>>,
  indices: View<ScalarType>,
  options?: AlgorithmOptions,
): Promise<void> {
  await enqueue('scatter', out, source, indices, options).synchronize({ signal: options?.signal });
}

export function scatterSync<Element extends ElementType>(
  out: View<Element>,
  source: NoInfer<View<Element>>,
  indices: View<ScalarType>,
  options?: AlgorithmOptions,
): void {
  enqueue('scatter', out, source, indices, options).synchronizeSync();
}
