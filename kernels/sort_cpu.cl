// Sorts millions of 32-bit integers, in the order of their bits XOR `flip`. One pass splits them by the top ten bits,
// into buckets that fit a first-level cache, and two passes sort each bucket there. Each work-item has a chunk of the
// keys.

#define LOW_BITS 11
#define DIGITS (1 << LOW_BITS)
#define BUCKETS (1 << (32 - 2 * LOW_BITS))
#define BUCKET(key) (((key) ^ flip) >> (2 * LOW_BITS))
#define MIDDLE(key) ((((key) ^ flip) >> LOW_BITS) % DIGITS)
#define LOW(key) (((key) ^ flip) % DIGITS)

void count_buckets(__global uint* counts, __global const uint* keys, uint length, uint flip) {
  uint tallies[BUCKETS] = {0};
#pragma unroll 4
  for (size_t i = 0; i < length; i++) tallies[BUCKET(keys[i])]++;
  for (int bucket = 0; bucket < BUCKETS; bucket++) counts[bucket] = tallies[bucket];
}

// Sets where this chunk's keys go in each bucket, and gives the size of the largest.
uint find_places(uint* next, __global const uint* counts) {
  uint total = 0, largest = 0;
  for (int bucket = 0; bucket < BUCKETS; bucket++) {
    const uint first = total;
    for (size_t other = 0; other < get_global_size(0); other++) {
      if (other == get_global_id(0)) next[bucket] = total;
      total += counts[other * BUCKETS + bucket];
    }
    largest = max(largest, total - first);
  }
  return largest;
}

void sort_bucket(__global uint* restrict keys, __global uint* restrict spare, uint length, uint flip) {
  uint low[DIGITS] = {0}, middle[DIGITS] = {0};
  for (size_t i = 0; i < length; i++) keys[i] = spare[i];
#pragma unroll 4
  for (size_t i = 0; i < length; i++) {
    const uint key = keys[i];
    low[LOW(key)]++;
    middle[MIDDLE(key)]++;
  }
  uint8 lowTotal = 0, middleTotal = 0;
  for (int part = 0; part < DIGITS / 8; part++) {
    const uint8 lows = vload8(part, low), lowSums = running_sums(lows);
    const uint8 middles = vload8(part, middle), middleSums = running_sums(middles);
    vstore8(lowTotal + lowSums - lows, part, low);
    vstore8(middleTotal + middleSums - middles, part, middle);
    lowTotal += lowSums.s77777777;
    middleTotal += middleSums.s77777777;
  }
#pragma unroll 4
  for (size_t i = 0; i < length; i++) spare[low[LOW(keys[i])]++] = keys[i];
#pragma unroll 4
  for (size_t i = 0; i < length; i++) keys[middle[MIDDLE(spare[i])]++] = spare[i];
}

// `step` is 0 to count, 1 to split, and 2 to sort the buckets. The split is left undone if a bucket outgrows a chunk.
__kernel void sort(__global uint* keys, __global uint* spare, __global uint* counts, __global int* is_split,
                   ulong offset, uint length, uint chunk, uint flip, int step) {
  const uint first = get_global_id(0) * chunk, count = min(chunk, length - first);
  keys += offset;
  if (step == 0) {
    count_buckets(counts + get_global_id(0) * BUCKETS, keys + first, count, flip);
  } else if (step == 1) {
    uint next[BUCKETS];
    const bool splits = find_places(next, counts) <= chunk;
    if (first == 0) *is_split = splits;
    if (!splits) return;
#pragma unroll 4
    for (size_t i = first; i < first + count; i++) {
      const uint key = keys[i];
      __global uint* const to = spare + next[BUCKET(key)]++;
      *to = key;
      FETCH_NEXT_LINE(to);
    }
  } else if (*is_split) {
    for (uint bucket = 0, start = 0; bucket < BUCKETS; bucket++) {
      uint size = 0;
      for (size_t other = 0; other < get_global_size(0); other++) size += counts[other * BUCKETS + bucket];
      if (start - first < chunk && size > 0) sort_bucket(keys + start, spare + start, size, flip);
      start += size;
    }
  }
}
