// Reads nested arrays, or an array of records. JSON.parse would round big integers and lose the place of a bad value.
import { dataError } from '../errors';
import type { InputFile } from '../files';
import type { ArraySource, Wanted } from './arrays';
import { selectColumns } from './columns';
import { textOf } from './decoding';
import { mostAxes } from './npy-header';
import { quoted, whyRefused } from './numerals';
import { type RecordLayout, selectFor, shapeInRecords, sinkFor } from './records';
import type { DataOptions } from './reference';

const largestFile = 2 ** 27;
const word = /[-+.\w]+/y;
const wordSyntax = /^(?:-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][-+]?\d+)?|true|false|null|NaN|-?Infinity)$/;

class JsonArray {
  shape: number[] = [];
  note: string | undefined;
  /** Where in the text each number is. */
  offsets = new Uint32Array(1024);
  count = 0;
  #at = 0;
  #rank: number | undefined;
  /** The keys of the first record, and those that are wanted. */
  #keys: { all: string[]; chosen: string[] } | undefined;

  constructor(
    readonly path: string,
    readonly text: string,
    readonly columns: DataOptions['columns'],
    readonly record: RecordLayout | undefined,
  ) {
    if (this.#peek() === '') throw dataError(`${path} is empty`);
    if (this.#peek() === '{' && !record)
      throw this.refuse('expected an array of numbers, of arrays or of records, and found an object');
    this.#value(0);
    if (this.#peek() !== '') throw this.#unexpected('the end of the file');
    if (this.#keys) {
      if (!record && this.#keys.chosen.length !== 1) this.shape.push(this.#keys.chosen.length);
      return;
    }
    if (columns) this.#keepColumns();
    if (record) this.shape = [...shapeInRecords(path, this.shape, record)];
  }

  refuse(problem: string, offset = this.#at): Error {
    let [line, start] = [1, 0];
    for (let end; (end = this.text.indexOf('\n', start)) >= 0 && end < offset; start = end + 1) line++;
    return dataError(`${this.path}, line ${line}, column ${offset - start + 1}: ${problem}`);
  }

  #unexpected(expected: string): Error {
    const found = this.text.slice(this.#at, this.#at + 10);
    return this.refuse(found === '' ? 'the file is truncated' : `expected ${expected}, and found ${quoted(found)}`);
  }

  #peek(): string {
    while (this.#at < this.text.length && ' \n\t\r'.includes(this.text[this.#at])) this.#at++;
    return this.text.charAt(this.#at);
  }

  #take(mark: string): boolean {
    if (this.#peek() !== mark) return false;
    this.#at++;
    return true;
  }

  /** Gives how many items lie between the opening bracket and `close`. */
  #sequence(depth: number, close: string, item: () => void): number {
    if (depth >= mostAxes) throw this.refuse(`this is nested more than ${mostAxes} deep`);
    this.#at++;
    if (this.#take(close)) return 0;
    for (let length = 1; ; length++) {
      item();
      if (this.#take(close)) return length;
      if (!this.#take(',')) throw this.#unexpected(`a comma or ${close}`);
    }
  }

  /** The contents of a string, or the text of any other single value. */
  scalarAt(offset: number): string {
    const { text } = this;
    this.#at = word.lastIndex = offset;
    if (text[offset] !== '"') {
      const found = word.exec(text)?.[0] ?? '';
      if (!wordSyntax.test(found)) throw this.#unexpected('a value');
      this.#at += found.length;
      return found;
    }
    let end = offset + 1;
    while (end < text.length && text[end] !== '"') end += text[end] === '\\' ? 2 : 1;
    this.#at = end + 1;
    try {
      return JSON.parse(text.slice(offset, end + 1)) as string;
    } catch {
      throw this.refuse('this string is damaged or never closed', offset);
    }
  }

  /** Where each value is. `leaves` gains the single values at any depth, under names such as `position[0]`. */
  #fields(depth: number, leaves?: Map<string, number>, prefix = ''): Map<string, number> {
    const fields = new Map<string, number>();
    this.#sequence(depth, '}', () => {
      if (this.#peek() !== '"') throw this.#unexpected('a key in double quotes');
      const key = this.scalarAt(this.#at);
      if (fields.has(key)) throw this.refuse(`the key ${quoted(key)} is given twice`);
      if (!this.#take(':')) throw this.#unexpected('a colon');
      this.#peek();
      fields.set(key, this.#at);
      this.#pass(depth + 1, leaves, prefix + key);
    });
    return fields;
  }

  #pass(depth: number, leaves: Map<string, number> | undefined, name: string): void {
    const mark = this.#peek();
    let index = 0;
    if (mark === '{') this.#fields(depth, leaves, `${name}.`);
    else if (mark === '[')
      this.#sequence(depth, ']', () => {
        this.#pass(depth + 1, leaves, `${name}[${index++}]`);
      });
    else {
      if (leaves?.has(name)) throw this.refuse(`${quoted(name)} is given twice`);
      leaves?.set(name, this.#at);
      this.scalarAt(this.#at);
    }
  }

  #add(offset: number): void {
    if (this.count === this.offsets.length) {
      const grown = new Uint32Array(2 * this.count);
      grown.set(this.offsets);
      this.offsets = grown;
    }
    this.offsets[this.count++] = offset;
  }

  #record(depth: number): void {
    const start = this.#at;
    const leaves = this.record && new Map<string, number>();
    const outer = this.#fields(depth, leaves);
    const fields = leaves ?? outer;
    if (!this.#keys) {
      const all = [...fields.keys()];
      const { columns, note } = selectFor(this.record, this.path, this.columns, all, all.length);
      this.#keys = { all, chosen: columns.map((index) => all[index]) };
      this.note = note;
    }
    for (const key of this.#keys.chosen) {
      const offset = fields.get(key);
      if (offset === undefined) throw this.refuse(`this record has no ${quoted(key)}`, start);
      if ('[{'.includes(this.text[offset])) throw this.refuse(`${quoted(key)} is not a number`, offset);
      this.#add(offset);
    }
    if (!this.columns && fields.size > this.#keys.all.length)
      throw this.refuse('this record has more keys than the first. Choose some with :columns=', start);
  }

  #value(depth: number): void {
    const [mark, start] = [this.#peek(), this.#at];
    if (mark === '[') {
      if (depth === this.#rank) throw this.refuse('this is an array, unlike the items before it');
      const length = this.#sequence(depth, ']', () => {
        this.#value(depth + 1);
      });
      if (length === 0) this.#rank ??= depth + 1;
      if (!(depth in this.shape)) this.shape[depth] = length;
      if (length !== this.shape[depth])
        throw this.refuse(`this array has ${length} items, and those before it have ${this.shape[depth]}`, start);
      return;
    }
    if (mark !== '{') this.scalarAt(start);
    if (this.#rank !== undefined && (depth !== this.#rank || (mark === '{') !== (this.#keys !== undefined)))
      throw this.refuse('this is of another kind than the items before it', start);
    this.#rank = depth;
    if (mark === '{') this.#record(depth);
    else this.#add(start);
  }

  #keepColumns(): void {
    const width = this.shape.length > 1 ? (this.shape.pop() as number) : 1;
    const chosen = selectColumns(this.path, this.columns, [], width);
    const all = this.offsets.slice(0, this.count);
    this.count = 0;
    for (let first = 0; first < all.length; first += width) for (const column of chosen) this.#add(all[first + column]);
    if (chosen.length > 1) this.shape.push(chosen.length);
  }
}

/** `name` is how errors refer to the text. */
export function openJsonText(
  name: string,
  text: string,
  columns: DataOptions['columns'],
  record: RecordLayout | undefined,
): ArraySource {
  const array = new JsonArray(name, text, columns, record);
  return {
    shape: array.shape,
    note: array.note,
    copyTo: (target, type): void => {
      const sink = sinkFor(target, type, record);
      for (let index = 0; index < array.count; index++) {
        const item = array.scalarAt(array.offsets[index]).trim();
        if (!sink.put(index, item)) throw array.refuse(whyRefused(item, sink.typeAt(index)), array.offsets[index]);
      }
    },
    [Symbol.dispose]: () => undefined,
  };
}

export function openJson(file: InputFile, { encoding, columns }: DataOptions, { record }: Wanted): ArraySource {
  if (file.size > largestFile)
    throw dataError(`${file.path} has ${file.size} bytes, and the limit for JSON is ${largestFile}; use CSV or .npy`);
  return {
    ...openJsonText(file.path, [...textOf(file, encoding)].join(''), columns, record),
    [Symbol.dispose]: () => {
      file[Symbol.dispose]();
    },
  };
}
