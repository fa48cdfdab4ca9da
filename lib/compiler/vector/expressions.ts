// IR expressions as vector OpenCL C. What is uniform stays scalar, and what steps evenly is kept as its first lane.
import { type CExpressions, cLiteral, cTypes } from '../backends/opencl-expressions';
import { symbols, type Writer } from '../backends/shared';
import { comparisons } from '../ir/build';
import {
  type Address,
  type Expr,
  integerRange,
  isFloat,
  isLong,
  isSigned,
  type Load,
  type Operation,
  type Type,
} from '../ir/nodes';
import { eachExpr, mapExpr } from '../ir/walk';
import { type Access, classify } from './access';
import type { Lanes } from './lanes';
import type { VectorSupport } from './support';

/** The lanes for which something is computed. */
export interface Mask {
  readonly name: string;
  /** Whether every lane is known to be active. */
  readonly full: boolean;
  /** Whether none may be, as in a branch of a select. */
  readonly mayBeEmpty?: boolean;
}

function hasLoads(expr: Expr): boolean {
  let found = false;
  eachExpr([expr], ({ op }) => (found ||= op === 'load'));
  return found;
}

export class VectorExpressions {
  /** How many loops are around what is being written. */
  loopDepth = 0;

  constructor(
    readonly writer: Writer,
    readonly scalars: CExpressions,
    readonly lanes: Lanes,
    readonly support: VectorSupport,
  ) {}

  /** Gives a value a name, unless it has one, so that it can be used twice. */
  keep(type: string, text: string, hint = 'lanes'): string {
    if (/^\w+$/.test(text)) return text;
    const name = this.scalars.names.of({ name: hint });
    this.writer.line(`const ${type} ${name} = ${text};`);
    return name;
  }

  /** The first lane of a value that steps evenly. That lane may be idle, so nothing is assumed not to wrap. */
  first(expr: Expr, mask: Mask): string {
    const wrapping =
      this.lanes.strideOf(expr) === 0
        ? expr
        : mapExpr(expr, (part) =>
            (part as Operation).exact && /add|sub|mul/.test(part.op) ? { ...part, exact: false } : part,
          );
    const { text } = this.scalars.of(wrapping);
    return mask.mayBeEmpty && hasLoads(expr) ? `(CLKIT_ANY(${mask.name}) ? ${text} : 0)` : text;
  }

  #splat(type: Type, scalar: string): string {
    return type === 'bool'
      ? `(${this.support.typeOf(type)})(-(int)(${scalar}))`
      : `(${this.support.typeOf(type)})((${cTypes[type]})(${scalar}))`;
  }

  #constant(type: Type, value: number | bigint): string {
    return `(${this.support.typeOf(type)})(${cLiteral(type, value)})`;
  }

  #convert(text: string, from: string, to: string): string {
    return from === to ? text : `CLKIT_CONVERT(${text}, ${to})`;
  }

  /** Signed overflow is undefined in C, so integers are combined unsigned. */
  #wrapping(type: Type, combine: (...operands: string[]) => string, operands: string[]): string {
    if (!isSigned(type)) return `(${combine(...operands)})`;
    const vector = this.support.typeOf(type);
    return `as_${vector}(${combine(...operands.map((operand) => `as_u${vector}(${operand})`))})`;
  }

  /** A comparison of 64-bit numbers gives 64-bit lanes. */
  #mask(comparison: string, type: Type): string {
    return isLong(type) || type === 'f64' || type === 'size'
      ? `CLKIT_CONVERT(${comparison}, ${this.support.typeOf('bool')})`
      : `(${comparison})`;
  }

  of(expr: Expr, mask: Mask): string {
    const stride = this.lanes.strideOf(expr);
    if (stride === 0) return this.#splat(expr.type, this.first(expr, mask));
    if (stride !== 'varying')
      return this.#wrapping(expr.type, (a, b) => `${a} + ${b}`, [
        this.#splat(expr.type, this.first(expr, mask)),
        this.support.steps(expr.type, stride),
      ]);
    if (expr.op === 'var') return this.scalars.names.of(expr.variable);
    if (expr.op === 'load') return this.#load(expr, mask);
    return /^(select|both|either)$/.test(expr.op)
      ? this.#choice(expr as Operation, mask)
      : this.#operation(expr as Operation, mask);
  }

  /** Both branches are computed, but each loads only for the lanes that take it. */
  #choice({ op, type, args: [test, first, second] }: Operation, mask: Mask): string {
    const maskType = this.support.typeOf('bool');
    const condition = this.keep(maskType, this.of(test, mask), 'condition');
    const branch = (expr: Expr, taken: boolean): string => {
      if (!hasLoads(expr)) return this.of(expr, mask);
      const name = this.keep(maskType, `${mask.name} & ${taken ? '' : '~'}${condition}`, 'mask');
      return this.of(expr, { name, full: false, mayBeEmpty: true });
    };
    if (op === 'select') return this.support.select(type, condition, branch(first, true), branch(second, false));
    return `(${condition} ${op === 'both' ? '&' : '|'} ${branch(first, op === 'both')})`;
  }

  #conversion(from: Type, to: Type, value: string): string {
    const [source, target] = [from, to].map((type) => this.support.typeOf(type));
    if (from === 'bool')
      return this.support.select(
        to,
        value,
        this.#constant(to, isLong(to) ? 1n : 1),
        this.#constant(to, isLong(to) ? 0n : 0),
      );
    if (!isFloat(from) || isFloat(to)) return this.#convert(value, source, target);
    const [least, greatest] = integerRange(to);
    const [float, low, high] = [
      this.keep(source, value),
      this.#constant(from, Number(least)),
      this.#constant(from, Number(greatest + 1n)),
    ];
    const inside = this.#convert(
      this.support.pick(from, `(${float} > ${low}) & (${float} < ${high})`, float, this.#constant(from, 0)),
      source,
      target,
    );
    const floored = this.support.select(to, this.#mask(`${float} <= ${low}`, from), this.#constant(to, least), inside);
    return this.support.select(to, this.#mask(`${float} >= ${high}`, from), this.#constant(to, greatest), floored);
  }

  #division({ op, type, args }: Operation, a: string, b: string): string {
    const symbol = symbols[op as 'div'];
    if (args[1].op === 'const' && Number(args[1].value) > 0) return `(${a} ${symbol} ${b})`;
    const vector = this.support.typeOf(type);
    const [dividend, divisor, zero, one] = [
      this.keep(vector, a),
      this.keep(vector, b),
      this.#constant(type, 0),
      this.#constant(type, 1),
    ];
    // An idle lane may hold any divisor, and one that traps would trap for all.
    const turns = isSigned(type) ? `(${divisor} == ${this.#constant(type, -1)})` : undefined;
    const { support } = this;
    const result = `(${dividend} ${symbol} ${support.pick(type, `(${divisor} == ${zero})${turns ? ` | ${turns}` : ''}`, one, divisor)})`;
    if (op === 'rem') return result;
    const negated = this.#wrapping(type, (value) => `-${value}`, [dividend]);
    return support.pick(
      type,
      `${divisor} == ${zero}`,
      zero,
      turns ? support.pick(type, turns, negated, result) : result,
    );
  }

  /** PoCL's abs is undefined for the least value. */
  #magnitude(type: Type, value: string): string {
    const negated = this.#wrapping(type, (operand) => `-${operand}`, [value]);
    return this.support.pick(type, `${value} < ${this.#constant(type, 0)}`, negated, value);
  }

  /** As in JavaScript, NaN wins and -0 is less than 0. */
  #extreme(op: 'min' | 'max', type: Type, a: string, b: string): string {
    const beats = `${b} ${op === 'min' ? '<' : '>'} ${a}`;
    if (!isFloat(type) || this.scalars.traits.math.startsWith('fast')) return this.support.pick(type, beats, b, a);
    const bits = `as_${this.support.typeOf(type === 'f32' ? 'i32' : 'i64')}(${op === 'min' ? b : a})`;
    return this.support.pick(type, `(${b} != ${b}) | (${beats}) | ((${b} == ${a}) & (${bits} < 0))`, b, a);
  }

  #operation(expr: Operation, mask: Mask): string {
    const { op, type, args } = expr;
    const from = args[0].type;
    const vector = this.support.typeOf(from);
    const operands = args.map((arg) => this.of(arg, mask));
    const [a, b] = operands;
    const kept = (): string[] => operands.map((operand) => this.keep(vector, operand));
    const float = isFloat(from);
    if (op in comparisons)
      return this.#mask(`${a} ${op === 'eq' ? '==' : op === 'ne' ? '!=' : symbols[op as 'lt']} ${b}`, from);
    switch (op) {
      case 'within':
        return this.#mask(`as_u${vector}(${a}) < as_u${vector}(${b})`, from);
      case 'not':
      case 'invert':
        return `(~${a})`;
      case 'convert':
        return this.#conversion(from, type, a);
      case 'bitcast':
        return `as_${this.support.typeOf(type)}(${a})`;
      case 'neg':
        return this.#wrapping(type, (value) => `-${value}`, operands);
      case 'add':
      case 'sub':
      case 'mul':
      case 'shl':
        return this.#wrapping(type, (first, second) => `${first} ${symbols[op]} ${second}`, operands);
      case 'div':
      case 'rem':
        return !float
          ? this.#division(expr, a, b)
          : op === 'div'
            ? `(${a} / ${b})`
            : `${this.support.binaryFunction('fmod', type)}(${a}, ${b})`;
      case 'abs':
        return float ? `fabs(${a})` : isSigned(type) ? this.#magnitude(type, this.keep(vector, a)) : a;
      case 'min':
      case 'max':
        return this.#extreme(op, type, ...(kept() as [string, string]));
      case 'round': {
        const [value] = kept();
        const floor = this.keep(vector, `floor(${value})`);
        return `copysign(${this.support.pick(type, `${value} - ${floor} >= ${this.#constant(type, 0.5)}`, `${floor} + ${this.#constant(type, 1)}`, floor)}, ${value})`;
      }
      case 'pow': {
        const [base, exponent] = kept();
        const power = `${this.support.binaryFunction('pow', type)}(${base}, ${exponent})`;
        const undefinedHere = `(${exponent} != ${exponent}) | ((fabs(${base}) == ${this.#constant(type, 1)}) & (fabs(${exponent}) == ${this.#constant(type, Infinity)}))`;
        return this.scalars.traits.math.startsWith('fast')
          ? power
          : this.support.pick(type, undefinedHere, this.#constant(type, NaN), power);
      }
      case 'popCount':
      case 'leadingZeros':
        return `${op === 'popCount' ? 'popcount' : 'clz'}(${a})`;
      default:
        return op in symbols
          ? `(${a} ${symbols[op as 'and']} ${b})`
          : `${this.support.mathFunction(op, type)}(${operands.join(', ')})`;
    }
  }

  /** Where an access starts, and for one that is not consecutive, its lanes' indices from there. */
  #locate(address: Address, { pattern, base, index }: Access, mask: Mask): { at: string; indices: string } {
    const pointer = `(${this.scalars.pointer(address).text})`;
    if (pattern === 'consecutive') {
      const first = this.first(index, mask);
      // The work-items that follow will want what lies ahead, and a prefetch cannot fault.
      if (mask.full && this.loopDepth === 0) this.writer.line(`CLKIT_FETCH_AHEAD(${pointer} + (${first}));`);
      // In an idle first lane, an unsigned index may have wrapped below zero.
      return { at: `${pointer} + (${index.type === 'u32' && !mask.full ? `(int)(${first})` : first})`, indices: '' };
    }
    const indices = this.keep(this.support.typeOf(index.type), this.of(index, mask), 'indices');
    return {
      at: base.op === 'const' && base.value === 0 ? pointer : `${pointer} + (${this.first(base, mask)})`,
      indices,
    };
  }

  #allConsecutive(indices: string, type: Type, mask: Mask): string {
    const stepped = this.#wrapping(type, (a, b) => `${a} + ${b}`, [
      this.#splat(type, `${indices}.s0`),
      this.support.steps(type, 1),
    ]);
    return `CLKIT_ALL(${mask.full ? '' : `${mask.name} & `}${this.#mask(`${indices} == ${stepped}`, type)})`;
  }

  #load(load: Load, mask: Mask): string {
    const { support } = this;
    const { storage, memory, type } = load;
    const access = classify(this.lanes, load.args[0]);
    const { at, indices } = this.#locate(load, access, mask);
    let loaded = mask.full ? `vload${support.width}(0, ${at})` : undefined;
    if (access.pattern === 'consecutive') loaded ??= `${support.loadSome(memory.space, storage)}(${at}, ${mask.name})`;
    else {
      const indexType = access.index.type;
      // Idle lanes repeat an active lane's load, so they touch nothing of their own.
      const safe = mask.full
        ? indices
        : support.select(
            indexType,
            mask.name,
            indices,
            this.#splat(indexType, `${support.greatestActive(indexType)}(${indices}, ${mask.name})`),
          );
      loaded = `${support.gather(memory.space, storage, indexType)}(${at}, ${safe})`;
      if (mask.mayBeEmpty) loaded = `(CLKIT_ANY(${mask.name}) ? ${loaded} : (${support.typeOf(storage)})(0))`;
      if (access.pattern === 'mostlyConsecutive')
        loaded = `${this.#allConsecutive(indices, indexType, mask)} ? vload${support.width}(0, ${at} + ${indices}.s0) : ${loaded}`;
    }
    return this.#convert(
      this.keep(support.typeOf(storage), loaded, memory.name),
      support.typeOf(storage),
      support.typeOf(type),
    );
  }

  store(address: Address, [index, value]: readonly Expr[], mask: Mask): void {
    const { support, writer } = this;
    const { storage } = address;
    const access = classify(this.lanes, index);
    const stored = this.keep(
      support.typeOf(storage),
      this.#convert(this.of(value, mask), support.typeOf(value.type), support.typeOf(storage)),
      'stored',
    );
    const { at, indices } = this.#locate(address, access, mask);
    if (access.pattern === 'consecutive') {
      writer.line(
        mask.full
          ? `${support.storeAll(storage)}(${at}, ${stored});`
          : `${support.storeSome(storage)}(${at}, ${stored}, ${mask.name});`,
      );
      return;
    }
    if (access.pattern === 'mostlyConsecutive') {
      writer.line(
        `if (${this.#allConsecutive(indices, access.index.type, mask)}) ${support.storeAll(storage)}(${at} + ${indices}.s0, ${stored}); else`,
      );
    }
    writer.line(
      `${support.scatter(storage, access.index.type, !mask.full)}(${at}, ${indices}, ${stored}, ${mask.name});`,
    );
  }
}
