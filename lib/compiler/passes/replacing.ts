// Finds the views that a launch overwrites entirely, which rids them of an earlier launch's fault.
import type { Binding, Expr, Memory, Module, Variable } from '../ir/nodes';
import { eachExpr, eachStatement, someStatement } from '../ir/walk';

/** Whether every work-item of a one-dimensional launch stores at its own index, unless it faults. */
export function markReplacedViews(module: Module): Module {
  const read = new Set<Memory>();
  eachStatement(module.body, (statement) => {
    if (statement.kind === 'atomic') read.add(statement.memory);
    eachExpr(statement.args, (expr) => expr.op === 'load' && read.add(expr.memory));
  });

  const indices = new Set<Variable>();
  const isOwnIndex = (expr: Expr): boolean =>
    expr.op === 'builtin'
      ? expr.name === 'globalIndex' && expr.axis === 0
      : expr.op === 'var' && indices.has(expr.variable);
  const stored = new Set<Memory>();
  for (const statement of module.body) {
    if (statement.kind === 'declare' && !statement.variable.mutable && isOwnIndex(statement.args[0]))
      indices.add(statement.variable);
    if (statement.kind === 'store' && isOwnIndex(statement.args[0])) stored.add(statement.memory);
    if (someStatement([statement], (inner) => inner.kind === 'return' && !inner.afterFault)) break;
  }
  const mark = (binding: Binding): Binding =>
    binding.kind === 'view'
      ? { ...binding, replaces: stored.has(binding.memory) && !read.has(binding.memory) }
      : binding;
  return { ...module, bindings: module.bindings.map(mark) };
}
