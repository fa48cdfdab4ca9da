// How a job names data: numbers, a generator or a file, with options for reading or writing it.
import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { scalarTypes } from '../../types';
import { didYouMean, usageError } from '../errors';
import { isNumeral } from './numerals';

/** Standard input, or standard output. */
export const standardStream = '-';

export const formats = ['npy', 'csv', 'tsv', 'json', 'raw', 'png', 'jpeg', 'webp', 'tiff'] as const;
export type Format = (typeof formats)[number];

/** option-schema.ts describes each. */
export interface DataOptions {
  format?: Format;
  shape?: number[];
  dtype?: string;
  endian?: 'little' | 'big';
  columns?: (string | number)[];
  header?: boolean;
  skip?: number;
  footer?: number;
  delimiter?: string;
  decimal?: '.' | ',';
  encoding?: string;
  channels?: number;
  normalize?: boolean;
  seed?: number | string;
  min?: number | string;
  max?: number | string;
  range?: [number, number];
  quality?: number;
}

/** Plain data, so that it can be sent to another process. */
export interface DataReference {
  /** As the user wrote it, without the options. */
  text: string;
  /** True where the text is surely a path, whatever it looks like, and false where it is surely none. */
  isFile?: boolean;
  options: DataOptions;
}

/** Sizes between commas or the letter x. */
export function parseSizes(text: string): number[] | undefined {
  const sizes = text.split(/[,x×]/i).map((size) => (/^\s*\d+\s*$/.test(size) ? Number(size) : NaN));
  return sizes.every(Number.isSafeInteger) ? sizes : undefined;
}

/** What is expected, and a parser that gives undefined for anything else. */
type Syntax = [expected: string, parse: (text: string) => unknown];

function oneOf(names: readonly string[]): Syntax {
  return [
    `one of ${names.map((name) => `'${name}'`).join(', ')}`,
    (text) => names.find((name) => name === text.toLowerCase()),
  ];
}

function whole(least: number, most: number): Syntax {
  return [
    `a whole number from ${least} to ${most}`,
    (text) => (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most ? Number(text) : undefined),
  ];
}

function parseRange(text: string): number[] | undefined {
  const ends = text.split(',').map((end) => (end.trim() === '' ? NaN : Number(end)));
  return ends.length === 2 && ends.every(Number.isFinite) ? ends : undefined;
}

const truth: Syntax = ['true or false', (text) => (/^(true|false)$/i.test(text) ? /^t/i.test(text) : undefined)];
const numeral: Syntax = ['a number', (text) => (isNumeral(text) ? text : undefined)];
const anyText: Syntax = ['given', (text) => text || undefined];

const syntaxes: Record<keyof DataOptions, Syntax> = {
  format: [oneOf(formats)[0], formatNamed],
  shape: ['sizes, such as 480x640', parseSizes],
  dtype: oneOf(scalarTypes.map(({ name }) => name)),
  endian: oneOf(['little', 'big']),
  columns: [
    'names or numbers between commas',
    (text) =>
      text === '' ? undefined : text.split(',').map((name) => (/^\s*\d+\s*$/.test(name) ? Number(name) : name)),
  ],
  header: truth,
  skip: whole(0, Number.MAX_SAFE_INTEGER),
  footer: whole(0, Number.MAX_SAFE_INTEGER),
  delimiter: anyText,
  decimal: oneOf(['.', ',']),
  encoding: anyText,
  channels: whole(1, 4),
  normalize: truth,
  seed: numeral,
  min: numeral,
  max: numeral,
  range: ['two numbers, such as 0,1', parseRange],
  quality: whole(1, 100),
};

/** Also by an extension. */
export function formatNamed(name: string): Format | undefined {
  const aliases = new Map([
    ['jpg', 'jpeg'],
    ['tif', 'tiff'],
    ['bin', 'raw'],
    ['tab', 'tsv'],
  ]);
  return formats.find((format) => format === (aliases.get(name.toLowerCase()) ?? name.toLowerCase()));
}

/** Takes the options off the end of an argument's text. The longest start that names a file in `directory` is kept whole. */
export function parseReference(label: string, text: string, directory = '.'): DataReference {
  const parts = text.split(/:(?=[a-z]+=)/i);
  const start = (count: number): string => parts.slice(0, count).join(':');
  let kept = parts.length;
  while (kept > 1 && !existsSync(resolve(directory, start(kept)))) kept--;
  const options: Record<string, unknown> = {};
  for (const part of parts.slice(kept)) {
    const [key, value] = part.split(/=(.*)/s);
    if (!Object.hasOwn(syntaxes, key)) {
      const keys = Object.keys(syntaxes);
      throw usageError(
        `${label}: there is no option '${key}'${didYouMean(key, keys) || `; the options are ${keys.join(', ')}`}`,
      );
    }
    if (key in options) throw usageError(`${label}: the option '${key}' is given twice`);
    const [expected, parse] = syntaxes[key as keyof DataOptions];
    options[key] = parse(value);
    if (options[key] === undefined)
      throw usageError(`${label}: ${key} must be ${expected}, got ${JSON.stringify(value)}`);
  }
  return { text: start(kept), options, ...(kept > 1 && { isFile: true }) };
}

/** Nested lists and records, as opposed to a flat list, whose numbers need not be JSON's. */
export function isInlineJson(text: string): boolean {
  return /^\s*(\[\s*[[{].*\]|\{\s*".*\})\s*$/s.test(text);
}

/** Whether it is standard input or output, and not a file named `-`. */
export function isStream(reference: DataReference | undefined): boolean {
  return reference?.text === standardStream && !reference.isFile;
}

/** Whether it names a file, and not numbers, a generator or a standard stream. */
export function namesFile({ text, isFile }: DataReference): boolean {
  if (isFile !== undefined) return isFile;
  if (/^(zeros|range|random):|^\s*\[.*\]\s*$|^[-+\d\s.,]*$/s.test(text) || isInlineJson(text)) return false;
  return !text.split(',').every((item) => isNumeral(item.trim()));
}

/** An option that would have no effect is a mistake. */
export function checkOptions(label: string, what: string, options: DataOptions, known: readonly string[]): void {
  const [stray] = Object.entries(options).find(([key, value]) => value !== undefined && !known.includes(key)) ?? [];
  if (stray !== undefined)
    throw usageError(`${label}: the option '${stray}' does not apply to ${what}, which takes ${known.join(', ')}`);
}
