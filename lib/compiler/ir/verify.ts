// Checks the IR's own rules. A failure is a fault in the compiler, never in a kernel.
import { ClkitError } from '../../errors';
import { comparisons } from './build';
import {
  type Expr,
  isFloat,
  type Label,
  mathFunctions,
  type Module,
  type Statement,
  type Type,
  type Variable,
  widened,
} from './nodes';
import { eachExpr, survey } from './walk';

const integerOperators: readonly string[] = ['and', 'or', 'xor', 'invert', 'shl', 'shr', 'popCount', 'leadingZeros'];

function isInteger(type: Type): boolean {
  return type !== 'bool' && !isFloat(type);
}

function isWellTyped(expr: Expr): boolean {
  const types = expr.args.map(({ type }) => type);
  const allAre = (type: Type, from = 0): boolean => types.slice(from).every((other) => other === type);
  switch (expr.op) {
    case 'const':
    case 'builtin':
      return true;
    case 'var':
      return expr.type === expr.variable.type;
    case 'load':
      return isInteger(types[0]) && expr.type === widened(expr.storage);
    case 'call':
      return String(types) === String(expr.callee.parameters.map(({ type }) => type)) && expr.type === expr.callee.type;
    case 'convert':
    case 'bitcast':
      return types.length === 1 && expr.type !== 'bool';
    case 'roundToHalf':
      return types.length === 1 && isFloat(types[0]) && expr.type === 'f32';
    case 'select':
      return types.length === 3 && types[0] === 'bool' && allAre(expr.type, 1);
    case 'both':
    case 'either':
    case 'not':
      return expr.type === 'bool' && allAre('bool');
    default:
      if (expr.op in comparisons || expr.op === 'within')
        return expr.type === 'bool' && types.length === 2 && allAre(types[0]);
      if (integerOperators.includes(expr.op) && !isInteger(expr.type)) return false;
      return (
        expr.type !== 'bool' &&
        allAre(expr.type) &&
        (isFloat(expr.type) || !(mathFunctions as readonly string[]).includes(expr.op))
      );
  }
}

export function verifyModule(module: Module, stage: string): void {
  const visible = new Set<Variable | Label>(module.inputs.map(({ variable }) => variable));

  function verifyBody(
    body: readonly Statement[],
    given: readonly (Variable | Label)[],
    resultType: Type | undefined,
  ): void {
    const own = [...given];
    for (const thing of given) visible.add(thing);
    for (const statement of body) {
      const ensure = (condition: boolean, rule: string): void => {
        if (condition) return;
        throw new ClkitError(
          'CLKIT_INTERNAL',
          `The IR of ${module.name} is broken ${stage}: ${rule}, in a ${statement.kind} statement. Please report this.`,
        );
      };
      eachExpr(statement.args, (expr) => {
        ensure(isWellTyped(expr), `the types of ${expr.op} do not fit`);
        if (expr.op === 'var') ensure(visible.has(expr.variable), `${expr.variable.name} is out of scope`);
      });
      const types = statement.args.map(({ type }) => type);
      if (statement.kind === 'if' || statement.kind === 'loop')
        ensure(types[0] === 'bool', 'the condition is not a bool');
      if (statement.kind === 'declare' || statement.kind === 'assign')
        ensure(types[0] === statement.variable.type, 'the value has another type');
      if (statement.kind === 'assign')
        ensure(
          statement.variable.mutable && visible.has(statement.variable),
          `${statement.variable.name} cannot be assigned`,
        );
      if (statement.kind === 'break' || statement.kind === 'continue')
        ensure(visible.has(statement.label), 'the label is out of scope');
      if (statement.kind === 'return') ensure(types[0] === resultType, 'the result has another type');
      if (statement.kind === 'store' || statement.kind === 'atomic') {
        const fits = (type: Type): boolean =>
          type === widened(statement.storage) || (statement.storage === 'f16' && type === 'f64');
        ensure(
          statement.memory.space !== 'constant' && isInteger(types[0]) && types.slice(1).every(fits),
          'the value does not fit the memory',
        );
      }
      for (const nested of statement.bodies)
        verifyBody(nested, 'label' in statement ? [statement.label] : [], resultType);
      for (const variable of statement.kind === 'declare'
        ? [statement.variable]
        : 'results' in statement
          ? statement.results
          : []) {
        ensure(!visible.has(variable), `${variable.name} is declared twice`);
        visible.add(variable);
        own.push(variable);
      }
    }
    for (const thing of own) visible.delete(thing);
  }

  verifyBody(module.body, [], undefined);
  visible.clear();
  for (const helper of survey(module).helpers) verifyBody(helper.body, helper.parameters, helper.type);
}
