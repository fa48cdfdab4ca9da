// The IR as text, for people. Nothing reads it back.
import { indent, Names } from './names';
import type { Expr, Module, Statement, Variable } from './nodes';
import { survey } from './walk';

export function printModule(module: Module): string {
  const names = new Names((name) => name);
  const declared = (variable: Variable): string => `${names.of(variable)}: ${variable.type}`;
  const list = (exprs: readonly Expr[]): string => exprs.map(expression).join(', ');

  function expression(expr: Expr): string {
    switch (expr.op) {
      case 'const':
        return expr.type === 'bool' ? String(expr.value) : `${String(expr.value)}${expr.type}`;
      case 'var':
        return names.of(expr.variable);
      case 'builtin':
        return expr.name === 'warpSize' ? expr.name : `${expr.name}.${'xyz'[expr.axis]}`;
      case 'load':
        return `${names.of(expr.memory)}.${expr.storage}[${list(expr.args)}]`;
      case 'call':
        return `${names.of(expr.callee)}(${list(expr.args)})`;
      default:
        return `${expr.op}${expr.type === 'bool' ? '' : `.${expr.type}`}${expr.exact ? '!' : ''}(${list(expr.args)})`;
    }
  }

  function heading(statement: Statement): string {
    const args = list(statement.args);
    if (statement.kind === 'declare')
      return `${statement.variable.mutable ? 'let' : 'const'} ${declared(statement.variable)} = ${args}`;
    if (statement.kind === 'assign') return `${names.of(statement.variable)} = ${args}`;
    const details = [
      'operator' in statement && statement.operator,
      'memory' in statement && `${names.of(statement.memory)}.${statement.storage}`,
      'label' in statement && names.of(statement.label),
      'image' in statement && names.of(statement.image),
      'fault' in statement && `${statement.fault.kind} ${JSON.stringify(statement.fault.subject)}`,
      'texts' in statement && JSON.stringify(statement.texts),
      'code' in statement && `${JSON.stringify(statement.code)} into ${names.of(statement.variable)}`,
    ];
    const results = 'results' in statement ? `const ${statement.results.map(declared).join(', ')} = ` : '';
    return results + [statement.kind, ...details, args].filter(Boolean).join(' ');
  }

  function block(body: readonly Statement[]): string[] {
    return indent(
      body.flatMap((statement) => {
        const [first, second] = statement.bodies as (Statement[] | undefined)[];
        if (!first) return heading(statement);
        const rest = second?.length ? [`} ${statement.kind === 'if' ? 'else' : 'then'} {`, ...block(second)] : [];
        return [`${heading(statement)} {`, ...block(first), ...rest, '}'];
      }),
    );
  }

  const { helpers, memories, variables } = survey(module);
  return [
    ...[...helpers].flatMap((helper) => [
      `function ${names.of(helper)}(${helper.parameters.map(declared).join(', ')}): ${helper.type} {`,
      ...block(helper.body),
      '}',
    ]),
    `kernel ${names.of(module)} {`,
    ...indent(
      [...memories].map(
        (memory) => `${memory.space} ${names.of(memory)}${memory.byteSize ? `, ${memory.byteSize} bytes` : ''}`,
      ),
    ),
    ...indent(
      module.inputs
        .filter(({ variable }) => variables.has(variable))
        .map(({ variable }) => `input ${declared(variable)}`),
    ),
    ...block(module.body),
    '}\n',
  ].join('\n');
}
