// The state of one pass over a kernel. A pass assumes that nothing is assigned and that every local is as narrow as
// its first value. Where it learns otherwise it notes a fact, and passes are repeated until one learns nothing.
import type { AnyNode, Function as FunctionNode, Node } from 'acorn';
import { read } from '../ir/build';
import type { Expr, Helper, Label, Memory, Statement, StatementData, Type, Variable } from '../ir/nodes';
import { neverEnds } from '../ir/walk';
import type { Captures } from '../source/captures';
import { type FunctionSource, type Site, siteOf } from '../source/function-source';
import { Refusal } from '../source/refusal';
import type { Shape } from './shapes';
import { Scope, type Value } from './values';

export const limits = { nesting: 200, expressionDepth: 600, callDepth: 100, steps: 400_000 };

export interface FrontEndOptions {
  readonly boundsChecks: boolean;
  readonly assertions: boolean;
  /** Whether even helpers of plain numbers are expanded at each call. */
  readonly inlineAll: boolean;
  /** Whether f64 is computed as f32. */
  readonly narrowDoubles: boolean;
}

/** What earlier passes have learned. */
export class Facts {
  readonly shapes = new Map<string, Shape>();
  readonly flags = new Set<string>();
  changed = false;
  readonly #ids = new Map<unknown, number>();
  readonly #kept = new Map<unknown, Map<string, unknown>>();

  learn(flag: string): void {
    if (this.flags.has(flag)) return;
    this.flags.add(flag);
    this.changed = true;
  }

  /** A short stand-in for anything, the same in every pass. */
  id(thing: unknown): number {
    if (!this.#ids.has(thing)) this.#ids.set(thing, this.#ids.size);
    return this.#ids.get(thing) as number;
  }

  /** Makes something once for all passes. */
  keep<Kept>(owner: unknown, key: string, make: () => Kept): Kept {
    const kept = this.#kept.get(owner) ?? new Map<string, unknown>();
    this.#kept.set(owner, kept);
    if (!kept.has(key)) kept.set(key, make());
    return kept.get(key) as Kept;
  }
}

/** Where `break` and `continue` can go. */
export interface JumpTarget {
  readonly names: readonly string[];
  readonly takes: 'loop' | 'switch' | 'label';
  readonly onBreak: Label;
  readonly onContinue?: { kind: 'break' | 'continue'; label: Label };
}

/** One call of a function. */
export interface Frame {
  readonly source: FunctionSource;
  readonly node: FunctionNode;
  readonly self: Value | undefined;
  readonly parent: Frame | undefined;
  readonly depth: number;
  readonly targets: JumpTarget[];
  readonly onReturn: (value: Value) => void;
  /** Whether the caller ignores the result. */
  readonly discards: boolean;
  /** What tells this function from others with the same source. */
  readonly identity: unknown;
  /** Set once it has returned for certain. */
  returned?: boolean;
}

/** The parts of the front end call each other through this, as expressions and statements nest both ways. */
export interface Dispatch {
  evaluate: (lowering: Lowering, node: AnyNode) => Value;
  /** For its effects only. */
  perform: (lowering: Lowering, node: AnyNode) => void;
  /** For its truth only. */
  test: (lowering: Lowering, node: AnyNode) => Expr;
  call: (lowering: Lowering, callee: Value, args: Value[], options?: { self?: Value; discards?: boolean }) => Value;
}

export class Lowering {
  out: Statement[] = [];
  /** The lists of statements that have been begun and not ended. */
  readonly open = new Set<Statement[]>([this.out]);
  scope = new Scope(undefined);
  frame: Frame | undefined;
  /** Tells apart the copies of a piece of source that inlining and unrolling make. */
  path = 0;
  node: Node;
  site: Site;
  /** Counts the statements that could change what an earlier expression gives. */
  effects = 0;
  aggregates = 0;
  /** Inside a loop, the count of aggregates when the innermost one began. */
  loopStart: number | undefined;
  steps = 0;
  depth = 0;
  /** The first refusal. The pass goes on after it, since later statements may show that it rested on a wrong guess. */
  refusal: Refusal | undefined;
  readonly written = new Set<Memory>();
  /** When each variable's object was last replaced, by the count of effects. */
  readonly replaced = new Map<Value, number>();
  readonly helpers = new Map<string, Helper | undefined>();
  /** In a kernel with barriers, says that this work-item has faulted. */
  failed: Variable | undefined;

  constructor(
    readonly dispatch: Dispatch,
    readonly facts: Facts,
    readonly captures: Captures,
    readonly options: FrontEndOptions,
    readonly kernel: {
      source: FunctionSource;
      node: FunctionNode;
      grouped: boolean;
      long: boolean;
      float: Type;
      scratch: Memory;
    },
  ) {
    this.node = kernel.node;
    this.site = siteOf(kernel.source, kernel.node);
  }

  get source(): FunctionSource {
    return this.frame?.source ?? this.kernel.source;
  }

  /** Whether no statement added now could run. */
  get unreachable(): boolean {
    return this.frame?.returned === true || neverEnds(this.out);
  }

  /** Names something that the current node makes, the same in every pass. */
  key(what: string, node: Node = this.node): string {
    return `${this.path}:${node.start}-${node.end}:${what}`;
  }

  moveTo(node: Node): void {
    this.node = node;
    if (!this.source.internal) this.site = siteOf(this.source, node);
  }

  refuse(message: string, hint: string): Refusal {
    return new Refusal(this.site, message, hint);
  }

  emit(data: StatementData, args: readonly Expr[] = [], bodies: Statement[][] = []): void {
    if (data.kind !== 'declare' && data.kind !== 'if' && data.kind !== 'fault' && data.kind !== 'return')
      this.effects++;
    this.out.push({ ...data, args, bodies, site: this.site });
  }

  declare(name: string, value: Expr, mutable = false): Variable {
    const variable = { name, type: value.type, mutable };
    this.emit({ kind: 'declare', variable }, [value]);
    return variable;
  }

  /** The expression's value now, in a form that later statements cannot change and that is cheap to repeat. */
  pin(value: Expr, name = 'value'): Expr {
    return value.op === 'const' || (value.op === 'var' && !value.variable.mutable)
      ? value
      : read(this.declare(name, value));
  }

  /** Collects what `lower` emits, adding to `list` if that is given. */
  collect(lower: () => void, list: Statement[] = []): Statement[] {
    if (this.open.size > limits.nesting) throw this.tooLarge(`is nested more than ${limits.nesting} levels deep`);
    const outer = this.out;
    this.open.add((this.out = list));
    try {
      lower();
    } finally {
      this.open.delete(list);
      this.out = outer;
    }
    return list;
  }

  emitIf(condition: Expr, whenTrue: () => void, whenFalse?: () => void): void {
    if (condition.op === 'const') {
      (condition.value ? whenTrue : whenFalse)?.();
      return;
    }
    const { site } = this;
    const bodies = [this.collect(whenTrue), whenFalse ? this.collect(whenFalse) : []];
    this.out.push({ kind: 'if', args: [condition], bodies, site });
  }

  /** Runs `lower` for one more copy of the current source. */
  inCopy<Result>(what: string, lower: () => Result): Result {
    const outer = this.path;
    this.path = this.facts.id(this.key(what));
    try {
      return lower();
    } finally {
      this.path = outer;
    }
  }

  inScope<Result>(lower: () => Result, parent: Scope | undefined = this.scope): Result {
    const outer = this.scope;
    this.scope = new Scope(parent);
    try {
      return lower();
    } finally {
      this.scope = outer;
    }
  }

  step(): void {
    if (++this.steps > limits.steps)
      throw this.tooLarge(`has more than ${limits.steps} operations once its helpers are expanded`);
  }

  /** Unlike other refusals, this ends the compilation at once. */
  tooLarge(how: string): TooLarge {
    return new TooLarge(this.site, `The kernel ${how}`, 'Split it into smaller kernels, or use loops.');
  }

  evaluate(node: AnyNode): Value {
    return this.dispatch.evaluate(this, node);
  }
}

export class TooLarge extends Refusal {}
