import { depthOf, typed } from './build';
import type { Expr, Fault, Helper, Memory, Module, Statement, Variable } from './nodes';

export function eachStatement(body: readonly Statement[], visit: (statement: Statement) => void): void {
  for (const statement of body) {
    visit(statement);
    for (const nested of statement.bodies) eachStatement(nested, visit);
  }
}

export function someStatement(body: readonly Statement[], test: (statement: Statement) => boolean): boolean {
  return body.some((statement) => test(statement) || statement.bodies.some((nested) => someStatement(nested, test)));
}

export function eachExpr(exprs: readonly Expr[], visit: (expr: Expr) => void): void {
  for (const expr of exprs) {
    visit(expr);
    eachExpr(expr.args, visit);
  }
}

/** Rewrites from the leaves up, folding what that makes constant. */
export function mapExpr(expr: Expr, rewrite: (expr: Expr) => Expr): Expr {
  const args = expr.args.map((arg) => mapExpr(arg, rewrite));
  if (args.every((arg, index) => arg === expr.args[index])) return rewrite(expr);
  if (expr.op === 'load' || expr.op === 'call') return rewrite({ ...expr, args, depth: depthOf(args) });
  return rewrite(typed(expr.op as Parameters<typeof typed>[0], expr.type, ...args));
}

/** The variables to which a statement gives a value. */
export function definedBy(statement: Statement): readonly Variable[] {
  return 'variable' in statement ? [statement.variable] : 'results' in statement ? statement.results : [];
}

export function leaves({ kind }: Statement): boolean {
  return kind === 'return' || kind === 'break' || kind === 'continue';
}

/** Whether control never reaches the end of the statements. */
export function neverEnds(body: readonly Statement[]): boolean {
  const last = body.at(-1);
  return last !== undefined && (leaves(last) || (last.kind === 'if' && last.bodies.every(neverEnds)));
}

/** What a module's statements use, in the order of first use. */
export interface Survey {
  /** Each comes after those that it calls. */
  readonly helpers: Set<Helper>;
  readonly memories: Set<Memory>;
  readonly variables: Set<Variable>;
  readonly faults: Fault[];
  readonly kinds: Set<Statement['kind']>;
}

export function survey({ body }: Pick<Module, 'body'>): Survey {
  const found: Survey = { helpers: new Set(), memories: new Set(), variables: new Set(), faults: [], kinds: new Set() };
  const visit = (statement: Statement): void => {
    found.kinds.add(statement.kind);
    if ('memory' in statement) found.memories.add(statement.memory);
    if (statement.kind === 'fault') found.faults.push(statement.fault);
    eachExpr(statement.args, (expr) => {
      if (expr.op === 'var') found.variables.add(expr.variable);
      if (expr.op === 'load') found.memories.add(expr.memory);
      if (expr.op !== 'call' || found.helpers.has(expr.callee)) return;
      eachStatement(expr.callee.body, visit);
      found.helpers.add(expr.callee);
    });
  };
  eachStatement(body, visit);
  return found;
}
