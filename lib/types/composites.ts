import { checkInteger, isPlainObject, outOfRange, wrongType } from '../errors';
import { checkElementType, ElementType, type ValueOf } from './element-type';
import { checkIdentifier } from './identifiers';
import { loadList, storeList } from './vectors';

/** Far beyond what any device takes as one element, and small enough for exact arithmetic. */
const largestElement = 2 ** 31 - 1;

export class ArrayType<Element extends ElementType = ElementType> extends ElementType<
  ValueOf<Element>[],
  ValueOf<Element>[][]
> {
  readonly name: string;
  readonly clName: string;
  readonly byteSize: number;
  readonly alignment: number;
  readonly element: Element;
  readonly length: number;

  /** @internal */
  constructor(element: Element, length: number) {
    super();
    this.name = `array(${element.name}, ${length})`;
    this.byteSize = element.byteSize * length;
    this.alignment = element.alignment;
    this.element = element;
    this.length = length;
    this.clName = spellType(this, new Map());
    Object.freeze(this);
  }

  /** @internal */
  store(target: DataView, offset: number, value: unknown, name: string): void {
    storeList(this.element, this.length, target, offset, value, name);
  }

  /** @internal */
  convert([items]: unknown[]): unknown[] {
    return Array.from({ length: this.length }, (_, index) => this.element.convert([(items as unknown[])[index]]));
  }

  /** @internal */
  load(source: DataView, offset: number): ValueOf<Element>[] {
    return loadList(this.element, this.length, source, offset);
  }
}

/** A fixed number of elements. In a struct it is a C array; on its own, a struct whose one field is `items`. */
export function array<Element extends ElementType>(element: Element, length: number): ArrayType<Element> {
  checkElementType('element', element);
  return new ArrayType(element, checkInteger('length', length, 1, Math.floor(largestElement / element.byteSize)));
}

export type Fields = Readonly<Record<string, ElementType>>;
export type RecordOf<Of extends Fields> = { -readonly [Name in keyof Of]: ValueOf<Of[Name]> };

function alignUp(offset: number, alignment: number): number {
  return Math.ceil(offset / alignment) * alignment;
}

export class StructType<Of extends Fields = Fields> extends ElementType<RecordOf<Of>, RecordOf<Of>[]> {
  readonly name: string;
  readonly clName: string;
  readonly byteSize: number;
  readonly alignment: number;
  readonly fields: Of;
  /** Where each field starts, in bytes. */
  readonly offsets: { readonly [Name in keyof Of]: number };
  readonly #members: { key: string; type: ElementType; offset: number }[];

  /** @internal */
  constructor(fields: Of) {
    super();
    let end = 0;
    this.#members = Object.entries(fields).map(([key, type]) => {
      const offset = alignUp(end, type.alignment);
      end = offset + type.byteSize;
      return { key, type, offset };
    });
    this.name = `struct({ ${this.#members.map(({ key, type }) => `${key}: ${type.name}`).join(', ')} })`;
    this.alignment = Math.max(...this.#members.map(({ type }) => type.alignment));
    this.byteSize = alignUp(end, this.alignment);
    this.fields = Object.freeze({ ...fields });
    this.offsets = Object.freeze(
      Object.fromEntries(this.#members.map(({ key, offset }) => [key, offset])),
    ) as typeof this.offsets;
    this.clName = spellType(this, new Map());
    Object.freeze(this);
  }

  /** @internal */
  store(target: DataView, offset: number, value: unknown, name: string): void {
    if (typeof value !== 'object' || value === null)
      throw wrongType(name, `an object with ${Object.keys(this.fields).join(', ')}`, value);
    for (const member of this.#members) {
      const field = (value as Record<string, unknown>)[member.key];
      try {
        member.type.store(target, offset + member.offset, field, name);
      } catch {
        // Again with the exact name, which is too dear to build for every field.
        member.type.store(target, offset + member.offset, field, `${name}.${member.key}`);
      }
    }
  }

  /** @internal */
  convert([record]: unknown[]): unknown {
    return Object.fromEntries(
      this.#members.map(({ key, type }) => [key, type.convert([(record as Record<string, unknown>)[key]])]),
    );
  }

  /** @internal */
  load(source: DataView, offset: number): RecordOf<Of> {
    const record: Record<string, unknown> = {};
    for (const member of this.#members) record[member.key] = member.type.load(source, offset + member.offset);
    return record as RecordOf<Of>;
  }
}

/** A C struct with the fields in the order given, laid out as the device lays it out. */
export function struct<Of extends Fields>(fields: Of): StructType<Of> {
  if (!isPlainObject(fields)) throw wrongType('fields', 'an object of element types', fields);
  if (Object.keys(fields).length === 0) throw new RangeError('fields must have at least one field');
  for (const [key, type] of Object.entries(fields))
    checkElementType(`fields.${checkIdentifier('a name in fields', key)}`, type);
  const type = new StructType(fields);
  if (type.byteSize > largestElement)
    throw outOfRange('the size of fields', `at most ${largestElement} bytes`, type.byteSize);
  return type;
}

/** OpenCL C names for types, by their clkit names. */
type Typedefs = ReadonlyMap<string, string>;

function spellField(key: string, type: ElementType, typedefs: Typedefs): string {
  if (type instanceof ArrayType) return spellField(`${key}[${type.length}]`, type.element as ElementType, typedefs);
  if (type instanceof StructType) return `${typedefs.get(type.name) ?? spellType(type, typedefs)} ${key};`;
  // Without an extension, half cannot be a field. vload_half and vstore_half reach these bits.
  return `${type.clName.replace(/^half/, 'ushort')} ${key};`;
}

function spellType(type: ElementType, typedefs: Typedefs): string {
  if (type instanceof ArrayType) return `struct { ${spellField('items', type, typedefs)} }`;
  if (!(type instanceof StructType)) return type.clName;
  const fields = Object.entries(type.fields as Fields).map(([key, field]) => spellField(key, field, typedefs));
  return `struct { ${fields.join(' ')} }`;
}

/** OpenCL C that declares each type under its key. */
export function declareTypes(types: Fields): string {
  if (!isPlainObject(types)) throw wrongType('types', 'an object of element types', types);
  const typedefs = new Map<string, string>();
  return (
    Object.entries(types)
      .map(([key, type]) => [checkIdentifier('a name in types', key), checkElementType(`types.${key}`, type)] as const)
      // A type's name holds the names of its parts, so the shorter comes first.
      .sort(([, first], [, second]) => first.name.length - second.name.length)
      .map(([key, type]) => {
        const declaration = `typedef ${typedefs.get(type.name) ?? spellType(type, typedefs)} ${key};\n`;
        if (!typedefs.has(type.name)) typedefs.set(type.name, key);
        return declaration;
      })
      .join('')
  );
}
