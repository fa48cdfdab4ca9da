// Boxes in memory, for rectangular transfers and images.
import { checkInteger, outOfRange, wrongType } from '../errors';
import type { Placement, Triple } from './addon';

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

/** A box whose width is in bytes, and where it lies in linear memory. */
export type Box = readonly [region: Triple, placement: Placement];

/** Where each row of a box starts, in rising order. */
export function* rowStarts([region, [origin, rowPitch, slicePitch]]: Box, base = 0): Generator<number, void> {
  for (let z = origin[2]; z < origin[2] + region[2]; z++) {
    for (let y = origin[1]; y < origin[1] + region[1]; y++) yield base + origin[0] + y * rowPitch + z * slicePitch;
  }
}

/** Whether two rising runs of rows, each row `width` bytes long, share a byte. */
export function rowsOverlap(width: number, first: Iterator<number, void>, second: Iterator<number, void>): boolean {
  let [a, b] = [first.next(), second.next()];
  while (!a.done && !b.done) {
    if (Math.abs(a.value - b.value) < width) return true;
    if (a.value < b.value) a = first.next();
    else b = second.next();
  }
  return false;
}
