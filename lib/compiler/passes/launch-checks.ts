// Finds the bounds checks that the host can make once for a whole launch: those that every work-item reaches, on an index
// whose least and greatest values follow exactly from the launch's extent and arguments. So if the host's check fails,
// some work-item is going to fault, and it does not matter that such a launch is slow.
import { type Expr, type Fault, type Input, integerRange, type Label, type Module } from '../ir/nodes';
import type { Statement, Variable } from '../ir/nodes';
import { someStatement } from '../ir/walk';

const operators = ['add', 'sub', 'mul', 'div', 'shr', 'min', 'max', 'convert'] as const;

/** An integer that the host can bound. Counters 0 to 2 are the axes of the index, and the loops' come after them. */
export type Term =
  | { readonly op: 'const'; readonly value: number }
  | { readonly op: 'input'; readonly input: Input }
  | { readonly op: 'counter'; readonly counter: number }
  | {
      readonly op: (typeof operators)[number];
      readonly args: readonly Term[];
      /** What its type can hold. */
      readonly least: number;
      readonly greatest: number;
    };

export interface CountedLoop {
  readonly counter: number;
  readonly start: Term;
  readonly limit: Term;
  readonly inclusive: boolean;
  /** Negative if the counter falls. */
  readonly step: number;
  readonly checks: readonly LaunchCheck[];
}

export type LaunchCheck = { readonly index: Term; readonly length: Term } | CountedLoop;

export interface LaunchChecks {
  readonly checks: readonly LaunchCheck[];
  /** None of these can happen in a launch that passes the checks. */
  readonly covered: ReadonlySet<Fault>;
}

/** Both bound what a launch spends on checking. */
const mostTermParts = 24;
const mostChecks = 64;

function countersIn(term: Term): number[] {
  return term.op === 'counter' ? [term.counter] : 'args' in term ? term.args.flatMap(countersIn) : [];
}

function partsIn(term: Term): number {
  return 'args' in term ? term.args.reduce((parts, arg) => parts + partsIn(arg), 1) : 1;
}

function faultCheckedBy({ kind, bodies }: Statement): Fault | undefined {
  const first = kind === 'if' && bodies[1].length === 0 ? bodies[0].at(0) : undefined;
  return first?.kind === 'fault' ? first.fault : undefined;
}

/** Whether a work-item that has not faulted may jump out of the statements. */
function mayLeave(body: readonly Statement[]): boolean {
  const inner = new Set<Label>();
  return someStatement(body, (statement) => {
    if (statement.kind === 'loop' || statement.kind === 'block') inner.add(statement.label);
    if (statement.kind === 'return') return !statement.afterFault;
    return (statement.kind === 'break' || statement.kind === 'continue') && !inner.has(statement.label);
  });
}

class Finder {
  readonly covered = new Set<Fault>();
  readonly #terms = new Map<Variable, Term | undefined>();
  /** The checks that hold wherever the walk now is. */
  readonly #made: string[] = [];
  #counters = 3;
  #count = 0;

  constructor({ inputs }: Module) {
    for (const input of inputs) this.#terms.set(input.variable, { op: 'input', input });
  }

  #termOf(expr: Expr): Term | undefined {
    if (!/^[iu]\d/.test(expr.type)) return undefined;
    if (expr.op === 'const')
      return Number.isSafeInteger(Number(expr.value)) ? { op: 'const', value: Number(expr.value) } : undefined;
    if (expr.op === 'var') return this.#terms.get(expr.variable);
    if (expr.op === 'builtin') return expr.name === 'globalIndex' ? { op: 'counter', counter: expr.axis } : undefined;
    const op = operators.find((other) => other === expr.op);
    const args = op ? expr.args.flatMap((arg) => this.#termOf(arg) ?? []) : [];
    if (!op || args.length < expr.args.length) return undefined;
    const [least, greatest] = integerRange(expr.type).map(Number);
    const term = {
      op,
      args,
      least: Math.max(least, Number.MIN_SAFE_INTEGER),
      greatest: Math.min(greatest, Number.MAX_SAFE_INTEGER),
    };
    const counters = countersIn(term);
    // With a counter in it twice, as in `i - i / 2`, the bounds would be too wide.
    const isExact =
      new Set(counters).size === counters.length &&
      (op !== 'div' || countersIn(args[1]).length === 0) &&
      (op !== 'shr' || (args[1].op === 'const' && args[1].value >= 0 && args[1].value < 32));
    return isExact && partsIn(term) <= mostTermParts ? term : undefined;
  }

  #fixedTermOf(expr: Expr): Term | undefined {
    const term = this.#termOf(expr);
    return term && countersIn(term).length === 0 ? term : undefined;
  }

  #check(failure: Expr, fault: Fault): LaunchCheck[] {
    if (failure.op !== 'not' || failure.args[0].op !== 'within') return [];
    const [index, length] = [this.#termOf(failure.args[0].args[0]), this.#fixedTermOf(failure.args[0].args[1])];
    if (!index || !length) return [];
    const key = JSON.stringify([index, length]);
    const isNew = !this.#made.includes(key);
    if (isNew && this.#count++ >= mostChecks) return [];
    this.covered.add(fault);
    this.#made.push(key);
    return isNew ? [{ index, length }] : [];
  }

  /** A counter is declared just before its loop, and only the loop's last statement moves it, by a constant. */
  #loop({ args: [condition], bodies: [body, update] }: Statement, before: Statement | undefined): LaunchCheck[] {
    const last = update.at(-1);
    if (before?.kind !== 'declare' || last?.kind !== 'assign' || last.variable !== before.variable) return [];
    const { variable } = before;
    const isCounter = (expr: Expr | undefined): boolean => expr?.op === 'var' && expr.variable === variable;
    const [moved] = last.args;
    const by = moved.args.at(1);
    if (variable.type !== 'i32' || !isCounter(condition.args[0]) || !isCounter(moved.args[0]) || by?.op !== 'const')
      return [];
    const step = Number(by.value) * (moved.op === 'add' ? 1 : moved.op === 'sub' ? -1 : 0);
    if (step === 0 || !(step > 0 ? /^l[te]$/ : /^g[te]$/).test(condition.op)) return [];
    const [start, limit] = [before.args[0], condition.args[1]].map((expr) => this.#fixedTermOf(expr));
    const rest = [...body, ...update.slice(0, -1)];
    if (!start || !limit || mayLeave(rest)) return [];
    if (someStatement(rest, (other) => 'variable' in other && other.variable === variable)) return [];

    const [counter, made] = [this.#counters++, this.#made.length];
    this.#terms.set(variable, { op: 'counter', counter });
    const checks = this.visit(body);
    this.#terms.delete(variable);
    // The loop may not have run.
    this.#made.length = made;
    return checks.length > 0 ? [{ counter, start, limit, inclusive: condition.op.endsWith('e'), step, checks }] : [];
  }

  visit(body: readonly Statement[]): LaunchCheck[] {
    const checks: LaunchCheck[] = [];
    for (const [position, statement] of body.entries()) {
      const fault = faultCheckedBy(statement);
      if (fault) checks.push(...this.#check(statement.args[0], fault));
      else if (statement.kind === 'loop') checks.push(...this.#loop(statement, body[position - 1]));
      else if (statement.kind === 'block') checks.push(...this.visit(statement.bodies[0]));
      else if (statement.kind === 'declare' && !statement.variable.mutable)
        this.#terms.set(statement.variable, this.#termOf(statement.args[0]));
      if (mayLeave([statement])) break;
    }
    return checks;
  }
}

export function findLaunchChecks(module: Module): LaunchChecks {
  const finder = new Finder(module);
  return { checks: finder.visit(module.body), covered: finder.covered };
}

/** The statements as they run in a launch that has passed its checks. */
export function withoutCovered(body: readonly Statement[], { covered }: LaunchChecks): Statement[] {
  const strip = (statements: readonly Statement[]): Statement[] =>
    statements.flatMap((statement) => {
      const fault = faultCheckedBy(statement);
      return fault && covered.has(fault) ? [] : { ...statement, bodies: statement.bodies.map(strip) };
    });
  return strip(body);
}
