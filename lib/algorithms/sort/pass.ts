// What both shapes of a radix pass share: how an item's digit is found, and how the item moves.
import type { KernelView } from '../../language/kernel-types';
import { type ElementType, i32, type ScalarType, u8, u16, u32, u64, view, type ViewKind } from '../../types';

/** Everything is sorted as bits, so a device needs no arithmetic in the real type, and a NaN keeps its payload. */
export function unsignedOf(byteSize: number): ScalarType {
  return [u8, u16, u32].find((type) => type.byteSize === byteSize) ?? u64;
}

/**
 * The items are the keys themselves or, with an `index` type, indices of keys that stay where they are. Each has
 * `words` elements of the type `word` that move with it.
 */
export type Items = [key: ScalarType, isFloat: boolean, index: ScalarType | undefined];
export type Cargo = [word: ScalarType, words: number];

/** `flip` is XORed into the top digit of a signed integer, and into every digit for descending order. */
type DigitOf = (items: KernelView, keys: KernelView, at: number, shift: number, flip: number) => number;

const infinities: Record<number, number> = { 2: 0x7c00, 4: 0x7f800000 };

/** Gives a key's bits from `shift` up, as a number that orders as the keys do. All NaNs are equal and greatest. */
function rankerOf({ byteSize }: ElementType, isFloat: boolean): (key: never, shift: number) => number {
  if (!isFloat)
    return byteSize === 8 ? (key: bigint, shift) => i32(key >> u64(shift)) : (key: number, shift) => key >>> shift;
  if (byteSize === 8) {
    return (key: bigint, shift) => {
      const rank = key ^ ((0n - (key >> 63n)) | (u64(1) << 63n));
      return (key & 0x7fffffffffffffffn) > 0x7ff0000000000000n ? -1 : i32(rank >> u64(shift));
    };
  }
  const top = byteSize * 8 - 1;
  const [magnitude, infinity] = [2 ** top - 1, infinities[byteSize]];
  return (key: number, shift) => {
    const rank = key ^ (-((key >> top) & 1) | (1 << top));
    return (rank | ((infinity - (key & magnitude)) >> 31)) >>> shift;
  };
}

export function digitReader(radix: number, ...[key, isFloat, index]: Items): DigitOf {
  const rankOf = rankerOf(key, isFloat) as (key: number, shift: number) => number;
  return index
    ? (items, keys, at, shift, flip): number => (rankOf(keys[items[at]], shift) ^ flip) & (radix - 1)
    : (items, _keys, at, shift, flip): number => (rankOf(items[at], shift) ^ flip) & (radix - 1);
}

export function carry(target: KernelView, to: number, source: KernelView, from: number, words: number): void {
  for (let word = 0; word < words; word++) target[to * words + word] = source[from * words + word];
}

type Words = ViewKind<typeof u32, 1>;
type Int = typeof i32;

const wordsOf = (type: ScalarType, access?: 'read'): Words => view(type as typeof u32, access);

/** The counts (a row of digits for each chunk), items, keys, the length of a chunk, shift and flip. */
export function countingKinds(...[key, , index]: Items): [Words, Words, Words, Int, Int, Int] {
  return [wordsOf(i32), wordsOf(index ?? key, 'read'), wordsOf(key, 'read'), i32, i32, i32];
}

/** Where the items go, where their cargo goes and comes from, and then as for counting. */
export function movingKinds(
  word: ScalarType,
  ...items: Items
): [Words, Words, Words, ...ReturnType<typeof countingKinds>] {
  const [key, , index] = items;
  const [, ...rest] = countingKinds(...items);
  return [wordsOf(index ?? key), wordsOf(word), wordsOf(word, 'read'), wordsOf(i32, 'read'), ...rest];
}
