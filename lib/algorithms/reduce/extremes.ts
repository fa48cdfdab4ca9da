// Where the least or the greatest number is.
import { abortable } from '../../errors';
import type { Kernel } from '../../language';
import type { Waitable } from '../../runtime/backend';
import type { View } from '../../runtime/memory/view';
import { type ElementType, f16, f32, i32, type ScalarType, struct, view } from '../../types';
import { type AlgorithmOptions, beginCall, launchRecipe, readBack } from '../common';
import type { Sources } from '../inputs';
import { requireScalars, rowOf } from '../operands';
import { identityOf, isFloating } from '../operators';
import { fold, foldingKernel } from './fold';

type Extreme = 'min' | 'max';

interface Candidate {
  value: number;
  index: number;
}

/** After every real index, so that the identity loses a tie. */
const nowhere = 2 ** 31 - 1;

function candidateOf(type: ElementType): ElementType {
  return struct({ value: type === f16 ? f32 : type, index: i32 });
}

const locating = {
  make: (type: ElementType, extreme: Extreme, isFirstPass: boolean): Kernel => {
    const [wantsLeast, hasNaN] = [extreme === 'min', isFloating(type)];
    const better = (a: Candidate, b: Candidate): Candidate => {
      const [aIsNaN, bIsNaN] = [hasNaN && a.value !== a.value, hasNaN && b.value !== b.value];
      const beats = (wantsLeast ? b.value < a.value : b.value > a.value) || (bIsNaN && !aIsNaN);
      const wins = beats || ((b.value === a.value || (aIsNaN && bIsNaN)) && b.index < a.index);
      return { value: wins ? b.value : a.value, index: wins ? b.index : a.index };
    };
    const read = isFirstPass
      ? ([row]: Sources, index: number): unknown => ({ value: row[index], index })
      : ([row]: Sources, index: number): unknown => row[index];
    const source = view(isFirstPass ? type : candidateOf(type), 'read');
    return foldingKernel(candidateOf(type), [source as never], read as never, better as never);
  },
};

function begin(input: View, extreme: Extreme, options: AlgorithmOptions | undefined): Waitable<number> {
  const { stream, shape } = beginCall({ input }, options);
  const type = requireScalars('input', input);
  using row = rowOf(stream, input);
  using best = fold(stream, shape, {
    type: candidateOf(type),
    identity: { value: identityOf(type, extreme), index: nowhere },
    commutes: true,
    length: input.length,
    first: (extent, values) => {
      launchRecipe(stream, locating, [type, extreme, true], extent, [...values, row.view]);
    },
    later: (extent, values) => {
      launchRecipe(stream, locating, [type, extreme, false], extent, values);
    },
    most: 1,
  });
  return readBack(stream, best, [input], (found) => (found as Candidate[]).at(0)?.index ?? -1);
}

/** The index of the first least number, or of the first NaN, counting X fastest. An empty view gives -1. */
export async function argmin(input: View<ScalarType>, options?: AlgorithmOptions): Promise<number> {
  return await abortable(begin(input, 'min', options).wait(), options?.signal);
}

export function argminSync(input: View<ScalarType>, options?: AlgorithmOptions): number {
  return begin(input, 'min', options).waitSync();
}

/** The index of the first greatest number, or of the first NaN, counting X fastest. An empty view gives -1. */
export async function argmax(input: View<ScalarType>, options?: AlgorithmOptions): Promise<number> {
  return await abortable(begin(input, 'max', options).wait(), options?.signal);
}

export function argmaxSync(input: View<ScalarType>, options?: AlgorithmOptions): number {
  return begin(input, 'max', options).waitSync();
}
