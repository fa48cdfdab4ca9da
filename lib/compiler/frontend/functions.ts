// Calls. A function is expanded where it is called, unless it only computes a number from numbers.
import type { Function as FunctionNode } from 'acorn';
import { depthOf, no, read } from '../ir/build';
import type { Helper, Statement } from '../ir/nodes';
import { eachExpr, neverEnds, someStatement } from '../ir/walk';
import { type FunctionSource, type Site, siteOf, sourceOf } from '../source/function-source';
import { bindList, declareName, namesIn } from './bindings';
import { assign, hold, initialize, resultCell, resultOf } from './cells';
import { ensure } from './faults';
import { intrinsicFor } from './intrinsics';
import { type Frame, limits, type Lowering } from './lowering';
import { hoistedNames, lowerBlock, lowerReturn } from './statements';
import { type Cell, type Closure, describe, isKnown, isNumeric, nothing, scalar, Scope, type Value } from './values';

interface Callee {
  source: FunctionSource;
  node: FunctionNode;
  /** Undefined for a function from outside the kernel. */
  scope: Scope | undefined;
  self: Value | undefined;
}

function isFunction(value: Value): boolean {
  return value.kind === 'closure' || value.kind === 'method' || isKnown(value, 'function');
}

function checkCallable(lowering: Lowering, { node, source, scope }: Callee, args: readonly Value[]): void {
  if (node.async)
    throw lowering.refuse('Kernels and their helpers cannot be async', 'Await on the host, around the launch.');
  if (node.generator) throw lowering.refuse('Kernels and their helpers cannot be generators', 'Write a loop.');
  let repeats = 0;
  for (let frame = lowering.frame; frame; frame = frame.parent)
    repeats += Number(frame.node === node && frame.identity === (scope ?? source));
  // A function that takes functions may be reached again through them without recursing.
  if (repeats > (args.some(isFunction) ? 8 : 0)) {
    throw lowering.refuse(
      `'${node.id?.name ?? (scope ? 'A function' : source.target.name)}' calls itself, and kernels cannot use recursion`,
      'Write a loop, with a stack from LocalMemory.allocate if need be.',
    );
  }
  if ((lowering.frame?.depth ?? 0) >= limits.callDepth)
    throw lowering.tooLarge(`has calls more than ${limits.callDepth} deep`);
}

const hoisted = new WeakMap<FunctionNode, string[]>();

/** Binds the arguments and lowers the body, in a frame and a scope of their own. */
export function lowerFunction(
  lowering: Lowering,
  callee: Callee,
  args: Value[],
  { onReturn, discards }: Pick<Frame, 'onReturn' | 'discards'>,
): void {
  checkCallable(lowering, callee, args);
  const { node, source, scope, self } = callee;
  const outer = { frame: lowering.frame, node: lowering.node, site: lowering.site };
  const depth = (outer.frame?.depth ?? 0) + 1;
  lowering.frame = {
    source,
    node,
    self,
    parent: outer.frame,
    depth,
    targets: [],
    onReturn,
    discards,
    identity: scope ?? source,
  };
  try {
    lowering.inScope(
      () => {
        const names = node.params.flatMap(namesIn);
        if (node.type === 'FunctionExpression' && node.id && scope && !names.includes(node.id.name)) {
          initialize(lowering, declareName(lowering, node.id, node.id.name, 'const'), {
            ...callee,
            kind: 'closure',
            scope,
          });
        }
        for (const name of names) declareName(lowering, node, name, 'let');
        // Only code that can see the caller's variables could replace an object while it is a parameter.
        // A default value may change what a later argument was read from.
        const isPlain = !scope || node.params.every(({ type }) => type === 'Identifier');
        const held = args.map((arg) => (isPlain || !isNumeric(arg) ? arg : hold(lowering, arg, 'argument')));
        bindList(lowering, node.params, held, scope || args.some(isFunction) ? 'declare' : 'share');
        const { body } = node;
        if (body.type !== 'BlockStatement') {
          lowerReturn(lowering, body);
          return;
        }
        if (!hoisted.has(node))
          hoisted.set(
            node,
            [...new Set(hoistedNames(body))].filter((name) => !names.includes(name)),
          );
        for (const name of hoisted.get(node) ?? []) declareName(lowering, node, name, 'var');
        lowerBlock(lowering, body, body.body);
      },
      scope ?? new Scope(undefined),
    );
  } finally {
    Object.assign(lowering, outer);
  }
}

function expand(lowering: Lowering, callee: Callee, args: Value[], discards: boolean): Value {
  const key = lowering.key(`call ${lowering.facts.id(callee.node)}`);
  const branches = lowering.facts.flags.has(`branches ${key}`);
  const name = callee.node.id?.name ?? (callee.scope ? 'call' : callee.source.target.name);
  const [label, home, since] = [{ name }, lowering.out, lowering.aggregates];
  const cell: Cell = branches ? resultCell(lowering, name || 'result', key) : { key, name };
  let direct: Value = nothing;

  const missResult = (): void => {
    if (discards || !cell.value || !lowering.options.assertions) return;
    ensure(lowering, no, { kind: 'assertion', subject: `${name || 'A helper'} ended without returning a value` });
  };
  const onReturn = (value: Value): void => {
    if (!branches && lowering.out === home) {
      direct = value;
      (lowering.frame as Frame).returned = true;
      return;
    }
    lowering.facts.learn(`branches ${key}`);
    if (isKnown(value, 'undefined')) missResult();
    else assign(lowering, cell, value, since);
    lowering.emit({ kind: 'break', label });
  };
  const lowerBody = (): void => {
    lowering.inCopy(`call ${lowering.facts.id(callee.node)}`, () => {
      lowerFunction(lowering, callee, args, { onReturn, discards });
    });
  };
  if (!branches) {
    lowerBody();
    return cell.value ?? direct;
  }
  const body = lowering.collect(() => {
    lowerBody();
    if (!neverEnds(lowering.out)) missResult();
  });
  lowering.out.push({ kind: 'block', label, args: [], bodies: [body], site: lowering.site });
  return resultOf(cell);
}

const plainKinds: readonly Statement['kind'][] = ['declare', 'assign', 'if', 'loop', 'block', 'break', 'continue'];

function needsKernel(statement: Statement): boolean {
  let found = false;
  eachExpr(
    statement.args,
    (expr) => (found ||= expr.op === 'builtin' || (expr.op === 'load' && expr.memory.space !== 'constant')),
  );
  return found;
}

function endOf({ source, node: { body } }: Callee): Site {
  return siteOf(source, (body.type === 'BlockStatement' ? body.body.at(-1) : undefined) ?? body);
}

/** Compiles a helper once for its argument types. Undefined if it has to be expanded after all. */
function outline(lowering: Lowering, callee: Callee, args: Value[]): Value | undefined {
  const exprs = args.flatMap((arg) =>
    arg.kind === 'scalar' && arg.expr.op !== 'const' && !arg.maybeUnset ? arg.expr : [],
  );
  if (exprs.length === 0 || exprs.length < args.length || (callee.self && callee.self.kind !== 'known'))
    return undefined;
  const { facts } = lowering;
  const key = `${facts.id(callee.source)} ${facts.id(callee.self?.value)} ${exprs.map(({ type }) => type).join()}`;
  let helper = lowering.helpers.get(key);
  if (!helper) {
    if (lowering.helpers.has(key)) return undefined;
    const parameters = exprs.map(({ type }, index) => ({
      name: namesIn(callee.node.params.at(index) ?? null).at(0) ?? 'unused',
      type,
      mutable: false,
    }));
    const outer = {
      path: lowering.path,
      node: lowering.node,
      effects: lowering.effects,
      failed: lowering.failed,
      loopStart: lowering.loopStart,
    };
    let result: Value = nothing;
    let body: Statement[];
    try {
      Object.assign(lowering, { path: facts.id(key), node: callee.node, failed: undefined, loopStart: undefined });
      body = lowering.collect(
        () =>
          (result = expand(
            lowering,
            callee,
            parameters.map((variable) => scalar(read(variable))),
            false,
          )),
      );
    } finally {
      Object.assign(lowering, outer);
    }
    const value = result as Value;
    const ending: Statement | undefined =
      value.kind === 'scalar' && value.expr.op !== 'const'
        ? { kind: 'return', args: [value.expr], bodies: [], site: endOf(callee) }
        : undefined;
    if (
      !ending ||
      needsKernel(ending) ||
      someStatement(body, (statement) => !plainKinds.includes(statement.kind) || needsKernel(statement))
    ) {
      lowering.helpers.set(key, undefined);
      return undefined;
    }
    helper = {
      name: callee.source.target.name || 'helper',
      parameters,
      type: ending.args[0].type,
      body: [...body, ending],
    } satisfies Helper;
    lowering.helpers.set(key, helper);
  }
  return scalar({ op: 'call', type: helper.type, callee: helper, args: exprs, depth: depthOf(exprs) });
}

export function call(
  lowering: Lowering,
  callee: Value,
  args: Value[],
  { self, discards = false }: { self?: Value; discards?: boolean } = {},
): Value {
  if (callee.kind === 'method') return callee.call(args);
  if (callee.kind === 'closure') return expand(lowering, withSelf(callee, self), args, discards);
  if (!isKnown(callee, 'function'))
    throw lowering.refuse(
      `This is ${describe(callee)}, and not a function`,
      'Check the name, and that it is imported.',
    );
  const intrinsic = intrinsicFor(callee.value);
  if (intrinsic) return intrinsic(lowering, args);

  const source = sourceOf(callee.value);
  if (!source.node) {
    throw lowering.refuse(
      `'${callee.value.name}' cannot be used in a kernel: ${source.problem}`,
      'Kernels can call Math, what clkit exports for them, and functions written in plain JavaScript.',
    );
  }
  const outside = {
    source,
    node: source.node,
    scope: undefined,
    self: source.node.type === 'ArrowFunctionExpression' ? undefined : self,
  };
  const mayOutline = !lowering.options.inlineAll && !discards && !source.internal;
  return (mayOutline ? outline(lowering, outside, args) : undefined) ?? expand(lowering, outside, args, discards);
}

function withSelf(closure: Closure, self: Value | undefined): Callee {
  return closure.node.type === 'ArrowFunctionExpression' ? closure : { ...closure, self };
}
