// Finds the columns that the user asks for.
import { dataError, didYouMean } from '../errors';
import { quoted } from './numerals';

function folded(name: string): string {
  return name.normalize('NFKC').trim().replace(/\s+/g, ' ').toUpperCase();
}

/** Where a name is. Case and spacing count only if they tell columns apart. */
export function placesOf(name: string, names: readonly string[]): number[] {
  const exact = [...names.keys()].filter((index) => names[index] === name);
  return exact.length > 0 ? exact : [...names.keys()].filter((index) => folded(names[index]) === folded(name));
}

/** Indices from 0, for names and for numbers from 1. `advice` ends the message about a missing name. */
export function selectColumns(
  path: string,
  wanted: readonly (string | number)[] | undefined,
  names: readonly string[],
  width: number,
  advice?: string,
): number[] {
  if (!wanted) return Array.from({ length: width }, (_, index) => index);
  return wanted.map((column) => {
    const places = placesOf(String(column), names);
    if (typeof column === 'number' && column >= 1 && column <= width) return column - 1;
    if (places.length === 1) return places[0];
    if (places.length > 1)
      throw dataError(
        `${path}: columns ${places.map((place) => place + 1).join(' and ')} are both named '${column}'; choose by number`,
      );
    if (typeof column === 'number')
      throw dataError(`${path} has no column ${column}: they are numbered from 1 to ${width}`);
    const known =
      names.length > 0 ? `; it has ${names.slice(0, 20).map(quoted).join(', ')}` : ', since it has no header';
    const hint = /[^ -~]/.test(column)
      ? '. If it is in a code page, name that, as in :encoding=windows-1251'
      : didYouMean(column, names);
    throw dataError(`${path} has no column '${column}'${known}${advice ?? hint}`);
  });
}
