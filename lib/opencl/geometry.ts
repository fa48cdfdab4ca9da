// Boxes in memory, for rectangular transfers and images.
import { checkInteger, outOfRange, wrongType } from '../errors';
import type { Triple } from './addon';

/** One to three numbers, X first. */
export type Coordinates = number | readonly number[];

export function toTriple(name: string, value: unknown, missing: number): Triple {
  if (typeof value === 'number') return [checkInteger(name, value), missing, missing];
  if (!Array.isArray(value) || value.length < 1 || value.length > 3) {
    throw wrongType(name, 'a number or an array of one to three', value);
  }
  const axis = (index: number): number =>
    index < value.length ? checkInteger(`${name}[${index}]`, value[index]) : missing;
  return [axis(0), axis(1), axis(2)];
}

/** Checks the pitches of a box whose width is in bytes. They default to dense. */
export function checkPitches(prefix: string, region: Triple, rowPitch: unknown, slicePitch: unknown): [number, number] {
  const row = rowPitch === undefined ? region[0] : checkInteger(`${prefix}.rowPitch`, rowPitch, region[0]);
  const rows = row * region[1];
  const slice = slicePitch === undefined ? rows : checkInteger(`${prefix}.slicePitch`, slicePitch, rows);
  if (row > 0 && slice % row !== 0)
    throw outOfRange(`${prefix}.slicePitch`, `a multiple of the row pitch, ${row}`, slice);
  return [row, slice];
}

export function isEmpty(region: Triple): boolean {
  return region.includes(0);
}

/** The bytes from a box's first to its last. */
export function spannedBytes(region: Triple, rowPitch: number, slicePitch: number): number {
  return isEmpty(region) ? 0 : (region[2] - 1) * slicePitch + (region[1] - 1) * rowPitch + region[0];
}
