// Numbers as text. They stay text until their type is known, so that 64-bit integers are exact.
import type { ScalarType } from '../../types';
import { isFloat } from './arrays';
import { converterTo, doesNotFit } from './convert';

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

const plainDecimal = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d{1,2})?$/;
const shortInteger = /^[+-]?\d{1,15}$/;

function partsOf(text: string): Partial<Record<string, string>> | undefined {
  const groups: Partial<Record<string, string>> | undefined = numeral.exec(text.toLowerCase())?.groups;
  return groups?.word === undefined || words.has(groups.word) ? groups : undefined;
}

export function isNumeral(text: string): boolean {
  return plainDecimal.test(text) || partsOf(text) !== undefined;
}

/** Gives what to store, or undefined for text that is no number or does not fit. */
export function numeralReader(type: ScalarType): (text: string) => number | bigint | undefined {
  const [convert, float] = [converterTo(type), isFloat(type)];
  const common = float ? plainDecimal : shortInteger;
  return (text) => {
    if (text.length < 100 && common.test(text)) return convert(Number(text));
    const { sign, hex, decimal, word = '' } = partsOf(text) ?? {};
    let size: number | bigint | undefined = words.get(word);
    if (hex !== undefined) size = BigInt(hex);
    if (decimal !== undefined) size = float ? Number(decimal) : wholeNumber(decimal);
    if (size === undefined || (word === '' && !Number.isFinite(Number(size)))) return undefined;
    return convert(sign === '-' ? -size : size);
  };
}

/** C's suffix, as in 2.5f. In a data file, 72F is more likely a number with its unit. */
const suffixed = /^[^x]*[\d.]f$/i;

export function fileNumeralReader(type: ScalarType): ReturnType<typeof numeralReader> {
  const read = numeralReader(type);
  return (text) => ((text.endsWith('f') || text.endsWith('F')) && suffixed.test(text) ? undefined : read(text));
}

/** Text from a file, made short and safe for a terminal. */
export function quoted(text: string): string {
  return JSON.stringify(text.length > 40 ? `${text.slice(0, 40)}…` : text);
}

/** Says why a reader gave nothing for this text. */
export function whyRefused(text: string, type: ScalarType): string {
  if (text === '') return 'the value is empty';
  const isNumber = isNumeral(text) && numeralReader(type)(text) === undefined;
  return isNumber ? `${quoted(text).slice(1, -1)} ${doesNotFit(type)}` : `${quoted(text)} is not a number`;
}
