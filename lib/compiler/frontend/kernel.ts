// Turns a kernel's function into IR.
import type { Function as FunctionNode } from 'acorn';
import type { Kernel } from '../../language';
import { no } from '../ir/build';
import type { Binding, Memory, Module } from '../ir/nodes';
import type { Captures } from '../source/captures';
import { siteOf, sourceOf } from '../source/function-source';
import { Refusal } from '../source/refusal';
import { evaluate, perform, test } from './expressions';
import { call, lowerFunction } from './functions';
import { Facts, type FrontEndOptions, Lowering } from './lowering';
import { type Assumptions, indexValue, ParameterList } from './parameters';

/** Each pass learns something, and real kernels need three or four. */
const mostPasses = 200;

const dispatch = { evaluate, perform, test, call };

export function parameterNames({ body, index, parameters }: Kernel): string[] {
  const patterns = sourceOf(body).node?.params ?? [];
  const first = index ? 1 : 0;
  return Array.from({ length: first + parameters.length }, (_, position) => {
    const pattern = patterns.at(position);
    const target = pattern?.type === 'AssignmentPattern' ? pattern.left : pattern;
    return target?.type === 'Identifier' ? target.name : position < first ? 'index' : `parameter${position - first}`;
  });
}

function lowerOnce(lowering: Lowering, kernel: Kernel, assumptions: Assumptions): ParameterList {
  const names = parameterNames(kernel);
  const list = new ParameterList(lowering, assumptions);
  const { source, node } = lowering.kernel;
  const needed = node.params.findLastIndex(({ type }) => type !== 'AssignmentPattern' && type !== 'RestElement') + 1;
  if (needed > names.length)
    throw lowering.refuse(
      `The function takes ${needed} parameters, and the list has ${names.length}`,
      'List a kind for each.',
    );
  if (lowering.facts.flags.has('barriers')) lowering.failed = lowering.declare('failed', no, true);
  const args = [
    ...(kernel.index ? [indexValue(lowering, kernel.index, names[0])] : []),
    ...kernel.parameters.map((kind, position) => list.add(names[position + (kernel.index ? 1 : 0)], kind)),
  ];
  const onReturn = (): void => {
    lowering.emit({ kind: 'return' });
  };
  lowerFunction(lowering, { source, node, scope: undefined, self: undefined }, args, { onReturn, discards: true });
  return list;
}

export interface Lowered {
  module: Module;
  /** In a kernel with barriers, the variable that says that the work-item has faulted. */
  failed: Lowering['failed'];
}

/** Throws a `Refusal`. */
export function lowerKernel(
  kernel: Kernel,
  captures: Captures,
  options: FrontEndOptions,
  assumptions: Assumptions,
): Lowered {
  const source = sourceOf(kernel.body);
  if (!source.node)
    throw new Refusal(
      { source, offset: 0 },
      `The function cannot be compiled: ${source.problem}`,
      'Pass an ordinary function, of a moderate size.',
    );
  const node: FunctionNode = source.node;
  const hasDoubles = kernel.parameters.some((kind) => /(^|\(|: )f64\b(?!:)/.test(String(kind)));
  const scratch: Memory = { name: 'scratch', space: 'shared', storage: undefined };
  const traits = {
    source,
    node,
    scratch,
    grouped: !kernel.index,
    long: kernel.index?.long ?? false,
    float: hasDoubles && !options.narrowDoubles ? ('f64' as const) : ('f32' as const),
  };
  const facts = new Facts();

  let steps = 0;
  for (let pass = 0; ; pass++) {
    const lowering = new Lowering(dispatch, facts, captures, options, traits);
    if (pass === mostPasses || steps > 4_000_000) throw lowering.tooLarge('has types that take too long to settle');
    facts.changed = false;
    let list: ParameterList | undefined;
    try {
      list = lowerOnce(lowering, kernel, assumptions);
    } catch (error) {
      if (error instanceof RangeError && /call stack/.test(error.message))
        throw lowering.tooLarge('is nested too deeply');
      if (!(error instanceof Refusal) || error.constructor !== Refusal) throw error;
      lowering.refusal ??= error;
    }
    steps += lowering.steps;
    if (facts.changed as boolean) continue;
    if (lowering.refusal || !list) throw lowering.refusal as Refusal;

    const bindings = list.bindings.map((draft): Binding =>
      draft.kind === 'view' ? { ...draft, writes: lowering.written.has(draft.memory), replaces: false } : draft,
    );
    const inputSize = Math.ceil(list.inputSize / 8) * 8;
    const module = {
      name: kernel.name,
      site: siteOf(source, node),
      bindings,
      inputs: list.inputs,
      inputSize,
      scratch,
      body: lowering.out,
    };
    return { module, failed: lowering.failed };
  }
}
