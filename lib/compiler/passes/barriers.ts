// What kernels with barriers need beyond the front end.
import { operation, read } from '../ir/build';
import type { Module, Statement, Variable } from '../ir/nodes';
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

  const secure = (statement: Statement): Statement => {
    const secured = { ...statement, bodies: statement.bodies.map((body) => body.map(secure)) };
    const inside = statement.bodies.flat();
    if (statement.kind !== 'loop' || someStatement(inside, ({ kind }) => kind === 'barrier')) return secured;
    // A loop that the whole group leaves together may decide later barriers, so it ends early only if all fault in it.
    const mayEndEarly =
      uneven.has(statement.label) || someStatement(inside, (inner) => inner.kind === 'fault' && !divergent.has(inner));
    return mayEndEarly
      ? { ...secured, args: [operation('both', statement.args[0], operation('not', read(failed)))] }
      : secured;
  };
  return { ...module, body: module.body.map(secure) };
}
