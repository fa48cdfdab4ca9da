// Splits a text file into rows of cells.
import type * as csvParse from 'csv-parse';
import { dataError, usageError } from '../errors';
import type { InputFile } from '../files';
import { textOf } from './decoding';
import { isNumeral } from './numerals';
import type { DataOptions } from './reference';

/** In characters. An unclosed quote would otherwise gather the whole file. */
const longestRow = 2 ** 24;
const namedDelimiters = new Map([
  ['tab', '\t'],
  ['\\t', '\t'],
  ['space', ' '],
  ['comma', ','],
  ['semicolon', ';'],
]);

export function delimiterNamed(label: string, name: string): string {
  const delimiter = namedDelimiters.get(name) ?? name;
  if (/^[^\w"\r\n.+-]$/.test(delimiter)) return delimiter;
  throw usageError(
    `${label}: the delimiter must be tab, space, or one character that is no part of a number, got '${name}'`,
  );
}

/** Judges by the last of the first lines, since a title may hold anything. */
export function detectDelimiter(
  file: InputFile,
  { delimiter, decimal, encoding, format, skip = 0 }: DataOptions,
): string {
  if (delimiter !== undefined) return delimiterNamed(file.path, delimiter);
  let sample = '';
  for (const piece of textOf(file, encoding)) {
    sample += piece;
    if (sample.length > longestRow || sample.split('\n', skip + 4).length === skip + 4) break;
  }
  const declared = /^"?sep=(.)"?\n/i.exec(sample)?.[1];
  if (declared) return delimiterNamed(file.path, declared);
  const all = sample
    .replace(/"[^"]*"/g, '"')
    .split('\n')
    .slice(skip)
    .map((line) => line.replace(/^ +/, ''))
    .filter((line) => line.trim() !== '' && !line.startsWith('#'));
  const lines = all.slice(all.length >> 1);
  const isCommon = (mark: string): boolean => lines.filter((line) => line.includes(mark)).length * 2 > lines.length;
  const found = ['\t', ';', '|'].find(isCommon);
  if (found) return found;
  // A lone comma in each line of a .tsv file is a decimal mark.
  if (format === 'tsv' && !lines.some((line) => /,.*,/.test(line) && !/^[-+]?\d{1,3}(,\d{3})+(\.\d*)?$/.test(line)))
    return '\t';
  const isSpaced = (line: string): boolean => {
    const cells = line.trim().split(/ +/);
    return cells.length > 1 && cells.every(isNumeral);
  };
  if (lines.length > 0 && lines.some(isSpaced)) return ' ';
  return decimal === ',' && !lines.some((line) => /,.*,|",|,"/.test(line)) ? ';' : ',';
}

/** Gives rows in batches. Blank ones are kept, so that rows are numbered as in a spreadsheet. */
export async function* rowsOf(file: InputFile, delimiter: string, encoding?: string): AsyncGenerator<string[][], void> {
  const pieces = textOf(file, encoding);
  const split = (line: string): string[] => (delimiter === ' ' ? line.trim().split(/ +/) : line.split(delimiter));
  let [rest, rows] = ['', 0];
  // Until a quote appears, splitting gives the same rows as the parser, several times faster.
  for (let next = pieces.next(); !next.done; next = pieces.next()) {
    if (next.value.includes('"')) {
      yield* quotedRows(file.path, rest + next.value, pieces, delimiter, rows);
      return;
    }
    const lines = next.value.split('\n');
    lines[0] = rest + lines[0];
    if (lines[0].length > longestRow)
      throw dataError(`${file.path}, row ${rows + 1}: it is longer than the limit of ${longestRow} characters`);
    rest = lines.pop() as string;
    rows += lines.length;
    yield lines.map(split);
  }
  if (rest !== '') yield [split(rest)];
}

async function* quotedRows(
  path: string,
  first: string,
  others: Iterable<string>,
  delimiter: string,
  rowsBefore: number,
): AsyncGenerator<string[][], void> {
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- loaded on demand
  const { parse } = require('csv-parse') as typeof csvParse;
  const parser = parse({
    delimiter,
    record_delimiter: '\n',
    relax_column_count: true,
    relax_quotes: true,
    ltrim: delimiter !== ' ' && delimiter !== '\t',
    max_record_size: longestRow,
  });
  const batch: string[][] = [];
  parser.on('data', (cells: string[]) => batch.push(delimiter === ' ' ? cells.filter((cell) => cell !== '') : cells));
  const ended = new Promise<Error | undefined>((resolve) => parser.on('error', resolve).on('end', resolve));
  parser.write(first);
  for (const piece of others) {
    if (await new Promise((resolve) => parser.write(piece, resolve))) break;
    yield batch.splice(0);
  }
  parser.end();
  const failure = (await ended) as csvParse.CsvError | undefined;
  if (failure) {
    const problem =
      failure.code === 'CSV_MAX_RECORD_SIZE'
        ? `it is longer than the limit of ${longestRow} characters`
        : 'a quote is misplaced or never closed';
    throw dataError(
      `${path}, row ${rowsBefore + parser.info.records + 1}, column ${Number(failure.index) + 1}: ${problem}`,
    );
  }
  yield batch;
}
