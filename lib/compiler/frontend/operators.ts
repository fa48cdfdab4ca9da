// JavaScript's operators, under the kernel language's rules for numbers.
import type { BinaryOperator, UnaryOperator } from 'acorn';
import { constant, convert, operation, withConstant } from '../ir/build';
import { type Comparison, type Expr, isFloat, isLong, type Operator } from '../ir/nodes';
import type { Lowering } from './lowering';
import { mixedRemainder } from './mixed-signs';
import {
  commonType,
  compare,
  knownInteger,
  mixedBigint,
  notANumber,
  requireSet,
  toType,
  truthOf,
  typeOf,
} from './numbers';
import { describe, isKnown, isNullish, isNumeric, isText, type Known, known, scalar, type Value } from './values';

const arithmetic: Partial<Record<BinaryOperator, Operator>> = {
  '+': 'add',
  '-': 'sub',
  '*': 'mul',
  '/': 'div',
  '%': 'rem',
};
const bitwise: Partial<Record<BinaryOperator, Operator>> = {
  '&': 'and',
  '|': 'or',
  '^': 'xor',
  '<<': 'shl',
  '>>': 'shr',
  '>>>': 'shr',
};
const relations: Partial<Record<BinaryOperator, Comparison>> = { '<': 'lt', '<=': 'le', '>': 'gt', '>=': 'ge' };

/** Between values that are known at load, an operator is JavaScript's own, as it would be after a minifier. */
const onKnown: Partial<Record<BinaryOperator, (a: number, b: number) => unknown>> = {
  '+': (a, b) => a + b,
  '-': (a, b) => a - b,
  '*': (a, b) => a * b,
  '/': (a, b) => a / b,
  '%': (a, b) => a % b,
  '**': (a, b) => a ** b,
  '&': (a, b) => a & b,
  '|': (a, b) => a | b,
  '^': (a, b) => a ^ b,
  '<<': (a, b) => a << b,
  '>>': (a, b) => a >> b,
  '>>>': (a, b) => a >>> b,
  '<': (a, b) => a < b,
  '<=': (a, b) => a <= b,
  '>': (a, b) => a > b,
  '>=': (a, b) => a >= b,
};

function foldKnown(operator: BinaryOperator, { value: a }: Known, { value: b }: Known): Known | undefined {
  // A huge power or shift of a bigint would take long, and it wraps anyway.
  if (typeof b === 'bigint' && /\*\*|<<|>>/.test(operator) && (b > 1024n || b < -1024n)) return undefined;
  try {
    return known(onKnown[operator]?.(a as number, b as number));
  } catch {
    return undefined;
  }
}

export function fromExpr(expr: Expr): Value {
  return expr.op === 'const' && expr.type === 'bool' ? known(expr.value) : scalar(expr);
}

function equals(lowering: Lowering, left: Value, right: Value, strict: boolean): Expr {
  if (isNumeric(left) && isNumeric(right)) {
    const [a, b] = [typeOf(lowering, left), typeOf(lowering, right)];
    if (strict && (a === 'bool') !== (b === 'bool')) return constant('bool', false);
    if (strict && isLong(a) !== isLong(b)) throw mixedBigint(lowering);
    return compare(lowering, 'eq', left, right);
  }
  requireSet(lowering, left);
  requireSet(lowering, right);
  if (isNullish(left) && isNullish(right))
    return constant('bool', !strict || (left as Known).value === (right as Known).value);
  if (left.kind === 'known' && right.kind === 'known' && (strict || typeof left.value === typeof right.value))
    return constant('bool', left.value === right.value);
  if (isNullish(left) || isNullish(right)) return constant('bool', false);
  if (isText(left) || isText(right)) throw notANumber(lowering, known(''));
  throw lowering.refuse(`Kernels cannot compare ${describe(left)} with ${describe(right)}`, 'Compare their fields.');
}

/** Unlike a machine's, a bigint's shift count is not reduced, and a negative one shifts the other way. */
function shiftLong(lowering: Lowering, op: Operator, value: Expr, given: Value): Expr {
  const [shifted, count] = [
    lowering.pin(value),
    lowering.pin(toType(lowering, given, commonType(lowering, [given, known(0n)]))),
  ];
  const by = (direction: Operator, distance: Expr): Expr => {
    const emptied =
      direction === 'shr' && shifted.type === 'i64' ? withConstant('shr', shifted, 63) : constant(shifted.type, 0);
    return operation(
      'select',
      withConstant('lt', convert(distance, 'u64'), 64),
      operation(direction, shifted, convert(distance, shifted.type)),
      emptied,
    );
  };
  if (count.type === 'u64') return by(op, count);
  return operation(
    'select',
    withConstant('lt', count, 0),
    by(op === 'shl' ? 'shr' : 'shl', operation('neg', count)),
    by(op, count),
  );
}

function bitOperation(lowering: Lowering, operator: BinaryOperator, op: Operator, left: Value, right: Value): Expr {
  const common = commonType(lowering, [left, right]);
  if (isLong(common)) {
    if (operator === '>>>') throw lowering.refuse('A bigint has no >>> operator', 'Cast it to u64, and use >>.');
    if (op !== 'shl' && op !== 'shr')
      return operation(op, toType(lowering, left, common), toType(lowering, right, common));
    return shiftLong(lowering, op, toType(lowering, left, commonType(lowering, [left, known(0n)])), right);
  }
  const type = operator === '>>>' ? 'u32' : 'i32';
  const operand = (value: Value): Expr =>
    isKnown(value, 'number') ? constant(type, value.value | 0) : toType(lowering, value, type);
  return operation(op, operand(left), operand(right));
}

/** An integer to a constant whole power stays an integer. Anything else is a float. */
export function power(lowering: Lowering, base: Value, exponent: Value): Value {
  const type = commonType(lowering, [base, exponent]);
  const literal = exponent.kind === 'known' ? Number(exponent.value) : NaN;
  const multiplies = isLong(type) || (isFloat(type) ? literal === 2 : literal >= 0);
  if (!multiplies) {
    const float = commonType(lowering, [base, exponent], 'fraction');
    return scalar(operation('pow', toType(lowering, base, float), toType(lowering, exponent, float)));
  }
  let result: Expr | undefined;
  let square = lowering.pin(toType(lowering, base, type));
  for (
    let rest = knownInteger(lowering, exponent, "A bigint's exponent", 0, 2 ** 32);
    rest > 0;
    rest = Math.floor(rest / 2)
  ) {
    if (rest % 2 === 1) result = result ? operation('mul', result, square) : square;
    if (rest > 1) square = lowering.pin(operation('mul', square, square));
  }
  return scalar(result ?? constant(type, 1));
}

export function binary(lowering: Lowering, operator: BinaryOperator, left: Value, right: Value): Value {
  if (/^[=!]=/.test(operator)) {
    const equal = equals(lowering, left, right, operator.length === 3);
    return fromExpr(operator.startsWith('!') ? operation('not', equal) : equal);
  }
  if (operator === '+' && (isText(left) || isText(right))) return { kind: 'text', parts: [left, right] };
  if (!(operator in onKnown))
    throw lowering.refuse(`Kernels have no '${operator}' operator`, 'Test a number or a boolean instead.');
  typeOf(lowering, left);
  typeOf(lowering, right);
  const folded = left.kind === 'known' && right.kind === 'known' ? foldKnown(operator, left, right) : undefined;
  if (folded) return folded;

  const [relation, bits, op] = [relations[operator], bitwise[operator], arithmetic[operator]];
  if (relation) return fromExpr(compare(lowering, relation, left, right));
  if (bits) return scalar(bitOperation(lowering, operator, bits, left, right));
  if (!op) return power(lowering, left, right);
  const remainder = op === 'rem' ? mixedRemainder(lowering, left, right) : undefined;
  if (remainder) return scalar(remainder);
  const type = commonType(lowering, [left, right]);
  const [a, b] = [toType(lowering, left, type), toType(lowering, right, type)];
  if (op !== 'div' || isFloat(type) || isLong(type)) return scalar(operation(op, a, b));
  return { kind: 'quotient', dividend: lowering.pin(a, 'dividend'), divisor: lowering.pin(b, 'divisor') };
}

function typeName(lowering: Lowering, value: Value): string {
  requireSet(lowering, value);
  if (value.kind === 'known') return typeof value.value;
  if (!isNumeric(value)) return value.kind === 'closure' || value.kind === 'method' ? 'function' : 'object';
  const type = typeOf(lowering, value);
  return type === 'bool' ? 'boolean' : isLong(type) ? 'bigint' : 'number';
}

export function unary(lowering: Lowering, operator: UnaryOperator, value: Value): Value {
  if (operator === 'typeof') return known(typeName(lowering, value));
  if (operator === '!') return fromExpr(operation('not', truthOf(lowering, value)));
  const type = commonType(lowering, [value]);
  if (operator === '+') {
    if (isLong(type)) throw mixedBigint(lowering);
    return value.kind === 'known'
      ? known(Number(value.value))
      : value.kind === 'quotient'
        ? value
        : scalar(toType(lowering, value, type));
  }
  if (value.kind === 'known') return known(operator === '-' ? -(value.value as number) : ~(value.value as number));
  return scalar(
    operator === '-'
      ? operation('neg', toType(lowering, value, type))
      : operation('invert', toType(lowering, value, isLong(type) ? type : 'i32')),
  );
}
