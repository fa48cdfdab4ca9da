// Data that is in no file: lists of numbers, and generators.
import { f64, u64 } from '../../types';
import { usageError } from '../errors';
import { type ArraySource, countOf, isFloat, itemsOf, type Shape } from './arrays';
import { converterTo, doesNotFit } from './convert';
import { isNumeral, numeralReader, quoted, whyRefused } from './numerals';
import type * as random from './random';
import { type RecordLayout, sinkFor, spellLanes } from './records';
import { checkOptions, type DataOptions, parseSizes } from './reference';

/** A source that holds nothing open. */
export function computed(shape: Shape, copyTo: ArraySource['copyTo']): ArraySource {
  return { shape, copyTo, [Symbol.dispose]: () => undefined };
}

/** Numbers between commas, with or without brackets. A bare number has no axes. */
export function openList(label: string, text: string, record?: RecordLayout): ArraySource {
  const bracketed = /^\[(.*)\]$/s.exec(text.trim())?.[1];
  const items = bracketed?.trim() === '' ? [] : (bracketed ?? text).split(',').map((item) => item.trim());
  const stray = items.find((item) => !isNumeral(item));
  const count = items.length / (record?.lanes.length ?? 1);
  if (record && (stray !== undefined || !Number.isInteger(count)))
    throw usageError(
      `${label} takes a struct of ${spellLanes(record)}: give them between commas, or as JSON with the keys in double quotes. Got ${quoted(text)}`,
    );
  if (stray !== undefined) throw usageError(`${label}: ${quoted(stray)} is not a number`);
  return computed(items.length === 1 && bracketed === undefined ? [] : [count], (target, type) => {
    const sink = sinkFor(target, type, record, numeralReader);
    items.forEach((item, index) => {
      if (!sink.put(index, item)) throw usageError(`${label}: ${whyRefused(item, sink.typeAt(index))}`);
    });
  });
}

/** Counts in units of the last decimal place, so that neither the length nor a value suffers from rounding. */
function openRange(label: string, text: string): ArraySource {
  const given = text
    .split(/[,:]/)
    .map((item) => /^([+-]?(?=\.?\d)\d{0,30})(?:\.(\d{0,20}))?(?:e([+-]?\d\d?))?$/i.exec(item.trim()));
  if (given.length > 3 || given.includes(null))
    throw usageError(
      `${label}: a range is range:STOP, range:START,STOP[,STEP] or a shape such as range:2x3, got range:${text}`,
    );
  const terms = (given as RegExpExecArray[]).map(([, whole, fraction = '', exponent = '0']) => ({
    digits: BigInt(whole + fraction),
    places: fraction.length - Number(exponent),
  }));
  const places = Math.max(0, ...terms.map((term) => term.places));
  const unit = 10n ** BigInt(places);
  const scaled = terms.map((term) => term.digits * 10n ** BigInt(places - term.places));
  const [start, stop, step = unit] = scaled.length === 1 ? [0n, ...scaled] : scaled;
  if (step === 0n) throw usageError(`${label}: the step of a range cannot be 0`);
  const count = Math.max(0, Number((stop - start + step - (step > 0n ? 1n : -1n)) / step));
  const isSmall = [start, stop, stop - start, unit].every((value) => Number.isSafeInteger(Number(value)));
  const [first, stride, divisor] = [start, step, unit].map(Number);
  return computed([count], (target, type) => {
    const [items, convert, read] = [itemsOf(target, type), converterTo(type), numeralReader(type)];
    const exact = (index: number): string => `${start + BigInt(index) * step}${places > 0 ? `e-${places}` : ''}`;
    for (let index = 0; index < count; index++) {
      const value = isSmall ? convert((first + index * stride) / divisor) : read(exact(index));
      if (value === undefined) throw usageError(`${label}: ${Number(exact(index))} ${doesNotFit(type)}`);
      items[index] = value;
    }
  });
}

function openRandom(label: string, shape: Shape, options: DataOptions): ArraySource {
  const seed = numeralReader(u64)(String(options.seed ?? 0));
  if (seed === undefined) throw usageError(`${label}: the seed ${options.seed} ${doesNotFit(u64)}`);
  return computed(shape, (target, type) => {
    const [min, max] = [options.min, options.max].map((given) => {
      if (given === undefined) return undefined;
      // The end of a range of integers may lie just outside their type.
      if (!isFloat(type) && /^-?\d+$/.test(String(given))) return BigInt(given);
      const value = numeralReader(f64)(String(given));
      if (value === undefined) throw usageError(`${label}: ${whyRefused(String(given), f64)}`);
      return value;
    });
    // eslint-disable-next-line @typescript-eslint/no-require-imports -- loaded on demand
    (require('./random') as typeof random).fillRandom(label, target, type, BigInt(seed), { min, max });
  });
}

/** Undefined if the text names no generator. */
export function openGenerator(label: string, text: string, options: DataOptions): ArraySource | undefined {
  const match = /^(zeros|range|random):(.*)$/s.exec(text);
  if (!match) return undefined;
  const [, name, rest] = match;
  checkOptions(label, name, options, name === 'random' ? ['shape', 'seed', 'min', 'max'] : ['shape']);
  const shape = parseSizes(rest);
  if (name === 'range')
    return shape && /[x×]/i.test(rest)
      ? { ...openRange(label, String(countOf(shape))), shape }
      : openRange(label, rest);
  if (!shape)
    throw usageError(`${label}: a shape must follow "${name}:", as in ${name}:1000 or ${name}:480x640, got ${text}`);
  return name === 'zeros' ? computed(shape, () => undefined) : openRandom(label, shape, options);
}
