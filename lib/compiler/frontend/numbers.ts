// The types of numbers, and how they convert.
import type { ScalarType } from '../../types';
import { comparisons, constant, convert, operation, saturate, typed, withConstant } from '../ir/build';
import {
  type Comparison,
  type Expr,
  integerRange,
  isFloat,
  isLong,
  isSigned,
  type Storage,
  storageSize,
  type Type,
  widened,
} from '../ir/nodes';
import type { Lowering } from './lowering';
import {
  describe,
  isKnown,
  isNumeric,
  isText,
  type Known,
  type Quotient,
  type Scalar,
  scalar,
  type Value,
} from './values';

/** `fraction` is a float that has not met one yet. */
export type NumberType = Type | 'fraction';

const widening: readonly NumberType[] = ['bool', 'i32', 'u32', 'fraction', 'f32', 'f64'];

export function typeOfLiteral(value: number | bigint | boolean): NumberType {
  if (typeof value === 'boolean') return 'bool';
  if (typeof value === 'bigint') return value >= 2n ** 63n ? 'u64' : 'i64';
  if (!Number.isInteger(value) || value < -(2 ** 31) || value >= 2 ** 32) return 'fraction';
  return value >= 2 ** 31 ? 'u32' : 'i32';
}

export function notANumber(lowering: Lowering, value: Value): Error {
  if (isText(value)) return lowering.refuse('Strings can be used only for logging', 'Use a number or an enum.');
  const hint =
    value.kind === 'aggregate' && value.form === 'vector'
      ? 'Vectors have methods: a.add(b).mul(2).'
      : 'Kernels compute with numbers, bigints and booleans.';
  return lowering.refuse(`A number is needed here, and this is ${describe(value)}`, hint);
}

export function typeOf(lowering: Lowering, value: Value): NumberType {
  if (!isNumeric(value)) throw notANumber(lowering, value);
  if (value.kind === 'scalar') return value.expr.type;
  return value.kind === 'quotient' ? 'fraction' : typeOfLiteral((value as Known).value as number);
}

export function mixedBigint(lowering: Lowering): Error {
  return lowering.refuse('A bigint and a number cannot be mixed', 'Cast one of them, as in i64(n) or i32(big).');
}

export function wider(lowering: Lowering, first: NumberType, second: NumberType): NumberType {
  if (isLong(first) !== isLong(second)) throw mixedBigint(lowering);
  if (isLong(first)) return first === second ? first : 'u64';
  return widening.indexOf(first) > widening.indexOf(second) ? first : second;
}

export function settle(lowering: Lowering, type: NumberType): Type {
  return type === 'fraction' ? lowering.kernel.float : type;
}

function isWholeLiteral(value: Value): boolean {
  return isKnown(value, 'number') && Number.isSafeInteger(value.value);
}

/** The type in which the operands of arithmetic meet. `least` is the narrowest that it may be. */
export function commonType(lowering: Lowering, operands: readonly Value[], least: NumberType = 'i32'): Type {
  for (const operand of operands) {
    if (isKnown(operand, 'bigint') && (operand.value < -(2n ** 63n) || operand.value >= 2n ** 64n))
      throw lowering.refuse('This bigint does not fit in 64 bits', 'Arithmetic on bigints wraps at 64 bits by itself.');
  }
  const long = operands.some((operand) => isLong(typeOf(lowering, operand)));
  const types = operands.map((operand) => (long && isWholeLiteral(operand) ? 'i64' : typeOf(lowering, operand)));
  return settle(
    lowering,
    types.reduce((first, second) => wider(lowering, first, second), long && least === 'i32' ? 'i64' : least),
  );
}

/** The type of a double, which fast32 narrows. */
export function computedAs(lowering: Lowering, type: Type): Type {
  return type === 'f64' && lowering.options.narrowDoubles ? 'f32' : type;
}

/** A float becomes an integer by truncating and saturating; an integer becomes another by wrapping. */
export function toType(lowering: Lowering, value: Value, type: Type): Expr {
  if (value.kind === 'scalar') return convert(value.expr, type);
  if (value.kind === 'quotient') {
    if (isFloat(type)) return operation('div', convert(value.dividend, type), convert(value.divisor, type));
    return convert(operation('div', value.dividend, value.divisor), type);
  }
  const own = typeOf(lowering, value);
  const literal = (value as Known).value as number;
  const saturates = own === 'fraction' && !isFloat(type) && !(isLong(type) && Number.isSafeInteger(literal));
  return constant(type, saturates ? saturate(literal, type) : literal);
}

/** With the type that the value has when it meets nothing. */
export function toExpr(lowering: Lowering, value: Value): Expr {
  return toType(lowering, value, settle(lowering, typeOf(lowering, value)));
}

/** A test for undefined is decided at load, which is right only for a value that surely is not. */
export function requireSet(lowering: Lowering, value: Value): void {
  if (value.maybeUnset) {
    throw lowering.refuse(
      'Kernels cannot tell whether a variable has been assigned',
      'Give it a first value, and keep a boolean beside it.',
    );
  }
}

export function truthOf(lowering: Lowering, value: Value): Expr {
  // A number that has not been assigned is zero, which is as false as undefined.
  if (!isNumeric(value)) requireSet(lowering, value);
  if (value.kind === 'known') return constant('bool', Boolean(value.value));
  if (value.kind !== 'scalar' && value.kind !== 'quotient') return constant('bool', true);
  if (value.kind === 'quotient') return withConstant('ne', value.dividend, 0);
  const { expr } = value;
  if (expr.type === 'bool') return expr;
  // NaN is false too.
  return isFloat(expr.type) ? withConstant('gt', operation('abs', expr), 0) : withConstant('ne', expr, 0);
}

/** Floor and ceiling of a quotient, exactly. */
export function roundQuotient(lowering: Lowering, { dividend, divisor }: Quotient, direction: 'floor' | 'ceil'): Expr {
  const truncated = operation('div', dividend, divisor);
  const remainder = lowering.pin(operation('rem', dividend, divisor), 'remainder');
  const negative = isSigned(dividend.type)
    ? withConstant('lt', operation('xor', remainder, divisor), 0)
    : constant('bool', false);
  const moves = operation(
    'both',
    withConstant('ne', remainder, 0),
    direction === 'floor' ? negative : operation('not', negative),
  );
  return operation(direction === 'floor' ? 'sub' : 'add', truncated, convert(moves, dividend.type));
}

/** What a store of the value keeps, except that a store does the last narrowing itself. */
export function toStorage(lowering: Lowering, value: Value, storage: Storage): Expr {
  const own = typeOf(lowering, value);
  if (storage === 'f16') return toType(lowering, value, own === 'f64' ? 'f64' : 'f32');
  const result = toType(lowering, value, widened(storage));
  if (storageSize(storage) >= 4 || !isFloat(own) || value.kind === 'quotient') return result;
  const [least, greatest] = integerRange(storage);
  return withConstant('min', withConstant('max', result, least), greatest);
}

/** `f32(value)` and the like. */
export function cast(lowering: Lowering, value: Value, type: ScalarType): Expr {
  const storage = type.name as Storage;
  if (storage === 'f64') return toType(lowering, value, computedAs(lowering, 'f64'));
  const result = toStorage(lowering, value, storage);
  if (storage === 'f16') return typed('roundToHalf', 'f32', result);
  const spare = 32 - storageSize(storage) * 8;
  if (spare <= 0) return result;
  return isSigned(storage)
    ? withConstant('shr', withConstant('shl', result, spare), spare)
    : withConstant('and', result, 2 ** (32 - spare) - 1);
}

/** As in JavaScript, a bigint's element takes no number and the reverse. */
export function checkStorable(lowering: Lowering, value: Value, type: ScalarType): void {
  if (isLong(typeOf(lowering, value)) !== isLong(type.name) && !isWholeLiteral(value)) {
    throw lowering.refuse(
      `An element of type ${type.name} cannot take ${describe(value)}`,
      `Cast it: ${type.name}(value).`,
    );
  }
}

const mirrored: Record<Comparison, Comparison> = { lt: 'gt', le: 'ge', gt: 'lt', ge: 'le', eq: 'eq', ne: 'ne' };

function compareSignedWithUnsigned(lowering: Lowering, op: Comparison, signed: Expr, unsigned: Expr): Expr {
  const type = isLong(signed.type) || isLong(unsigned.type) ? 'u64' : 'u32';
  const pinned = lowering.pin(signed);
  const asUnsigned = operation(op, convert(pinned, type), convert(unsigned, type));
  return comparisons[op](0, 1)
    ? operation('either', withConstant('lt', pinned, 0), asUnsigned)
    : operation('both', withConstant('ge', pinned, 0), asUnsigned);
}

/** Converting the integer may round it, but never past the float, so only a tie needs a second look. */
function compareIntegerWithFloat(lowering: Lowering, op: Comparison, integer: Expr, float: Expr): Expr {
  const [whole, other] = [lowering.pin(integer), lowering.pin(float)];
  const rounded = convert(whole, other.type);
  const exactBelow = other.type === 'f64' ? 2 ** 53 : 2 ** 24;
  const isSmall = (expr: Expr): boolean => expr.op === 'const' && Math.abs(Number(expr.value)) < exactBelow;
  if (isSmall(whole) || isSmall(other) || (other.type === 'f64' && !isLong(whole.type)))
    return operation(op, rounded, other);
  const beyond = withConstant('ge', other, integerRange(whole.type)[1] + 1n);
  const tie = operation(
    'select',
    beyond,
    constant('bool', comparisons[op](0, 1)),
    operation(op, whole, convert(other, whole.type)),
  );
  return operation('select', operation('eq', rounded, other), tie, operation(op, rounded, other));
}

/** The literal may have a fraction, or lie outside the integer's type, so it cannot simply take that type. */
function compareIntegerWithLiteral(op: Comparison, integer: Expr, literal: number | bigint): Expr {
  const [least, greatest] = integerRange(integer.type);
  if (!(literal >= least && literal <= greatest)) return constant('bool', comparisons[op](0, literal));
  if (typeof literal === 'bigint' || Number.isInteger(literal)) return withConstant(op, integer, literal);
  if (op === 'eq' || op === 'ne') return constant('bool', op === 'ne');
  return withConstant(op, integer, op === 'lt' || op === 'ge' ? Math.ceil(literal) : Math.floor(literal));
}

function isInteger(value: Value): value is Scalar {
  return value.kind === 'scalar' && value.expr.type !== 'bool' && !isFloat(value.expr.type);
}

function isLiteral(value: Value): value is Known & { value: number | bigint } {
  return isKnown(value, 'number') || isKnown(value, 'bigint');
}

/** Compares by mathematical value. A literal first takes the type of a float that it meets. */
export function compare(lowering: Lowering, op: Comparison, left: Value, right: Value): Expr {
  if (isLiteral(left) && isLiteral(right)) return constant('bool', comparisons[op](left.value, right.value));
  if (isInteger(left) && isLiteral(right)) return compareIntegerWithLiteral(op, left.expr, right.value);
  if (isLiteral(left) && isInteger(right)) return compareIntegerWithLiteral(mirrored[op], right.expr, left.value);
  const operand = (value: Value, other: Value): Expr => {
    const [own, others] = [typeOf(lowering, value), typeOf(lowering, other)];
    if (value.kind !== 'scalar' && isFloat(others) && !isLong(own))
      return toType(lowering, value, settle(lowering, others));
    return toType(lowering, value, own === 'bool' ? 'i32' : settle(lowering, own));
  };
  const [a, b] = [operand(left, right), operand(right, left)];
  if (a.op === 'const' && b.op === 'const') return constant('bool', comparisons[op](a.value, b.value));
  if (a.type === b.type) return operation(op, a, b);
  if (isFloat(a.type) && isFloat(b.type)) return operation(op, convert(a, 'f64'), convert(b, 'f64'));
  if (isFloat(a.type) || (!isFloat(b.type) && !isSigned(a.type) && isSigned(b.type)))
    return compare(lowering, mirrored[op], scalar(b), scalar(a));
  if (isFloat(b.type)) return compareIntegerWithFloat(lowering, op, a, b);
  if (isSigned(a.type) !== isSigned(b.type)) return compareSignedWithUnsigned(lowering, op, a, b);
  const type = isSigned(a.type) ? 'i64' : 'u64';
  return operation(op, convert(a, type), convert(b, type));
}

/** A whole number that must be known at load, such as an array's size. */
export function knownInteger(lowering: Lowering, value: Value, what: string, least: number, most: number): number {
  const expr =
    value.kind === 'quotient' ? toType(lowering, value, 'i32') : value.kind === 'scalar' ? value.expr : undefined;
  if (expr && expr.op !== 'const') {
    const refusal = lowering.refuse(
      `${what} must be known when the kernel is loaded`,
      'Use a constant, or a specialized() parameter.',
    );
    refusal.wantsConstant = true;
    throw refusal;
  }
  typeOf(lowering, value);
  const number = Number(expr ? expr.value : (value as Known).value);
  if (Number.isInteger(number) && number >= least && number <= most) return number;
  throw lowering.refuse(
    `${what} must be an integer from ${least} to ${most}, got ${number}`,
    'Choose a value in that range.',
  );
}
