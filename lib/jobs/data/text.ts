// Writes an array as text: a table with a line for each row, or JSON. A flat table has one number a line.
import {
  ArrayType,
  type ElementType,
  f16,
  f32,
  type Fields,
  ScalarType,
  StructType,
  type VectorType,
} from '../../types';
import { fromHalf, toHalf } from '../../types/half';
import { type ArrayData, countOf, isFloat, itemsOf } from './arrays';
import { writeAll } from '../files';
import { itemIndex } from './records';

const batchLength = 2 ** 16;

/** With no more digits than it takes to read the same value back. */
function spellFloat(value: number, type: ScalarType): string {
  if (Number.isNaN(value)) return 'nan';
  if (!Number.isFinite(value)) return value < 0 ? '-inf' : 'inf';
  if (Object.is(value, -0)) return '-0';
  if ((type !== f32 && type !== f16) || (Number.isInteger(value) && Math.abs(value) <= 2 ** 24)) return String(value);
  for (let digits = type === f16 ? 3 : 6; ; digits++) {
    const short = Number(value.toPrecision(digits));
    if ((type === f16 ? fromHalf(toHalf(short)) : Math.fround(short)) === value) return String(short);
  }
}

function speller({ type, bytes, record }: Omit<ArrayData, 'shape'>): (index: number) => string {
  if (record) {
    const spellers = record.lanes.map((lane) => speller({ type: lane.type, bytes }));
    return (index) => spellers[index % spellers.length](itemIndex(record, index));
  }
  const items = itemsOf(bytes, type);
  if (!isFloat(type)) return (index) => String(items[index]);
  return (index) => spellFloat(type === f16 ? fromHalf(items[index] as number) : (items[index] as number), type);
}

function writePieces(descriptor: number, count: number, piece: (index: number) => string): void {
  let text = '';
  for (let index = 0; index < count; index++) {
    text += piece(index);
    if (text.length < batchLength && index < count - 1) continue;
    writeAll(descriptor, Buffer.from(text));
    text = '';
  }
}

export function writeText(descriptor: number, data: ArrayData, delimiter = ',', decimal = '.'): void {
  const names = data.record?.lanes.map(({ name }) => name);
  if (names) writeAll(descriptor, Buffer.from(`${names.join(delimiter)}\n`));
  const shape = names ? [countOf(data.shape), names.length] : data.shape;
  const columns = shape.length > 1 ? shape[shape.length - 1] : 1;
  const spell = speller(data);
  writePieces(descriptor, countOf(shape), (index) => {
    let text = spell(index);
    if (decimal !== '.') text = text.replace('.', decimal);
    // Alone on its line, 1,5 would read as two columns.
    if (decimal === ',' && (columns === 1 || delimiter === ',')) text = `"${text}"`;
    return text + ((index + 1) % columns === 0 ? '\n' : delimiter);
  });
}

/** `next` gives its numbers in order. */
function spellElement(type: ElementType, next: () => string): string {
  if (type instanceof ScalarType) return next();
  if (type instanceof StructType) {
    const fields = Object.entries(type.fields as Fields).map(([key, field]) => `"${key}":${spellElement(field, next)}`);
    return `{${fields.join(',')}}`;
  }
  const length = type instanceof ArrayType ? type.length : (type as VectorType).width;
  return `[${Array.from({ length }, () => spellElement((type as ArrayType).element, next)).join(',')}]`;
}

export function writeJson(descriptor: number, data: ArrayData, note: (message: string) => void): void {
  const empty = data.shape.indexOf(0);
  const shape = empty < 0 ? data.shape : data.shape.slice(0, empty);
  const spans = shape.map((_, axis) => countOf(shape.slice(axis)));
  const [count, spell] = [countOf(shape), speller(data)];
  const edgesAt = (index: number): number => spans.reduce((edges, span) => edges + Number(index % span === 0), 0);
  let [words, spelt] = [0, 0];
  const next = (): string => {
    const text = spell(spelt++);
    if (!text.includes('n')) return text;
    words++;
    return `"${text}"`;
  };
  writePieces(descriptor, count, (index) => {
    const text = empty < 0 ? spellElement(data.record?.element ?? data.type, next) : '[]';
    const closed = edgesAt(index + 1);
    return `${'['.repeat(edgesAt(index))}${text}${']'.repeat(closed)}${index === count - 1 ? '\n' : closed > 0 || data.record ? ',\n' : ','}`;
  });
  if (words > 0) note(`JSON has no NaN or infinity, so ${words} values are the strings "nan", "inf" or "-inf"`);
}
