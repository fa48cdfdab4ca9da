// Cheaper ways to find that a bounds check fails in some lane.
import { constant, isConstant, operation } from '../ir/build';
import type { Expr } from '../ir/nodes';
import { definitionOf } from './access';
import type { Lanes } from './lanes';

function isLast(lanes: Lanes, given: Expr, length: Expr): boolean {
  const { op, args } = definitionOf(lanes, given);
  const whole = definitionOf(lanes, length);
  if (!(op === 'sub' && isConstant(args[1], 1)) || whole.op !== 'var' || whole.variable.mutable) return false;
  const own = definitionOf(lanes, args[0]);
  return own.op === 'var' && own.variable === whole.variable;
}

function isClamped(lanes: Lanes, index: Expr, length: Expr): boolean {
  const bounds = {
    min: (limit: Expr): boolean => isLast(lanes, limit, length),
    max: (limit: Expr): boolean => isConstant(limit, 0),
  };
  const rest = (given: Expr | undefined, bound: 'min' | 'max'): Expr | undefined => {
    const expr = given && definitionOf(lanes, given);
    const limit = expr?.op === bound ? expr.args.findIndex(bounds[bound]) : -1;
    return limit < 0 ? undefined : expr?.args[1 - limit];
  };
  return (rest(rest(index, 'min'), 'max') ?? rest(rest(index, 'max'), 'min')) !== undefined;
}

/** An index that is clamped to a view is outside it only if the view is empty, which is the same in every lane. */
export function simplifyFailure(lanes: Lanes, failure: Expr): Expr {
  if (failure.op !== 'not' || failure.args[0].op !== 'within') return failure;
  const [index, length] = failure.args[0].args;
  return isClamped(lanes, index, length) ? operation('le', length, constant(length.type, 0)) : failure;
}
