// A remainder, a minimum or a maximum of a signed and an unsigned integer always fits the type of one of them, so it
// can be what JavaScript gives. Widening first would turn a negative operand into a large one.
import { convert, operation, withConstant } from '../ir/build';
import { type Expr, isSigned } from '../ir/nodes';
import type { Lowering } from './lowering';
import { commonType, toType, typeOf } from './numbers';
import type { Value } from './values';

/** The operands, each in its own signedness, if they meet in an unsigned type and one may be negative. */
function mixedOperands(lowering: Lowering, operands: readonly Value[]): Expr[] | undefined {
  const unsigned = commonType(lowering, operands);
  if (!unsigned.startsWith('u')) return undefined;
  const mayBeNegative = (value: Value): boolean =>
    value.kind === 'known' ? Number(value.value) < 0 : isSigned(typeOf(lowering, value));
  if (!operands.some(mayBeNegative)) return undefined;
  const signed = unsigned === 'u32' ? 'i32' : 'i64';
  return operands.map((value) => toType(lowering, value, mayBeNegative(value) ? signed : unsigned));
}

/** It has the dividend's type and sign. */
export function mixedRemainder(lowering: Lowering, left: Value, right: Value): Expr | undefined {
  const operands = mixedOperands(lowering, [left, right]);
  if (!operands) return undefined;
  const [dividend, divisor] = operands;
  if (isSigned(divisor.type)) return operation('rem', dividend, convert(operation('abs', divisor), dividend.type));
  const signed = lowering.pin(dividend, 'dividend');
  const magnitude = operation('rem', convert(operation('abs', signed), divisor.type), divisor);
  const remainder = lowering.pin(convert(magnitude, signed.type), 'remainder');
  return operation('select', withConstant('lt', signed, 0), operation('neg', remainder), remainder);
}

/** A minimum is signed, and a maximum unsigned. */
export function mixedExtreme(lowering: Lowering, op: 'min' | 'max', args: readonly Value[]): Expr | undefined {
  const operands = mixedOperands(lowering, args);
  if (!operands) return undefined;
  const [signed, unsigned] = [true, false].map((wanted) =>
    extremeOf(
      lowering,
      op,
      operands.filter(({ type }) => isSigned(type) === wanted),
    ),
  );
  if (op === 'max') return operation(op, convert(withConstant('max', signed, 0), unsigned.type), unsigned);
  const greatest = signed.type === 'i32' ? 2n ** 31n - 1n : 2n ** 63n - 1n;
  return operation(op, signed, convert(withConstant('min', unsigned, greatest), signed.type));
}

export function extremeOf(lowering: Lowering, op: 'min' | 'max', operands: readonly Expr[]): Expr {
  return operands.reduce((best, next) => operation(op, best.depth > 16 ? lowering.pin(best) : best, next));
}
