// Turns a table of info queries into typed properties.
import { addon } from './addon';
import { CL, type ConstantName } from './constants';
import { hasCode } from './status';

export type Decoder<Value> = (bytes: ArrayBuffer) => Value;

export interface Query<Value> {
  readonly constant: ConstantName;
  readonly decode: Decoder<Value>;
  /** The OpenCL version or the extension that brought the query. Elsewhere its property is undefined. */
  readonly needs?: number | string;
}

export function query<Value>(constant: ConstantName, decode: Decoder<Value>): Query<Value>;
export function query<Value>(
  constant: ConstantName,
  decode: Decoder<Value>,
  needs: number | string,
): Query<Value | undefined>;
export function query(constant: ConstantName, decode: Decoder<unknown>, needs?: number | string): Query<unknown> {
  return { constant, decode, needs };
}

export type QueryTable = Readonly<Record<string, Query<unknown>>>;
export type Properties<Table extends QueryTable> = {
  readonly [Name in keyof Table]: ReturnType<Table[Name]['decode']>;
};

export interface InfoSource {
  read: (query: number) => ArrayBuffer;
  provides?: (versionOrExtension: number | string) => boolean;
}

export function ask<Value>({ constant, decode, needs }: Query<Value>, source: InfoSource): Value {
  if (needs === undefined) return decode(source.read(CL[constant]));
  try {
    if (source.provides?.(needs) ?? true) return decode(source.read(CL[constant]));
  } catch (error) {
    // Drivers leave out queries that their version promises.
    if (!hasCode(error, 'CL_INVALID_VALUE')) throw error;
  }
  return undefined as Value;
}

export function askAll<Table extends QueryTable>(table: Table, source: InfoSource): Properties<Table> {
  return Object.fromEntries(Object.entries(table).map(([name, row]) => [name, ask(row, source)])) as Properties<Table>;
}

/** Adds a getter for each row. Answers are remembered, except those named as `changing`. */
export function defineProperties<Owner extends object, Table extends QueryTable>(
  prototype: Owner,
  table: Table,
  sourceOf: (owner: Owner) => InfoSource,
  changing: readonly (keyof Table)[] = [],
): void {
  for (const [name, row] of Object.entries(table)) {
    Object.defineProperty(prototype, name, {
      get(this: Owner): unknown {
        const value = ask(row, sourceOf(this));
        if (!changing.includes(name)) Object.defineProperty(this, name, { value });
        return value;
      },
    });
  }
}

const utf8 = new TextDecoder();

function textOf(bytes: Uint8Array): string {
  const end = bytes.indexOf(0);
  return utf8.decode(end < 0 ? bytes : bytes.subarray(0, end));
}

export const text: Decoder<string> = (bytes) => textOf(new Uint8Array(bytes)).trim();
export const words: Decoder<ReadonlySet<string>> = (bytes) => new Set(text(bytes).split(/\s+/).filter(Boolean));
export const semicolonList: Decoder<string[]> = (bytes) =>
  text(bytes)
    .split(';')
    .map((name) => name.trim())
    .filter(Boolean);
export const bigint: Decoder<bigint> = (bytes) => new BigUint64Array(bytes)[0];
export const signed: Decoder<number> = (bytes) => new Int32Array(bytes)[0];

/** An unsigned integer of four or eight bytes. */
export const integer: Decoder<number> = (bytes) =>
  bytes.byteLength >= 8 ? Number(new BigUint64Array(bytes, 0, 1)[0]) : (new Uint32Array(bytes).at(0) ?? 0);
export const boolean: Decoder<boolean> = (bytes) => new Uint8Array(bytes).some(Boolean);
export const sizes: Decoder<number[]> = (bytes) =>
  addon().pointerSize === 8 ? Array.from(new BigUint64Array(bytes), Number) : Array.from(new Uint32Array(bytes));
export const hex: Decoder<string> = (bytes) => Buffer.from(bytes).toString('hex');

function versionText(packed: number): string {
  return `${packed >>> 22}.${(packed >>> 12) & 0x3ff}.${packed & 0xfff}`;
}

export const version: Decoder<string> = (bytes) => versionText(integer(bytes));

export interface NamedVersion {
  name: string;
  version: string;
}

export const namedVersions: Decoder<NamedVersion[]> = (bytes) => {
  const recordSize = 68;
  return Array.from({ length: Math.floor(bytes.byteLength / recordSize) }, (_, index) => ({
    name: textOf(new Uint8Array(bytes, index * recordSize + 4, recordSize - 4)),
    version: versionText(new Uint32Array(bytes, index * recordSize, 1)[0]),
  }));
};

export type Enumeration<Name extends string> = Readonly<Record<Name, number>>;

export function nameOf<Name extends string>(table: Enumeration<Name>, value: number): Name | undefined {
  return (Object.keys(table) as Name[]).find((name) => table[name] === value);
}

export function oneOf<Name extends string>(table: Enumeration<Name>): Decoder<Name | 'unknown'> {
  return (bytes) => nameOf(table, integer(bytes)) ?? 'unknown';
}

export function flags<Name extends string>(table: Enumeration<Name>): Decoder<ReadonlySet<Name>> {
  return (bytes) => new Set((Object.keys(table) as Name[]).filter((name) => (integer(bytes) & table[name]) !== 0));
}

/** "OpenCL 1.2 …" gives 1.2. */
export function parseVersion(description: string): number {
  return Number(/\d+\.\d/.exec(description)?.[0] ?? 0);
}
