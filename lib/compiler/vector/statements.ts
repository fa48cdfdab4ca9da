// IR statements as vector OpenCL C. Control flow that all lanes share stays as it is. Where they may part, a region
// with its own mask begins, and the region is skipped as soon as that mask is empty.
import { cTypes } from '../backends/opencl-expressions';
import { type Expr, type Fault, type Label, mathFunctions, type Statement } from '../ir/nodes';
import { eachExpr, someStatement } from '../ir/walk';
import { simplifyFailure } from './checks';
import type { Mask, VectorExpressions } from './expressions';

interface Region {
  readonly name: string;
  full: boolean;
  /** Where to go when no lane is left. */
  readonly end: Target;
  /** What a jump must name to stop at this region, taking its lanes out of this mask too. */
  readonly ends?: { label: Label; kind: 'break' | 'continue' };
}

interface Target {
  readonly name: string;
  used?: boolean;
}

/** A failed check before anything was stored goes here, to run the lanes one by one. */
export const replayLabel = 'clkit_one_by_one';

const dearOperators: readonly string[] = ['load', 'call', 'div', 'rem', ...mathFunctions];

/** Whether a branch is harmless with no lane in it, and costs less to run than a jump over it that is mispredicted. */
function isCheap(body: readonly Statement[]): boolean {
  let cost = 0;
  for (const { kind, args } of body) {
    if (kind !== 'declare' && kind !== 'assign') return false;
    eachExpr(
      args,
      ({ op, args: operands }) => (cost += dearOperators.includes(op) ? Infinity : Math.sign(operands.length)),
    );
  }
  return cost + body.length <= 16;
}

export class VectorStatements {
  readonly #vectors: VectorExpressions;
  readonly #faults: readonly Fault[];
  readonly #regions: Region[] = [];
  readonly #targets = new Map<Label, Record<'break' | 'continue', Target>>();
  /** Whether a store may have run by now. */
  #hasStored = false;

  constructor(vectors: VectorExpressions, faults: readonly Fault[]) {
    this.#vectors = vectors;
    this.#faults = faults;
  }

  get #mask(): Region {
    return this.#regions[this.#regions.length - 1];
  }

  #line(text: string): void {
    this.#vectors.writer.line(text);
  }

  #nameOf(thing: { name: string }): string {
    return this.#vectors.scalars.names.of(thing);
  }

  #goTo(target: Target): string {
    target.used = true;
    return `goto ${this.#nameOf(target)};`;
  }

  #land(target: Target): void {
    if (target.used) this.#line(`${this.#nameOf(target)}:;`);
  }

  #newMask(value: string, hint: string): string {
    const name = this.#nameOf({ name: hint });
    this.#line(`${this.#vectors.support.typeOf('bool')} ${name} = ${value};`);
    return name;
  }

  #inRegion(region: Region, write: () => void): void {
    this.#regions.push(region);
    write();
    this.#regions.pop();
  }

  writeKernel(body: readonly Statement[]): void {
    const end = { name: 'done' };
    this.#inRegion({ name: this.#newMask('-1', 'active'), full: true, end }, () => {
      this.#writeAll(body);
    });
    this.#land(end);
  }

  #isCheck(statement: Statement): boolean {
    return statement.kind === 'if' && statement.bodies[0].at(0)?.kind === 'fault' && statement.bodies[1].length === 0;
  }

  /** Whether lanes may leave the current region during the statement, other than all together. */
  #losesLanes(statement: Statement, replays: boolean): boolean {
    const inner = new Set<Label>();
    return someStatement([statement], (other) => {
      if (other.kind === 'loop' || other.kind === 'block') inner.add(other.label);
      if (other.kind === 'return') return !(other.afterFault && replays);
      return (
        (other.kind === 'break' || other.kind === 'continue') &&
        this.#vectors.lanes.partialJumps.has(other) &&
        !inner.has(other.label)
      );
    });
  }

  #writeAll(body: readonly Statement[]): void {
    for (const statement of body) {
      this.#vectors.writer.from(statement.site);
      if (statement.bodies.length === 0) {
        this.#writeSimple(statement);
        continue;
      }
      const stores = someStatement([statement], ({ kind }) => kind === 'store');
      const loses = this.#losesLanes(statement, !this.#hasStored && !stores);
      if (statement.kind === 'loop') {
        // What holds at the end of one turn must be assumed at the start of each.
        this.#hasStored ||= stores;
        if (loses) this.#mask.full = false;
        this.#vectors.loopDepth++;
        this.#writeLoop(statement, statement.label);
        this.#vectors.loopDepth--;
      } else if (statement.kind === 'block') this.#writeBlock(statement, statement.label);
      else this.#writeIf(statement);
      if (!loses) continue;
      this.#mask.full = false;
      this.#line(`if (!CLKIT_ANY(${this.#mask.name})) ${this.#goTo(this.#mask.end)}`);
    }
  }

  #narrowed(condition: string): string {
    return this.#mask.full ? condition : `${this.#mask.name} & ${condition}`;
  }

  /** Whether any active lane fails a check. For consecutive indices, only the two ends need a look. */
  #anyFails(failure: Expr): string {
    const vectors = this.#vectors;
    const mask = this.#mask;
    if (vectors.lanes.strideOf(failure) === 0) return vectors.first(failure, mask);
    const [index, length] = failure.op === 'not' && failure.args[0].op === 'within' ? failure.args[0].args : [];
    if (
      mask.full &&
      failure.args[0]?.op === 'within' &&
      vectors.lanes.strideOf(index) === 1 &&
      vectors.lanes.strideOf(length) === 0 &&
      index.type === 'i32'
    ) {
      return `(ulong)(uint)(${vectors.first(index, mask)}) + ${vectors.support.width} > (ulong)(${vectors.first(length, mask)})`;
    }
    return `CLKIT_ANY(${this.#narrowed(vectors.of(failure, mask))})`;
  }

  #writeIf(statement: Statement): void {
    const vectors = this.#vectors;
    const { writer, lanes, support } = vectors;
    const [condition] = statement.args;
    if (this.#isCheck(statement) && !this.#hasStored) {
      this.#line(`if (${this.#anyFails(simplifyFailure(lanes, condition))}) goto ${replayLabel};`);
      return;
    }
    const branches = statement.bodies.flatMap((body, branch) =>
      branch === 0 || body.length > 0 ? { body, branch } : [],
    );
    if (lanes.strideOf(condition) === 0) {
      for (const { body, branch } of branches) {
        writer.braces(branch === 0 ? `if (${vectors.first(condition, this.#mask)})` : 'else', () => {
          this.#writeAll(body);
        });
      }
      return;
    }
    const truth = vectors.keep(support.typeOf('bool'), vectors.of(condition, this.#mask), 'condition');
    const masks = branches.map(({ branch }) =>
      this.#newMask(this.#narrowed(branch === 0 ? truth : `~${truth}`), branch === 0 ? 'then' : 'otherwise'),
    );
    for (const { body, branch } of branches) {
      const end = { name: 'joined' };
      writer.braces(isCheap(body) ? '' : `if (CLKIT_ANY(${masks[branch]}))`, () => {
        this.#inRegion({ name: masks[branch], full: false, end }, () => {
          this.#writeAll(body);
        });
        this.#land(end);
      });
    }
  }

  #targetsOf(label: Label): Record<'break' | 'continue', Target> {
    const targets = this.#targets.get(label) ?? {
      break: { name: `after_${label.name}` },
      continue: { name: `next_${label.name}` },
    };
    this.#targets.set(label, targets);
    return targets;
  }

  /** Writes in a region of its own if lanes leave by `kind` at different times, and else in the current one. */
  #untilLeft(label: Label, kind: 'break' | 'continue', write: () => void): void {
    const { leftUnevenly, continuedUnevenly } = this.#vectors.lanes;
    const end = this.#targetsOf(label)[kind];
    if ((kind === 'break' ? leftUnevenly : continuedUnevenly).has(label)) {
      this.#inRegion(
        {
          name: this.#newMask(this.#mask.name, kind === 'break' ? 'inside' : 'turning'),
          full: false,
          end,
          ends: { label, kind },
        },
        write,
      );
    } else write();
    this.#land(end);
  }

  #writeBlock({ bodies: [body] }: Statement, label: Label): void {
    this.#untilLeft(label, 'break', () => {
      this.#vectors.writer.braces('', () => {
        this.#writeAll(body);
      });
    });
  }

  #writeLoop(loop: Statement, label: Label): void {
    const vectors = this.#vectors;
    const [condition] = loop.args;
    const [body, update] = loop.bodies;
    const isUniform = vectors.lanes.strideOf(condition) === 0;
    this.#untilLeft(label, 'break', () => {
      vectors.writer.braces(`while (${isUniform ? vectors.first(condition, this.#mask) : 'true'})`, () => {
        const { name, end } = this.#mask;
        if (!isUniform) {
          this.#line(`${name} &= ${vectors.of(condition, this.#mask)};`);
          this.#line(`if (!CLKIT_ANY(${name})) break;`);
        }
        this.#untilLeft(label, 'continue', () => {
          this.#writeAll(body);
        });
        if (vectors.lanes.continuedUnevenly.has(label)) this.#line(`if (!CLKIT_ANY(${name})) ${this.#goTo(end)}`);
        this.#writeAll(update);
      });
    });
  }

  /** Takes the current lanes out of every mask from here out to where they are going. */
  #leave(stopsAt: (region: Region) => boolean): void {
    const mask = this.#mask;
    for (const region of [...this.#regions].reverse()) {
      if (region !== mask) this.#line(`${region.name} &= ~${mask.name};`);
      region.full = false;
      if (stopsAt(region)) break;
    }
    this.#line(this.#goTo(mask.end));
  }

  #writeJump(statement: Statement, kind: 'break' | 'continue', label: Label): void {
    if (this.#vectors.lanes.partialJumps.has(statement))
      this.#leave(({ ends }) => ends?.label === label && ends.kind === kind);
    else this.#line(this.#goTo(this.#targetsOf(label)[kind]));
  }

  /** The value in one of the active lanes. */
  #sample(expr: Expr, mask: Mask): string {
    const vectors = this.#vectors;
    if (vectors.lanes.strideOf(expr) === 0) return vectors.first(expr, mask);
    return `${vectors.support.greatestActive(expr.type)}(${vectors.of(expr, mask)}, ${mask.name})`;
  }

  #writeFault(fault: Fault, args: readonly Expr[]): void {
    const vectors = this.#vectors;
    const { support } = vectors;
    // The index and the length must come from the same lane.
    const numbers = support.steps('i32', 1);
    const name = this.#newMask(
      `${numbers} == ${support.greatestActive('i32')}(${numbers}, ${this.#mask.name})`,
      'reporter',
    );
    const values = args.map((arg) => this.#sample(arg, { name, full: false }));
    this.#line(
      `clkit_fault(clkit_faults + clkit_inputs.clkit_slot, clkit_inputs.clkit_launch, ${this.#faults.indexOf(fault)}, ${values.join(', ')});`,
    );
  }

  #writeSimple(statement: Statement): void {
    const vectors = this.#vectors;
    const { lanes, support, scalars } = vectors;
    const mask = this.#mask;
    const { args } = statement;
    if (statement.kind === 'declare' || statement.kind === 'assign') {
      const { variable } = statement;
      const name = this.#nameOf(variable);
      const varies = lanes.strideOf({ op: 'var', type: variable.type, variable, args: [], depth: 0 }) === 'varying';
      const value = varies ? vectors.of(args[0], mask) : vectors.first(args[0], mask);
      if (statement.kind === 'declare')
        this.#line(
          `${variable.mutable ? '' : 'const '}${varies ? support.typeOf(variable.type) : cTypes[variable.type]} ${name} = ${value};`,
        );
      else
        this.#line(
          `${name} = ${lanes.blended.has(statement) ? support.select(variable.type, mask.name, value, name) : value};`,
        );
    } else if (statement.kind === 'store') {
      if (args.every((arg) => lanes.strideOf(arg) === 0))
        this.#line(`${scalars.element(statement, args[0])} = ${vectors.first(args[1], mask)};`);
      else vectors.store(statement, args, mask);
      this.#hasStored = true;
    } else if (statement.kind === 'break' || statement.kind === 'continue')
      this.#writeJump(statement, statement.kind, statement.label);
    else if (statement.kind === 'return') this.#leave(() => false);
    else if (statement.kind === 'fault') this.#writeFault(statement.fault, args);
  }
}
