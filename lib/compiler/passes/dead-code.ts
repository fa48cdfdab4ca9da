// Removes what cannot run or has no effect, so that the generated source says no more than it must.
import type { Label, Statement, Variable } from '../ir/nodes';
import { eachExpr, eachStatement, neverEnds } from '../ir/walk';

/** Drops a jump at the very end to where control would go anyway. */
function withoutLastJump(body: readonly Statement[], isIdle: (statement: Statement) => boolean): Statement[] {
  const last = body.at(-1);
  if (last && isIdle(last)) return withoutLastJump(body.slice(0, -1), isIdle);
  if (last?.kind === 'if')
    return [...body.slice(0, -1), { ...last, bodies: last.bodies.map((branch) => withoutLastJump(branch, isIdle)) }];
  return [...body];
}

/** `kept` is a variable that a later pass may yet use. */
export function removeDeadCode(given: readonly Statement[], kept?: Variable): Statement[] {
  let body = withoutLastJump(given, (statement) => statement.kind === 'return' && statement.args.length === 0);
  for (let changed = true; changed;) {
    const used = new Set<Variable | Label | undefined>([kept]);
    eachStatement(body, (statement) => {
      if (statement.kind === 'break' || statement.kind === 'continue') used.add(statement.label);
      if (statement.kind === 'native') used.add(statement.variable);
      eachExpr(statement.args, (expr) => expr.op === 'var' && used.add(expr.variable));
    });

    const prune = (statement: Statement): Statement[] => {
      if ((statement.kind === 'declare' || statement.kind === 'assign') && !used.has(statement.variable)) return [];
      const bodies = statement.bodies.map(pruneAll);
      const [condition] = statement.args;
      if (statement.kind === 'if' && condition.op === 'const') return bodies[condition.value ? 0 : 1];
      if (statement.kind === 'if' && bodies.every((branch) => branch.length === 0)) return [];
      if (statement.kind !== 'block') return [{ ...statement, bodies }];
      const inner = withoutLastJump(bodies[0], (last) => last.kind === 'break' && last.label === statement.label);
      return used.has(statement.label) ? [{ ...statement, bodies: [inner] }] : inner;
    };
    const pruneAll = (statements: readonly Statement[]): Statement[] => {
      const live: Statement[] = [];
      for (const statement of statements) if (!neverEnds(live)) for (const left of prune(statement)) live.push(left);
      return live;
    };

    const count = (statements: readonly Statement[]): number =>
      statements.reduce((sum, { bodies }) => sum + 1 + count(bodies.flat()), 0);
    const pruned = pruneAll(body);
    changed = count(pruned) < count(body);
    body = pruned;
  }
  return body;
}
