// JSON with the line of a mistake, and without the silent losses of JSON.parse.
import { type AnyNode, parseExpressionAt } from 'acorn';
import { usageError } from './errors';

const deepest = 64;

/** The first character outside strings that JSON has no use for. */
function findStray(text: string): number | undefined {
  for (const match of text.matchAll(/"(?:[^"\\\n]|\\.)*"|true|false|null|\d[eE]|([^\s\d[\]{},:.+-])/g))
    if (match.at(1) !== undefined) return match.index;
  return undefined;
}

/** Refuses a repeated key, a key that objects cannot hold, and a whole number that a double would round. */
export function parseJson(file: string, text: string): unknown {
  const refuse = (offset: number, problem: string): Error =>
    usageError(`${file}:${text.slice(0, offset).split('\n').length}: ${problem}`);
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch (error) {
    const { message } = error as Error;
    // Node gives no position for a comment or a stray word, and JavaScript's parser accepts those.
    let offset = /position (\d+)/.exec(message)?.[1] ?? findStray(text)?.toString();
    try {
      if (offset === undefined) parseExpressionAt(text, 0, { ecmaVersion: 5 });
    } catch (located) {
      offset = String((located as { pos?: number }).pos ?? 0);
    }
    const problem = `this is not JSON: ${message.replace(/ in JSON at position.*|, .* is not valid JSON/s, '')}`;
    throw offset === undefined ? usageError(`${file}: ${problem}`) : refuse(Number(offset), problem);
  }

  const visit = (node: AnyNode | null, depth: number): void => {
    if (node && depth > deepest) throw refuse(node.start, `this is nested more than ${deepest} deep`);
    if (node?.type === 'UnaryExpression') visit(node.argument, depth);
    if (node?.type === 'ArrayExpression') for (const item of node.elements) visit(item, depth + 1);
    if (node?.type === 'Literal' && /^\d+$/.test(node.raw ?? '') && !Number.isSafeInteger(node.value))
      throw refuse(
        node.start,
        `${node.raw} is too long for a JSON number; write it as text, such as { "value": "${node.raw}" }`,
      );
    if (node?.type !== 'ObjectExpression') return;
    const seen = new Set<unknown>();
    for (const property of node.properties) {
      if (property.type !== 'Property' || property.key.type !== 'Literal') continue;
      const { value: key, start, raw } = property.key;
      if (seen.has(key) || key === '__proto__')
        throw refuse(start, `the key ${raw} ${seen.has(key) ? 'is given twice' : 'is reserved'}`);
      seen.add(key);
      visit(property.value, depth + 1);
    }
  };
  let tree: AnyNode;
  try {
    tree = parseExpressionAt(text, 0, { ecmaVersion: 2022 });
  } catch (error) {
    throw usageError(`${file}: ${(error as Error).message}`);
  }
  visit(tree, 0);
  return value;
}
