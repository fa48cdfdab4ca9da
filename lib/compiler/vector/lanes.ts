// Finds how each value differs between the lanes of a vector, whose indices along X are consecutive.
import type { Expr, Label, Statement, Variable } from '../ir/nodes';
import { eachExpr } from '../ir/walk';

/** The step from one lane's value to the next: 0 for a uniform value. `varying` has none. */
export type Stride = number | 'varying';

/** What a statement is inside of, innermost last. */
type Enclosure = { statement: Statement; part: number }[];

export class Lanes {
  /** The loops and blocks that lanes leave at different times, and the loops whose turns they do. */
  readonly leftUnevenly = new Set<Label>();
  readonly continuedUnevenly = new Set<Label>();
  /** The jumps that only some of the lanes bound for their target take. */
  readonly partialJumps = new Set<Statement>();
  /** The assignments that must leave idle lanes as they are. */
  readonly blended = new Set<Statement>();
  /** The definition of each variable that never changes, where that still holds later. */
  readonly definitions = new Map<Variable, Expr>();
  readonly #strides = new Map<Variable, Stride>();
  readonly #depths = new Map<Variable, number>();
  /** For each variable, the statements around all of its reads. */
  readonly #readWithin = new Map<Variable, Set<Statement>>();
  #changed = true;

  constructor(readonly body: readonly Statement[]) {
    this.#findReads(body, []);
    while (this.#changed) {
      this.#changed = false;
      this.#visit(body, []);
    }
  }

  strideOf(expr: Expr): Stride {
    if (expr.op === 'var') return this.#strides.get(expr.variable) ?? 0;
    if (expr.op === 'builtin') return expr.name === 'globalIndex' && expr.axis === 0 ? 1 : 0;
    const strides = expr.args.map((arg) => this.strideOf(arg));
    if (strides.every((stride) => stride === 0)) return 0;
    if (strides.includes('varying')) return 'varying';
    const [a, b] = strides as number[];
    const factor = expr.args.find((arg) => arg.op === 'const');
    let stride: Stride = 'varying';
    if (expr.op === 'add' || expr.op === 'sub') stride = expr.op === 'add' ? a + b : a - b;
    if (expr.op === 'mul' && factor?.op === 'const') stride = (a + b) * Number(factor.value);
    // Widening keeps the step only where nothing wrapped. That holds for an address, which is never negative.
    if (expr.op === 'convert' && /^([iu]32 [iu]32|i(32|64) size)$/.test(`${expr.args[0].type} ${expr.type}`))
      stride = a;
    return stride !== 'varying' && Math.abs(stride) <= 2 ** 20 ? stride : 'varying';
  }

  #findReads(body: readonly Statement[], around: readonly Statement[]): void {
    for (const statement of body) {
      const inside = statement.kind === 'loop' || statement.kind === 'block' ? [...around, statement] : around;
      let isSteady = true;
      eachExpr(statement.args, (expr) => {
        isSteady &&= expr.op !== 'load' && !(expr.op === 'var' && expr.variable.mutable);
        if (expr.op !== 'var') return;
        const known = this.#readWithin.get(expr.variable);
        this.#readWithin.set(expr.variable, new Set(inside.filter((outer) => known?.has(outer) ?? true)));
      });
      if (statement.kind === 'declare' && !statement.variable.mutable && (isSteady as boolean))
        this.definitions.set(statement.variable, statement.args[0]);
      for (const nested of statement.bodies) this.#findReads(nested, inside);
    }
  }

  #note<Thing>(set: Set<Thing>, thing: Thing): void {
    this.#changed ||= !set.has(thing);
    set.add(thing);
  }

  /** Whether some lanes may be waiting at the end of this part of a statement. `matters` asks about those that left it. */
  #parts({ statement, part }: Enclosure[number], matters: boolean): boolean {
    if (statement.kind === 'if') return this.strideOf(statement.args[0]) !== 0;
    if (!('label' in statement)) return false;
    return (
      (matters && this.leftUnevenly.has(statement.label)) || (part === 0 && this.continuedUnevenly.has(statement.label))
    );
  }

  #assign(statement: Statement & { variable: Variable }, enclosure: Enclosure): void {
    const { variable } = statement;
    if (statement.kind === 'declare') this.#depths.set(variable, enclosure.length);
    // Lanes that have left a loop care only about what is read outside it, and those that have returned about nothing.
    const leavesLanesOut = enclosure
      .slice(this.#depths.get(variable))
      .some((level) => this.#parts(level, !(this.#readWithin.get(variable)?.has(level.statement) ?? true)));
    if (leavesLanesOut) this.#note(this.blended, statement);
    const [known, own] = [this.#strides.get(variable), leavesLanesOut ? 'varying' : this.strideOf(statement.args[0])];
    const isOnlyValue = !variable.mutable && known !== 'varying';
    const stride = known === undefined || known === own || isOnlyValue ? own : 'varying';
    this.#changed ||= stride !== known;
    this.#strides.set(variable, stride);
  }

  #visit(body: readonly Statement[], enclosure: Enclosure): void {
    for (const statement of body) {
      if (statement.kind === 'declare' || statement.kind === 'assign') this.#assign(statement, enclosure);
      if (statement.kind === 'loop' && this.strideOf(statement.args[0]) !== 0)
        this.#note(this.leftUnevenly, statement.label);
      if (statement.kind === 'break' || statement.kind === 'continue') {
        const target = enclosure.findLastIndex(
          (level) => 'label' in level.statement && level.statement.label === statement.label,
        );
        const waitsInside = enclosure.slice(target + 1).some((level) => this.#parts(level, true));
        if (waitsInside || (statement.kind === 'break' && this.#parts(enclosure[target], false))) {
          this.#note(this.partialJumps, statement);
          this.#note(statement.kind === 'break' ? this.leftUnevenly : this.continuedUnevenly, statement.label);
        }
      }
      statement.bodies.forEach((nested, part) => {
        this.#visit(nested, [...enclosure, { statement, part }]);
      });
    }
  }
}
