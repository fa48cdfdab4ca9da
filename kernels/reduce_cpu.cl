// Each work-item reads one contiguous chunk as several parts side by side, in vectors of 16 lanes. No addition waits
// for the one before it, and the hardware fetches ahead in each part. There are no barriers, which are dear on a CPU.

#define PARTS 8
#define RUN 128

typedef JOIN(TOTAL, 16) Lanes;

__kernel void reduce(__global const ELEMENT* data, __global TOTAL* partials, ulong offset, ulong length) {
  const ulong start = get_global_id(0) * CHUNK;
  const int count = min(length - start, (ulong)CHUNK);
  data += offset + start;

  Lanes all = (Lanes)(IDENTITY);
  const int blocks = count / (16 * PARTS);
  // Starting afresh every RUN blocks keeps each chain of additions short, and with it a sum's rounding error.
  for (int first = 0; first < blocks; first += RUN) {
    Lanes totals[PARTS];
    for (int part = 0; part < PARTS; part++) totals[part] = (Lanes)(IDENTITY);
    for (int block = first; block < min(first + RUN, blocks); block++) {
      // Unrolled, the totals stay in registers.
#pragma unroll
      for (int part = 0; part < PARTS; part++) {
        const Lanes next = LOAD16(part * blocks + block, data);
        totals[part] = COMBINE(totals[part], next);
      }
    }
    Lanes run = totals[0];
    for (int part = 1; part < PARTS; part++) run = COMBINE(run, totals[part]);
    all = COMBINE(all, run);
  }

  const JOIN(TOTAL, 8) eight = COMBINE(all.lo, all.hi);
  const JOIN(TOTAL, 4) four = COMBINE(eight.lo, eight.hi);
  const JOIN(TOTAL, 2) two = COMBINE(four.lo, four.hi);
  TOTAL rest = IDENTITY;
  for (int index = blocks * 16 * PARTS; index < count; index++) {
    const TOTAL next = LOAD(index, data);
    rest = COMBINE(rest, next);
  }
  const TOTAL one = COMBINE(two.lo, two.hi);
  partials[get_global_id(0)] = COMBINE(one, rest);
}
