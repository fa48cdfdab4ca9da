// When a call is spread over devices, each holds only a window of a view, along its slowest axis. An access outside that
// must fault, or it would give a different result for each way of cutting the call.
import { constant, convert, isConstant, operation, withConstant, yes } from '../ir/build';
import { type Expr, isLong } from '../ir/nodes';
import { ensure } from './faults';
import type { Lowering } from './lowering';
import type { Origin, View } from './values';

function isInside(position: Expr, { first, count }: NonNullable<Origin['window']>): Expr {
  const type = isLong(position.type) || isLong(first.type) ? 'i64' : 'i32';
  return operation('within', operation('sub', convert(position, type), convert(first, type)), convert(count, type));
}

/** Whether the window's check also shows that the index along the slowest axis is in the view. */
export function isWindowEnough({ origins, offset, extent }: View): boolean {
  const [own, whole] = [extent.at(-1), origins[0].window?.length];
  return (
    origins.length === 1 &&
    isConstant(offset, 0) &&
    own?.op === 'var' &&
    whole?.op === 'var' &&
    own.variable === whole.variable
  );
}

/** `slowest` is the index along that axis, and `element` the offset from the start of the memory. */
export function checkWindow(lowering: Lowering, view: View, subject: string, slowest: Expr, element: Expr): Expr {
  const { origins, which, offset, strides } = view;
  const step = convert(strides[strides.length - 1], 'i64');
  const position = isConstant(offset, 0) ? slowest : operation('div', convert(element, 'i64'), step);
  const fault = { kind: 'bounds' as const, subject, axis: strides.length > 1 ? strides.length - 1 : undefined };
  return origins.reduce<Expr>((valid, { window }, number) => {
    if (!window) return valid;
    const isOther = origins.length > 1 ? withConstant('ne', which, number) : constant('bool', false);
    const holds = operation('either', isOther, isInside(position, window));
    return operation('both', valid, ensure(lowering, holds, fault, position, window.length));
  }, yes);
}
