// Variables and fields. One that is never assigned only names a value, which may be known at load. Any other becomes
// variables of the IR, as wide as all that it is assigned.
import { type ElementType, ScalarType } from '../../types';
import { constant, convert, operation, read, withConstant } from '../ir/build';
import type { Expr, Memory, Type } from '../ir/nodes';
import { fit, formOf, newAggregate, type Parts, partsFor, takeApart } from './aggregates';
import type { Lowering } from './lowering';
import { partsOf } from './memory';
import { settle, toType } from './numbers';
import { join, type Shape, shapeOf } from './shapes';
import { type Aggregate, type Cell, isNumeric, nothing, scalar, type Value, type View } from './values';

function fieldName(owner: string, key: string, form: Aggregate['form']): string {
  return `${owner}_${form === 'vector' && Number(key) < 4 ? 'xyzw'[Number(key)] : key}`;
}

/** `key` tells this aggregate from the others that the same node makes. `types` are those of its parts, if it has a type. */
export function aggregate(
  lowering: Lowering,
  parts: Parts,
  name: string,
  key = lowering.key('aggregate'),
  types?: readonly (ElementType | undefined)[],
): Aggregate {
  const cells = parts.entries.map(([field, value], index): [string, Cell] => {
    const cell = {
      key: `${key}.${field}`,
      name: fieldName(name, field, parts.form),
      type: types?.[index] ?? parts.lane,
    };
    initialize(lowering, cell, value);
    return [field, cell];
  });
  return newAggregate(lowering, parts, cells);
}

/** A copy of a value, converted to a type. */
export function conform(
  lowering: Lowering,
  value: Value,
  type: ElementType,
  name: string,
  key = lowering.key('conformed'),
): Value {
  if (type instanceof ScalarType) return scalar(fit(lowering, value, type as ScalarType));
  const [parts, values] = [partsOf(type), partsFor(lowering, value, type)];
  const entries = parts.map((part, index): [string, Value] => [part.key, values[index]]);
  return aggregate(
    lowering,
    { ...formOf(type), entries },
    name,
    key,
    parts.map((part) => part.type),
  );
}

function mapView(view: View, change: (expr: Expr, name: string) => Expr): View {
  return {
    ...view,
    which: change(view.which, 'which'),
    offset: change(view.offset, 'offset'),
    extent: view.extent.map((length) => change(length, 'extent')),
    strides: view.strides.map((stride) => change(stride, 'stride')),
  };
}

/** Vectors and structs are values. Only plain objects and arrays have an identity that a copy would lose. */
function hasIdentity({ form, fields }: Aggregate): boolean {
  return form !== 'vector' && [...fields.values()].every((cell) => !cell.type);
}

/** The value as it is now, in a form that later statements do not change. A struct in memory is copied. */
export function hold(lowering: Lowering, value: Value, name = 'value', key = lowering.key('held')): Value {
  switch (value.kind) {
    case 'scalar':
      return { ...value, expr: lowering.pin(value.expr, name) };
    case 'quotient':
      return { ...value, dividend: lowering.pin(value.dividend, name), divisor: lowering.pin(value.divisor, name) };
    case 'view':
      return mapView(value, (expr, part) => lowering.pin(expr, `${name}_${part}`));
    case 'text':
      return { ...value, parts: value.parts.map((part) => hold(lowering, part, name, key)) };
    case 'place':
      return conform(lowering, value, value.type, name, key);
    case 'aggregate': {
      if (!value.replaceable) return value;
      const copy = aggregate(
        lowering,
        takeApart(lowering, value) as Parts,
        name,
        key,
        [...value.fields.values()].map(({ type }) => type),
      );
      value.duplicated = copy.duplicated = hasIdentity(value);
      return Object.assign(copy, { maybeUnset: value.maybeUnset });
    }
    default:
      return value;
  }
}

/** Runs the steps in order, and keeps each result from being changed by the later ones. */
export function inOrder(lowering: Lowering, steps: readonly (() => Value)[]): Value[] {
  const values: Value[] = [];
  let held = 0;
  for (const step of steps) {
    const [start, effects] = [lowering.out.length, lowering.effects];
    const value = step();
    if (lowering.effects !== effects && held < values.length) {
      const holding = lowering.collect(() => {
        for (; held < values.length; held++) {
          const earlier = values[held];
          // An object that a variable holds stays shared, unless this step is what replaced it.
          const stays = earlier.kind === 'aggregate' && (lowering.replaced.get(earlier) ?? 0) <= effects;
          if (!stays) values[held] = hold(lowering, earlier, 'earlier', lowering.key(`earlier${held}`));
        }
      });
      lowering.out.splice(start, 0, ...holding);
    }
    values.push(value);
  }
  return values;
}

/** Makes the IR's variables for a cell, zeroed, from what is known of its shape. */
export function allocate(lowering: Lowering, cell: Cell): void {
  const shape = lowering.facts.shapes.get(cell.key);
  const variable = (type: Type, suffix = '', first = 0): Expr =>
    read(lowering.declare(cell.name + suffix, constant(type, first), true));
  cell.variable = true;
  if (shape?.kind === 'number') cell.value = scalar(variable(settle(lowering, shape.type)));
  else if (shape?.kind === 'quotient')
    cell.value = { kind: 'quotient', dividend: variable(shape.type), divisor: variable(shape.type, '_divisor', 1) };
  else if (shape?.kind === 'view') {
    const axes = (type: Type, suffix: string): Expr[] =>
      Array.from({ length: shape.rank }, () => variable(type, suffix));
    const [which, offset] = [variable('i32', '_which'), variable('size', '_offset')];
    cell.value = {
      kind: 'view',
      origins: shape.origins,
      which,
      offset,
      extent: axes(shape.extentType, '_extent'),
      strides: axes('size', '_stride'),
    };
  } else if (shape?.kind === 'aggregate') {
    const cells = shape.keys.map((field): [string, Cell] => {
      const part = { key: `${cell.key}/${field}`, name: fieldName(cell.name, field, shape.form), type: shape.lane };
      allocate(lowering, part);
      return [field, part];
    });
    cell.value = newAggregate(lowering, shape, cells, true);
  } else cell.value = undefined;
}

/** An array that the kernel allocates is known by the first variable that holds it. */
function nameArray(memory: Memory, name: string): void {
  if (memory.name === '') memory.name = name;
}

export function isAssigned(lowering: Lowering, cell: Cell): boolean {
  return lowering.facts.flags.has(cell.key);
}

export function initialize(lowering: Lowering, cell: Cell, given: Value, keepsSharing = false): void {
  if (!isAssigned(lowering, cell)) {
    const value = cell.type ? conform(lowering, given, cell.type, cell.name, `${cell.key}=`) : given;
    cell.value = keepsSharing && value.kind === 'aggregate' ? value : hold(lowering, value, cell.name, `${cell.key}=`);
    if (cell.value.kind === 'aggregate') cell.value.named = true;
    if (cell.value.kind === 'view') nameArray(cell.value.origins[0].memory, cell.name);
    cell.setIn = lowering.out;
    return;
  }
  const start = lowering.out.length;
  if (!cell.variable) allocate(lowering, cell);
  const { effects } = lowering;
  overwrite(lowering, cell, given);
  if (cell.value) lowering.replaced.delete(cell.value);
  lowering.effects = effects;
  // `let a = 0; a = b;` reads better as one statement.
  const [declaration, assignment] = lowering.out.slice(start);
  if (
    lowering.out.length === start + 2 &&
    declaration.kind === 'declare' &&
    assignment.kind === 'assign' &&
    assignment.variable === declaration.variable
  ) {
    lowering.out.splice(start, 2, { ...declaration, args: assignment.args });
  }
}

function learnShape(lowering: Lowering, cell: Cell, value: Value): Shape {
  const { facts } = lowering;
  const [before, own] = [facts.shapes.get(cell.key), shapeOf(lowering, value)];
  const shape = before ? join(lowering, before, own) : own;
  if (!shape) {
    const other = before?.described === own.described ? 'one with other parts' : own.described;
    throw lowering.refuse(
      `'${cell.name}' cannot be both ${before?.described} and ${other}`,
      'A value keeps its kind in a kernel. Use two variables, or a boolean beside the number.',
    );
  }
  if (shape !== before) {
    facts.shapes.set(cell.key, shape);
    facts.changed = true;
  }
  // This pass will be repeated, so its statements need only be good enough to go on with.
  if (shape !== before || !cell.variable || (!cell.value && shape.kind !== 'fixed')) allocate(lowering, cell);
  return shape;
}

function set(lowering: Lowering, target: Expr, value: Expr): void {
  if (target.op === 'var' && !(value.op === 'var' && value.variable === target.variable))
    lowering.emit({ kind: 'assign', variable: target.variable }, [value]);
}

function assignView(lowering: Lowering, target: View, given: View): void {
  const source = hold(lowering, given) as View;
  const numbers = source.origins.map((origin) => constant('i32', target.origins.indexOf(origin)) as Expr);
  set(
    lowering,
    target.which,
    numbers.reduceRight((others, number, index) =>
      operation('select', withConstant('eq', source.which, index), number, others),
    ),
  );
  set(lowering, target.offset, source.offset);
  target.extent.forEach((length, axis) => {
    set(lowering, length, convert(source.extent[axis], length.type));
    set(lowering, target.strides[axis], source.strides[axis]);
  });
}

function isSame(first: Value, second: Value): boolean {
  if (first.kind === 'known' && second.kind === 'known') return first.value === second.value;
  return (
    first === second ||
    (first.kind === 'closure' &&
      second.kind === 'closure' &&
      first.node === second.node &&
      first.scope === second.scope)
  );
}

/** Objects made since `since`, by the count of aggregates, are gone after this, so copying them loses nothing. */
export function assign(lowering: Lowering, cell: Cell, given: Value, since = Infinity): void {
  if (lowering.loopStart !== undefined && lowering.facts.flags.has(`copied ${cell.key}`))
    throw lowering.refuse(
      'This object is copied later in the loop where JavaScript would share it, so a change to it would go astray',
      'Assign a whole new object, as in { ...old, x: 1 }.',
    );
  overwrite(lowering, cell, given, since);
}

/** An object from before a loop is still shared in the next turn, where earlier statements may change it. */
function noteCopy(lowering: Lowering, source: Aggregate, copy: Aggregate): void {
  source.duplicated = copy.duplicated = true;
  if (Math.max(source.birth, copy.birth) >= (lowering.loopStart ?? 0)) return;
  for (const { key } of [...source.fields.values(), ...copy.fields.values()]) lowering.facts.learn(`copied ${key}`);
}

function overwrite(lowering: Lowering, cell: Cell, given: Value, since = Infinity): void {
  lowering.facts.learn(cell.key);
  let value = cell.type ? conform(lowering, given, cell.type, cell.name, `${cell.key}=`) : given;
  const parts = value.kind === 'aggregate' || isNumeric(value) ? undefined : takeApart(lowering, value);
  if (parts)
    value =
      value.kind === 'place' ? hold(lowering, value, cell.name) : aggregate(lowering, parts, cell.name, `${cell.key}=`);
  const shape = learnShape(lowering, cell, value);
  const target = cell.value;
  cell.setIn = lowering.out;

  if (!target || shape.kind === 'fixed') {
    if (target && !isSame(target, value))
      throw lowering.refuse(
        `'${cell.name}' cannot change between functions or other values that exist only at load`,
        'Branch, and use each one in its own branch.',
      );
    if (value.kind === 'closure' && cell.declaredAs && lowering.loopStart !== undefined)
      throw lowering.refuse(
        `'${cell.name}' cannot be assigned a function in a loop, as it would not keep that turn's variables`,
        'Declare the function with const, or keep the numbers that it needs.',
      );
    cell.value = value;
  } else if (target.kind === 'scalar') set(lowering, target.expr, toType(lowering, value, target.expr.type));
  else if (target.kind === 'quotient') {
    const { type } = target.dividend;
    set(
      lowering,
      target.dividend,
      value.kind === 'quotient' ? convert(value.dividend, type) : toType(lowering, value, type),
    );
    set(lowering, target.divisor, value.kind === 'quotient' ? convert(value.divisor, type) : constant(type, 1));
  } else if (target.kind === 'view') assignView(lowering, target, value as View);
  else if (target.kind === 'aggregate' && value.kind === 'aggregate' && value !== target) {
    if ((value.named ?? value.replaceable) && value.birth < since && hasIdentity(value))
      noteCopy(lowering, value, target);
    for (const [field, part] of target.fields)
      overwrite(lowering, part, value.fields.get(field)?.value ?? nothing, since);
    lowering.replaced.set(target, lowering.effects);
  }
}

export function readCell(lowering: Lowering, cell: Cell): Value {
  if (cell.variable) {
    // In a loop, an assignment that is still to be compiled may have run already.
    if (!cell.value)
      return lowering.loopStart !== undefined && lowering.facts.shapes.has(cell.key)
        ? { ...nothing, maybeUnset: true }
        : nothing;
    const maybeUnset = cell.startsUnset === true && !(cell.setIn && lowering.open.has(cell.setIn));
    // An object is known by its identity, so it cannot be marked on a copy.
    if (cell.value.kind === 'aggregate') cell.value.maybeUnset = maybeUnset;
    return maybeUnset && cell.value.kind !== 'aggregate' ? { ...cell.value, maybeUnset } : cell.value;
  }
  if (cell.value && cell.setIn && lowering.open.has(cell.setIn)) return cell.value;
  if (!cell.value && cell.declaredAs !== 'var')
    throw lowering.refuse(`'${cell.name}' is used before it has a value`, 'Declare it earlier.');
  // A `var`, or a variable of a switch, is used outside the branch that gave it its value.
  lowering.facts.learn(cell.key);
  return cell.value ?? nothing;
}

/** A variable in which branches leave their results. It is declared here, ahead of them. */
export function resultCell(lowering: Lowering, name: string, key = lowering.key('result')): Cell {
  const cell = { key, name };
  allocate(lowering, cell);
  return cell;
}

/** Nothing assigns a result once its branches are done, so it can be used as it is. */
export function resultOf(cell: Cell): Value {
  return cell.value?.kind === 'aggregate' ? { ...cell.value, replaceable: false } : (cell.value ?? nothing);
}
