// Proves bounds checks, and that arithmetic does not wrap, from the ranges of i32 values and the conditions in force.
import { comparisons, constant, yes } from '../ir/build';
import type { Comparison, Expr, Module, Statement, Variable } from '../ir/nodes';
import { mapExpr, neverEnds, someStatement } from '../ir/walk';

type Range = readonly [number, number];

const [lowest, highest] = [-(2 ** 31), 2 ** 31 - 1];
const anything: Range = [lowest, highest];

/** What is known at one point. Facts are `a < b` and `a within b`, about values that do not change while they hold. */
interface Knowledge {
  readonly parent: Knowledge | undefined;
  readonly facts: Set<string>;
  readonly ranges: Map<Variable, Range>;
}

class Prover {
  #knowledge: Knowledge = { parent: undefined, facts: new Set(), ranges: new Map() };
  readonly #ids = new Map<Variable, number>();
  /** Loop counters, while the body that cannot change them is being visited. */
  readonly #steady = new Set<Variable>();
  readonly #copies = new Map<Variable, Expr>();

  constructor(module: Module) {
    for (const { variable, isExtent } of module.inputs)
      if (isExtent) this.#knowledge.ranges.set(variable, [0, highest]);
  }

  #find<Result>(look: (knowledge: Knowledge) => Result | undefined): Result | undefined {
    for (let level: Knowledge | undefined = this.#knowledge; level; level = level.parent) {
      const found = look(level);
      if (found !== undefined) return found;
    }
    return undefined;
  }

  #nameOf(expr: Expr): string | undefined {
    if (expr.op === 'const') return String(expr.value);
    if (expr.op !== 'var' || (expr.variable.mutable && !this.#steady.has(expr.variable))) return undefined;
    if (!this.#ids.has(expr.variable)) this.#ids.set(expr.variable, this.#ids.size);
    return `#${this.#ids.get(expr.variable)}`;
  }

  #fact(first: Expr, relation: string, second: Expr): string | undefined {
    const [a, b] = [this.#nameOf(first), this.#nameOf(second)];
    return a && b && `${a} ${relation} ${b}`;
  }

  #knows(fact: string | undefined): boolean {
    return fact !== undefined && this.#find(({ facts }) => facts.has(fact) || undefined) === true;
  }

  /** The range that an operation would have if it did not wrap. */
  #trueRange(expr: Expr): Range {
    if (expr.op === 'const') return [Number(expr.value), Number(expr.value)];
    if (expr.op === 'var') return this.#find(({ ranges }) => ranges.get(expr.variable)) ?? anything;
    if (expr.op === 'builtin') return /Index/.test(expr.name) ? [0, highest - 1] : [1, highest];
    if (expr.op === 'load')
      return ({ u8: [0, 255], u16: [0, 65535] } as Partial<Record<string, Range>>)[expr.storage] ?? anything;
    if (expr.op === 'convert') return expr.args[0].type === 'bool' ? [0, 1] : anything;
    const [[a, b], [c, d] = anything] = expr.args
      .slice(expr.op === 'select' ? 1 : 0)
      .map((arg) => this.#range(arg)) as [Range, Range?];
    switch (expr.op) {
      case 'add':
        return [a + c, b + d];
      case 'sub':
        return [a - d, b - c];
      case 'mul':
        return [Math.min(a * c, a * d, b * c, b * d), Math.max(a * c, a * d, b * c, b * d)];
      case 'min':
        return [Math.min(a, c), Math.min(b, d)];
      case 'max':
        return [Math.max(a, c), Math.max(b, d)];
      case 'select':
        return [Math.min(a, c), Math.max(b, d)];
      case 'and':
        return a >= 0 || c >= 0 ? [0, Math.min(a >= 0 ? b : highest, c >= 0 ? d : highest)] : anything;
      case 'rem':
        return a >= 0 && c >= 0 ? [0, Math.max(Math.min(b, d - 1), 0)] : anything;
      case 'div':
        return a >= 0 && c >= 0 ? [0, Math.floor(b / Math.max(c, 1))] : anything;
      case 'shr':
        return a >= 0 ? [0, c === d ? b >> c : b] : anything;
      default:
        return anything;
    }
  }

  #range(expr: Expr): Range {
    const range = expr.type === 'i32' && expr.op !== 'call' ? this.#trueRange(expr) : anything;
    return range[0] >= lowest && range[1] <= highest ? range : anything;
  }

  #narrow(expr: Expr, least: number, greatest: number): void {
    const [low, high] = this.#range(expr);
    if (expr.op === 'var' && this.#nameOf(expr))
      this.#knowledge.ranges.set(expr.variable, [Math.max(low, least), Math.min(high, greatest)]);
  }

  #assume(condition: Expr, holds: boolean): void {
    const { op, args } = condition;
    if (op === 'not') this.#assume(args[0], !holds);
    if (op === (holds ? 'both' : 'either')) for (const arg of args) this.#assume(arg, holds);
    if (args.length !== 2 || (args[0].type !== 'i32' && op !== 'within')) return;
    const relation = holds ? op : ({ lt: 'ge', le: 'gt', gt: 'le', ge: 'lt' } as Partial<Record<string, string>>)[op];
    if (!relation || !/^(lt|le|gt|ge|within)$/.test(relation)) return;
    const [lower, upper] = relation.startsWith('g') ? [args[1], args[0]] : args;
    const gap = relation.endsWith('e') ? 0 : 1;
    const fact = gap > 0 ? this.#fact(lower, relation === 'within' ? relation : '<', upper) : undefined;
    if (fact) this.#knowledge.facts.add(fact);
    if (lower.type !== 'i32') return;
    this.#narrow(lower, relation === 'within' ? 0 : lowest, this.#range(upper)[1] - gap);
    this.#narrow(upper, this.#range(lower)[0] + gap, highest);
  }

  readonly #simplify = (expr: Expr): Expr => {
    if (expr.op === 'var') return this.#copies.get(expr.variable) ?? expr;
    if (expr.op === 'within' && this.#knows(this.#fact(expr.args[0], 'within', expr.args[1]))) return yes;
    if (expr.args.length !== 2 || expr.args[0].type !== 'i32' || expr.op === 'call') return expr;
    const [[a, b], [c, d]] = expr.args.map((arg) => this.#range(arg));
    if (expr.op === 'within')
      return a >= 0 && (b < c || this.#knows(this.#fact(expr.args[0], '<', expr.args[1]))) ? yes : expr;
    if (expr.op === 'lt' || expr.op === 'le' || expr.op === 'gt' || expr.op === 'ge') {
      const compare = comparisons[expr.op as Comparison];
      return compare(a, d) === compare(b, c) ? constant('bool', compare(a, d)) : expr;
    }
    if (expr.op === 'div' || expr.op === 'rem') return c > 0 ? { ...expr, exact: true } : expr;
    if (expr.op !== 'add' && expr.op !== 'sub' && expr.op !== 'mul') return expr;
    const [least, greatest] = this.#trueRange(expr);
    return least >= lowest && greatest <= highest ? { ...expr, exact: true } : expr;
  };

  #within<Result>(visit: () => Result): Result {
    const parent = this.#knowledge;
    this.#knowledge = { parent, facts: new Set(), ranges: new Map() };
    const result = visit();
    this.#knowledge = parent;
    return result;
  }

  /** A counter is declared just before its loop, and changed only by the last statement after the body. */
  #visitLoop(loop: Statement, before: Statement | undefined): Statement {
    const [body, update] = loop.bodies;
    const step = update.at(-1);
    const args = loop.args.map((arg) => mapExpr(arg, this.#simplify));
    const counter =
      before?.kind === 'declare' &&
      step?.kind === 'assign' &&
      step.variable === before.variable &&
      step.variable.type === 'i32'
        ? step.variable
        : undefined;
    const counts =
      counter &&
      !someStatement([...body, ...update.slice(0, -1)], (other) => 'variable' in other && other.variable === counter);
    return this.#within(() => {
      if (counts) this.#steady.add(counter);
      this.#assume(args[0], true);
      if (counts && step && before) {
        const [first, second] = step.args[0].args as (Expr | undefined)[];
        const rises =
          step.args[0].op === 'add' &&
          first?.op === 'var' &&
          first.variable === counter &&
          second &&
          this.#range(second)[0] >= 0;
        // It never falls below its first value, provided that the step cannot wrap.
        if (rises && this.#trueRange(step.args[0])[1] <= highest)
          this.#narrow(first, this.#range(before.args[0])[0], highest);
      }
      const bodies = loop.bodies.map((statements) => this.#within(() => this.visit(statements)));
      if (counts) this.#steady.delete(counter);
      return { ...loop, args, bodies };
    });
  }

  visit(statements: readonly Statement[]): Statement[] {
    const visited: Statement[] = [];
    for (const statement of statements) {
      if (statement.kind === 'loop') {
        visited.push(this.#visitLoop(statement, visited.at(-1)));
        continue;
      }
      const args = statement.args.map((arg) => mapExpr(arg, this.#simplify));
      const bodies = statement.bodies.map((body, branch) =>
        this.#within(() => {
          if (statement.kind === 'if') this.#assume(args[0], branch === 0);
          return this.visit(body);
        }),
      );
      if (statement.kind === 'if' && bodies.some(neverEnds)) this.#assume(args[0], !neverEnds(bodies[0]));
      if (statement.kind === 'declare' && !statement.variable.mutable) {
        if (this.#nameOf(args[0])) this.#copies.set(statement.variable, args[0]);
        else this.#knowledge.ranges.set(statement.variable, this.#range(args[0]));
      }
      visited.push({ ...statement, args, bodies });
    }
    return visited;
  }
}

export function proveRanges(module: Module, body: readonly Statement[]): Statement[] {
  return new Prover(module).visit(body);
}
