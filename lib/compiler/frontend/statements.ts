import type {
  AnyNode,
  DoWhileStatement,
  ForOfStatement,
  ForStatement,
  SwitchStatement,
  VariableDeclaration,
  WhileStatement,
} from 'acorn';
import { constant, operation, read, withConstant, yes } from '../ir/build';
import type { Expr, Label, Statement } from '../ir/nodes';
import { Refusal } from '../source/refusal';
import { itemsIn } from './aggregates';
import { bind, declareName, namesIn } from './bindings';
import { hold, initialize } from './cells';
import { type Frame, type JumpTarget, type Lowering, TooLarge } from './lowering';
import { member } from './members';
import { notANumber, toExpr, truthOf } from './numbers';
import { binary } from './operators';
import { describe, isList, isText, known, nothing, scalar, type Value } from './values';

const refusals: Partial<Record<AnyNode['type'], [string, string]>> = {
  ThrowStatement: ['Kernels cannot throw exceptions', 'Use assert(condition, message), or write a status to a view.'],
  TryStatement: [
    'Kernels cannot catch exceptions',
    'Nothing in a kernel throws. If a build tool added this, raise its target to ES2015 or later.',
  ],
  ForInStatement: ['Kernels have no for-in loop', 'Use for-of, or count.'],
  ClassDeclaration: ['Kernels cannot define classes', 'Use plain objects and functions.'],
};

function frameOf(lowering: Lowering): Frame {
  return lowering.frame as Frame;
}

/** Declares what the statements add to the scope that `owner` opens. */
function declareLexical(lowering: Lowering, owner: AnyNode, nodes: readonly AnyNode[]): void {
  for (const node of nodes) {
    if (node.type === 'FunctionDeclaration' && node.id) {
      const closure: Value = { kind: 'closure', node, source: lowering.source, scope: lowering.scope, self: undefined };
      initialize(lowering, declareName(lowering, owner, node.id.name, 'let'), closure);
    } else if (node.type === 'VariableDeclaration' && node.kind !== 'var') {
      for (const name of node.declarations.flatMap(({ id }) => namesIn(id)))
        declareName(lowering, owner, name, node.kind === 'let' ? 'let' : 'const');
    }
  }
}

/** The names that `var` declares anywhere in a function's body. */
export function hoistedNames(node: AnyNode | null | undefined): string[] {
  if (!node) return [];
  if (node.type === 'VariableDeclaration')
    return node.kind === 'var' ? node.declarations.flatMap(({ id }) => namesIn(id)) : [];
  if (!/Statement$|^SwitchCase$/.test(node.type)) return [];
  return (Object.values(node) as unknown[])
    .flat()
    .flatMap((child) => (typeof child === 'object' && child && 'type' in child ? hoistedNames(child as AnyNode) : []));
}

export function lowerBlock(lowering: Lowering, owner: AnyNode, nodes: readonly AnyNode[]): void {
  declareLexical(lowering, owner, nodes);
  lowerAll(lowering, nodes);
}

function lowerAll(lowering: Lowering, nodes: readonly AnyNode[]): void {
  for (const node of nodes) {
    if (lowering.unreachable) return;
    try {
      lower(lowering, node, []);
    } catch (error) {
      if (!(error instanceof Refusal) || error instanceof TooLarge) throw error;
      lowering.refusal ??= error;
    }
  }
}

function lowerDeclaration(lowering: Lowering, node: VariableDeclaration): void {
  if (node.kind.includes('using'))
    throw lowering.refuse("Kernels have no 'using'", 'Nothing in a kernel needs disposing.');
  for (const { id, init } of node.declarations) {
    if (!init && node.kind === 'var') continue;
    const value = init ? lowering.evaluate(init) : nothing;
    if (isText(value) && (init?.type === 'Literal' || init?.type === 'TemplateLiteral' || value.kind === 'text'))
      throw notANumber(lowering, value);
    bind(lowering, id, value, 'declare');
  }
}

function withTarget(lowering: Lowering, target: JumpTarget, lowerInside: () => void): Statement[] {
  const { targets } = frameOf(lowering);
  targets.push(target);
  try {
    return lowering.collect(lowerInside);
  } finally {
    targets.pop();
  }
}

function emitBlock(lowering: Lowering, target: JumpTarget, lowerInside: () => void): void {
  const { site } = lowering;
  lowering.out.push({
    kind: 'block',
    label: target.onBreak,
    args: [],
    bodies: [withTarget(lowering, target, lowerInside)],
    site,
  });
}

interface LoopParts {
  before?: () => Expr;
  body: () => void;
  update?: (exitUnless: (condition: Expr) => void) => void;
}

function emitLoop(lowering: Lowering, names: readonly string[], parts: LoopParts): void {
  const outer = lowering.loopStart;
  lowering.loopStart = lowering.aggregates;
  try {
    emitTurns(lowering, names, parts);
  } finally {
    lowering.loopStart = outer;
  }
}

function emitTurns(lowering: Lowering, names: readonly string[], { before, body, update }: LoopParts): void {
  const { site } = lowering;
  const label: Label = { name: names.at(0) ?? 'loop' };
  const exitUnless = (condition: Expr): void => {
    lowering.emitIf(operation('not', condition), () => {
      lowering.emit({ kind: 'break', label });
    });
  };
  let condition: Expr = yes;
  const statements = withTarget(
    lowering,
    { names, takes: 'loop', onBreak: label, onContinue: { kind: 'continue', label } },
    () => {
      condition = before?.() ?? yes;
      // A condition that needs statements of its own, or that is false from the start, moves into the body.
      if (lowering.out.length > 0 || (condition.op === 'const' && !condition.value)) {
        exitUnless(condition);
        condition = yes;
      }
      if (!lowering.unreachable) body();
    },
  );
  const skipped = statements.length === 1 && statements[0].kind === 'break' && statements[0].label === label;
  if (!skipped)
    lowering.out.push({
      kind: 'loop',
      label,
      args: [condition],
      bodies: [statements, lowering.collect(() => update?.(exitUnless))],
      site,
    });
}

function lowerLoop(
  lowering: Lowering,
  node: ForStatement | WhileStatement | DoWhileStatement,
  names: readonly string[],
): void {
  const { test } = node;
  const condition = (): Expr => (test ? lowering.dispatch.test(lowering, test) : yes);
  const body = (): void => {
    lowerAll(lowering, [node.body]);
  };
  if (node.type === 'DoWhileStatement') {
    const update: LoopParts['update'] = (exitUnless) => {
      exitUnless(condition());
    };
    emitLoop(lowering, names, { body, update });
    return;
  }
  lowering.inScope(() => {
    const { init, update } = node.type === 'ForStatement' ? node : ({} as Partial<ForStatement>);
    if (init?.type === 'VariableDeclaration') lowerBlock(lowering, node, [init]);
    else if (init) lowering.dispatch.perform(lowering, init);
    lowering.moveTo(node);
    const advance = (): void => {
      if (update) lowering.dispatch.perform(lowering, update);
    };
    emitLoop(lowering, names, { before: condition, body, update: advance });
  });
}

function lowerForOf(lowering: Lowering, node: ForOfStatement, names: readonly string[]): void {
  if (node.await) throw lowering.refuse('Kernels cannot await', 'Await on the host, around the launch.');
  const given = lowering.evaluate(node.right);
  const list = given.kind === 'place' ? given : hold(lowering, given, 'list');
  const turn = (item: () => Value): void => {
    lowering.inScope(() => {
      const { left } = node;
      if (left.type === 'VariableDeclaration') declareLexical(lowering, node, [left]);
      bind(
        lowering,
        left.type === 'VariableDeclaration' ? left.declarations[0].id : left,
        item(),
        left.type === 'VariableDeclaration' ? 'declare' : 'assign',
      );
      lowerAll(lowering, [node.body]);
    });
  };
  const sample = list.kind === 'known' ? list.value : list.kind === 'pick' ? list.choices[0] : undefined;
  // Functions cannot be picked at run time, and short lists are faster unrolled.
  const isTable = isList(sample) && (list.kind === 'pick' || (sample.length > 16 && typeof sample[0] !== 'function'));
  if (
    isTable ||
    (list.kind === 'view' && list.extent.length === 1) ||
    (list.kind === 'place' && list.type.name.startsWith('array'))
  ) {
    const length = lowering.pin(toExpr(lowering, member(lowering, list, known('length'), 'the list').get()), 'length');
    const variable = lowering.declare('index', constant(length.type, 0), true);
    const index = read(variable);
    emitLoop(lowering, names, {
      before: () => operation('lt', index, length),
      body: () => {
        turn(() => member(lowering, list, scalar(index), 'the list').get());
      },
      update: () => {
        lowering.emit({ kind: 'assign', variable }, [withConstant('add', index, 1)]);
      },
    });
    return;
  }

  const items = itemsIn(lowering, list);
  if (!items)
    throw lowering.refuse(`for-of cannot go through ${describe(list)}`, 'Use an array, a vector or a 1D view.');
  const onBreak = { name: 'loop' };
  emitBlock(lowering, { names: [], takes: 'label', onBreak }, () => {
    items.forEach((item, index) => {
      const label = { name: 'turn' };
      lowering.moveTo(node);
      const { site } = lowering;
      const target: JumpTarget = { names, takes: 'loop', onBreak, onContinue: { kind: 'break', label } };
      const body = lowering.inCopy(`turn${index}`, () =>
        withTarget(lowering, target, () => {
          turn(() => item);
        }),
      );
      lowering.out.push({ kind: 'block', label, args: [], bodies: [body], site });
    });
  });
}

/** Finds the number of the case to start at, and runs each case from there on until a break. */
function lowerSwitch(lowering: Lowering, node: SwitchStatement, names: readonly string[]): void {
  const subject = hold(lowering, lowering.evaluate(node.discriminant), 'subject');
  const { cases } = node;
  lowering.inScope(() => {
    declareLexical(
      lowering,
      node,
      cases.flatMap(({ consequent }) => consequent),
    );
    const fallback = cases.findIndex(({ test }) => !test);
    let start: Expr = constant('i32', fallback < 0 ? cases.length : fallback);
    const { effects } = lowering;
    const matches = cases.map(
      ({ test }) => test && truthOf(lowering, binary(lowering, '===', subject, lowering.evaluate(test))),
    );
    if (lowering.effects !== effects)
      throw lowering.refuse("A case's label cannot change anything", 'Use constants, or an if chain.');
    for (const [number, match] of [...matches.entries()].reverse()) {
      if (match)
        start = operation(
          'select',
          match,
          constant('i32', number),
          start.depth > 16 ? lowering.pin(start, 'start') : start,
        );
    }
    const first = lowering.pin(start, 'start');
    emitBlock(lowering, { names, takes: 'switch', onBreak: { name: 'switch' } }, () => {
      cases.forEach(({ consequent }, number) => {
        if (lowering.unreachable || consequent.length === 0) return;
        lowering.emitIf(withConstant('le', first, number), () => {
          lowerAll(lowering, consequent);
        });
      });
    });
  });
}

function lower(lowering: Lowering, node: AnyNode, names: readonly string[]): void {
  lowering.moveTo(node);
  lowering.step();
  const { dispatch } = lowering;
  const branch = (part: AnyNode | null | undefined) => (): void => {
    lowerAll(lowering, part ? [part] : []);
  };
  switch (node.type) {
    case 'EmptyStatement':
    case 'FunctionDeclaration':
      break;
    case 'ExpressionStatement':
      dispatch.perform(lowering, node.expression);
      break;
    case 'VariableDeclaration':
      lowerDeclaration(lowering, node);
      break;
    case 'BlockStatement':
      lowering.inScope(() => {
        lowerBlock(lowering, node, node.body);
      });
      break;
    case 'IfStatement': {
      const condition = dispatch.test(lowering, node.test);
      lowering.moveTo(node);
      lowering.emitIf(condition, branch(node.consequent), branch(node.alternate));
      break;
    }
    case 'ForStatement':
    case 'WhileStatement':
    case 'DoWhileStatement':
      lowerLoop(lowering, node, names);
      break;
    case 'ForOfStatement':
      lowerForOf(lowering, node, names);
      break;
    case 'SwitchStatement':
      lowerSwitch(lowering, node, names);
      break;
    case 'LabeledStatement': {
      const all = [...names, node.label.name];
      if (/^(For|While|DoWhile|Switch|Labeled)/.test(node.body.type)) lower(lowering, node.body, all);
      else emitBlock(lowering, { names: all, takes: 'label', onBreak: { name: node.label.name } }, branch(node.body));
      break;
    }
    case 'BreakStatement':
    case 'ContinueStatement': {
      const breaks = node.type === 'BreakStatement';
      const target = frameOf(lowering).targets.findLast(({ names: labels, takes }) =>
        node.label ? labels.includes(node.label.name) : takes === 'loop' || (breaks && takes === 'switch'),
      ) as JumpTarget;
      lowering.emit(breaks || !target.onContinue ? { kind: 'break', label: target.onBreak } : target.onContinue);
      break;
    }
    case 'ReturnStatement':
      lowerReturn(lowering, node.argument);
      break;
    case 'DebuggerStatement':
      lowering.emit({ kind: 'breakpoint' });
      break;
    default: {
      const [message, hint] = refusals[node.type] ?? [
        `Kernels cannot use this syntax (${node.type})`,
        'See the language reference.',
      ];
      throw lowering.refuse(message, hint);
    }
  }
}

export function lowerReturn(lowering: Lowering, argument: AnyNode | null | undefined): void {
  const frame = frameOf(lowering);
  if (argument && frame.discards) lowering.dispatch.perform(lowering, argument);
  frame.onReturn(argument && !frame.discards ? lowering.evaluate(argument) : nothing);
}
