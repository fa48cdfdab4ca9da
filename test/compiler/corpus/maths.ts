export const GAIN = 2.5;
export const WEIGHTS = [1, 2, 1];

export enum Operation {
  Keep,
  Double = 4,
  Negate,
}

export const enum Limit {
  Steps = 20,
}

// eslint-disable-next-line @typescript-eslint/no-namespace -- each tool rewrites one in its own way
export namespace Hash {
  export const PRIME = 0x9e3779b1;

  export function mix(value: number, factor: number): number {
    return Math.imul(value ^ (value >>> 15), factor) >>> 24;
  }

  export const scramble = (value: number): number => mix(value, PRIME);
}

export function square(value: number): number {
  return value * value;
}

export const clamp = (value: number, least = 0, greatest = 9): number => Math.min(Math.max(value, least), greatest);

export function elementAt(values: { [index: number]: number }, index: number): number {
  return values[index]; // outOfBounds
}

export default function halve(value: number): number {
  return value / 2.0;
}
