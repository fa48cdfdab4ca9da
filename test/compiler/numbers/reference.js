'use strict';
// The language's rules for numbers, written again without the compiler. An operand is a type and a value, and every
// integer is a bigint here.

const isFloat = (type) => type[0] === 'f';
const isLong = (type) => type === 'i64' || type === 'u64';
const bitsOf = (type) => Number(type.slice(1));
const wrap = (type, value) => BigInt[type[0] === 'i' ? 'asIntN' : 'asUintN'](bitsOf(type), value);

function limitsOf(type) {
  const least = type[0] === 'i' ? -(1n << BigInt(bitsOf(type) - 1)) : 0n;
  return [least, least + (1n << BigInt(bitsOf(type))) - 1n];
}

/** To nearest, ties to even, with `digits` significant bits and no step finer than `finest`. */
function roundBinary(value, digits, finest, greatest) {
  if (!Number.isFinite(value) || value === 0) return value;
  let step = finest;
  while (Math.abs(value) >= step * 2 ** digits) step *= 2;
  const [steps, whole] = [Math.abs(value) / step, Math.floor(Math.abs(value) / step)];
  const rounded = (steps - whole > 0.5 || (steps - whole === 0.5 && whole % 2 === 1) ? whole + 1 : whole) * step;
  return Math.sign(value) * (rounded > greatest ? Infinity : rounded);
}

/** A sticky last bit keeps a long integer from being rounded twice. */
function integerToSingle(value) {
  const size = value < 0n ? -value : value;
  const kept = size < 1n << 53n ? size : ((size >> 16n) | (size & 0xffffn ? 1n : 0n)) << 16n;
  return Math.fround(Number(value < 0n ? -kept : kept));
}

function cast(type, value) {
  if (type === 'f64') return Number(value);
  if (type === 'f16') return roundBinary(Number(value), 11, 2 ** -24, 65504);
  if (type === 'f32') return typeof value === 'bigint' ? integerToSingle(value) : Math.fround(value);
  if (typeof value === 'bigint') return wrap(type, value);
  const [least, greatest] = limitsOf(type);
  if (Number.isNaN(value)) return 0n;
  return value < least ? least : value > greatest ? greatest : BigInt(Math.trunc(value));
}

const widening = ['i32', 'u32', 'i64', 'u64', 'f32', 'f64'];
const meet = (first, second) => widening[Math.max(widening.indexOf(first), widening.indexOf(second))];

function arithmetic(operate) {
  return (a, b) => {
    const type = meet(a.type, b.type);
    return cast(type, operate(cast(type, a.value), cast(type, b.value)));
  };
}

/** On two integers it is JavaScript's own result, whatever their signedness. */
function exact(operate) {
  return (a, b) => (isFloat(meet(a.type, b.type)) ? arithmetic(operate)(a, b) : operate(a.value, b.value));
}

function bitwise(operate) {
  return (a, b) => {
    const type = isLong(a.type) ? meet(a.type, b.type) : 'i32';
    return cast(type, operate(cast(type, a.value), cast(type, b.value)));
  };
}

function shift(direction, shortType) {
  return (a, b) => {
    if (isLong(a.type))
      return wrap(a.type, a.value << (direction * (b.value > 99n ? 99n : b.value < -99n ? -99n : b.value)));
    return wrap(shortType, cast(shortType, a.value) << (direction * (cast(shortType, b.value) & 31n)));
  };
}

/** `adjust` says what to add to the truncated quotient, given the sign of what was cut off. */
function division(adjust) {
  return arithmetic((a, b) => (b === 0n ? 0n : a / b + (a % b === 0n ? 0n : adjust(a < 0n !== b < 0n))));
}

const comparison = (holds) => (a, b) => (holds(a.value, b.value) ? 1n : 0n);
const extreme = (name, prefers) =>
  exact((a, b) => (typeof a === 'bigint' ? (prefers(a, b) ? a : b) : Math[name](a, b)));
const any = () => true;
const shorts = (a) => !isLong(a);
const shortIntegers = (a, b) => !isLong(a) && !isFloat(meet(a, b));

/** Each has its source, in which A and B are the operands, its meaning, and the types that it is tried with. */
const binaryOperators = [
  ['A + B', arithmetic((a, b) => a + b), any],
  ['A - B', arithmetic((a, b) => a - b), any],
  ['A * B', arithmetic((a, b) => a * b), any],
  ['A % B', exact((a, b) => (b === 0n ? 0n : a % b)), any],
  ['A / B', division(() => 0n), isLong],
  ['Math.trunc(A / B)', division(() => 0n), shortIntegers],
  ['Math.floor(A / B)', division((negative) => (negative ? -1n : 0n)), shortIntegers],
  ['Math.ceil(A / B)', division((negative) => (negative ? 0n : 1n)), shortIntegers],
  ['(A / B) | 0', (a, b) => wrap('i32', division(() => 0n)(a, b)), shortIntegers],
  ['u8(A / B)', (a, b) => wrap('u8', division(() => 0n)(a, b)), shortIntegers],
  ['A & B', bitwise((a, b) => a & b), any],
  ['A | B', bitwise((a, b) => a | b), any],
  ['A ^ B', bitwise((a, b) => a ^ b), any],
  ['A << B', shift(1n, 'i32'), any],
  ['A >> B', shift(-1n, 'i32'), any],
  ['A >>> B', shift(-1n, 'u32'), shorts],
  ['Math.imul(A, B)', bitwise((a, b) => a * b), shorts],
  ['Math.min(A, B)', extreme('min', (a, b) => a < b), any],
  ['Math.max(A, B)', extreme('max', (a, b) => a > b), any],
];

const comparisons = [
  ['+(A < B)', comparison((a, b) => a < b), any],
  ['+(A <= B)', comparison((a, b) => a <= b), any],
  ['+(A > B)', comparison((a, b) => a > b), any],
  ['+(A >= B)', comparison((a, b) => a >= b), any],
  ['+(A == B)', comparison((a, b) => a <= b && a >= b), any],
  ['+(A != B)', comparison((a, b) => !(a <= b && a >= b)), any],
];

const digits = ({ type, value }) =>
  isLong(type)
    ? wrap('u64', value).toString(2).padStart(64, '0')
    : wrap('u32', cast('i32', value)).toString(2).padStart(32, '0');
const rounding = (name) => [`Math.${name}(A)`, (a) => (isFloat(a.type) ? Math[name](a.value) : a.value), shorts];
const reinterpret = (From, To) => (value) => new To(From.of(value).buffer)[0];
const elementTypes = ['i8', 'u8', 'i16', 'u16', 'i32', 'u32', 'i64', 'u64', 'f16', 'f32', 'f64'];

const unaryOperators = [
  ['-A', (a) => cast(a.type, -a.value), any],
  ['~A', (a) => (isLong(a.type) ? wrap(a.type, ~a.value) : ~cast('i32', a.value)), any],
  ['+!A', (a) => (a.value ? 0n : 1n), any],
  ['Math.abs(A)', (a) => (isFloat(a.type) ? Math.abs(a.value) : wrap(a.type, a.value < 0n ? -a.value : a.value)), any],
  ['Math.sign(A)', (a) => Math.sign(Number(a.value)), shorts],
  ['Math.fround(A)', (a) => cast('f32', a.value), shorts],
  ['A ** 2', (a) => cast(a.type, a.value * a.value), any],
  ...['floor', 'ceil', 'trunc', 'round'].map(rounding),
  ...['isNaN', 'isFinite', 'isInteger'].map((name) => [
    `+Number.${name}(A)`,
    (a) => +Number[name](Number(a.value)),
    shorts,
  ]),
  ['Math.clz32(A)', (a) => /^0*/.exec(digits(a))[0].length, shorts],
  ['Bits.leadingZeros(A)', (a) => /^0*/.exec(digits(a))[0].length, any],
  ['Bits.trailingZeros(A)', (a) => /0*$/.exec(digits(a))[0].length, any],
  ['Bits.popCount(A)', (a) => digits(a).split('1').length - 1, any],
  [
    'A === A ? Bits.fromF32(A) : 0',
    (a) => (Number.isNaN(a.value) ? 0 : reinterpret(Float32Array, Uint32Array)(a.value)),
    (a) => a === 'f32',
  ],
  [
    'Bits.toF32(A | 0x800000)',
    (a) => reinterpret(Uint32Array, Float32Array)(Number(a.value | 0x800000n)),
    (a) => a === 'u32',
  ],
  ['Bits.toF64(Bits.fromF64(A) ^ (1n << 63n))', (a) => -a.value, (a) => a === 'f64'],
];

const integers = [0n, 1n, -1n, 2n, 7n, -7n, 32n, 65n, 255n, -129n, 16777217n, 2n ** 31n - 1n, -(2n ** 31n)];
const longs = [2n ** 32n, 2n ** 53n + 1n, 2n ** 60n + 2n ** 36n + 1n, 2n ** 63n - 1n, -(2n ** 63n)];
const floats = [0, -0, 1, -1, 0.1, 0.5, -0.5, 0.49999997, 2.5, -2.5, 7, 300.75, 2049, 65520, 8388609, 2 ** 24];
const hugeFloats = [2 ** 31, -(2 ** 31), 2 ** 32, 2 ** 63, 2 ** 64, -1e19, Infinity, -Infinity, NaN];
const doubles = [0.49999999999999994, 2 ** 31 - 0.5, 2 ** 53, 2049.0000001, 1e300, 5e-324];

function edgesOf(type) {
  const values = isFloat(type)
    ? [...floats, ...hugeFloats, ...(type === 'f64' ? doubles : [])]
    : [...integers, ...(isLong(type) ? longs : [])];
  return values.map((value) => cast(type, value));
}

module.exports = { binaryOperators, cast, comparisons, edgesOf, elementTypes, isFloat, isLong, unaryOperators };
