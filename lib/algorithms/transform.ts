// Element-by-element work with the caller's function.
import { checkFunction } from '../errors';
import { Index1D, type Kernel, kernel } from '../language';
import type { KernelValue } from '../language/kernel-types';
import { View } from '../runtime/memory/view';
import type { Stream } from '../runtime/stream';
import { type ElementType, type f32, view } from '../types';
import { type AlgorithmOptions, beginCall, launchRecipe } from './common';
import { InputList, type Inputs, type Mapper, readerOf, type ValuesIn } from './inputs';
import { requireSameExtent, writeRow } from './operands';

const transforming = {
  make: (map: Mapper, type: ElementType, ...ingredients: (ElementType | boolean)[]): Kernel => {
    const { kinds, read } = readerOf(map, ingredients);
    return kernel([Index1D, view(type as typeof f32), ...kinds], function transform(i, out, ...sources) {
      out[i] = read(sources, i);
    });
  },
};

function enqueue(out: View, given: unknown, map: unknown, options: AlgorithmOptions | undefined): Stream {
  const inputs = new InputList(given);
  const { stream } = beginCall({ out, ...inputs.views }, options);
  requireSameExtent({ out, ...inputs.views });
  checkFunction('map', map);
  inputs.withRows(stream, (values) => {
    writeRow(stream, out, { apartFrom: values.filter((value) => value instanceof View), inPlace: true }, (row) => {
      launchRecipe(stream, transforming, [map as Mapper, out.type, ...inputs.ingredients(out.type)], row.length, [
        row,
        ...values,
      ]);
    });
  });
  return stream;
}

/** Sets each element of `out` to what `map` makes of the inputs' elements there. `out` may overlap an input. */
export async function transform<Element extends ElementType, const Given extends Inputs>(
  out: View<Element>,
  inputs: Given,
  map: (...values: ValuesIn<Given>) => KernelValue<Element>,
  options?: AlgorithmOptions,
): Promise<void> {
  await enqueue(out, inputs, map, options).synchronize({ signal: options?.signal });
}

export function transformSync<Element extends ElementType, const Given extends Inputs>(
  out: View<Element>,
  inputs: Given,
  map: (...values: ValuesIn<Given>) => KernelValue<Element>,
  options?: AlgorithmOptions,
): void {
  enqueue(out, inputs, map, options).synchronizeSync();
}
