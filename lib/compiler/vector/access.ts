// How the lanes of one load or store lie in memory.
import { constant, convert, operation } from '../ir/build';
import type { Expr } from '../ir/nodes';
import type { Lanes } from './lanes';

/** The address is `base`, which is uniform, plus `index`. */
export interface Access {
  readonly pattern: 'uniform' | 'consecutive' | 'mostlyConsecutive' | 'scattered';
  readonly base: Expr;
  readonly index: Expr;
}

const none = constant('size', 0);

export function definitionOf(lanes: Lanes, expr: Expr): Expr {
  const definition = expr.op === 'var' ? lanes.definitions.get(expr.variable) : undefined;
  return definition ? definitionOf(lanes, definition) : expr;
}

/** Takes the uniform terms out of an address, which often leaves a 32-bit index. */
function separate(lanes: Lanes, address: Expr): { base: Expr; index: Expr } {
  const expr = definitionOf(lanes, address);
  if (expr.op === 'convert' && expr.type === 'size' && expr.args[0].type === 'i32')
    return { base: none, index: expr.args[0] };
  const uniform =
    expr.op === 'add' && expr.type === 'size' ? expr.args.findIndex((arg) => lanes.strideOf(arg) === 0) : -1;
  if (uniform < 0) return { base: none, index: address };
  const { base, index } = separate(lanes, expr.args[1 - uniform]);
  return { base: operation('add', base, convert(expr.args[uniform], 'size')), index };
}

/** Whether an index is consecutive except where it is clamped or wrapped, as at an image's edge. */
function isMostlyConsecutive(lanes: Lanes, given: Expr, depth = 0): boolean {
  if (lanes.strideOf(given) === 1) return true;
  const { op, args } = definitionOf(lanes, given);
  if (op === 'var') return depth > 0 || given.op === 'var';
  if (depth > 8 || !/^(min|max|select|add|sub|rem|abs|convert)$/.test(op)) return false;
  return args
    .slice(op === 'select' ? 1 : 0)
    .some((arg) => lanes.strideOf(arg) !== 0 && isMostlyConsecutive(lanes, arg, depth + 1));
}

export function classify(lanes: Lanes, address: Expr): Access {
  const stride = lanes.strideOf(address);
  if (stride === 0 || stride === 1)
    return { pattern: stride === 0 ? 'uniform' : 'consecutive', base: none, index: address };
  const { base, index } = separate(lanes, address);
  return {
    pattern: stride === 'varying' && isMostlyConsecutive(lanes, index) ? 'mostlyConsecutive' : 'scattered',
    base,
    index,
  };
}
