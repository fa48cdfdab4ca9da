// Writes an array as text: a line for each row, with commas along the last axis. A flat array has one number a line.
import { f16, f32, type ScalarType } from '../../types';
import { fromHalf, toHalf } from '../../types/half';
import { type ArrayData, isFloat, itemsOf } from './arrays';
import { writeAll } from '../files';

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

export function writeText(descriptor: number, { type, shape, bytes }: ArrayData): void {
  const items = itemsOf(bytes, type);
  const columns = shape.length > 1 ? shape[shape.length - 1] : 1;
  const float = isFloat(type);
  let text = '';
  for (let index = 0; index < items.length; index++) {
    const value = type === f16 ? fromHalf(items[index] as number) : items[index];
    text += `${float ? spellFloat(value as number, type) : value}${(index + 1) % columns === 0 ? '\n' : ','}`;
    if (text.length < batchLength && index < items.length - 1) continue;
    writeAll(descriptor, Buffer.from(text));
    text = '';
  }
}
