// Objects, arrays and vectors: taking them apart, wherever they are, and putting them together.
import { isPlainObject } from '../../errors';
import { ArrayType, type ElementType, ScalarType, StructType, Vector, VectorType } from '../../types';
import type { Expr } from '../ir/nodes';
import type { Lowering } from './lowering';
import { loadNumber, partOf, partsOf, storeNumber } from './memory';
import { cast, checkStorable } from './numbers';
import { itemsOf, knownItem, pickProperty } from './tables';
import { type Aggregate, type Cell, describe, isKnown, isList, known, type Place, scalar, type Value } from './values';

/** The most parts that one value may be taken apart into. */
const mostParts = 4096;

export type Parts = Pick<Aggregate, 'form' | 'lane'> & { entries: [string, Value][] };

export function formOf(type: ElementType): Pick<Aggregate, 'form' | 'lane'> {
  if (type instanceof VectorType) return { form: 'vector', lane: (type as VectorType).element };
  return { form: type instanceof StructType ? 'object' : 'array' };
}

function requireFew(lowering: Lowering, count: number): void {
  if (count > mostParts)
    throw lowering.refuse(`An array of ${count} items is too large to copy`, 'Index it where it is.');
}

/** A place's value: loaded if it is a number, and else still the place. */
export function valueAt(lowering: Lowering, place: Place): Value {
  return place.type instanceof ScalarType ? scalar(loadNumber(lowering, place)) : place;
}

function numbered(length: number, item: (index: number) => Value): [string, Value][] {
  return Array.from({ length }, (_, index) => [String(index), item(index)]);
}

/** The parts of an object, an array or a vector, be it local, in memory or captured. */
export function takeApart(lowering: Lowering, value: Value): Parts | undefined {
  if (value.kind === 'aggregate')
    return { ...value, entries: [...value.fields].map(([key, cell]) => [key, cell.value as Value]) };
  if (value.kind === 'place') {
    if (value.type instanceof ArrayType) requireFew(lowering, value.type.length);
    return {
      ...formOf(value.type),
      entries: partsOf(value.type).map((part) => [part.key, valueAt(lowering, partOf(value, part))]),
    };
  }
  const sample = value.kind === 'known' ? value.value : value.kind === 'pick' ? value.choices[0] : undefined;
  const picked = (key: string | number): Value | undefined =>
    value.kind === 'pick' ? pickProperty(lowering, value, String(key)) : undefined;
  if (sample instanceof Vector) {
    const { components, type } = sample as Vector;
    const lane = (index: number): Value =>
      picked(index) ?? scalar(cast(lowering, known(itemsOf(lowering, components)[index]), type));
    return { form: 'vector', lane: type, entries: numbered(components.length, lane) };
  }
  if (isList(sample)) {
    requireFew(lowering, sample.length);
    if (value.kind === 'pick' && !isKnown(pickProperty(lowering, value, 'length'), 'number')) return undefined;
    return {
      form: 'array',
      entries: numbered(sample.length, (index) => picked(index) ?? knownItem(lowering, sample, index)),
    };
  }
  if (!isPlainObject(sample)) return undefined;
  return {
    form: 'object',
    entries: lowering.captures
      .keys(sample)
      .map((key) => [key, picked(key) ?? known(lowering.captures.property(sample, key))]),
  };
}

/** The items of an array or a vector, or the coordinates of a point. */
export function itemsIn(lowering: Lowering, value: Value): Value[] | undefined {
  const parts = takeApart(lowering, value);
  if (parts?.form !== 'object') return parts?.entries.map(([, item]) => item);
  const fields = new Map(parts.entries);
  const coordinates = ['x', 'y', 'z', 'w'].slice(0, fields.size).map((key) => fields.get(key));
  return fields.size <= 4 && coordinates.every((coordinate) => coordinate !== undefined) ? coordinates : undefined;
}

/** A value's parts in the order of a type's. */
export function partsFor(lowering: Lowering, value: Value, type: ElementType): Value[] {
  const parts = partsOf(type);
  const mismatch = (detail = ''): Error =>
    lowering.refuse(
      `A value of type ${type.name} is needed here, and this is ${describe(value)}${detail}`,
      'Give it exactly the parts of the type.',
    );
  if (!(type instanceof StructType)) {
    const items = itemsIn(lowering, value);
    if (items?.length !== parts.length) throw mismatch(items ? ` with ${items.length} items` : '');
    return items;
  }
  const given = takeApart(lowering, value);
  const fields = new Map(
    given?.entries.map(([key, field], index) => [given.form === 'vector' ? 'xyzw'[index] : key, field]),
  );
  return parts.map(({ key }) => {
    const field = fields.get(key);
    if (!field) throw mismatch(given ? ` without '${key}'` : '');
    return field;
  });
}

export function newAggregate(
  lowering: Lowering,
  { form, lane }: Pick<Aggregate, 'form' | 'lane'>,
  cells: [string, Cell][],
  replaceable = false,
): Aggregate {
  return { kind: 'aggregate', form, lane, fields: new Map(cells), birth: lowering.aggregates++, replaceable };
}

/** Reads every number first, since the value may lie where it is stored. */
export function store(lowering: Lowering, place: Place, value: Value): void {
  const stores: [Place, Value][] = [];
  const gather = (target: Place, source: Value): void => {
    if (target.type instanceof ScalarType) {
      stores.push([target, source.kind === 'scalar' && target !== place ? scalar(lowering.pin(source.expr)) : source]);
      return;
    }
    const values = partsFor(lowering, source, target.type);
    partsOf(target.type).forEach((part, index) => {
      gather(partOf(target, part), values[index]);
    });
  };
  gather(place, value);
  for (const [target, number] of stores) storeNumber(lowering, target, number);
}

/** What a field of this type keeps of a number. */
export function fit(lowering: Lowering, value: Value, type: ScalarType): Expr {
  checkStorable(lowering, value, type);
  return cast(lowering, value, type);
}
