// A loop's counter that is read afterwards must stop in each lane that leaves, so it waits for the mask, which in turn
// waits for it. That chain doubles the time of a tight loop. So the loop runs on a copy, which is free to run on.
import { read } from '../ir/build';
import type { Expr, Statement, Variable } from '../ir/nodes';
import { eachExpr, eachStatement, mapExpr, someStatement } from '../ir/walk';
import type { Lanes } from './lanes';

function assigns(statement: Statement, variable: Variable): boolean {
  return 'variable' in statement && statement.variable === variable;
}

/** A constant start keeps the copy uniform. */
function valueAfter(before: readonly Statement[], variable: Variable): Expr {
  const last = before.findLast((statement) => someStatement([statement], (other) => assigns(other, variable)));
  return last && assigns(last, variable) && last.args[0].op === 'const' ? last.args[0] : read(variable);
}

function runOnCopy(statement: Statement, counter: Variable, copy: Variable): Statement[] {
  const args = statement.args.map((arg) =>
    mapExpr(arg, (expr) => (expr.op === 'var' && expr.variable === counter ? read(copy) : expr)),
  );
  if (statement.kind === 'assign' && statement.variable === counter)
    return [
      { ...statement, variable: copy, args },
      { ...statement, args: [read(copy)] },
    ];
  const bodies = statement.bodies.map((body) => body.flatMap((nested) => runOnCopy(nested, counter, copy)));
  return [{ ...statement, args, bodies }];
}

function heldCounter(loop: Statement, lanes: Lanes): Variable | undefined {
  if (loop.kind !== 'loop' || !lanes.leftUnevenly.has(loop.label)) return undefined;
  const tested = new Set<Variable>();
  eachExpr(loop.args, (expr) => expr.op === 'var' && expr.type === 'i32' && tested.add(expr.variable));
  let counter: Variable | undefined;
  eachStatement([loop], (statement) => {
    if (statement.kind === 'assign' && tested.has(statement.variable) && lanes.blended.has(statement))
      counter ??= statement.variable;
  });
  return counter;
}

export function freeCounters(body: readonly Statement[], lanes: Lanes): Statement[] {
  return body.flatMap((original, position): Statement[] => {
    const counter = heldCounter(original, lanes);
    const statement = { ...original, bodies: original.bodies.map((nested) => freeCounters(nested, lanes)) };
    if (!counter) return [statement];
    const copy = { ...counter };
    const start = valueAfter(body.slice(0, position), counter);
    return [
      { kind: 'declare', variable: copy, args: [start], bodies: [], site: statement.site },
      ...runOnCopy(statement, counter, copy),
    ];
  });
}
