// What build tools add to a function's text, and what must compile to nothing.
import type { AnyNode, CallExpression } from 'acorn';
import type { Lowering } from './lowering';

function isFree(lowering: Lowering, node: AnyNode): node is AnyNode & { type: 'Identifier' } {
  return node.type === 'Identifier' && !lowering.scope.find(node.name);
}

/** Istanbul counts with `cov_x().s[3]++`, and likewise `.f[0]` and `.b[1][0]`. */
export function isCoverageCounter(lowering: Lowering, node: AnyNode): boolean {
  if (node.type !== 'UpdateExpression') return false;
  let part: AnyNode = node.argument;
  while (part.type === 'MemberExpression' && part.computed && part.property.type === 'Literal') part = part.object;
  if (part === node.argument || part.type !== 'MemberExpression' || part.property.type !== 'Identifier') return false;
  const { object, property } = part;
  if (
    !/^[sfb]$/.test(property.name) ||
    object.type !== 'CallExpression' ||
    object.arguments.length > 0 ||
    !isFree(lowering, object.callee)
  )
    return false;
  // Once it has run, the counter's function replaces itself with one that only returns the counts.
  const counts = lowering.captures.variable(lowering.source.target, object.callee.name)?.value;
  return !lowering.captures.inspected || /coverage/i.test(String(counts));
}

function isDefinedHere({ source }: Lowering, node: AnyNode): boolean {
  if (node.type === 'Identifier') return source.text.includes(`function ${node.name}(`);
  return node.type === 'ArrowFunctionExpression' || node.type === 'FunctionExpression';
}

/** To keep names, esbuild wraps functions: `__name(fn, 'f')` gives `fn`. */
export function isNameKeeper(lowering: Lowering, { callee, arguments: args }: CallExpression): boolean {
  if (args.length !== 2 || args[1].type !== 'Literal' || typeof args[1].value !== 'string' || !isFree(lowering, callee))
    return false;
  const keeper = lowering.captures.variable(lowering.source.target, callee.name)?.value;
  if (keeper === undefined && !lowering.captures.inspected) {
    // Nobody can list it in `captures`, so its shape must do: a minified name that is given a function defined here.
    return /^__name\d*$/.test(callee.name) || (callee.name.length <= 2 && isDefinedHere(lowering, args[0]));
  }
  if (typeof keeper !== 'function') return false;
  return /["'`]name["'`]\s*,\s*\{\s*value\b/.test(String(keeper));
}
