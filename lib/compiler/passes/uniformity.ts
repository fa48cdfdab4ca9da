// Finds what is the same for every work-item of a group, and what may vary.
import type { Expr, Label, Module, Statement, Variable } from '../ir/nodes';
import { definedBy } from '../ir/walk';

export interface Uniformity {
  varies: (expr: Expr) => boolean;
  /** The statements that some work-items of a group may reach without the others. */
  readonly divergent: ReadonlySet<Statement>;
  /** The loops and blocks that work-items may leave at different times. */
  readonly uneven: ReadonlySet<Label>;
}

/** Errs towards varying. A load varies with its index; private memory always does. */
export function analyseUniformity({ body }: Module): Uniformity {
  const varying = new Set<Variable>();
  const divergent = new Set<Statement>();
  const uneven = new Set<Label>();
  /** How many varying conditions surround the declaration of each variable and label. */
  const depthOf = new Map<Variable | Label, number>();

  const varies = (expr: Expr): boolean => {
    if (expr.op === 'var') return varying.has(expr.variable);
    if (expr.op === 'builtin') return expr.name === 'globalIndex' || expr.name === 'localIndex';
    return (expr.op === 'load' && expr.memory.space === 'private') || expr.args.some(varies);
  };

  /** `partings` counts the varying conditions around the statements. Gives whether some work-items may have returned. */
  function visit(statements: readonly Statement[], partings: number): boolean {
    let returned = false;
    for (const statement of statements) {
      const depth: number = partings + Number(returned);
      if (depth > 0) divergent.add(statement);
      const given = statement.args.some(varies);
      for (const variable of definedBy(statement)) {
        if (statement.kind === 'declare') depthOf.set(variable, depth);
        if (
          given ||
          statement.kind === 'atomic' ||
          statement.kind === 'native' ||
          depth > (depthOf.get(variable) ?? depth)
        )
          varying.add(variable);
      }
      if (statement.kind === 'return') returned ||= depth > 0;
      if (statement.kind === 'break' || statement.kind === 'continue') {
        if (depth > (depthOf.get(statement.label) ?? 0)) uneven.add(statement.label);
      } else if ('label' in statement) {
        if (given) uneven.add(statement.label);
        depthOf.set(statement.label, depth);
      }
      const parts = 'label' in statement ? uneven.has(statement.label) : given;
      for (const nested of statement.bodies) returned = visit(nested, depth + Number(parts)) || returned;
    }
    return returned;
  }

  for (let known = -1; known !== varying.size + uneven.size;) {
    known = varying.size + uneven.size;
    visit(body, 0);
  }
  return { varies, divergent, uneven };
}
