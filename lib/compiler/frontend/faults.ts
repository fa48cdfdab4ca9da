// What a work-item does when a check fails.
import { constant, convert, operation, withConstant, yes } from '../ir/build';
import { type Expr, type Fault, isFloat, isLong } from '../ir/nodes';
import type { Lowering } from './lowering';
import { commonType, toType } from './numbers';
import type { Value } from './values';

const zero = constant('i64', 0);

/**
 * Faults unless `holds`. Without barriers the work-item just ends, and this gives true. With them it must go on to meet
 * the others, and this gives the condition under which it may touch memory.
 */
export function ensure(
  lowering: Lowering,
  holds: Expr,
  fault: Omit<Fault, 'site'>,
  index: Expr = zero,
  length: Expr = zero,
): Expr {
  const failed = lowering.failed;
  const condition = failed ? lowering.pin(holds, 'valid') : holds;
  const { effects } = lowering;
  const report = (): void => {
    lowering.emit({ kind: 'fault', fault: { ...fault, site: lowering.site } }, [
      convert(index, 'i64'),
      convert(length, 'i64'),
    ]);
    if (failed) lowering.emit({ kind: 'assign', variable: failed }, [yes]);
    else lowering.emit({ kind: 'return', afterFault: true });
  };
  // Even a check that always fails stays a branch: what follows must still be compiled, for what it teaches.
  if (condition.op !== 'const' || !condition.value)
    lowering.emit({ kind: 'if' }, [operation('not', condition)], [lowering.collect(report), []]);
  lowering.effects = effects;
  return failed ? condition : yes;
}

/** An integer, and whether it may be used. */
export interface Checked {
  index: Expr;
  valid: Expr;
}

/** As in JavaScript, an index with a fraction finds no element. */
export function toIndex(lowering: Lowering, value: Value, subject: string, checked: boolean): Checked {
  const type = commonType(lowering, [value]);
  if (!isFloat(type)) return { index: lowering.pin(toType(lowering, value, type), 'index'), valid: yes };
  if (value.kind === 'quotient') {
    const index = lowering.pin(toType(lowering, value, value.dividend.type), 'index');
    const whole = withConstant('eq', operation('rem', value.dividend, value.divisor), 0);
    return { index, valid: checked ? ensure(lowering, whole, { kind: 'fraction', subject }, index) : yes };
  }
  const float = lowering.pin(toType(lowering, value, type), 'position');
  const index = lowering.pin(convert(float, lowering.kernel.long ? 'i64' : 'i32'), 'index');
  return {
    index,
    valid: checked
      ? ensure(lowering, operation('eq', operation('trunc', float), float), { kind: 'fraction', subject }, index)
      : yes,
  };
}

export function checkIndex(
  lowering: Lowering,
  value: Value,
  length: Expr,
  subject: string,
  axis?: number,
  checked = lowering.options.boundsChecks,
): Checked {
  const { index, valid } = toIndex(lowering, value, subject, checked);
  if (!checked) return { index, valid };
  // Read as signed, an unsigned index that is too large for that is negative, and fails just the same.
  const type = isLong(index.type) || isLong(length.type) ? 'i64' : 'i32';
  const within = operation('within', convert(index, type), convert(length, type));
  return {
    index,
    valid: operation('both', valid, ensure(lowering, within, { kind: 'bounds', subject, axis }, index, length)),
  };
}
