// Each work-item reads one contiguous chunk as four quarters side by side, in vectors of 16 lanes. No addition waits
// for the one before it, and four streams keep more loads in flight than one. There are no barriers, which are dear on
// a CPU.

// OpenCL's own prefetch() does nothing on PoCL.
#if defined(__clang__) && (defined(__x86_64__) || defined(__aarch64__))
#define PREFETCH(address) __builtin_prefetch(address)
#else
#define PREFETCH(address)
#endif
#define RUN 128
#define AHEAD (1024 / sizeof(ELEMENT))

typedef JOIN(TOTAL, 16) Lanes;

__kernel void reduce(__global const ELEMENT* data, __global TOTAL* partials, ulong offset, ulong length) {
  const ulong start = get_global_id(0) * CHUNK;
  const int count = min(length - start, (ulong)CHUNK);
  data += offset + start;

  Lanes all = (Lanes)(IDENTITY);
  const int blocks = count / 64;
  // Starting afresh every RUN blocks keeps each chain of additions short, and with it a sum's rounding error.
  for (int first = 0; first < blocks; first += RUN) {
    Lanes a = (Lanes)(IDENTITY), b = a, c = a, d = a;
    for (int block = first; block < min(first + RUN, blocks); block++) {
      for (int quarter = 0; quarter < 4; quarter++) PREFETCH(data + (quarter * blocks + block) * 16 + AHEAD);
      const Lanes nextA = LOAD16(block, data), nextB = LOAD16(blocks + block, data);
      const Lanes nextC = LOAD16(2 * blocks + block, data), nextD = LOAD16(3 * blocks + block, data);
      a = COMBINE(a, nextA);
      b = COMBINE(b, nextB);
      c = COMBINE(c, nextC);
      d = COMBINE(d, nextD);
    }
    a = COMBINE(a, b);
    c = COMBINE(c, d);
    a = COMBINE(a, c);
    all = COMBINE(all, a);
  }

  const JOIN(TOTAL, 8) eight = COMBINE(all.lo, all.hi);
  const JOIN(TOTAL, 4) four = COMBINE(eight.lo, eight.hi);
  const JOIN(TOTAL, 2) two = COMBINE(four.lo, four.hi);
  TOTAL rest = IDENTITY;
  for (int index = blocks * 64; index < count; index++) {
    const TOTAL next = LOAD(index, data);
    rest = COMBINE(rest, next);
  }
  const TOTAL one = COMBINE(two.lo, two.hi);
  partials[get_global_id(0)] = COMBINE(one, rest);
}
