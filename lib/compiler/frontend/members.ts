// `owner.key` and `owner[key]`.
import { ArrayType, Vector, VectorType } from '../../types';
import { constant, withConstant } from '../ir/build';
import { isFloat } from '../ir/nodes';
import { store, takeApart, valueAt } from './aggregates';
import { chooseByIndex } from './branches';
import { aggregate, assign, hold } from './cells';
import { checkIndex } from './faults';
import { consoleMethod } from './intrinsics/debugging';
import { groupProperty } from './intrinsics/groups';
import { imageMember } from './intrinsics/images';
import { vectorMethod } from './intrinsics/vectors';
import { viewMember } from './intrinsics/views';
import type { Lowering } from './lowering';
import { itemCount, itemOf, partOf, partsOf, placeAt } from './memory';
import { notANumber } from './numbers';
import { knownItem, pickItem, pickNested, pickProperty } from './tables';
import {
  type Aggregate,
  type Cell,
  describe,
  isKnown,
  isList,
  isNullish,
  isNumeric,
  isText,
  type Known,
  known,
  nothing,
  type Pick,
  type Place,
  type Value,
} from './values';

export interface Reference {
  get: () => Value;
  set: (value: Value) => void;
}

/** An array held in variables is indexed by a chain of comparisons, which only a short one can afford. */
const mostChosenItems = 64;

function staticKey(key: Value): string | undefined {
  if (isKnown(key, 'string') || isKnown(key, 'number') || isKnown(key, 'bigint')) return String(key.value);
  return key.kind === 'scalar' && key.expr.op === 'const' && !isFloat(key.expr.type)
    ? String(key.expr.value)
    : undefined;
}

/** `y` is lane 1. */
function laneKey(key: string): string {
  return key.length === 1 && 'xyzw'.includes(key) ? String('xyzw'.indexOf(key)) : key;
}

function readOnly(lowering: Lowering, get: () => Value, owner: Value): Reference {
  const set = (): never => {
    if (owner.kind === 'known' || owner.kind === 'pick') {
      throw lowering.refuse(
        'A captured or constant value cannot be changed',
        'Write to a view, or to an array from LocalMemory.allocate.',
      );
    }
    throw lowering.refuse(
      `This part of ${describe(owner)} cannot be assigned`,
      'Objects keep the fields that they were made with.',
    );
  };
  return { get, set };
}

function inMemory(lowering: Lowering, place: Place): Reference {
  return {
    get: () => valueAt(lowering, place),
    set: (value): void => {
      store(lowering, place, value);
    },
  };
}

function ofPlace(lowering: Lowering, place: Place, key: Value, name: string): Reference {
  const isVector = place.type instanceof VectorType;
  if (!isKnown(key, 'string') && (isVector || place.type instanceof ArrayType))
    return inMemory(lowering, itemOf(lowering, place, key));
  const text = staticKey(key) ?? '';
  if (place.type instanceof ArrayType && text === 'length')
    return readOnly(lowering, () => known(itemCount(place.type)), place);
  const part = partsOf(place.type).find((candidate) => candidate.key === (isVector ? laneKey(text) : text));
  if (part) return inMemory(lowering, partOf(place, part));
  if (isVector) return member(lowering, hold(lowering, place, name), key, name);
  throw lowering.refuse(`${place.type.name} has no field '${text}'`, 'Name one of its fields.');
}

function assignField(lowering: Lowering, owner: Aggregate, cell: Cell, value: Value): void {
  if (owner.duplicated) {
    throw lowering.refuse(
      'This object has been copied where JavaScript would have shared it, so a change to it would go astray',
      'Assign a whole new object, as in { ...old, x: 1 }, or keep the objects in LocalMemory.allocate(type, n).',
    );
  }
  assign(lowering, cell, value);
}

/** An array of nothing but known values, as a host array. */
function toKnown(value: Value | undefined): unknown {
  if (value?.kind === 'known') return typeof value.value === 'bigint' ? undefined : value.value;
  if (value?.kind !== 'aggregate' || value.form === 'vector') return undefined;
  const entries = [...value.fields].map(
    ([key, cell]) => [key, cell.variable ? undefined : toKnown(cell.value)] as const,
  );
  if (entries.some(([, item]) => item === undefined || !/number|boolean|object/.test(typeof item))) return undefined;
  return value.form === 'array' ? entries.map(([, item]) => item) : Object.fromEntries(entries);
}

function markDuplicated(value: Value | undefined): void {
  if (value?.kind !== 'aggregate') return;
  value.duplicated = true;
  for (const cell of value.fields.values()) markDuplicated(cell.value);
}

function itemByIndex(lowering: Lowering, owner: Aggregate, key: Value, name: string): Reference {
  const cells = [...owner.fields.values()];
  const position = hold(lowering, key, 'index');
  const check = (): ReturnType<typeof checkIndex> => {
    if (cells.length > mostChosenItems) {
      throw lowering.refuse(
        `An array of more than ${mostChosenItems} variables needs constant indices`,
        'Make it with LocalMemory.allocate(type, n).',
      );
    }
    return checkIndex(lowering, position, constant('i32', cells.length), name);
  };
  return {
    get: () => {
      const table = toKnown(owner) as unknown[] | undefined;
      const signature = (): string =>
        JSON.stringify(table, (_, item: unknown) => (typeof item === 'number' ? `${item} ${1 / item}` : item));
      if (table)
        return pickItem(
          lowering,
          lowering.facts.keep('literals', signature(), () => table),
          position,
          name,
        );
      const item = chooseByIndex(
        lowering,
        check().index,
        cells.map((cell) => cell.value ?? nothing),
      );
      markDuplicated(item);
      return item;
    },
    set: (given): void => {
      const value = hold(lowering, given);
      const { index } = check();
      cells.forEach((cell, number) => {
        lowering.emitIf(withConstant('eq', index, number), () => {
          assignField(lowering, owner, cell, value);
        });
      });
    },
  };
}

function ofAggregate(lowering: Lowering, owner: Aggregate, key: Value, name: string): Reference {
  const text = staticKey(key);
  const cell = owner.fields.get(owner.form === 'vector' ? laneKey(text ?? '') : (text ?? ''));
  if (cell) {
    return {
      get: () => cell.value ?? nothing,
      set: (value): void => {
        assignField(lowering, owner, cell, value);
      },
    };
  }
  if (owner.form === 'object') {
    if (text === undefined)
      throw lowering.refuse("An object's key must be known when the kernel is loaded", 'Use an array.');
    return readOnly(lowering, () => nothing, owner);
  }
  if (!isKnown(key, 'string')) return itemByIndex(lowering, owner, key, name);
  if (owner.form === 'vector') return readOnly(lowering, () => vectorMethod(lowering, owner, key.value), owner);
  if (key.value === 'length') return readOnly(lowering, () => known(owner.fields.size), owner);
  throw lowering.refuse(`Arrays in kernels have no '${key.value}'`, 'Write a loop.');
}

function ofCaptured(lowering: Lowering, owner: Known | Pick, key: Value, name: string): Value {
  const sample = owner.kind === 'known' ? owner.value : owner.choices[0];
  if (sample instanceof Vector) {
    const parts = takeApart(lowering, owner);
    if (parts) return ofAggregate(lowering, aggregate(lowering, parts, name), key, name).get();
  }
  const text = staticKey(key);
  if (isList(sample) && !isKnown(key, 'string')) {
    if (owner.kind === 'pick') return pickNested(lowering, owner, key);
    const index = Number(text);
    return Number.isInteger(index) && index >= 0 && index < sample.length
      ? knownItem(lowering, sample, index)
      : pickItem(lowering, sample, key, name);
  }
  if (text === undefined)
    throw lowering.refuse(`The key into '${name}' must be known when the kernel is loaded`, 'Use an array.');
  if (owner.kind === 'pick') return pickProperty(lowering, owner, text);
  // A test may have replaced console.log with a spy.
  if (sample === console) return consoleMethod(lowering, text);
  return groupProperty(lowering, sample, text) ?? known(lowering.captures.property(sample as object, text));
}

/** `name` is how the source refers to the owner. */
export function member(lowering: Lowering, owner: Value, key: Value, name: string): Reference {
  if (isText(owner)) throw notANumber(lowering, owner);
  if (isNullish(owner) || isNumeric(owner)) {
    throw lowering.refuse(
      `'${name}' is ${describe(owner)}, which has no '${staticKey(key) ?? '[…]'}' in a kernel`,
      'Check the name, and the parameter list.',
    );
  }
  switch (owner.kind) {
    case 'view':
      if (isKnown(key, 'string')) return readOnly(lowering, () => viewMember(lowering, owner, key.value), owner);
      if (owner.extent.length > 1)
        throw lowering.refuse(
          `'${name}' is a ${owner.extent.length}D view, which cannot be indexed`,
          'Use get(x, y) and set(x, y, value).',
        );
      return inMemory(lowering, placeAt(lowering, owner, [key]));
    case 'place':
      return ofPlace(lowering, owner, key, name);
    case 'aggregate':
      return ofAggregate(lowering, owner, key, name);
    case 'known':
    case 'pick':
      return readOnly(lowering, () => ofCaptured(lowering, owner, key, name), owner);
    case 'image':
      return readOnly(lowering, () => imageMember(lowering, owner, staticKey(key) ?? ''), owner);
    default:
      throw lowering.refuse(
        `'${name}' is ${describe(owner)}, which has no properties in a kernel`,
        'Call a function directly.',
      );
  }
}
