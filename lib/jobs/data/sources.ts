// Makes sense of the text of an argument: numbers, a generator, or the path of a file.
import type { ScalarType } from '../../types';
import { type ArraySource, isFloat, itemsOf, type Shape } from './arrays';
import { converterTo, doesNotFit } from './convert';
import { usageError } from '../errors';
import { NpyFile } from './npy';
import { mostAxes } from './npy-header';

const words = new Map([
  ['true', 1],
  ['false', 0],
  ['nan', NaN],
  ['inf', Infinity],
  ['infinity', Infinity],
]);
const numeral =
  /^(?<sign>[+-]?)(?:(?<hex>0x[\da-f]+)|(?<decimal>(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?)f?|(?<word>[a-z]+))$/;

/** Exact, also where a double would round: undefined for a fraction, or for more digits than any type has. */
function wholeNumber(decimal: string): bigint | undefined {
  const [significand, exponent = '0'] = decimal.split('e');
  const [whole, fraction = ''] = significand.split('.');
  const digits = BigInt(whole + fraction);
  const power = Number(exponent) - fraction.length;
  if (digits === 0n) return 0n;
  if (Math.abs(power) > decimal.length + 20) return undefined;
  const scale = 10n ** BigInt(Math.abs(power));
  if (power >= 0) return digits * scale;
  return digits % scale === 0n ? digits / scale : undefined;
}

/** Undefined for text that is no number. Else it gives the number for a type, or undefined if that cannot hold it. */
function parseNumber(text: string): ((type: ScalarType) => number | bigint | undefined) | undefined {
  const groups: Partial<Record<string, string>> = numeral.exec(text.toLowerCase())?.groups ?? {};
  const { sign, hex, decimal, word = '' } = groups;
  if (hex === undefined && decimal === undefined && !words.has(word)) return undefined;
  return (type) => {
    let size: number | bigint | undefined = words.get(word);
    if (hex !== undefined) size = BigInt(hex);
    if (decimal !== undefined) size = isFloat(type) ? Number(decimal) : wholeNumber(decimal);
    if (size === undefined || (word === '' && !Number.isFinite(Number(size)))) return undefined;
    return converterTo(type)(sign === '-' ? -size : size);
  };
}

/** Numbers between commas, with or without brackets. A bare number has no axes. */
function literal(label: string, text: string): ArraySource | undefined {
  const bracketed = /^\[(.*)\]$/s.exec(text.trim())?.[1];
  const items = bracketed?.trim() === '' ? [] : (bracketed ?? text).split(',').map((item) => item.trim());
  const numbers = items.map(parseNumber);
  if (numbers.includes(undefined)) {
    if (bracketed === undefined && !/^[-+\d\s.,]*$/.test(text)) return undefined;
    throw usageError(`${label}: ${JSON.stringify(items[numbers.indexOf(undefined)])} is not a number`);
  }
  return {
    shape: items.length === 1 && bracketed === undefined ? [] : [items.length],
    copyTo: (target, type): void => {
      const converted = itemsOf(target, type);
      numbers.forEach((number, index) => {
        const value = number?.(type);
        if (value === undefined) throw usageError(`${label}: ${items[index]} ${doesNotFit(type)}`);
        converted[index] = value;
      });
    },
    [Symbol.dispose]: () => undefined,
  };
}

/** Sizes between commas or the letter x. */
export function parseSizes(text: string): number[] | undefined {
  const sizes = text.split(/[,x×]/i).map((size) => (/^\s*\d+\s*$/.test(size) ? Number(size) : NaN));
  return sizes.every(Number.isSafeInteger) ? sizes : undefined;
}

export function zeros(shape: Shape): ArraySource {
  return { shape, copyTo: () => undefined, [Symbol.dispose]: () => undefined };
}

/** For a pointer. `label` is how errors refer to the argument. */
export function openArray(label: string, text: string): ArraySource {
  if (text.startsWith('zeros:')) {
    const shape = parseSizes(text.slice('zeros:'.length));
    if (shape && shape.length <= mostAxes) return zeros(shape);
    throw usageError(`${label}: a shape must follow "zeros:", as in zeros:1000 or zeros:480x640, got ${text}`);
  }
  const numbers = literal(label, text);
  if (numbers?.shape.length !== 0) return numbers ?? new NpyFile(text);
  throw usageError(
    `${label} needs an array, got the number ${text}: give a .npy file, a list such as [${text}], or zeros:SHAPE`,
  );
}

/** For a parameter that is passed by value. */
export function openValue(label: string, text: string): ArraySource {
  const source = /\.npy$/i.test(text) ? new NpyFile(text) : literal(label, text);
  if (!source) throw usageError(`${label}: ${JSON.stringify(text)} is not a number`);
  return source;
}
