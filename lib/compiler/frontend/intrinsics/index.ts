// Finds what a host function means in a kernel, by its identity.
import { array, ElementType, ScalarType, struct, vec, VectorType } from '../../../types';
import { takeApart } from '../aggregates';
import { conform } from '../cells';
import type { Lowering } from '../lowering';
import { cast, knownInteger } from '../numbers';
import { isNumeric, known, scalar, type Value } from '../values';
import { atomicIntrinsics } from './atomics';
import { debuggingIntrinsics } from './debugging';
import { groupIntrinsics } from './groups';
import { type Intrinsic, requireArguments } from './intrinsic';
import { mathIntrinsics } from './math';
import { constructVector } from './vectors';
import { allocationIntrinsics } from './views';

function toHost(lowering: Lowering, value: Value): unknown {
  if (value.kind === 'known') return value.value;
  if (isNumeric(value)) return knownInteger(lowering, value, "A type's length", 0, 2 ** 31);
  return Object.fromEntries(
    takeApart(lowering, value)?.entries.map(([key, part]) => [key, toHost(lowering, part)]) ?? [],
  );
}

/** `vec`, `array` and `struct` run at load. */
function typeMaker(make: (...values: never[]) => ElementType): [unknown, Intrinsic] {
  return [
    make,
    (lowering, args) => {
      const values = args.map((arg) => toHost(lowering, arg) as never);
      try {
        return known(make(...values));
      } catch (error) {
        throw lowering.refuse((error as Error).message, 'Types must be known when the kernel is loaded.');
      }
    },
  ];
}

const intrinsics = new Map<unknown, Intrinsic>([
  ...mathIntrinsics,
  ...groupIntrinsics,
  ...atomicIntrinsics,
  ...allocationIntrinsics,
  ...debuggingIntrinsics,
  ...([vec, array, struct] as unknown[] as Parameters<typeof typeMaker>[0][]).map(typeMaker),
]);

function castTo(type: ElementType): Intrinsic {
  return (lowering, args) => {
    if (type instanceof VectorType) return constructVector(lowering, type as VectorType, args);
    requireArguments(lowering, type.name, args, 1);
    return type instanceof ScalarType
      ? scalar(cast(lowering, args[0], type as ScalarType))
      : conform(lowering, args[0], type, 'value');
  };
}

export function intrinsicFor(host: unknown): Intrinsic | undefined {
  return host instanceof ElementType ? castTo(host) : intrinsics.get(host);
}
