// Names and patterns: declaring them, reading them and assigning them.
import type { AnyNode, ArrayPattern, MemberExpression, Node, ObjectPattern, Pattern, Property } from 'acorn';
import { itemsIn, takeApart } from './aggregates';
import { aggregate, allocate, assign, hold, initialize, inOrder, isAssigned, readCell } from './cells';
import type { Lowering } from './lowering';
import { member, type Reference } from './members';
import { requireSet } from './numbers';
import { type Cell, describe, isKnown, known, nothing, type Value } from './values';

export function namesIn(pattern: Pattern | null): string[] {
  switch (pattern?.type) {
    case 'Identifier':
      return [pattern.name];
    case 'ObjectPattern':
      return pattern.properties.flatMap((property) =>
        namesIn(property.type === 'Property' ? property.value : property),
      );
    case 'ArrayPattern':
      return pattern.elements.flatMap(namesIn);
    case 'AssignmentPattern':
      return namesIn(pattern.left);
    case 'RestElement':
      return namesIn(pattern.argument);
    default:
      return [];
  }
}

/** Adds a name to the current scope, which `owner` opens. It gets its value later. */
export function declareName(lowering: Lowering, owner: Node, name: string, declaredAs: Cell['declaredAs']): Cell {
  const cell: Cell = { key: lowering.key(name, owner), name, declaredAs, startsUnset: declaredAs === 'var' };
  lowering.scope.cells.set(name, cell);
  // These can be used outside the branch that declares them.
  const reachesFar = declaredAs === 'var' || owner.type === 'SwitchStatement';
  if (reachesFar && isAssigned(lowering, cell)) allocate(lowering, cell);
  return cell;
}

function unknownName(lowering: Lowering, name: string): Error {
  if (name === 'arguments') return lowering.refuse("Kernels have no 'arguments'", 'Use a rest parameter.');
  if (lowering.captures.inspected) return lowering.refuse(`'${name}' is not defined`, 'Declare or import it.');
  return lowering.refuse(
    `'${name}' cannot be looked up, since Node's inspector is unavailable here, as it is under the permission model`,
    `List what the kernel and its helpers use: kernel(parameters, body, { captures: () => [${name}] }).`,
  );
}

export function readName(lowering: Lowering, name: string): Value {
  const cell = lowering.scope.find(name);
  if (cell) return readCell(lowering, cell);
  const captured = lowering.captures.variable(lowering.source.target, name);
  if (!captured) throw unknownName(lowering, name);
  return known(captured.value);
}

/** How an error should refer to an expression. */
export function spell(node: AnyNode): string {
  if (node.type === 'Identifier') return node.name;
  if (node.type === 'SequenceExpression') return spell(node.expressions[node.expressions.length - 1]);
  if (node.type !== 'MemberExpression') return 'the value';
  return node.computed ? spell(node.object) : spell(node.property);
}

export function keyOf(lowering: Lowering, computed: boolean, key: AnyNode): Value {
  if (computed || key.type === 'Literal') return lowering.evaluate(key);
  if (key.type !== 'Identifier') throw lowering.refuse('Kernels cannot reach private fields', 'Use a plain property.');
  return known(key.name);
}

export function memberOf(
  lowering: Lowering,
  node: MemberExpression,
  given?: Value,
): { owner: Value; reference: Reference } {
  const first = given ?? lowering.evaluate(node.object);
  // An element in memory must stay where it is, and its address cannot change any more.
  const [owner, key] =
    first.kind === 'place'
      ? [first, keyOf(lowering, node.computed, node.property)]
      : inOrder(lowering, [() => first, () => keyOf(lowering, node.computed, node.property)]);
  lowering.moveTo(node);
  return { owner, reference: member(lowering, owner, key, spell(node.object)) };
}

export function referenceTo(lowering: Lowering, node: AnyNode): Reference {
  if (node.type === 'MemberExpression') return memberOf(lowering, node).reference;
  lowering.moveTo(node);
  if (node.type !== 'Identifier')
    throw lowering.refuse('This cannot be assigned in a kernel', 'Assign a variable, a field or an element.');
  const cell = lowering.scope.find(node.name);
  if (!cell)
    throw lowering.refuse(
      `'${node.name}' is captured from outside the kernel, so it cannot be assigned`,
      'Write the result to a view.',
    );
  if (cell.declaredAs === 'const') throw lowering.refuse(`'${node.name}' is a constant`, 'Declare it with let.');
  lowering.facts.learn(cell.key);
  return {
    get: () => readCell(lowering, cell),
    set: (value): void => {
      assign(lowering, cell, value);
    },
  };
}

function giveFirstValue(lowering: Lowering, cell: Cell, value: Value, keepsSharing: boolean): void {
  if (cell.declaredAs === 'var' && cell.value && !cell.variable) assign(lowering, cell, value);
  else if (isKnown(value, 'undefined') && isAssigned(lowering, cell)) {
    cell.startsUnset = true;
    if (!cell.variable) allocate(lowering, cell);
  } else if (cell.variable) assign(lowering, cell, value);
  else initialize(lowering, cell, value, keepsSharing);
}

/** `share` declares too, but lets a parameter be the very object that a variable holds. */
export type BindMode = 'declare' | 'share' | 'assign';

function bindObject(lowering: Lowering, pattern: ObjectPattern, value: Value, mode: BindMode): void {
  const taken = new Set<unknown>();
  const bindProperty = (property: Property & { value: Pattern }): void => {
    const key = keyOf(lowering, property.computed, property.key);
    if (key.kind === 'known') taken.add(String(key.value));
    lowering.moveTo(property);
    bind(lowering, property.value, member(lowering, value, key, 'the value').get(), mode);
  };
  for (const property of pattern.properties) {
    if (property.type === 'Property') {
      bindProperty(property as Property & { value: Pattern });
      continue;
    }
    const entries = takeApart(lowering, value)?.entries.filter(([key]) => !taken.has(key)) ?? [];
    bind(
      lowering,
      property.argument,
      aggregate(lowering, { form: 'object', entries }, 'rest', lowering.key('rest', property)),
      mode,
    );
  }
}

export function bindList(
  lowering: Lowering,
  patterns: readonly (Pattern | null)[],
  items: readonly Value[],
  mode: BindMode,
): void {
  patterns.forEach((pattern, index) => {
    if (pattern?.type === 'RestElement') {
      const entries = items.slice(index).map((item, position): [string, Value] => [String(position), item]);
      bind(
        lowering,
        pattern.argument,
        aggregate(lowering, { form: 'array', entries }, 'rest', lowering.key('rest', pattern)),
        mode,
      );
    } else if (pattern) bind(lowering, pattern, items.at(index) ?? nothing, mode);
  });
}

function bindArray(lowering: Lowering, pattern: ArrayPattern, value: Value, mode: BindMode): void {
  const items =
    value.kind === 'view'
      ? pattern.elements.map((_, index) => member(lowering, value, known(index), 'the view').get())
      : itemsIn(lowering, value);
  if (!items || (value.kind === 'view' && pattern.elements.at(-1)?.type === 'RestElement')) {
    throw lowering.refuse(
      `${describe(value)} cannot be taken apart as an array here`,
      'Destructure an array or a vector.',
    );
  }
  bindList(
    lowering,
    pattern.elements,
    mode === 'assign' ? items.map((item, index) => hold(lowering, item, 'item', lowering.key(`item${index}`))) : items,
    mode,
  );
}

export function bind(lowering: Lowering, pattern: Pattern, value: Value, mode: BindMode): void {
  lowering.moveTo(pattern);
  if (pattern.type === 'AssignmentPattern') {
    requireSet(lowering, value);
    bind(lowering, pattern.left, isKnown(value, 'undefined') ? lowering.evaluate(pattern.right) : value, mode);
  } else if (pattern.type === 'ObjectPattern')
    bindObject(lowering, pattern, mode === 'assign' ? hold(lowering, value) : value, mode);
  else if (pattern.type === 'ArrayPattern') bindArray(lowering, pattern, value, mode);
  else if (mode === 'assign' || pattern.type !== 'Identifier') referenceTo(lowering, pattern).set(value);
  else giveFirstValue(lowering, lowering.scope.find(pattern.name) as Cell, value, mode === 'share');
}
