// One pass of a self-sorting (Stockham) Fourier transform. Its sizes are arguments, so one program serves all lengths.
import type { View } from '../../runtime/memory/view';
import type { Stream } from '../../runtime/stream';

/**
 * Splits each transform of length `left`, whose elements are `span` apart, into `radix` interleaved shorter ones. When
 * `left` is the radix, each butterfly writes just where it has read, so the last pass may work in place.
 */
export interface Pass {
  readonly radix: number;
  readonly span: number;
  readonly left: number;
  /** -1 conjugates the input and the output, which makes the transform an inverse one. */
  readonly sign: number;
  readonly scale: number;
}

export interface Passes {
  readonly stream: Stream;
  /** At least `largestPrime`. */
  readonly largestRadix: number;
  readonly launch: (out: View, x: View, pass: Pass) => void;
}

/** A butterfly of an odd radix takes quadratic time. */
export const largestPrime = 13;

/** The fewest radices of at most `largest` that dealing out the factors, given in rising order, makes. */
export function radicesOf(primes: readonly number[], largest: number): number[] {
  for (let count = 1; ; count++) {
    const radices = new Array<number>(count).fill(1);
    for (const prime of [...primes].reverse()) radices[radices.indexOf(Math.min(...radices))] *= prime;
    if (Math.max(...radices) <= largest) return radices;
  }
}
