// Inputs are small whole numbers, so that every contender's result is exact and they can be compared for equality.
import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';

/** This file runs from .build/scripts/bench. */
export const root = resolve(__dirname, '..', '..', '..');
export const peerDirectory = resolve(root, 'scripts', 'bench', 'peers');
export const saxpySource = readFileSync(resolve(peerDirectory, 'saxpy.cl'), 'utf8');

export function sample(length: number, period: number): Float32Array {
  const data = new Float32Array(length);
  for (let index = 0; index < length; index++) data[index] = (index % period) - 2;
  return data;
}

/** Weighted, so that it depends on the order too. */
export function checksum(data: ArrayLike<number>): number {
  let sum = 0;
  for (let index = 0; index < data.length; index++) sum += data[index] * ((index % 13) + 1);
  return sum;
}
