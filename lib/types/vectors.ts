import { outOfRange, wrongType } from '../errors';
import { type ArrayOf, ElementType, type ValueOf } from './element-type';
import { ScalarType, scalarTypes } from './scalars';
import { spreadComponents, Vector } from './vector-value';

export type VectorWidth = 2 | 3 | 4 | 8 | 16;
export const vectorWidths: readonly VectorWidth[] = [2, 3, 4, 8, 16];

export type Tuple<Item, Length extends number, Items extends Item[] = []> = number extends Length
  ? Item[]
  : Items['length'] extends Length
    ? Items
    : Tuple<Item, Length, [...Items, Item]>;

/** Stores a list of exactly `length` elements one after another. */
export function storeList(
  element: ElementType,
  length: number,
  target: DataView,
  offset: number,
  value: unknown,
  name: string,
): void {
  const isList = Array.isArray(value) || (ArrayBuffer.isView(value) && 'length' in value);
  if (!isList) throw wrongType(name, `an array of ${length} ${element.name}`, value);
  const items = value as ArrayLike<unknown>;
  if (items.length !== length) throw outOfRange(`${name}.length`, String(length), items.length);
  let index = 0;
  try {
    for (; index < length; index++) element.store(target, offset + index * element.byteSize, items[index], name);
  } catch {
    // Again with the exact name, which is too dear to build for every element.
    element.store(target, offset + index * element.byteSize, items[index], `${name}[${index}]`);
  }
}

export function loadList(element: ElementType, length: number, source: DataView, offset: number): unknown[] {
  const items: unknown[] = [];
  for (let index = 0; index < length; index++) items.push(element.load(source, offset + index * element.byteSize));
  return items;
}

/* eslint-disable @typescript-eslint/no-unused-vars -- merged into the class */
export interface VectorType<Scalar extends ScalarType = ScalarType, Width extends number = number> {
  /** A vector from its components, from smaller vectors and numbers in a row, or from one number for all. */
  (...components: (number | bigint | Iterable<number | bigint>)[]): Vector<ValueOf<Scalar>>;
}
/* eslint-enable @typescript-eslint/no-unused-vars */

export class VectorType<Scalar extends ScalarType = ScalarType, Width extends number = number> extends ElementType<
  Tuple<ValueOf<Scalar>, Width>,
  ArrayOf<Scalar>
> {
  readonly name: string;
  readonly clName: string;
  readonly byteSize: number;
  readonly alignment: number;
  readonly element: Scalar;
  readonly width: Width;

  /** @internal */
  constructor(element: Scalar, width: Width) {
    super();
    this.name = `vec(${element.name}, ${width})`;
    this.clName = `${element.clName}${width}`;
    // A vector of three takes the room of four.
    this.byteSize = this.alignment = element.byteSize * (width === 3 ? 4 : width);
    this.element = element;
    this.width = width;
    Object.freeze(this);
  }

  /** @internal */
  store(target: DataView, offset: number, value: unknown, name: string): void {
    storeList(this.element, this.width, target, offset, value instanceof Vector ? value.components : value, name);
  }

  /** @internal */
  convert(given: unknown[]): Vector<number | bigint> {
    return new Vector(this.element, spreadComponents(this.name, given, this.width));
  }

  /** @internal */
  load(source: DataView, offset: number): Tuple<ValueOf<Scalar>, Width> {
    return loadList(this.element, this.width, source, offset) as Tuple<ValueOf<Scalar>, Width>;
  }
}

const vectors = new Map<string, VectorType>();

/** A vector such as `float4`. One is an array of its components; a buffer of them is a flat typed array. */
export function vec<Scalar extends ScalarType, Width extends VectorWidth>(
  element: Scalar,
  width: Width,
): VectorType<Scalar, Width> {
  if (!(element instanceof ScalarType)) throw wrongType('element', 'a scalar type such as f32', element);
  if (!vectorWidths.includes(width)) throw outOfRange('width', '2, 3, 4, 8 or 16', width);
  const key = `${element.clName}${width}`;
  if (!vectors.has(key)) vectors.set(key, new VectorType<ScalarType, number>(element, width));
  return vectors.get(key) as unknown as VectorType<Scalar, Width>;
}

/** The scalar or vector that OpenCL C spells this way. */
export function builtInType(clName: string): ScalarType | VectorType | undefined {
  const match = /^([a-z]+?)(2|3|4|8|16)?$/.exec(clName.replace(/^unsigned /, 'u').replace(/^signed /, ''));
  const scalar = scalarTypes.find((type) => type.clName === match?.[1]);
  return scalar && match?.[2] ? (vec(scalar, Number(match[2]) as VectorWidth) as unknown as VectorType) : scalar;
}
