// What kernels with barriers need beyond the front end.
import { no, operation, read, yes } from '../ir/build';
import type { Expr, Module, Statement, Variable } from '../ir/nodes';
import { eachStatement, someStatement } from '../ir/walk';
import { Refusal } from '../source/refusal';
import { analyseUniformity } from './uniformity';

/**
 * Refuses a warp operation that part of the group could miss, and makes loops end for a work-item that has faulted,
 * where the zeros that it then reads could keep it going for ever.
 */
export function secureBarriers(module: Module, failed: Variable): Module {
  const { divergent, uneven } = analyseUniformity(module);
  eachStatement(module.body, (statement) => {
    if (statement.kind !== 'barrier' || !statement.forWarp || !divergent.has(statement)) return;
    throw new Refusal(
      statement.site,
      'Only some work-items of the group may reach this warp operation, and it needs them all, as it goes through shared memory',
      'Call it outside the branch or loop, and let the work-items that take no part pass a neutral value.',
    );
  });
  if (!someStatement(module.body, ({ kind }) => kind === 'fault')) return module;

  // A loop with a barrier must be left by the whole group, so only a fault that all have together can end it.
  const allFailed: Variable = { name: 'allFailed', type: 'bool', mutable: true };
  const until = (loop: Statement, flag: Variable): Statement => ({
    ...loop,
    args: [operation('both', loop.args[0], operation('not', read(flag)))],
  });
  const setAllFailed = (kind: 'declare' | 'assign', value: Expr, site: Statement['site']): Statement => ({
    kind,
    variable: allFailed,
    args: [value],
    bodies: [],
    site,
  });

  /** `mayBeSkipped` is whether a work-item that has faulted may have left a loop around the statement. */
  const secure = (statement: Statement, mayBeSkipped: boolean): Statement[] => {
    if (statement.kind === 'fault' && !mayBeSkipped && !divergent.has(statement))
      return [statement, setAllFailed('assign', yes, statement.site)];
    const inside = statement.bodies.flat();
    const hasBarrier = statement.kind === 'loop' && someStatement(inside, ({ kind }) => kind === 'barrier');
    // A loop that the whole group leaves together may decide later barriers, so it ends early only if all fault in it.
    const mayEndEarly =
      statement.kind === 'loop' &&
      !hasBarrier &&
      (uneven.has(statement.label) ||
        someStatement(inside, (inner) => inner.kind === 'fault' && !divergent.has(inner)));
    const bodies = statement.bodies.map((body) => body.flatMap((inner) => secure(inner, mayBeSkipped || mayEndEarly)));
    const secured = { ...statement, bodies };
    if (mayEndEarly) return [until(secured, failed)];
    const faultsTogether =
      hasBarrier && someStatement(bodies.flat(), (inner) => inner.kind === 'assign' && inner.variable === allFailed);
    return [faultsTogether ? until(secured, allFailed) : secured];
  };
  const body = module.body.flatMap((statement) => secure(statement, false));
  return { ...module, body: [setAllFailed('declare', no, module.site), ...body] };
}
