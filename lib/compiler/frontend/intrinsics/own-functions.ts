// Parts of the language that are written in the language. They are compiled from their text, and never run as they are.

/**
 * The combination of the values of lanes 0 to `wanted`, among `count` lanes whose scratch starts at `base`. Every 16th
 * lane scans a run of 16, and the first lane then joins the runs' ends. That is few steps for a GPU, and keeps barriers,
 * which are dear on a CPU, out of loops.
 */
export function scan(
  scratch: number[],
  barrier: () => void,
  base: number,
  lane: number,
  count: number,
  value: number,
  combine: (first: number, second: number) => number,
  wanted: number,
): number {
  scratch[base + lane] = value;
  barrier();
  if ((lane & 15) === 0) {
    for (let next = lane + 1; next < lane + 16 && next < count; next++) {
      scratch[base + next] = combine(scratch[base + next - 1], scratch[base + next]);
    }
  }
  barrier();
  if (lane === 0) {
    for (let run = 16; run < count; run += 16) {
      const last = run + 16 < count ? run + 15 : count - 1;
      scratch[base + last] = combine(scratch[base + run - 1], scratch[base + last]);
    }
  }
  barrier();
  const own = scratch[base + wanted];
  const result =
    wanted < 16 || (wanted & 15) === 15 || wanted === count - 1
      ? own
      : combine(scratch[base + (wanted & ~15) - 1], own);
  barrier();
  return result;
}

/** The value of lane `from`, or the lane's own if there is no such lane. */
export function exchange(
  scratch: number[],
  barrier: () => void,
  base: number,
  lane: number,
  count: number,
  value: number,
  from: number,
): number {
  scratch[base + lane] = value;
  barrier();
  const result = scratch[base + (from >= 0 && from < count ? from : lane)];
  barrier();
  return result;
}

/** Applies `change` to bits in memory until no other work-item has got in between, and gives the bits from before. */
export function retry(
  first: number,
  swap: (expected: number, bits: number) => number,
  change: (bits: number) => number,
): number {
  let expected = first;
  for (;;) {
    const found = swap(expected, change(expected));
    if (found === expected) break;
    expected = found;
  }
  return expected;
}
