// Expressions: for their value, for their truth, or only for their effects.
import type {
  AnyNode,
  AssignmentExpression,
  BinaryOperator,
  CallExpression,
  Expression,
  LogicalOperator,
  ObjectExpression,
  SpreadElement,
  UpdateExpression,
} from 'acorn';
import { operation } from '../ir/build';
import type { Expr } from '../ir/nodes';
import { itemsIn, takeApart } from './aggregates';
import { bind, keyOf, memberOf, readName, referenceTo } from './bindings';
import { choose, shortCircuit } from './branches';
import { aggregate, hold, inOrder } from './cells';
import { limits, type Lowering } from './lowering';
import { requireSet, truthOf, typeOf } from './numbers';
import { binary, fromExpr, unary } from './operators';
import { isCoverageCounter, isNameKeeper } from './tool-traces';
import { describe, isNullish, isNumeric, known, nothing, scalar, type Value } from './values';

/** Deeper trees are cut into variables, as OpenCL C compilers limit the nesting of brackets. */
const deepestTree = 24;

/** The value of the rest of an optional chain, once a link is missing. */
const skipped = known(undefined);

const refusals: Partial<Record<AnyNode['type'], [string, string]>> = {
  NewExpression: [
    "Kernels cannot allocate with 'new'",
    'Use an object or array literal, LocalMemory.allocate(type, n), or a view.',
  ],
  ClassExpression: ['Kernels cannot define classes', 'Use plain objects and functions.'],
  AwaitExpression: ['Kernels cannot await', 'Await on the host, around the launch.'],
  YieldExpression: ['Kernels cannot yield', 'Write a loop.'],
  ImportExpression: ['Kernels cannot import', 'Import at the top of the file.'],
  TaggedTemplateExpression: ['Strings can be used only for logging', 'Use a number or an enum.'],
};

function spreadItems(lowering: Lowering, value: Value): Value[] {
  const items = itemsIn(lowering, value);
  if (!items) throw lowering.refuse(`${describe(value)} cannot be spread`, 'Spread an array or a vector.');
  return items;
}

/** Evaluates arguments or array items, left to right. */
function evaluateList(lowering: Lowering, nodes: readonly (Expression | SpreadElement | null)[]): Value[] {
  const spreads = new Map<unknown, Value[]>();
  const values = inOrder(
    lowering,
    nodes.map((node) => () => {
      if (node?.type !== 'SpreadElement') return node ? evaluate(lowering, node) : nothing;
      const items = spreadItems(lowering, evaluate(lowering, node.argument));
      spreads.set(
        node,
        items.map((item, index) => holdSpread(lowering, node, item, index)),
      );
      return nothing;
    }),
  );
  return values.flatMap((value, index) => spreads.get(nodes[index]) ?? value);
}

/** A spread takes its parts at once, before what follows it can change them. */
function holdSpread(lowering: Lowering, node: SpreadElement, part: Value, index: number): Value {
  return part.kind === 'aggregate' ? part : hold(lowering, part, 'spread', lowering.key(`spread${index}`, node));
}

function spreadEntries(lowering: Lowering, node: SpreadElement): [string, Value][] {
  const value = evaluate(lowering, node.argument);
  if (isMissing(lowering, value)) return [];
  const parts = takeApart(lowering, value);
  if (parts?.form !== 'object')
    throw lowering.refuse(`${describe(value)} cannot be spread into an object`, 'Name its parts.');
  return parts.entries.map(([name, part], index) => [name, holdSpread(lowering, node, part, index)]);
}

function evaluateObject(lowering: Lowering, node: ObjectExpression): Value {
  const keys = node.properties.map((property) => {
    if (property.type === 'SpreadElement') return undefined;
    const key = keyOf(lowering, property.computed, property.key);
    if (key.kind !== 'known' || property.kind !== 'init')
      throw lowering.refuse('An object needs plain, constant keys', 'Write { name: value }.');
    return String(key.value);
  });
  const spreads = new Map<number, [string, Value][]>();
  const values = inOrder(
    lowering,
    node.properties.map((property, index) => () => {
      if (property.type === 'Property') return evaluate(lowering, property.value);
      spreads.set(index, spreadEntries(lowering, property));
      return nothing;
    }),
  );
  lowering.moveTo(node);
  const fields = new Map(
    keys.flatMap((key, index): [string, Value][] =>
      key === undefined ? (spreads.get(index) ?? []) : [[key, values[index]]],
    ),
  );
  return aggregate(lowering, { form: 'object', entries: [...fields] }, 'field');
}

function isMissing(lowering: Lowering, value: Value): boolean {
  requireSet(lowering, value);
  return isNullish(value);
}

function endsChain(lowering: Lowering, link: { optional: boolean }, value: Value): boolean {
  return value === skipped || (link.optional && isMissing(lowering, value));
}

function evaluateCall(lowering: Lowering, node: CallExpression, discards: boolean): Value {
  if (isNameKeeper(lowering, node)) return evaluate(lowering, node.arguments[0]);
  const first = evaluate(lowering, node.callee.type === 'MemberExpression' ? node.callee.object : node.callee);
  if (node.callee.type === 'MemberExpression' && endsChain(lowering, node.callee, first)) return skipped;
  const method = node.callee.type === 'MemberExpression' ? memberOf(lowering, node.callee, first) : undefined;
  const callee = method ? method.reference.get() : first;
  if (endsChain(lowering, node, callee)) return skipped;
  const args = evaluateList(lowering, node.arguments);
  lowering.moveTo(node);
  return lowering.dispatch.call(lowering, callee, args, { self: method?.owner, discards });
}

function logical(
  lowering: Lowering,
  node: AnyNode,
  operator: LogicalOperator,
  given: Value,
  right: () => Value,
): Value {
  lowering.moveTo(node);
  if (operator === '??') return isMissing(lowering, given) ? right() : given;
  const isBoolean = (value: Value): boolean => isNumeric(value) && typeOf(lowering, value) === 'bool';
  const left = isBoolean(given) ? given : hold(lowering, given);
  // In its own branch, a boolean on the left is known.
  const kept = (): Value => (isBoolean(left) ? known(operator === '||') : left);
  const truth = truthOf(lowering, left);
  return operator === '&&' ? choose(lowering, truth, right, kept) : choose(lowering, truth, kept, right);
}

function evaluateAssignment(lowering: Lowering, node: AssignmentExpression, discards: boolean): Value {
  if (node.left.type === 'ObjectPattern' || node.left.type === 'ArrayPattern') {
    const value = evaluate(lowering, node.right);
    bind(lowering, node.left, value, 'assign');
    return value;
  }
  const field = node.left.type === 'MemberExpression' ? memberOf(lowering, node.left) : undefined;
  const target = field?.reference ?? referenceTo(lowering, node.left);
  const replacedAt = field && lowering.replaced.get(field.owner);
  const write = (given: Value): Value => {
    lowering.moveTo(node);
    if (field && lowering.replaced.get(field.owner) !== replacedAt)
      throw lowering.refuse('This assignment replaces the object whose field it assigns', 'Use two statements.');
    const value = discards ? given : hold(lowering, given);
    target.set(value);
    return value;
  };
  const right = (): Value => evaluate(lowering, node.right);
  const operator = node.operator.slice(0, -1);
  if (operator === '') return write(right());
  if (operator === '&&' || operator === '||' || operator === '??') {
    return logical(lowering, node, operator, hold(lowering, target.get()), () => write(hold(lowering, right())));
  }
  const [before, operand] = inOrder(lowering, [target.get, right]);
  lowering.moveTo(node);
  return write(binary(lowering, operator as BinaryOperator, before, operand));
}

function evaluateUpdate(lowering: Lowering, node: UpdateExpression, discards: boolean): Value {
  if (isCoverageCounter(lowering, node)) return nothing;
  const target = referenceTo(lowering, node.argument);
  lowering.moveTo(node);
  const before = discards ? target.get() : hold(lowering, target.get(), 'before');
  const after = binary(lowering, node.operator === '++' ? '+' : '-', before, known(1));
  target.set(after);
  return node.prefix ? after : before;
}

function evaluateNode(lowering: Lowering, node: AnyNode): Value {
  switch (node.type) {
    case 'Literal':
      if (node.regex) throw lowering.refuse('Strings can be used only for logging', 'Use a number or an enum.');
      return known(node.value);
    case 'Identifier':
      return readName(lowering, node.name);
    case 'ThisExpression':
      if (!lowering.frame?.self)
        throw lowering.refuse("'this' is not available here", 'Copy what the kernel needs into constants first.');
      return lowering.frame.self;
    case 'TemplateLiteral': {
      const values = evaluateList(lowering, node.expressions);
      const parts = node.quasis.flatMap((quasi, index) => [
        known(quasi.value.cooked),
        ...values.slice(index, index + 1),
      ]);
      return parts.length === 1 ? parts[0] : { kind: 'text', parts };
    }
    case 'ArrayExpression': {
      const entries = evaluateList(lowering, node.elements).map((item, index): [string, Value] => [
        String(index),
        item,
      ]);
      lowering.moveTo(node);
      return aggregate(lowering, { form: 'array', entries }, 'item');
    }
    case 'ObjectExpression':
      return evaluateObject(lowering, node);
    case 'ArrowFunctionExpression':
    case 'FunctionExpression':
      return { kind: 'closure', node, source: lowering.source, scope: lowering.scope, self: lowering.frame?.self };
    case 'ChainExpression': {
      const value = evaluate(lowering, node.expression);
      return value === skipped ? nothing : value;
    }
    case 'MemberExpression': {
      const owner = evaluate(lowering, node.object);
      return endsChain(lowering, node, owner) ? skipped : memberOf(lowering, node, owner).reference.get();
    }
    case 'CallExpression':
      return evaluateCall(lowering, node, false);
    case 'UnaryExpression': {
      if (node.operator === 'delete')
        throw lowering.refuse("Kernels have no 'delete'", 'Objects keep the fields that they were made with.');
      if (node.operator === '!') return fromExpr(operation('not', test(lowering, node.argument)));
      if (node.operator === 'void') perform(lowering, node.argument);
      const operand = node.operator === 'void' ? undefined : evaluate(lowering, node.argument);
      lowering.moveTo(node);
      return operand ? unary(lowering, node.operator, operand) : nothing;
    }
    case 'BinaryExpression': {
      const [left, right] = inOrder(lowering, [
        () => evaluate(lowering, node.left),
        () => evaluate(lowering, node.right),
      ]);
      lowering.moveTo(node);
      return binary(lowering, node.operator, left, right);
    }
    case 'LogicalExpression':
      return logical(lowering, node, node.operator, evaluate(lowering, node.left), () =>
        evaluate(lowering, node.right),
      );
    case 'ConditionalExpression': {
      const condition = test(lowering, node.test);
      lowering.moveTo(node);
      return choose(
        lowering,
        condition,
        () => evaluate(lowering, node.consequent),
        () => evaluate(lowering, node.alternate),
      );
    }
    case 'AssignmentExpression':
      return evaluateAssignment(lowering, node, false);
    case 'UpdateExpression':
      return evaluateUpdate(lowering, node, false);
    case 'SequenceExpression':
      return evaluate(lowering, leadUpTo(lowering, node.expressions));
    default: {
      const [message, hint] = refusals[node.type] ?? [
        `Kernels cannot use this syntax (${node.type})`,
        'See the language reference.',
      ];
      throw lowering.refuse(message, hint);
    }
  }
}

/** Performs all but the last, and gives that. */
function leadUpTo(lowering: Lowering, nodes: readonly Expression[]): Expression {
  for (const node of nodes.slice(0, -1)) perform(lowering, node);
  return nodes[nodes.length - 1];
}

function nested<Result>(lowering: Lowering, node: AnyNode, lower: () => Result): Result {
  lowering.moveTo(node);
  lowering.step();
  if (lowering.depth >= limits.expressionDepth)
    throw lowering.tooLarge(`has an expression more than ${limits.expressionDepth} levels deep`);
  lowering.depth++;
  try {
    return lower();
  } finally {
    lowering.depth--;
  }
}

export function evaluate(lowering: Lowering, node: AnyNode): Value {
  const value = nested(lowering, node, () => evaluateNode(lowering, node));
  return value.kind === 'scalar' && value.expr.depth > deepestTree ? scalar(lowering.pin(value.expr, 'part')) : value;
}

/** Minifiers turn statements into expressions whose branches have nothing in common, so no value is asked of them. */
export function perform(lowering: Lowering, node: AnyNode): void {
  nested(lowering, node, () => {
    const run = (part: AnyNode) => (): void => {
      perform(lowering, part);
    };
    if (node.type === 'SequenceExpression') perform(lowering, leadUpTo(lowering, node.expressions));
    else if (node.type === 'ConditionalExpression')
      lowering.emitIf(test(lowering, node.test), run(node.consequent), run(node.alternate));
    else if (node.type === 'LogicalExpression' && node.operator !== '??') {
      const left = test(lowering, node.left);
      lowering.emitIf(node.operator === '&&' ? left : operation('not', left), run(node.right));
    } else if (node.type === 'UnaryExpression' && (node.operator === '!' || node.operator === 'void'))
      perform(lowering, node.argument);
    else if (node.type === 'CallExpression') evaluateCall(lowering, node, true);
    else if (node.type === 'AssignmentExpression') evaluateAssignment(lowering, node, true);
    else if (node.type === 'UpdateExpression') evaluateUpdate(lowering, node, true);
    else evaluateNode(lowering, node);
  });
}

export function test(lowering: Lowering, node: AnyNode): Expr {
  const truth = nested(lowering, node, () => {
    if (node.type === 'SequenceExpression') return test(lowering, leadUpTo(lowering, node.expressions));
    if (node.type === 'LogicalExpression' && node.operator !== '??') {
      return shortCircuit(lowering, node.operator === '&&' ? 'both' : 'either', test(lowering, node.left), () =>
        test(lowering, node.right),
      );
    }
    if (node.type !== 'ConditionalExpression') return truthOf(lowering, evaluateNode(lowering, node));
    const condition = test(lowering, node.test);
    lowering.moveTo(node);
    const branch = (part: AnyNode) => (): Value => fromExpr(test(lowering, part));
    return truthOf(lowering, choose(lowering, condition, branch(node.consequent), branch(node.alternate)));
  });
  return truth.depth > deepestTree ? lowering.pin(truth, 'condition') : truth;
}
