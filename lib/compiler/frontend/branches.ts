// Expressions whose parts run only sometimes.
import { operation, read, withConstant } from '../ir/build';
import type { Expr, Statement } from '../ir/nodes';
import { assign, hold, resultCell, resultOf } from './cells';
import type { Lowering } from './lowering';
import { commonType, toType, typeOf } from './numbers';
import { fromExpr } from './operators';
import { isNumeric, type Value } from './values';

function asSelect(lowering: Lowering, condition: Expr, values: Value[]): Value | undefined {
  if (!values.every((value) => isNumeric(value) && value.kind !== 'quotient')) return undefined;
  const booleans = values.filter((value) => typeOf(lowering, value) === 'bool').length;
  if (booleans === 1) return undefined;
  const type = booleans === 2 ? 'bool' : commonType(lowering, values);
  return fromExpr(operation('select', condition, ...values.map((value) => toType(lowering, value, type))));
}

export function choose(lowering: Lowering, condition: Expr, whenTrue: () => Value, whenFalse: () => Value): Value {
  if (condition.op === 'const') return condition.value ? whenTrue() : whenFalse();
  const { node, aggregates } = lowering;
  const values: Value[] = [];
  const bodies = [whenTrue, whenFalse].map((branch) => lowering.collect(() => values.push(branch())));
  lowering.moveTo(node);
  const select = bodies.every((body) => body.length === 0) ? asSelect(lowering, condition, values) : undefined;
  if (select) return select;

  const { effects } = lowering;
  const result = resultCell(lowering, 'choice');
  bodies.forEach((body, branch) => {
    lowering.collect(() => {
      assign(lowering, result, values[branch], aggregates);
    }, body);
  });
  lowering.emit({ kind: 'if' }, [condition], bodies);
  lowering.effects = effects;
  return resultOf(result);
}

/** `first && second` or `first || second`, for its truth. */
export function shortCircuit(lowering: Lowering, op: 'both' | 'either', first: Expr, second: () => Expr): Expr {
  if (first.op === 'const') return first.value === (op === 'either') ? first : second();
  let rest: Expr = first;
  const body: Statement[] = lowering.collect(() => (rest = second()));
  if (body.length === 0) return operation(op, first, rest);
  const variable = lowering.declare('condition', first, true);
  const current = read(variable);
  body.push({ kind: 'assign', variable, args: [rest], bodies: [], site: lowering.site });
  lowering.emit({ kind: 'if' }, [op === 'both' ? current : operation('not', current)], [body, []]);
  return current;
}

/** One of the values, by an index that is in range. */
export function chooseByIndex(lowering: Lowering, index: Expr, values: readonly Value[]): Value {
  const { effects } = lowering;
  const result = resultCell(lowering, 'item');
  values.forEach((value, number) => {
    lowering.emitIf(withConstant('eq', index, number), () => {
      assign(lowering, result, value, 0);
    });
  });
  lowering.effects = effects;
  return hold(lowering, resultOf(result));
}
