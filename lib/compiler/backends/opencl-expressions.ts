// IR expressions in OpenCL C. Whatever C leaves undefined, and JavaScript does not, goes through a small function.
import type { Names } from '../ir/names';
import {
  type Address,
  type Const,
  type Expr,
  integerRange,
  isFloat,
  isLong,
  type Literal,
  type Memory,
  type Operation,
  type Storage,
  type Type,
} from '../ir/nodes';
import type { MathMode } from '../options';
import { apply, atom, type Code, conditional, infix, prefix, shortestFloat, symbols } from './shared';

export const cTypes: Record<Type | Storage, string> = {
  bool: 'bool',
  i8: 'char',
  u8: 'uchar',
  i16: 'short',
  u16: 'ushort',
  i32: 'int',
  u32: 'uint',
  i64: 'long',
  u64: 'ulong',
  size: 'long',
  f16: 'ushort',
  f32: 'float',
  f64: 'double',
};

const workItemFunctions = {
  globalIndex: 'get_global_id',
  globalSize: 'get_global_size',
  groupIndex: 'get_group_id',
  groupCount: 'get_num_groups',
  localIndex: 'get_local_id',
  localSize: 'get_local_size',
};

export function cLiteral(type: Type, value: Literal): string {
  if (type === 'bool') return String(value);
  if (isFloat(type)) {
    const number = value as number;
    if (!Number.isFinite(number))
      return `${number < 0 ? '-' : ''}${type === 'f64' ? '(double)' : ''}${Number.isNaN(number) ? 'NAN' : 'INFINITY'}`;
    const digits = Object.is(number, -0) ? '-0' : String(type === 'f32' ? shortestFloat(number) : number);
    return `${digits}${/[.e]/.test(digits) ? '' : '.0'}${type === 'f32' ? 'f' : ''}`;
  }
  const suffix = ({ u32: 'u', i64: 'L', u64: 'UL', size: 'L' } as Partial<Record<Type, string>>)[type] ?? '';
  // The least value's magnitude is not of its own type.
  return value !== 0 && value !== 0n && BigInt(value) === integerRange(type)[0]
    ? `(${BigInt(value) + 1n}${suffix} - 1)`
    : `${String(value)}${suffix}`;
}

function castTo(type: string, value: Code): Code {
  return prefix(`(${type})`, value);
}

function unsignedOf(type: Type): 'u32' | 'u64' {
  return type === 'i32' || type === 'u32' ? 'u32' : 'u64';
}

/** The bodies of the small functions, whose parameters are `a` and `b`. */
const supportBodies: Partial<Record<string, (type: Type, from: Type) => string>> = {
  div: (type) =>
    type.startsWith('u')
      ? 'b == 0 ? 0 : a / b'
      : `b == 0 ? 0 : b == -1 ? (${cTypes[type]})(0 - (${cTypes[unsignedOf(type)]})a) : a / b`,
  rem: (type) => (type.startsWith('u') ? 'b == 0 ? 0 : a % b' : 'b == 0 || b == -1 ? 0 : a % b'),
  // PoCL's own abs takes it that the least value never comes, and Oclgrind cannot run what a ternary becomes.
  abs: (type) => `max(a, (${cTypes[type]})(0 - (${cTypes[unsignedOf(type)]})a))`,
  min: () => 'b != b || b < a || (b == a && signbit(b)) ? b : a',
  max: () => 'b != b || b > a || (b == a && signbit(a)) ? b : a',
  round: (type) => `copysign(a - floor(a) >= ${cLiteral(type, 0.5)} ? floor(a) + 1 : floor(a), a)`,
  pow: () => 'b != b || (fabs(a) == 1 && isinf(b)) ? NAN : pow(a, b)',
  convert: (type, from) => {
    const [least, greatest] = integerRange(type);
    const [low, high] = [least, greatest + 1n].map((bound) => cLiteral(from, Number(bound)));
    return `a >= ${high} ? ${cLiteral(type, greatest)} : a <= ${low} ? ${cLiteral(type, least)} : a == a ? (${cTypes[type]})a : 0`;
  },
};

export class CExpressions {
  /** The small functions that have been used, by name. */
  readonly support = new Map<string, string>();

  constructor(
    readonly names: Names,
    readonly nameOfMemory: (memory: Memory) => string,
    readonly traits: {
      /** In a vectorised kernel, the index is no longer the work-item's id. */
      indexByName: boolean;
      warpSize: number;
      math: MathMode;
      scratch: Memory;
      nameOfHelper: (helper: { name: string }) => string;
    },
  ) {}

  /** A pointer to the memory, for numbers of the storage. */
  pointer({ memory, storage }: Address, qualifier = ''): Code {
    const name = atom(this.nameOfMemory(memory));
    if (memory.storage === storage && storage !== 'f16' && !qualifier) return name;
    const space = { global: '__global ', shared: '__local ', constant: '__constant ', private: '' }[memory.space];
    // Scratch holds other types at other times, and compilers assume that different types never share memory.
    const volatile = memory === this.traits.scratch ? 'volatile ' : qualifier;
    return castTo(`${volatile}${space}${storage === 'f16' ? 'half' : cTypes[storage]}*`, name);
  }

  element(address: Address, index: Expr, qualifier = ''): string {
    const pointer = this.pointer(address, qualifier);
    return `${pointer.text.startsWith('(') ? `(${pointer.text})` : pointer.text}[${this.of(index).text}]`;
  }

  #support({ op, type, args }: Operation): Code {
    const from = args[0].type;
    const name = op === 'convert' ? `clkit_${cTypes[from]}_to_${cTypes[type]}` : `clkit_${op}_${cTypes[from]}`;
    const parameters = args.map((_, index) => `${cTypes[from]} ${'ab'[index]}`).join(', ');
    const body =
      op === 'roundToHalf'
        ? 'ushort bits; vstore_half(a, 0, (half*)&bits); return vload_half(0, (half*)&bits);'
        : `return ${supportBodies[op]?.(type, from)};`;
    this.support.set(name, `static ${cTypes[type]} ${name}(${parameters}) { ${body} }`);
    return apply(name, ...args.map((arg) => this.of(arg)));
  }

  #wraps(expr: Expr): boolean {
    return /^(add|sub|mul|neg|shl)$/.test(expr.op) && expr.type.startsWith('i') && !(expr as Operation).exact;
  }

  /** Signed overflow is undefined in C, so arithmetic that may wrap is done unsigned. */
  #unsigned(expr: Expr): Code {
    const type = unsignedOf(expr.type);
    if (expr.op === 'const' && Number(expr.value) >= 0) return atom(cLiteral(type, expr.value));
    if (!this.#wraps(expr)) return castTo(cTypes[type], this.of(expr));
    const [a, b] = expr.args.map((arg) => this.#unsigned(arg));
    return expr.op === 'neg' ? prefix('-', a) : infix(a, symbols[expr.op as 'add'], b);
  }

  #operation(expr: Operation): Code {
    const { op, type, args } = expr;
    if (this.#wraps(expr)) return castTo(cTypes[type], this.#unsigned(expr));
    if (op === 'within') return infix(this.#unsigned(args[0]), '<', this.#unsigned(args[1]));
    const [relaxed, float] = [this.traits.math.startsWith('fast'), isFloat(type)];
    const divisor = args.at(1) as Partial<Const> | undefined;
    const safeDivision = expr.exact === true || (divisor?.op === 'const' && Number(divisor.value) > 0);
    const needsSupport =
      op === 'roundToHalf' ||
      op === 'round' ||
      (op === 'abs' && !float) ||
      (float && !relaxed && /^(min|max|pow)$/.test(op)) ||
      (!float && (op === 'div' || op === 'rem') && !safeDivision) ||
      (op === 'convert' && !float && isFloat(args[0].type));
    if (needsSupport) return this.#support(expr);

    const codes = args.map((arg) => this.of(arg));
    const [a, b, c] = codes;
    switch (op) {
      case 'eq':
      case 'ne':
        return infix(a, op === 'eq' ? '==' : '!=', b);
      case 'neg':
      case 'not':
      case 'invert':
        return prefix({ neg: '-', not: '!', invert: '~' }[op], a);
      case 'select':
        return conditional(a, b, c);
      case 'convert':
        return cTypes[type] === cTypes[args[0].type] ? a : castTo(cTypes[type], a);
      case 'bitcast':
        return apply(`as_${cTypes[type]}`, a);
      case 'abs':
        return apply('fabs', a);
      case 'min':
      case 'max':
        return apply(float ? `f${op}` : op, a, b);
      case 'popCount':
      case 'leadingZeros':
        return apply(op === 'popCount' ? 'popcount' : 'clz', a);
      default:
        if (op === 'rem' && float) return apply('fmod', a, b);
        return op in symbols ? infix(a, symbols[op as 'add'], b) : apply(op, ...codes);
    }
  }

  of(expr: Expr): Code {
    switch (expr.op) {
      case 'const':
        return atom(cLiteral(expr.type, expr.value));
      case 'var':
        return atom(this.names.of(expr.variable));
      case 'builtin':
        if (expr.name === 'globalIndex' && this.traits.indexByName)
          return castTo(cTypes[expr.type], atom(`clkit_${'xyz'[expr.axis]}`));
        if (expr.name === 'warpSize') return atom(String(this.traits.warpSize));
        return castTo(cTypes[expr.type], atom(`${workItemFunctions[expr.name]}(${expr.axis})`));
      case 'load': {
        if (expr.storage === 'f16') return apply('vload_half', this.of(expr.args[0]), this.pointer(expr));
        const element = atom(this.element(expr, expr.args[0]));
        return expr.storage === expr.type || isLong(expr.storage) ? element : castTo('int', element);
      }
      case 'call':
        return apply(this.traits.nameOfHelper(expr.callee), ...expr.args.map((arg) => this.of(arg)));
      default:
        return this.#operation(expr);
    }
  }
}
