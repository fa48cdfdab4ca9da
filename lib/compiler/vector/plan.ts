// Decides whether a kernel is to be vectorised, and keeps the reasons.
import { type Expr, mathFunctions, type Module, type Statement } from '../ir/nodes';
import { eachExpr } from '../ir/walk';
import type { Site } from '../source/function-source';
import { classify } from './access';
import { freeCounters } from './counters';
import { Lanes } from './lanes';

export interface Remark {
  readonly site: Site;
  readonly message: string;
}

export interface Plan {
  /** Undefined if the kernel stays scalar. */
  readonly lanes: Lanes | undefined;
  readonly remarks: readonly Remark[];
}

const obstacles: Partial<Record<Statement['kind'], string>> = {
  atomic: 'an atomic operation works on one lane at a time',
  print: 'logging works on one lane at a time',
  native: 'inline OpenCL C is written for scalars',
  readImage: 'images are read one pixel at a time',
  writeImage: 'images are written one pixel at a time',
};

function obstacleIn(thing: Statement | Expr): string | undefined {
  if ('memory' in thing && thing.memory.space === 'private') return 'each lane would need its own LocalMemory';
  if (('storage' in thing && thing.storage === 'f16') || ('op' in thing && thing.op === 'roundToHalf'))
    return 'f16 is converted one number at a time';
  return 'kind' in thing ? obstacles[thing.kind] : undefined;
}

/** A loop's body is taken to run this many times. */
const turnsPerLoop = 8;
const mathCalls: readonly string[] = mathFunctions;

export function scalarPlan(site: Site, reason: string): Plan {
  return { lanes: undefined, remarks: [{ site, message: `stays scalar: ${reason}` }] };
}

/** With `forced`, a kernel that can be vectorised is, even if that looks slower. */
export function planVectors(module: Module, forced: boolean): Plan {
  const lanes = new Lanes(freeCounters(module.body, new Lanes(module.body)));
  const [remarks, refusals]: Remark[][] = [[], []];
  /** In rough cycles for each lane: what vectors save, and what taking them apart costs. */
  let gain = 0;
  let dearest: { site: Site; weight: number } | undefined;

  const weighAccess = (address: Expr, site: Site, weight: number, verb: string, name: string): void => {
    const { pattern } = classify(lanes, address);
    gain += weight * (pattern === 'scattered' ? -1 : 1);
    if (pattern === 'scattered' && weight > (dearest?.weight ?? 0)) dearest = { site, weight };
    if (pattern === 'scattered')
      remarks.push({ site, message: `${verb}s '${name}' lane by lane, since the indices are not consecutive` });
    if (pattern === 'mostlyConsecutive')
      remarks.push({
        site,
        message: `${verb}s '${name}' as a vector where the indices turn out consecutive, and lane by lane elsewhere`,
      });
  };
  const visit = (statement: Statement, weight: number): void => {
    const { site, args, kind } = statement;
    const refuse = (thing: Statement | Expr): void => {
      const obstacle = obstacleIn(thing);
      if (obstacle) refusals.push({ site, message: `stays scalar: ${obstacle}` });
    };
    refuse(statement);
    if (kind === 'fault') return;
    const isCheck = kind === 'if' && statement.bodies[0].at(0)?.kind === 'fault';
    eachExpr(args, (expr) => {
      refuse(expr);
      if (expr.op === 'load') weighAccess(expr.args[0], expr.site, weight, 'read', expr.memory.name);
      else if (expr.args.length > 0 && expr.op !== 'convert' && expr.type !== 'size')
        gain += weight * (mathCalls.includes(expr.op) ? 10 : isCheck ? 0.25 : 0.5);
    });
    if (statement.kind === 'store') weighAccess(args[0], site, weight, 'write', statement.memory.name);
    if (statement.kind === 'loop' && lanes.leftUnevenly.has(statement.label))
      remarks.push({ site, message: 'loops until its slowest lane is done' });
    if (kind === 'if' && !isCheck && lanes.strideOf(args[0]) !== 0)
      remarks.push({ site, message: 'runs each branch that any lane takes, under a mask' });
    for (const nested of statement.bodies.flat()) visit(nested, kind === 'loop' ? weight * turnsPerLoop : weight);
  };
  for (const statement of lanes.body) visit(statement, 1);

  if (refusals.length > 0) return { lanes: undefined, remarks: refusals };
  if (gain <= 0 && dearest && !forced)
    return scalarPlan(dearest.site, 'it mostly moves memory that is not consecutive, which vectors would slow down');
  return { lanes, remarks };
}
