// A function's text and syntax tree.
import {
  type Expression,
  type Function as FunctionNode,
  type Node,
  type ObjectExpression,
  parseExpressionAt,
  type Property,
} from 'acorn';
import type { AnyFunction } from './inspector';

export const longestSource = 500_000;

export interface FunctionSource {
  readonly target: AnyFunction;
  readonly text: string;
  /** Undefined if the function cannot be compiled; `problem` then says why. */
  readonly node: FunctionNode | undefined;
  readonly problem: string | undefined;
  /** The length of what was put before the text to parse it. */
  readonly prefix: number;
  /** Whether it is clkit's own, so that its positions would mean nothing to a user. */
  readonly internal: boolean;
}

/** A place in a function's text. */
export interface Site {
  readonly source: FunctionSource;
  readonly offset: number;
}

export function siteOf(source: FunctionSource, node: Node): Site {
  return { source, offset: node.start - source.prefix };
}

function parse(text: string): Expression {
  return parseExpressionAt(text, 0, {
    ecmaVersion: 'latest',
    allowImportExportEverywhere: true,
    allowSuperOutsideMethod: true,
    checkPrivateFields: false,
  });
}

function parseFunction(text: string): Pick<FunctionSource, 'node' | 'problem' | 'prefix'> {
  const refused = (problem: string): ReturnType<typeof parseFunction> => ({ node: undefined, problem, prefix: 0 });
  if (text.length > longestSource) return refused(`its source is longer than the limit of ${longestSource} characters`);
  if (/\{\s*\[native code]\s*}\s*$/.test(text)) return refused('it is built in or bound, so it has no source');
  try {
    try {
      const node = parse(`(${text})`);
      if (node.type === 'ClassExpression') return refused('it is a class');
      if (node.type === 'ArrowFunctionExpression' || node.type === 'FunctionExpression')
        return { node, problem: undefined, prefix: 1 };
    } catch (error) {
      if (!(error instanceof SyntaxError) || /stack space/.test(error.message)) throw error;
    }
    // A method's text is no expression on its own.
    const [method] = (parse(`({${text}})`) as ObjectExpression).properties as Property[];
    return { node: method.value as FunctionNode, problem: undefined, prefix: 2 };
  } catch (error) {
    const { message } = error as Error;
    return refused(/stack/.test(message) ? 'its source is nested too deeply' : `its source does not parse: ${message}`);
  }
}

const sources = new WeakMap<AnyFunction, FunctionSource>();

export function sourceOf(target: AnyFunction, internal = false): FunctionSource {
  let source = sources.get(target);
  if (!source) {
    const text = Function.prototype.toString.call(target);
    source = { target, text, internal, ...parseFunction(text) };
    sources.set(target, source);
  }
  return source;
}
