// Reads CSV and TSV in two passes, one for the shape and one for the numbers, so that no more than a piece is ever held.
import { dataError } from '../errors';
import type { InputFile } from '../files';
import type { ArraySource, Wanted } from './arrays';
import { findLayout, type Layout, type Row } from './csv-layout';
import { detectDelimiter, rowsOf } from './csv-rows';
import { isNumeral, quoted, whyRefused } from './numerals';
import { type RecordLayout, selectFor, sinkFor } from './records';
import type { DataOptions } from './reference';

/** A title and a header must be within this many rows. */
const leadingRows = 100;
/** Such as 1,234: a little over one, or over a thousand. */
const eitherMark = /^[-+−]?[1-9]\d{0,2}[.,]\d{3}$/;
/** One number with a decimal comma, or two with a comma between them. */
const splitNumber = /^[-+−]?(?:\d+|[1-9]\d{0,2}(?:[.'’\s]\d{3})+)(?:,\d+(?:e[-+]?\d+)?)?$/i;
const totalLabel = /^\s*((grand |sub)?totals?|sum|summe|gesamt):?\s*$/i;
const grouped = {
  '.': /^[-+]?[1-9]\d{0,2}([,'’\s])\d{3}(?:\1\d{3})*(?:\.\d*)?$/,
  ',': /^[-+]?[1-9]\d{0,2}([.'’\s])\d{3}(?:\1\d{3})*(?:,\d*)?$/,
};

function lengthOf(cells: readonly string[]): number {
  let length = cells.length;
  while (length > 0 && cells[length - 1].trim() === '') length--;
  return length;
}

/** With a decimal point and no separators. Undefined if its marks do not agree with `decimal`. */
function plainly(cell: string, decimal: '.' | ',', isStated: boolean): string | undefined {
  let text = cell.replace('−', '-');
  const separator = grouped[decimal].exec(text)?.[1];
  if (separator && (isStated || !eitherMark.test(text))) text = text.replaceAll(separator, '');
  if (!text.includes(decimal === '.' ? ',' : '.')) return text.replace(',', '.');
  return /^[-+\d.,]+$/.test(text) ? undefined : text;
}

class Table {
  readonly #file: InputFile;
  readonly #options: DataOptions;
  readonly #delimiter: string;
  readonly #record: RecordLayout | undefined;
  #layout: Layout = { names: [], width: 0, start: 1 };
  /** The number of the first row of the footer. */
  #end = Infinity;
  #columns: number[] = [];
  #decimal: '.' | ',' | undefined;
  #note: string | undefined;

  constructor(file: InputFile, options: DataOptions, record: RecordLayout | undefined) {
    this.#record = record;
    this.#file = file;
    this.#options = options;
    this.#delimiter = detectDelimiter(file, options);
    this.#decimal = options.decimal;
  }

  #refuse(row: number, column: number, problem: string): Error {
    const name = this.#layout.names.at(column);
    return dataError(
      `${this.#file.path}, row ${row}, column ${column + 1}${name ? ` (${quoted(name)})` : ''}: ${problem}`,
    );
  }

  /** Visits the rows from `start` on that are not blank, until `visit` gives false. */
  async #scan(start: number, visit: (cells: string[], row: number, length: number) => boolean): Promise<void> {
    let row = 0;
    for await (const batch of rowsOf(this.#file, this.#delimiter, this.#options.encoding)) {
      for (const cells of batch) {
        const length = lengthOf(cells);
        if (++row >= this.#end) return;
        if (row >= start && length > 0 && !visit(cells, row, length)) return;
      }
    }
  }

  async #findFooter(length: number): Promise<void> {
    const rows: number[] = [];
    await this.#scan(1, (_, row) => {
      if (rows.push(row) > 2 * length) rows.splice(0, length);
      return true;
    });
    this.#end = rows.at(-length) ?? 1;
  }

  async #findLayout(): Promise<void> {
    const { path } = this.#file;
    const { skip = 0, columns, delimiter, decimal } = this.#options;
    const rows: Row[] = [];
    let held = 0;
    await this.#scan(skip + 1, (cells, number, length) => {
      if (number > 1 || !/^sep=/i.test(cells[0]))
        rows.push({ number, cells: cells.slice(0, length).map((cell) => cell.trim()) });
      held += length;
      return rows.length < leadingRows && (rows.length < 4 || held < 2 ** 18);
    });
    const { names, width, start } = (this.#layout = findLayout(path, rows, {
      ...this.#options,
      delimiter: this.#delimiter,
    }));
    const data = rows.filter(({ number }) => number >= start);
    const mayBeOneColumn =
      this.#delimiter === ',' &&
      (delimiter ?? decimal) === undefined &&
      names.length === 0 &&
      data.length < rows.length &&
      !rows[0].cells[0].startsWith('#') &&
      width === 2 &&
      data.every(({ cells }) => splitNumber.test(cells.join()) || grouped['.'].test(cells.join()));
    // Commas in a file named .tsv pass for decimal marks, unless the header has one too.
    const mayBeTwoColumns =
      this.#delimiter === '\t' &&
      (delimiter ?? decimal) === undefined &&
      names.length === 1 &&
      names[0].includes(',') &&
      data.length > 0 &&
      data.every(({ cells }) => cells[0].includes(','));
    if (mayBeOneColumn || mayBeTwoColumns)
      throw this.#refuse(start, 0, 'this is one number or two. Give :decimal=, or :delimiter=,');
    if (
      this.#delimiter === ' ' &&
      delimiter === undefined &&
      data.every(({ cells }) => grouped['.'].test(cells.join(' ')) || cells.length === 1)
    )
      throw this.#refuse(start, 0, 'spaces may part columns or thousands. Give :delimiter=space or :delimiter=,');
    ({ columns: this.#columns, note: this.#note } = selectFor(this.#record, path, columns, names, width));
  }

  /** Counts the rows, checks their lengths, and learns the decimal mark from the first number that shows it. */
  async #survey(): Promise<number> {
    const { start, width } = this.#layout;
    let [count, doubt]: [number, Error | undefined] = [0, undefined];
    let expected = start;
    let [label, last] = ['', 0];
    await this.#scan(start, (cells, row, length) => {
      // With one column, nothing tells a blank row from a missing value.
      if (width === 1 && row > expected)
        this.#note ??= `${this.#file.path}, row ${expected}, column 1: it is empty, and such rows are left out`;
      expected = row + 1;
      if (cells.length < width || length > width)
        throw this.#refuse(
          row,
          Math.min(cells.length, width),
          `the row has ${length} values, and the table has ${width} columns`,
        );
      for (let place = 0; !this.#decimal && place < this.#columns.length; place++) {
        const cell = cells[this.#columns[place]].trim();
        const mark = /^[-+−\d\s'’.,]*([.,])\d+(?:e[-+]?\d+)?$/i.exec(cell)?.[1] as '.' | ',' | undefined;
        if (!mark) continue;
        if (!eitherMark.test(cell)) this.#decimal = cell.indexOf(mark) === cell.lastIndexOf(mark) ? mark : undefined;
        else if (mark === ',' || this.#delimiter === ';')
          doubt ??= this.#refuse(
            row,
            this.#columns[place],
            `in ${cell} the mark may part decimals or thousands. Give :decimal=, or :decimal=.`,
          );
      }
      count++;
      [label, last] = [cells[0], row];
      return true;
    });
    if (!this.#decimal && (doubt as Error | undefined)) throw doubt as unknown as Error;
    if (count === 0) this.#note = `${this.#file.path} has no rows below its header`;
    if (totalLabel.test(label) && this.#options.footer === undefined)
      throw this.#refuse(
        last,
        0,
        'this looks like a row of totals. Give :footer=1 to leave it out, or :footer=0 to keep it',
      );
    return count;
  }

  async open(): Promise<ArraySource> {
    if (this.#options.footer) await this.#findFooter(this.#options.footer);
    await this.#findLayout();
    const [count, columns] = [await this.#survey(), this.#columns];
    const [decimal, isStated] = [this.#decimal ?? '.', this.#options.decimal !== undefined];
    return {
      shape: columns.length === 1 || this.#record ? [count] : [count, columns.length],
      note: this.#note,
      copyTo: async (target, type) => {
        const sink = sinkFor(target, type, this.#record);
        let index = 0;
        const putCarefully = (cell: string, row: number, column: number): void => {
          const text = plainly(cell, decimal, isStated);
          if (text === undefined)
            throw this.#refuse(
              row,
              column,
              `${quoted(cell)} does not go with the decimal mark '${decimal}'${isStated ? '' : ' of other rows. If it has thousands, state the mark with :decimal='}`,
            );
          if (sink.put(index, text)) return;
          const hint =
            this.#options.columns || this.#record || columns.length === 1 || isNumeral(text) || text === ''
              ? ''
              : '. Choose the numeric columns with :columns=';
          throw this.#refuse(row, column, whyRefused(isNumeral(text) ? text : cell, sink.typeAt(index)) + hint);
        };
        await this.#scan(this.#layout.start, (cells, row) => {
          for (const column of columns) {
            const cell = cells.at(column) ?? '';
            if (decimal !== '.' || !sink.put(index, cell)) putCarefully(cell.trim(), row, column);
            index++;
          }
          return true;
        });
        if (index !== count * columns.length) throw dataError(`${this.#file.path} changed while it was read`);
      },
      [Symbol.dispose]: () => {
        this.#file[Symbol.dispose]();
      },
    };
  }
}

export function openTable(file: InputFile, options: DataOptions, { record }: Wanted): Promise<ArraySource> {
  return new Table(file, options, record).open();
}
