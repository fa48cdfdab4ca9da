// What generated JavaScript calls as `$host`.
import { faultSlotAt, sequenceAt } from '../../compiler/ir/nodes';
import { shortestFloat } from '../../compiler/backends/shared';
import { Bits } from '../../language';
import { fromHalf, toHalf } from '../../types/half';
import { readImage, writeImage } from './pixels';
import type { Watcher } from './watcher';

function atomicExtreme(isBetter: (value: number, current: number) => boolean) {
  return (array: Int32Array, index: number, value: number): number => {
    for (;;) {
      const current = Atomics.load(array, index);
      if (!isBetter(value, current) || Atomics.compareExchange(array, index, current, value) === current)
        return current;
    }
  };
}

const atomics = {
  min: atomicExtreme((value, current) => value < current),
  max: atomicExtreme((value, current) => value > current),
};

const arithmetic = {
  ...Bits,
  fromHalf,
  toHalf,
  readImage,
  writeImage,
  atomics,
  shortest: (value: number): number => (Number.isFinite(value) ? shortestFloat(value) : value),
  popCount: (value: number | bigint): number => {
    if (typeof value === 'bigint') return Bits.popCount(value);
    let count = 0;
    for (let rest = value | 0; rest !== 0; rest &= rest - 1) count++;
    return count;
  },
  saturate: (value: number, least: number, greatest: number): number =>
    value <= least ? least : value >= greatest ? greatest : Math.trunc(value) || 0,
  saturateLong: (value: number, least: bigint, greatest: bigint): bigint =>
    value <= least ? least : value >= greatest ? greatest : BigInt(Math.trunc(value) || 0),
  /** A double would round it twice, so the bits that it cannot hold first collapse into one. */
  longToFloat: (value: bigint): number =>
    Math.fround(
      Number(Number.isSafeInteger(Number(value)) || (value & 0x7ffn) === 0n ? value : (value & ~0x7ffn) | 0x800n),
    ),
  absLong: (value: bigint): bigint => (value < 0n ? -value : value),
  minLong: (a: bigint, b: bigint): bigint => (a < b ? a : b),
  maxLong: (a: bigint, b: bigint): bigint => (a > b ? a : b),
  divLong: (a: bigint, b: bigint): bigint => (b === 0n ? 0n : a / b),
  remLong: (a: bigint, b: bigint): bigint => (b === 0n ? 0n : a % b),
};

export interface Host {
  watcher: Watcher | undefined;
  print: (...parts: unknown[]) => void;
  /** Gives whether this is the launch's first fault, which is the one that is kept. */
  fault: (number: number, index: bigint, length: bigint) => boolean;
}

export function createHost(inputs: DataView, log: ArrayBufferLike | undefined, print: (line: string) => void): Host {
  return {
    ...arithmetic,
    watcher: undefined,
    print: (...parts): void => {
      print(parts.map((part) => (Object.is(part, -0) ? '-0' : String(part))).join(''));
    },
    fault: (number, index, length): boolean => {
      const [launch, start] = [inputs.getUint32(sequenceAt, true), inputs.getUint32(faultSlotAt, true) * 4];
      const record = new Uint32Array(log as ArrayBufferLike, start, 2);
      if (atomics.max(record as unknown as Int32Array, 0, launch) >= launch) return false;
      record[1] = number;
      new BigInt64Array(log as ArrayBufferLike, start + 8, 2).set([index, length]);
      return true;
    },
  };
}
