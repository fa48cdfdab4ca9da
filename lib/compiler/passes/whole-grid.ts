// Makes a launch of one slice of a grid see the sizes and the group numbers of all of it.
import { builtin, operation, read } from '../ir/build';
import { type Expr, gridAt, type Input, type Module, type Statement } from '../ir/nodes';
import { mapExpr } from '../ir/walk';

/** The module has no helpers. */
export function seeWholeGrid(module: Module): Module {
  const inputs = ['size', 'firstGroup'].flatMap((field, position) =>
    ['x', 'y', 'z'].map((name, axis): Input => ({
      variable: { name: `grid_${field}_${name}`, type: 'i32', mutable: false },
      storage: 'i32',
      offset: gridAt + 4 * (3 * position + axis),
      isExtent: true,
    })),
  );
  const rewrite = (expr: Expr): Expr => {
    if (expr.op !== 'builtin') return expr;
    const [size, firstGroup] = [inputs[expr.axis], inputs[3 + expr.axis]].map(({ variable }) => read(variable));
    if (expr.name === 'globalSize') return size;
    if (expr.name === 'groupCount') return operation('div', size, builtin('localSize', expr.axis));
    return expr.name === 'groupIndex' ? operation('add', expr, firstGroup) : expr;
  };
  const visit = (statement: Statement): Statement => ({
    ...statement,
    args: statement.args.map((arg) => mapExpr(arg, rewrite)),
    bodies: statement.bodies.map((body) => body.map(visit)),
  });
  return { ...module, inputs: [...module.inputs, ...inputs], body: module.body.map(visit) };
}
