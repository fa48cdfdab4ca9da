// Philox4x32-10, from Salmon and others, "Parallel random numbers: as easy as 1, 2, 3". It runs in kernels and on the host.
import { u32, u64 } from '../../types';

export type Block = [number, number, number, number];
export type Philox = (counter: Readonly<Block>, key: readonly [number, number]) => Block;

/** `upperProduct` gives the upper word of the product of two unsigned ones. */
function philoxWith(upperProduct: (a: number, b: number) => number): Philox {
  return (counter, key) => {
    let a = counter[0] >>> 0;
    let b = counter[1] >>> 0;
    let c = counter[2] >>> 0;
    let d = counter[3] >>> 0;
    for (let round = 0; round < 10; round++) {
      const first = upperProduct(c, 0xcd9e8d57) ^ b ^ (key[0] + Math.imul(round, 0x9e3779b9));
      const third = upperProduct(a, 0xd2511f53) ^ d ^ (key[1] + Math.imul(round, 0xbb67ae85));
      b = Math.imul(c, 0xcd9e8d57) >>> 0;
      d = Math.imul(a, 0xd2511f53) >>> 0;
      a = first >>> 0;
      c = third >>> 0;
    }
    return [a, b, c, d];
  };
}

/** Multiplies in halves, since 64-bit integers are slow in JavaScript. */
export const philox = philoxWith((a, b) => {
  const middle = Math.imul(a >>> 16, b & 0xffff) + (Math.imul(a & 0xffff, b & 0xffff) >>> 16);
  const other = Math.imul(a & 0xffff, b >>> 16) + (middle & 0xffff);
  return Math.imul(a >>> 16, b >>> 16) + (middle >>> 16) + (other >>> 16);
});

/** The same function, for OpenCL devices. */
export const widePhilox = philoxWith((a, b) => u32((u64(a) * u64(b)) >> 32n));

/** A seed's stream is these blocks in a row. The counter's upper half is left for streams of the user's own. */
export function blockAt(generate: Philox, seed: bigint, position: bigint): Block {
  return generate([u32(position), u32(position >> 32n), 0, 0], [u32(seed), u32(seed >> 32n)]);
}
