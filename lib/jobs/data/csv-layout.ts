// Finds where a table starts, below any title and header.
import { dataError } from '../errors';
import { placesOf } from './columns';
import { isNumeral } from './numerals';
import type { DataOptions } from './reference';

export interface Row {
  /** From 1. */
  readonly number: number;
  /** Trimmed, and without empty ones at the end. */
  readonly cells: readonly string[];
}

export interface Layout {
  readonly names: readonly string[];
  readonly width: number;
  /** The number of the first row that may hold data. */
  readonly start: number;
}

/** A damaged or missing number must not pass for a name, or its row would be dropped. */
function isValue(cell: string): boolean {
  return isNumeral(cell) || /^[-+−($€£'\s]*[.,]?\d|^(#?n\/?a|null|none|[-?]+|#[A-Z/0]+[!?])$/i.test(cell);
}

function filled({ cells }: Row): number {
  return cells.filter((cell) => cell !== '').length;
}

/** numpy writes its header as a comment. */
function uncommented(row: Row, isSpaced: boolean): Row {
  const [first, ...others] = row.cells;
  if (first === '#' && isSpaced) return { ...row, cells: others };
  return first.startsWith('# ') ? { ...row, cells: [first.slice(2).trim(), ...others] } : row;
}

/** `rows` are the first that are not blank. */
export function findLayout(
  path: string,
  rows: readonly Row[],
  { header, delimiter, columns = [] }: DataOptions,
): Layout {
  if (rows.length === 0) throw dataError(`${path} is empty`);
  const below = (row: Row): Layout => ({
    names: row.cells,
    width: row.cells.length,
    start: row.number + 1,
  });
  const from = ({ cells, number }: Row): Layout => ({ names: [], width: cells.length, start: number });
  if (header === false) return from(rows[0]);
  const names = columns.filter((column) => typeof column === 'string');
  const widest = Math.max(...rows.map(filled));
  const isTitle = (row: Row): boolean =>
    /^#( |$)/.test(row.cells[0]) ||
    (row.cells.length === 1 && widest > 1 && !isNumeral(row.cells[0].replace(',', '.')));
  const first = rows.findIndex((row) => !isTitle(row) && row.cells.some(isValue));
  const hasNames = (row: Row): boolean =>
    names.length > 0 && names.every((name) => placesOf(name, row.cells).length > 0);
  const named = rows.map((row) => uncommented(row, delimiter === ' ')).find(hasNames) ?? rows.find(hasNames);
  if (
    named &&
    (first < 0 ||
      named.number <= rows[first].number ||
      rows.every((row) => row.number >= named.number || filled(row) < filled(named)))
  )
    return below(named);
  if (header) {
    const heading = rows.find((row) => !isTitle(row)) ?? rows[0];
    if (heading === rows[0] || !heading.cells.every(isValue)) return below(heading);
    throw dataError(
      `${path}, row ${heading.number}, column 1: these numbers could be the header or data. If they are the header, give :skip=${heading.number - 1}; else leave out :header=true`,
    );
  }
  if (first < 0)
    throw dataError(`${path} has no numbers in its first ${rows.length} rows; if they come later, give :skip=ROWS`);

  const [data, next] = [rows[first], rows.at(first + 1)];
  const above = rows.slice(0, first);
  const candidates = above.filter((row) => !isTitle(row));
  const heading = candidates.pop();
  const doubtful = candidates.find(
    (row) => heading && filled(row) >= filled(heading) && rows[rows.indexOf(row) + 1].number === row.number + 1,
  );
  if (doubtful && heading)
    throw dataError(
      `${path}, row ${heading.number}, column 1: this and row ${doubtful.number} could each be the header. To pass over those above it, give :skip=${heading.number - 1}`,
    );
  if (heading) return below(heading);

  const odd = data.cells.findIndex(
    (cell, index) => !isValue(cell) && cell !== '' && isNumeral(next?.cells[index] ?? ''),
  );
  if (odd >= 0)
    throw dataError(
      `${path}, row ${data.number}, column ${odd + 1}: the row has both text and numbers. If it is the header, give :header=true`,
    );
  return from(data);
}
