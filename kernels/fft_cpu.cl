// One pass of a self-sorting (Stockham) Fourier transform for CPUs, with a radix of up to LARGEST. A work-item takes
// WIDTH neighbouring butterflies, one in each vector lane, and computes them as small transforms within the cache.
// REAL is float, or double if DOUBLES is 1. lib/algorithms/signal/fft-pass.ts says what a pass is.

#if DOUBLES
#pragma OPENCL EXTENSION cl_khr_fp64 : enable
#define REAL double
#define PI M_PI
#define TERMS 9
#else
#define REAL float
#define PI M_PI_F
#define TERMS 5
#endif

#define JOIN_NOW(a, b) a##b
#define JOIN(a, b) JOIN_NOW(a, b)
#define WIDE(name) JOIN(name, WIDTH)
#define CONVERT(type, value) WIDE(JOIN(convert_, type))(value)
#define INLINE static inline __attribute__((always_inline))

typedef WIDE(REAL) Vector;
typedef WIDE(uint) Counts;
typedef JOIN(REAL, 2) Pair;

// A complex number in each lane.
typedef struct {
  Vector re;
  Vector im;
} Lanes;

#if WIDTH == 16
#define LANE_NUMBERS (Counts)(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15)
#define WEAVE(a, b) \
  (Vector)(a.s0, b.s0, a.s1, b.s1, a.s2, b.s2, a.s3, b.s3, a.s4, b.s4, a.s5, b.s5, a.s6, b.s6, a.s7, b.s7)
#else
#define LANE_NUMBERS (Counts)(0, 1, 2, 3, 4, 5, 6, 7)
#define WEAVE(a, b) (Vector)(a.s0, b.s0, a.s1, b.s1, a.s2, b.s2, a.s3, b.s3)
#endif

// Some drivers split vloadn and vstoren into pieces.
#if defined(__clang__) && (defined(__x86_64__) || defined(__aarch64__))
typedef Vector Unaligned __attribute__((aligned(sizeof(REAL))));
#define LOAD(from) (*(__global const Unaligned*)(from))
#define STORE(value, to) (*(__global Unaligned*)(to) = (value))
#else
#define LOAD(from) WIDE(vload)(0, from)
#define STORE(value, to) WIDE(vstore)(value, 0, to)
#endif

// Sets `to` to the product of two complex numbers.
#define SET_PRODUCT(to, real, imaginary, byRe, byIm) \
  do {                                               \
    const Vector a_ = (real), b_ = (imaginary);      \
    (to).re = a_ * (byRe)-b_ * (byIm);               \
    (to).im = a_ * (byIm) + b_ * (byRe);             \
  } while (0)

// exp(-2πi k / n), where `step` is π / 2n. Whole quarter turns are taken off in integers, so the error does not grow
// with n. The products may wrap, but their difference is small.
INLINE void find_roots(Vector* re, Vector* im, Counts k, uint n, REAL step) {
  const Counts quarters = CONVERT(uint, CONVERT(int, CONVERT(REAL, k) * (step * (8 / PI)) + (REAL)0.5f));
  const Vector angle = CONVERT(REAL, WIDE(as_int)(4 * k - quarters * n)) * step;
  const Vector square = angle * angle;
  Vector sine = 1, cosine = 1;
#pragma unroll
  for (int term = 2 * TERMS; term > 0; term -= 2) {
    sine = 1 - square * ((REAL)1 / (term * (term + 1))) * sine;
    cosine = 1 - square * ((REAL)1 / (term * (term - 1))) * cosine;
  }
  sine *= angle;
  const Vector isOdd = CONVERT(REAL, WIDE(as_int)(quarters & 1));
  const Vector sign = CONVERT(REAL, 1 - WIDE(as_int)(quarters & 2));
  *re = sign * ((1 - isOdd) * cosine - isOdd * sine);
  *im = -sign * ((1 - isOdd) * sine + isOdd * cosine);
}

// In the three butterflies, inputs are `gap` apart and outputs `span`. Output k is turned by root k × `turn`.
INLINE void butterfly2(__local Lanes* to, __local const Lanes* from, uint span, uint gap, __local const REAL* cosines,
                       __local const REAL* sines, uint turn) {
  to->re = from->re + from[gap].re;
  to->im = from->im + from[gap].im;
  SET_PRODUCT(to[span], from->re - from[gap].re, from->im - from[gap].im, cosines[turn], sines[turn]);
}

INLINE void butterfly4(__local Lanes* to, __local const Lanes* from, uint span, uint gap, __local const REAL* cosines,
                       __local const REAL* sines, uint turn) {
  __local const Lanes *a = from, *b = a + gap, *c = b + gap, *d = c + gap;
  const Vector evenRe = a->re + c->re, evenIm = a->im + c->im, oddRe = b->re + d->re, oddIm = b->im + d->im;
  const Vector restRe = a->re - c->re, restIm = a->im - c->im, turnedRe = b->im - d->im, turnedIm = d->re - b->re;
  to->re = evenRe + oddRe;
  to->im = evenIm + oddIm;
  SET_PRODUCT(to[span], restRe + turnedRe, restIm + turnedIm, cosines[turn], sines[turn]);
  SET_PRODUCT(to[2 * span], evenRe - oddRe, evenIm - oddIm, cosines[2 * turn], sines[2 * turn]);
  SET_PRODUCT(to[3 * span], restRe - turnedRe, restIm - turnedIm, cosines[3 * turn], sines[3 * turn]);
}

// Outputs k and `radix` - k have conjugate weights, and so share their products.
INLINE void butterfly_odd(__local Lanes* to, __local const Lanes* from, uint span, uint gap,
                          __local const REAL* cosines, __local const REAL* sines, uint turn, uint radix) {
  for (uint k = 0; 2 * k < radix; k++) {
    Vector re = from->re, im = from->im, turnedRe = 0, turnedIm = 0;
    for (uint j = 1, root = k; 2 * j < radix; j++, root += root + k < radix ? k : k - radix) {
      __local const Lanes *a = from + j * gap, *b = from + (radix - j) * gap;
      re += (a->re + b->re) * cosines[root * gap];
      im += (a->im + b->im) * cosines[root * gap];
      turnedRe -= (a->im - b->im) * sines[root * gap];
      turnedIm += (a->re - b->re) * sines[root * gap];
    }
    SET_PRODUCT(to[k * span], re + turnedRe, im + turnedIm, cosines[k * turn], sines[k * turn]);
    const uint twin = radix - k;
    if (k > 0) SET_PRODUCT(to[twin * span], re - turnedRe, im - turnedIm, cosines[twin * turn], sines[twin * turn]);
  }
}

// Transforms `size` values by passes between the two arrays, and gives the one that ends up with the result.
INLINE __local Lanes* transform(__local Lanes* from, __local Lanes* to, uint size, __local const REAL* cosines,
                                __local const REAL* sines) {
  for (uint span = 1; span < size;) {
    const uint left = size / span;
    uint radix = left % 4 == 0 ? 4 : 2;
    while (left % radix != 0) radix++;
    const uint gap = size / radix;
    for (uint turn = 0; turn < gap; turn += span) {
      for (uint offset = 0; offset < span; offset++) {
        __local Lanes* target = to + turn * radix + offset;
        __local const Lanes* source = from + turn + offset;
        if (radix == 4) {
          butterfly4(target, source, span, gap, cosines, sines, turn);
        } else if (radix == 2) {
          butterfly2(target, source, span, gap, cosines, sines, turn);
        } else {
          butterfly_odd(target, source, span, gap, cosines, sines, turn, radix);
        }
      }
    }
    __local Lanes* const spare = from;
    from = to;
    to = spare;
    span *= radix;
  }
  return from;
}

// Lanes that are not neighbours in memory move this many values each in turn, which is a cache line or two.
#define BURST 8

__kernel void fft_pass(__global Pair* out, __global const Pair* x, ulong outOffset, ulong xOffset, uint count,
                       uint radix, uint span, uint left, REAL step, REAL sign, REAL scale) {
  __local Lanes first[LARGEST], second[LARGEST];
  __local Vector cosines[LARGEST / WIDTH], sines[LARGEST / WIDTH];
  out += outOffset;
  x += xOffset;

  const uint start = get_global_id(0) * WIDTH;
  const uint lanes = min(count - start, (uint)WIDTH);
  const uint gap = left / radix * span;
  uint sources[WIDTH], targets[WIDTH], turns[WIDTH];
  for (uint lane = 0; lane < WIDTH; lane++) {
    const uint butterfly = start + min(lane, lanes - 1);
    const uint within = butterfly % gap, base = (butterfly - within) * radix;
    turns[lane] = within / span;
    sources[lane] = base + within;
    targets[lane] = base + within + turns[lane] * span * (radix - 1);
  }

  if (lanes == WIDTH && sources[WIDTH - 1] - sources[0] == WIDTH - 1) {
    for (uint j = 0; j < radix; j++) {
      __global const REAL* from = (__global const REAL*)(x + sources[0] + j * gap);
      const Vector low = LOAD(from), high = LOAD(from + WIDTH);
      first[j].re = (Vector)(low.even, high.even);
      first[j].im = (Vector)(low.odd, high.odd) * sign;
    }
  } else {
    for (uint burst = 0; burst < radix; burst += BURST) {
      for (uint lane = 0; lane < WIDTH; lane++) {
        for (uint j = burst; j < min(burst + BURST, radix); j++) {
          const Pair value = x[sources[lane] + j * gap];
          ((__local REAL*)(first + j))[lane] = value.x;
          ((__local REAL*)(first + j))[WIDTH + lane] = value.y * sign;
        }
      }
    }
  }

  Vector re, im;
  for (uint k = 0; k < radix; k += WIDTH) {
    find_roots(&re, &im, k + LANE_NUMBERS, radix, PI / (2 * radix));
    cosines[k / WIDTH] = re;
    sines[k / WIDTH] = im;
  }
  __local Lanes* result = transform(first, second, radix, (__local const REAL*)cosines, (__local const REAL*)sines);

  const bool areNeighbours = lanes == WIDTH && targets[WIDTH - 1] - targets[0] == WIDTH - 1;
  const Counts turn = WIDE(vload)(0, turns);
  for (uint burst = 0; burst < radix; burst += BURST) {
    const uint end = min(burst + BURST, radix);
    for (uint k = burst; k < end; k++) {
      Lanes value = result[k];
      if (left > radix) {
        find_roots(&re, &im, turn * k, left, step);
        SET_PRODUCT(value, value.re, value.im, re, im);
      }
      value.re *= scale;
      value.im *= scale * sign;
      if (areNeighbours) {
        __global REAL* to = (__global REAL*)(out + targets[0] + k * span);
        STORE(WEAVE(value.re.lo, value.im.lo), to);
        STORE(WEAVE(value.re.hi, value.im.hi), to + WIDTH);
      } else {
        result[k] = value;
      }
    }
    if (areNeighbours) continue;
    for (uint lane = 0; lane < lanes; lane++) {
      for (uint k = burst; k < end; k++) {
        __local const REAL* parts = (__local const REAL*)(result + k);
        out[targets[lane] + k * span] = (Pair)(parts[lane], parts[WIDTH + lane]);
      }
    }
  }
}
