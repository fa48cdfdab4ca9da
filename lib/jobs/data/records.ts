// A struct as a row of a table: each number in it is a column, with a name and a type of its own.
import { ArrayType, type ElementType, type Fields, ScalarType, StructType, VectorType } from '../../types';
import { dataError } from '../errors';
import { countOf, itemsOf, type Shape, spellShape } from './arrays';
import { selectColumns } from './columns';
import { fileNumeralReader, quoted } from './numerals';
import type { DataOptions } from './reference';

/** One number of a struct. */
export interface Lane {
  /** Such as `mass`, `position.x` or `weights[2]`. */
  readonly name: string;
  /** With a vector's component as an index, which is how JSON nests it. */
  readonly indexed: string;
  readonly type: ScalarType;
  /** In bytes. */
  readonly offset: number;
}

export interface RecordLayout {
  readonly element: ElementType;
  readonly lanes: readonly Lane[];
}

function lanesIn(type: ElementType, name: string, offset: number): Lane[] {
  if (type instanceof ScalarType) return [{ name, indexed: name, type: type as ScalarType, offset }];
  if (type instanceof StructType)
    return Object.entries(type.fields as Fields).flatMap(([key, field]) =>
      lanesIn(field, name === '' ? key : `${name}.${key}`, offset + type.offsets[key]),
    );
  const { element } = type as ArrayType | VectorType;
  const length = type instanceof ArrayType ? type.length : (type as VectorType).width;
  const lanes = Array.from({ length }, (_, index) =>
    lanesIn(element, `${name}[${index}]`, offset + index * element.byteSize),
  ).flat();
  const hasLetters = type instanceof VectorType && length <= 4;
  return hasLetters ? lanes.map((lane, index) => ({ ...lane, name: `${name}.${'xyzw'[index]}` })) : lanes;
}

const layouts = new WeakMap<ElementType, RecordLayout>();

/** For a struct, or an array that is one element. */
export function layoutOf(element: ElementType): RecordLayout {
  if (!layouts.has(element)) layouts.set(element, { element, lanes: lanesIn(element, '', 0) });
  return layouts.get(element) as RecordLayout;
}

function listed(names: readonly string[]): string {
  return names.slice(0, 20).map(quoted).join(', ') + (names.length > 20 ? ', …' : '');
}

export function spellLanes({ lanes }: RecordLayout): string {
  return `${lanes.length} ${lanes.length === 1 ? 'number' : 'numbers'} (${listed(lanes.map(({ name }) => name))})`;
}

export interface Selection {
  /** Indices from 0. */
  readonly columns: number[];
  readonly note?: string;
}

/** The columns that are asked for. Without that, all of them; or for a struct, those that have its fields' names. */
export function selectFor(
  record: RecordLayout | undefined,
  path: string,
  wanted: DataOptions['columns'],
  names: readonly string[],
  width: number,
): Selection {
  if (!record || wanted || names.length === 0) {
    const columns = selectColumns(path, wanted, names, width);
    if (!record || columns.length === record.lanes.length) return { columns };
    throw dataError(`${path} gives ${columns.length} columns, and the struct has ${spellLanes(record)}`);
  }
  const fields = record.lanes.map(({ name, indexed }) => (names.includes(indexed) ? indexed : name));
  const advice = `. The struct has ${spellLanes(record)}; :columns= chooses a column for each`;
  const columns = selectColumns(path, fields, names, width, advice);
  const twice = columns.find((column, index) => columns.indexOf(column) < index);
  if (twice !== undefined) throw dataError(`${path}: ${quoted(names[twice])} could be two of the fields${advice}`);
  const others = names.filter((_, column) => !columns.includes(column));
  return { columns, note: others.length > 0 ? `${path}: no field takes ${listed(others)}` : undefined };
}

/** For numbers without names, whose last axis runs through a struct. */
export function shapeInRecords(path: string, shape: Shape, record: RecordLayout): Shape {
  const { length } = record.lanes;
  if (length === 1 || countOf(shape) === 0) return shape;
  if (shape.at(-1) === length) return shape.slice(0, -1);
  throw dataError(`${path} has the shape ${spellShape(shape)}, and the struct has ${spellLanes(record)}`);
}

/** Where a number is, if the structs' memory is seen as an array of that number's type. */
export function itemIndex({ element, lanes }: RecordLayout, index: number): number {
  const { type, offset } = lanes[index % lanes.length];
  return (Math.floor(index / lanes.length) * element.byteSize + offset) / type.byteSize;
}

/** Takes numbers as text, by their position among all those of an array. */
export interface Sink {
  /** False for text that is no number or does not fit. */
  put(index: number, text: string): boolean;
  typeAt(index: number): ScalarType;
}

/** With a record, `type` does not count. */
export function sinkFor(
  target: Uint8Array,
  type: ScalarType,
  record: RecordLayout | undefined,
  readerFor = fileNumeralReader,
): Sink {
  const putter = (own: ScalarType): Sink['put'] => {
    const [items, read] = [itemsOf(target, own), readerFor(own)];
    return (index, text) => {
      const value = read(text);
      if (value !== undefined) items[index] = value;
      return value !== undefined;
    };
  };
  if (!record) return { put: putter(type), typeAt: () => type };
  const { lanes } = record;
  const putters = lanes.map((lane) => putter(lane.type));
  return {
    put: (index, text) => putters[index % lanes.length](itemIndex(record, index), text),
    typeAt: (index) => lanes[index % lanes.length].type,
  };
}
