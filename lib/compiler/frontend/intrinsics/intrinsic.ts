import { ScalarType } from '../../../types';
import { sourceOf } from '../../source/function-source';
import type { AnyFunction } from '../../source/inspector';
import type { Lowering } from '../lowering';
import { describe, known, type Method, type Value } from '../values';

export type Intrinsic = (lowering: Lowering, args: Value[]) => Value;
/** Pairs each host function with what it means in a kernel. */
export type Intrinsics = [unknown, Intrinsic][];

export function requireArguments(
  lowering: Lowering,
  name: string,
  args: readonly Value[],
  least: number,
  most = least,
): void {
  if (args.length >= least && args.length <= most) return;
  throw lowering.refuse(
    `${name} takes ${least === most ? least : `${least} to ${most}`} arguments, got ${args.length}`,
    'See the language reference.',
  );
}

export function method(call: Method['call']): Method {
  return { kind: 'method', call };
}

/** Calls a function of the compiler's own that is written in the kernel language. It must have no free names. */
export function callOwn(lowering: Lowering, own: AnyFunction, args: Value[]): Value {
  sourceOf(own, true);
  return lowering.dispatch.call(lowering, known(own), args);
}

export function scalarTypeOf(lowering: Lowering, value: Value): ScalarType {
  if (value.kind === 'known' && value.value instanceof ScalarType) return value.value as ScalarType;
  throw lowering.refuse(`A scalar type is needed here, and this is ${describe(value)}`, 'Pass a type such as f32.');
}
