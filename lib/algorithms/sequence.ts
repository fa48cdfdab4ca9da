import { outOfRange, wrongType } from '../errors';
import { Index1D, type Kernel, kernel } from '../language';
import type { View } from '../runtime/memory/view';
import type { Stream } from '../runtime/stream';
import { type ElementType, f32, f64, i32, i64, type ScalarType, view } from '../types';
import { type AlgorithmOptions, beginCall, launchRecipe } from './common';
import { requireScalars, writeRow } from './operands';
import { identityOf, isFloating, isLong } from './operators';

export interface SequenceOptions extends AlgorithmOptions {
  /** Default: 0. */
  start?: number | bigint;
  /** Default: 1. It may be negative for unsigned types too. */
  step?: number | bigint;
}

const counting = {
  math: 'strict' as const,
  make: (type: ElementType, computed: ElementType): Kernel => {
    const number = computed as typeof f32;
    return kernel([Index1D, view(type as typeof f32), number, number], function sequence(i, out, start, step) {
      out[i] = start + number(i) * step;
    });
  },
};

function checkWhole(name: string, value: unknown, type: ScalarType): bigint {
  if (typeof value !== 'bigint' && !Number.isSafeInteger(value))
    throw wrongType(name, `a whole number, for elements of ${type.name}`, value);
  return BigInt(value as number | bigint);
}

/** The type to compute in, the start and the step. Integers wrap there, which is exact since every result fits. */
function plan(type: ScalarType, length: number, start: unknown, step: unknown): [ElementType, unknown, unknown] {
  if (isFloating(type)) {
    for (const [name, value] of Object.entries({ start, step }))
      if (!Number.isFinite(value)) throw wrongType(`options.${name}`, 'a finite number', value);
    return [type === f64 ? f64 : f32, start, step];
  }
  const [first, stride] = [checkWhole('options.start', start, type), checkWhole('options.step', step, type)];
  const [least, greatest] = [identityOf(type, 'max'), identityOf(type, 'min')];
  for (const [name, value] of Object.entries({ first, last: first + stride * BigInt(Math.max(length - 1, 0)) })) {
    if (value < least || value > greatest)
      throw outOfRange(
        `The ${name} element`,
        `from ${least} to ${greatest}, to fit ${type.name}`,
        isLong(type) ? value : Number(value),
      );
  }
  if (isLong(type)) return [i64, BigInt.asIntN(64, first), BigInt.asIntN(64, stride)];
  return [i32, Number(BigInt.asIntN(32, first)), Number(BigInt.asIntN(32, stride))];
}

export function enqueueSequence(out: View, given: SequenceOptions | undefined): Stream {
  const { stream, options } = beginCall({ out }, given, ['start', 'step']);
  const [computed, start, step] = plan(requireScalars('out', out), out.length, options.start ?? 0, options.step ?? 1);
  writeRow(stream, out, {}, (row) => {
    launchRecipe(stream, counting, [out.type, computed], row.length, [row, start, step]);
  });
  return stream;
}

/** Sets element `i` to `start + i × step`. Integers that would not fit the type are refused. */
export async function sequence(out: View<ScalarType>, options?: SequenceOptions): Promise<void> {
  await enqueueSequence(out, options).synchronize({ signal: options?.signal });
}

export function sequenceSync(out: View<ScalarType>, options?: SequenceOptions): void {
  enqueueSequence(out, options).synchronizeSync();
}
