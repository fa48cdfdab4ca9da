// Makes expressions, folding constants as it goes. Sizes and branches depend on that, so it is not an optimisation.
import type { Site } from '../source/function-source';
import {
  type Address,
  type BuiltinName,
  type Comparison,
  type Const,
  type Expr,
  integerRange,
  isFloat,
  isLong,
  isSigned,
  type Literal,
  type Operator,
  type Type,
  type Variable,
  widened,
} from './nodes';

function wrap(value: bigint, type: Type): Literal {
  const bits = isLong(type) || type === 'size' ? 64 : 32;
  const wrapped = isSigned(type) ? BigInt.asIntN(bits, value) : BigInt.asUintN(bits, value);
  return isLong(type) ? wrapped : Number(wrapped);
}

/** An integer type takes a whole value, and wraps it. */
export function constant(type: Type, value: Literal): Const {
  let exact: Literal;
  if (type === 'bool') exact = Boolean(value);
  else if (isFloat(type)) exact = type === 'f32' ? Math.fround(Number(value)) : Number(value);
  else exact = wrap(BigInt(value), type);
  return { op: 'const', type, value: exact, args: [], depth: 0 };
}

export const yes = constant('bool', true);
export const no = constant('bool', false);

export function read(variable: Variable): Expr {
  return { op: 'var', type: variable.type, variable, args: [], depth: 0 };
}

export function builtin(name: BuiltinName, axis: number, type: Type = 'i32'): Expr {
  return { op: 'builtin', type, name, axis, args: [], depth: 0 };
}

export function load({ memory, storage }: Address, index: Expr, site: Site): Expr {
  return { op: 'load', type: widened(storage), memory, storage, site, args: [index], depth: index.depth + 1 };
}

export function depthOf(args: readonly Expr[]): number {
  return args.reduce((deepest, { depth }) => Math.max(deepest, depth), 0) + 1;
}

export function isConstant(expr: Expr, value: number | boolean): boolean {
  return expr.op === 'const' && Number(expr.value) === Number(value);
}

export const comparisons: Record<Comparison, (a: Literal, b: Literal) => boolean> = {
  lt: (a, b) => a < b,
  le: (a, b) => a <= b,
  gt: (a, b) => a > b,
  ge: (a, b) => a >= b,
  // These hold between a number and a bigint too, and never for NaN.
  eq: (a, b) => a <= b && a >= b,
  ne: (a, b) => !(a <= b && a >= b),
};

const integerFolds: Partial<Record<Operator, (a: bigint, b: bigint, countMask: bigint) => bigint>> = {
  add: (a, b) => a + b,
  sub: (a, b) => a - b,
  mul: (a, b) => a * b,
  div: (a, b) => (b === 0n ? 0n : a / b),
  rem: (a, b) => (b === 0n ? 0n : a % b),
  neg: (a) => -a,
  abs: (a) => (a < 0n ? -a : a),
  min: (a, b) => (a < b ? a : b),
  max: (a, b) => (a > b ? a : b),
  and: (a, b) => a & b,
  or: (a, b) => a | b,
  xor: (a, b) => a ^ b,
  invert: (a) => ~a,
  shl: (a, b, countMask) => a << (b & countMask),
  shr: (a, b, countMask) => a >> (b & countMask),
};

/** Truncates, gives 0 for NaN, and stops at the ends of the type. */
export function saturate(value: number, storage: string): bigint {
  const [least, greatest] = integerRange(storage);
  if (Number.isNaN(value)) return 0n;
  return value <= least ? least : value >= greatest ? greatest : BigInt(Math.trunc(value));
}

function fold(op: Operator, type: Type, args: readonly Const[]): Literal | undefined {
  const [a, b = a] = args.map(({ value }) => value);
  if (op in comparisons) return comparisons[op as Comparison](a, b);
  if (op === 'within') return Number(a) >= 0 && a < b;
  if (op === 'convert') {
    // Through a double, a long would be rounded twice on its way to f32.
    if (isFloat(type))
      return type === 'f32' && typeof a === 'bigint' && !Number.isSafeInteger(Number(a)) ? undefined : a;
    return isFloat(args[0].type) ? saturate(a as number, type) : a;
  }
  if (op === 'neg' && isFloat(type)) return -(a as number);
  return isFloat(args[0].type) ? undefined : integerFolds[op]?.(BigInt(a), BigInt(b), isLong(type) ? 63n : 31n);
}

/** Cases that a constant operand decides. */
function shortcut(op: Operator, type: Type, [a, b, c]: readonly Expr[]): Expr | undefined {
  switch (op) {
    case 'select':
      return a.op === 'const' ? (a.value ? b : c) : undefined;
    case 'not':
      return a.op === 'const' ? constant('bool', !a.value) : a.op === 'not' ? a.args[0] : undefined;
    case 'both':
    case 'either': {
      const decisive = op === 'either';
      if (a.op === 'const') return a.value === decisive ? a : b;
      return b.op === 'const' ? (b.value === decisive ? b : a) : undefined;
    }
    case 'convert':
    case 'bitcast':
      return a.type === type ? a : undefined;
    case 'add':
    case 'or':
    case 'mul': {
      const neutral = op === 'mul' ? 1 : 0;
      if (isFloat(type)) return undefined;
      return isConstant(b, neutral) ? a : isConstant(a, neutral) ? b : undefined;
    }
    case 'sub':
    case 'shr':
      return !isFloat(type) && isConstant(b, 0) ? a : undefined;
    default:
      return undefined;
  }
}

export function typed(op: Operator, type: Type, ...args: Expr[]): Expr {
  const short = shortcut(op, type, args);
  if (short) return short;
  const value = args.every((arg) => arg.op === 'const') ? fold(op, type, args) : undefined;
  return value === undefined ? { op, type, args, depth: depthOf(args) } : constant(type, value);
}

/** An operation whose type follows from its operands. */
export function operation(op: Operator, ...args: Expr[]): Expr {
  return typed(op, op in comparisons || op === 'within' ? 'bool' : args[args.length - 1].type, ...args);
}

export function convert(value: Expr, type: Type): Expr {
  return typed('convert', type, value);
}

/** An operation with a constant of the first operand's type. */
export function withConstant(op: Operator, value: Expr, literal: Literal): Expr {
  return operation(op, value, constant(value.type, literal));
}
