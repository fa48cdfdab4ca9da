// IR expressions in JavaScript. Every operation is followed by what brings its result back into its type.
import type { Names } from '../ir/names';
import {
  type Address,
  type Expr,
  integerRange,
  isFloat,
  isLong,
  type Literal,
  type Load,
  type Operation,
  type Type,
} from '../ir/nodes';
import { apply, atom, type Code, conditional, infix, prefix, symbols } from './shared';

export function jsLiteral(value: Literal): string {
  return typeof value === 'bigint' ? `${value}n` : Object.is(value, -0) ? '-0' : String(value);
}

const zero = atom('0');

function narrow(type: Type, code: Code): Code {
  if (type === 'i32' || type === 'u32') return infix(code, type === 'i32' ? '|' : '>>>', zero);
  if (isLong(type)) return apply(type === 'i64' ? 'BigInt.asIntN' : 'BigInt.asUintN', atom('64'), code);
  return type === 'f32' ? apply('Math.fround', code) : code;
}

export interface JsTraits {
  warpSize: number;
  /** Whether a product may go into a sum without being rounded first. */
  fuses: boolean;
  /** The typed array for an address. */
  arrayOf: (address: Address) => string;
  /** The index for a load, which may report it on the way. */
  watch: (load: Load, index: Code) => Code;
}

export class JsExpressions {
  constructor(
    readonly names: Names,
    readonly traits: JsTraits,
  ) {}

  /** An index as a number. */
  index(expr: Expr): Code {
    return isLong(expr.type) ? apply('Number', this.of(expr)) : this.of(expr);
  }

  #convert(from: Type, to: Type, value: Code): Code {
    if (from === 'bool') return conditional(value, atom(isLong(to) ? '1n' : '1'), atom(isLong(to) ? '0n' : '0'));
    if (isFloat(from) && !isFloat(to)) {
      return apply(
        isLong(to) ? '$host.saturateLong' : '$host.saturate',
        value,
        ...integerRange(to).map((bound) => atom(isLong(to) ? `${bound}n` : `${bound}`)),
      );
    }
    if (!isLong(from)) return narrow(to, isLong(to) ? apply('BigInt', value) : value);
    if (isLong(to)) return narrow(to, value);
    if (to === 'f32') return apply('$host.longToFloat', value);
    return apply(
      'Number',
      to === 'i32' || to === 'u32'
        ? apply(to === 'i32' ? 'BigInt.asIntN' : 'BigInt.asUintN', atom('32'), value)
        : value,
    );
  }

  #operation({ op, type, args, exact }: Operation): Code {
    const mayFuse = this.traits.fuses && type === 'f32' && (op === 'add' || op === 'sub');
    // The product of two f32 is exact in a double, so this is a fused multiply-add, and spares two conversions.
    const fused = mayFuse ? args.findIndex((arg) => arg.op === 'mul') : -1;
    const codes = args.map((arg, index) =>
      index === fused ? infix(this.of(arg.args[0]), '*', this.of(arg.args[1])) : this.of(arg),
    );
    const [a, b, c] = codes;
    const long = isLong(args[0].type);
    switch (op) {
      case 'eq':
      case 'ne':
        return infix(a, op === 'eq' ? '===' : '!==', b);
      case 'within':
        return long ? infix(narrow('u64', a), '<', b) : infix(narrow('u32', a), '<', b);
      case 'not':
        return prefix('!', a);
      case 'neg':
      case 'invert':
        return narrow(type, prefix(op === 'neg' ? '-' : '~', a));
      case 'select':
        return conditional(a, b, c);
      case 'convert':
        return this.#convert(args[0].type, type, a);
      case 'bitcast':
        return apply(`$host.${isFloat(type) ? 'to' : 'from'}${(isFloat(type) ? type : args[0].type).toUpperCase()}`, a);
      case 'roundToHalf':
        return apply('$host.fromHalf', apply('$host.toHalf', a));
      case 'popCount':
      case 'leadingZeros':
        return long
          ? apply('BigInt', apply(`$host.${op}`, a))
          : apply(op === 'popCount' ? '$host.popCount' : 'Math.clz32', a);
      case 'abs':
      case 'min':
      case 'max':
        return narrow(op === 'abs' ? type : 'f64', apply(long ? `$host.${op}Long` : `Math.${op}`, ...codes));
      case 'shl':
      case 'shr':
        return narrow(
          type,
          infix(a, op === 'shr' && type === 'u32' ? '>>>' : symbols[op], long ? infix(b, '&', atom('63n')) : b),
        );
      default:
        if (long && (op === 'div' || op === 'rem')) return narrow(type, apply(`$host.${op}Long`, a, b));
        if (op === 'mul' && !exact && (type === 'i32' || type === 'u32'))
          return narrow(type === 'u32' ? type : 'f64', apply('Math.imul', a, b));
        return narrow(type, op in symbols ? infix(a, symbols[op as 'add'], b) : apply(`Math.${op}`, ...codes));
    }
  }

  of(expr: Expr): Code {
    switch (expr.op) {
      case 'const':
        return atom(jsLiteral(expr.value));
      case 'var':
        return atom(this.names.of(expr.variable));
      case 'builtin': {
        if (expr.name === 'warpSize') return atom(String(this.traits.warpSize));
        const value = atom(`$${expr.name}${'XYZ'[expr.axis]}`);
        return isLong(expr.type) ? apply('BigInt', value) : value;
      }
      case 'load': {
        const element = atom(`${this.traits.arrayOf(expr)}[${this.traits.watch(expr, this.index(expr.args[0])).text}]`);
        return expr.storage === 'f16' ? apply('$host.fromHalf', element) : element;
      }
      case 'call':
        return apply(this.names.of(expr.callee), ...expr.args.map((arg) => this.of(arg)));
      default:
        return this.#operation(expr);
    }
  }
}
