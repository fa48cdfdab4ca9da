import { Bits } from '../../../language';
import { f32 } from '../../../types';
import { constant, convert, operation, typed, withConstant } from '../../ir/build';
import { type Expr, isFloat, isLong, isSigned, type MathFunction, mathFunctions, type Type } from '../../ir/nodes';
import type { Lowering } from '../lowering';
import { extremeOf, mixedExtreme } from '../mixed-signs';
import { cast, commonType, knownInteger, mixedBigint, roundQuotient, toType, truthOf, typeOf } from '../numbers';
import { fromExpr, power, unary } from '../operators';
import { isKnown, type Known, known, scalar, type Value } from '../values';
import { type Intrinsic, type Intrinsics, requireArguments } from './intrinsic';

type Lower = (lowering: Lowering, args: Value[]) => Expr | Value;

/** Of known arguments the result is known too. */
function folding(host: (...values: never[]) => unknown, count: number | undefined, lower: Lower): [unknown, Intrinsic] {
  return [
    host,
    (lowering, args) => {
      if (count !== undefined) requireArguments(lowering, host.name, args, count);
      if (args.every((arg) => isKnown(arg, 'number') || isKnown(arg, 'boolean')))
        return known(host(...args.map((arg) => (arg as Known).value as never)));
      const result = lower(lowering, args);
      return 'kind' in result ? result : fromExpr(result);
    },
  ];
}

function floats(lowering: Lowering, args: Value[]): Expr[] {
  const type = commonType(lowering, args, 'fraction');
  return args.map((arg) => toType(lowering, arg, type));
}

/** The operands in their common type. */
function numbers(lowering: Lowering, args: Value[]): Expr[] {
  const type = commonType(lowering, args);
  return args.map((arg) => toType(lowering, arg, type));
}

function mathFunction(name: MathFunction): Lower {
  return (lowering, args) => {
    const [first] = args;
    if (name === 'pow') return power(lowering, first, args[1]);
    if (name === 'hypot')
      return floats(lowering, args)
        .map((arg) => operation('abs', arg))
        .reduce((total, arg) => operation('hypot', total, arg));
    if (first.kind === 'quotient' && (name === 'floor' || name === 'ceil')) return roundQuotient(lowering, first, name);
    if (first.kind === 'quotient' && name === 'trunc') return toType(lowering, first, first.dividend.type);
    const isWhole = /floor|ceil|trunc|round/.test(name) && !isFloat(commonType(lowering, args));
    return isWhole ? numbers(lowering, args)[0] : operation(name, ...floats(lowering, args));
  };
}

export function extreme(lowering: Lowering, op: 'min' | 'max', args: Value[]): Expr {
  return mixedExtreme(lowering, op, args) ?? extremeOf(lowering, op, numbers(lowering, args));
}

export function absolute(lowering: Lowering, value: Value): Expr {
  const [expr] = numbers(lowering, [value]);
  return isFloat(expr.type) || isSigned(expr.type) ? operation('abs', expr) : expr;
}

function sign(lowering: Lowering, args: Value[]): Expr {
  const value = lowering.pin(numbers(lowering, args)[0]);
  const negative =
    isFloat(value.type) || isSigned(value.type)
      ? operation('select', withConstant('lt', value, 0), constant(value.type, -1), value)
      : value;
  return operation('select', withConstant('gt', value, 0), constant(value.type, 1), negative);
}

/** As a bit operator takes its operand. */
function bits32(lowering: Lowering, value: Value): Expr {
  if (isLong(commonType(lowering, [value]))) throw mixedBigint(lowering);
  return isKnown(value, 'number') ? constant('i32', value.value | 0) : toType(lowering, value, 'i32');
}

function count(op: 'popCount' | 'leadingZeros', prepare = (bits: Expr): Expr => bits): Lower {
  return (lowering, [value]) => {
    const type = isLong(commonType(lowering, [value])) ? 'u64' : 'u32';
    return convert(
      operation(
        op,
        prepare(lowering.pin(convert(type === 'u64' ? toType(lowering, value, type) : bits32(lowering, value), type))),
      ),
      'i32',
    );
  };
}

function bitCast(host: unknown, from: Type, to: Type): [unknown, Intrinsic] {
  return [
    host,
    (lowering, args) => {
      requireArguments(lowering, 'A bit cast', args, 1);
      return scalar(typed('bitcast', to, toType(lowering, args[0], from)));
    },
  ];
}

function classify(test: (value: Expr) => Expr, forIntegers: boolean): Lower {
  return (lowering, args) =>
    isFloat(commonType(lowering, args)) ? test(lowering.pin(numbers(lowering, args)[0])) : known(forIntegers);
}

const isFinite = (value: Expr): Expr => withConstant('lt', operation('abs', value), Infinity);
const isNotANumber = (value: Expr): Expr => operation('ne', value, value);

function isInteger(lowering: Lowering, args: Value[]): Expr | Value {
  const [value] = args;
  if (value.kind === 'quotient') {
    const divides = withConstant('eq', operation('rem', value.dividend, value.divisor), 0);
    return operation('both', withConstant('ne', value.divisor, 0), divides);
  }
  const isWhole = (float: Expr): Expr =>
    operation('both', isFinite(float), operation('eq', operation('trunc', float), float));
  return classify(isWhole, /^[iu]32$/.test(typeOf(lowering, value)))(lowering, args);
}

/** `BigInt.asIntN` and `BigInt.asUintN`, with which a helper wraps on the host as it does in a kernel. */
function truncation(host: (bits: number, value: bigint) => bigint, type: Type): [unknown, Intrinsic] {
  return [
    host,
    (lowering, args) => {
      requireArguments(lowering, `BigInt.${host.name}`, args, 2);
      const spare = 64 - knownInteger(lowering, args[0], 'The number of bits', 1, 64);
      if (!isLong(typeOf(lowering, args[1]))) throw mixedBigint(lowering);
      const value = toType(lowering, args[1], type);
      return scalar(spare === 0 ? value : withConstant('shr', withConstant('shl', value, spare), spare));
    },
  ];
}

function toNumber(lowering: Lowering, [value]: Value[]): Expr | Value {
  return isLong(commonType(lowering, [value]))
    ? toType(lowering, value, lowering.kernel.float)
    : unary(lowering, '+', value);
}

/* eslint-disable @typescript-eslint/unbound-method -- they are only compared, or called without needing `this` */
export const mathIntrinsics: Intrinsics = [
  ...mathFunctions.map((name) =>
    folding(Math[name], name === 'hypot' ? undefined : Math[name].length, mathFunction(name)),
  ),
  folding(Math.min, undefined, (lowering, args) => extreme(lowering, 'min', args)),
  folding(Math.max, undefined, (lowering, args) => extreme(lowering, 'max', args)),
  folding(Math.abs, 1, (lowering, [value]) => absolute(lowering, value)),
  folding(Math.sign, 1, sign),
  folding(Math.fround, 1, (lowering, [value]) => cast(lowering, value, f32)),
  folding(Math.imul, 2, (lowering, args) => operation('mul', ...args.map((arg) => bits32(lowering, arg)))),
  folding(Math.clz32, 1, count('leadingZeros')),
  folding(Bits.leadingZeros, 1, count('leadingZeros')),
  folding(Bits.popCount, 1, count('popCount')),
  folding(
    Bits.trailingZeros,
    1,
    count('popCount', (bits) => operation('and', operation('invert', bits), withConstant('sub', bits, 1))),
  ),
  bitCast(Bits.fromF32, 'f32', 'u32'),
  bitCast(Bits.toF32, 'u32', 'f32'),
  bitCast(Bits.fromF64, 'f64', 'u64'),
  bitCast(Bits.toF64, 'u64', 'f64'),
  ...[Number.isNaN, globalThis.isNaN].map((host) => folding(host, 1, classify(isNotANumber, false))),
  ...[Number.isFinite, globalThis.isFinite].map((host) => folding(host, 1, classify(isFinite, true))),
  folding(Number.isInteger, 1, isInteger),
  truncation(BigInt.asIntN, 'i64'),
  truncation(BigInt.asUintN, 'u64'),
  folding(Number, 1, toNumber),
  folding(Boolean, 1, (lowering, [value]) => truthOf(lowering, value)),
  [
    BigInt,
    (lowering, args) => {
      requireArguments(lowering, 'BigInt', args, 1);
      const type = commonType(lowering, args);
      return scalar(toType(lowering, args[0], isLong(type) ? type : 'i64'));
    },
  ],
  [
    Math.random,
    (lowering) => {
      throw lowering.refuse('Kernels have no Math.random', 'Hash the index with a seed that you pass as an argument.');
    },
  ],
];
/* eslint-enable @typescript-eslint/unbound-method */
