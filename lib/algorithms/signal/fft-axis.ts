// Fourier transforms of any length along one axis of contiguous data.
import { Index1D, type Kernel, kernel } from '../../language';
import type { View } from '../../runtime/memory/view';
import { type ElementType, i32, i64, view } from '../../types';
import { launchRecipe, scratch } from '../common';
import { isSamePlace, type Real } from '../operands';
import { arithmeticOf, realOf, stepOf } from './complex';
import { largestPrime, type Passes, radicesOf } from './fft-pass';

/** Transforms of `length` elements that are `span` apart. `sign` is -1 for inverse ones. */
export interface Axis {
  readonly length: number;
  readonly span: number;
  readonly sign: number;
}

type Row = View<ElementType, 1>;

/** The prime factors, or undefined if one is too large for a butterfly. */
function smallFactors(length: number): number[] | undefined {
  const primes = [];
  let left = length;
  for (let factor = 2; factor <= largestPrime; factor++)
    for (; left % factor === 0; left /= factor) primes.push(factor);
  return left === 1 ? primes : undefined;
}

/** The length at which a transform is computed: its own, or one with small factors that holds its convolution. */
export function workingLength(length: number): number {
  if (smallFactors(length)) return length;
  const padded = [1, 3, 5, 9, 15].map((odd) => odd * 2 ** Math.ceil(Math.log2((2 * length - 1) / odd)));
  return Math.min(...padded);
}

function byPasses(passes: Passes, out: Row, x: Row, { length, span, sign }: Axis, primes: readonly number[]): void {
  const radices = radicesOf(primes, passes.largestRadix);
  const inPlace = isSamePlace(out, x);
  using spare = radices.length > (inPlace ? 1 : 2) ? scratch(passes.stream, out.type, out.length) : undefined;
  let [source, left] = [x, length];
  for (const radix of radices) {
    const isLast = left === radix;
    const target = spare && !isLast && isSamePlace(source, out) ? (spare as Row) : out;
    const scale = isLast && sign < 0 ? 1 / length : 1;
    passes.launch(target, source, { radix, span: span * (length / left), left, sign, scale });
    [source, left] = [target, left / radix];
  }
}

/** exp(πi k² / n) for k from 1 - n to n - 1, wrapped around the view, and zero between. */
const chirping = {
  make: (real: Real): Kernel => {
    const { complex, root } = arithmeticOf(real);
    return kernel([Index1D, view(complex), i32, real], function chirp(i, out, n, step) {
      const k = Math.min(i, out.length - i);
      out[i] = complex(0, 0);
      if (k < n) out[i] = root(i32((i64(k) * i64(k)) % i64(2 * n)), 2 * n, step).mul(complex(1, -1));
    });
  },
};

/** Multiplies each transform's elements by the factors, or their conjugates, and pads it with zeros or cuts it. */
const weighing = {
  make: (real: Real): Kernel => {
    const { complex, times } = arithmeticOf(real);
    return kernel(
      [Index1D, view(complex), view(complex, 'read'), view(complex, 'read'), i32, i32, i32, real, real],
      function weigh(i, out, x, factors, span, outSize, xSize, sign, scale) {
        const batch = (i / outSize) | 0;
        const within = i - batch * outSize;
        if (within < xSize)
          out[i] = times(x[batch * xSize + within], factors[(within / span) | 0].mul(complex(scale, scale * sign)));
        else out[i] = complex(0, 0);
      },
    );
  },
};

/** Bluestein's method: since 2jk = j² + k² - (k - j)², a transform is a convolution, which may be padded. */
function byConvolution(passes: Passes, out: Row, x: Row, { length, span, sign }: Axis): void {
  const { stream } = passes;
  const real = realOf(out.type);
  const padded = workingLength(length);
  const batches = out.length / (length * span);
  const weigh = (target: View, source: View, factors: View, conjugation: number, scale = 1): void => {
    const sizes = [span, target.length / batches, source.length / batches];
    launchRecipe(stream, weighing, [real], target.length, [target, source, factors, ...sizes, conjugation, scale]);
  };
  const inPlace = (data: View, axis: Omit<Axis, 'length'>): void => {
    transformAxis(passes, data as Row, data as Row, { length: padded, ...axis });
  };

  using filter = scratch(stream, out.type, padded);
  using chirp = scratch(stream, out.type, length);
  launchRecipe(stream, chirping, [real], padded, [filter, length, stepOf(2 * length)]);
  filter.subView(0, length).copyTo(chirp, { stream });
  inPlace(filter, { span: 1, sign: 1 });

  // The filter is symmetric, so the spectrum of its conjugate is the conjugate of its spectrum.
  using work = scratch(stream, out.type, padded * span * batches);
  weigh(work, x, chirp, -sign);
  inPlace(work, { span, sign: 1 });
  weigh(work, work, filter, sign);
  inPlace(work, { span, sign: -1 });
  weigh(out, work, chirp, -sign, sign < 0 ? 1 / length : 1);
}

/** The length is at least 2. `out` is exactly `x`, or apart from it. */
export function transformAxis(passes: Passes, out: Row, x: Row, axis: Axis): void {
  const primes = smallFactors(axis.length);
  if (primes) byPasses(passes, out, x, axis, primes);
  else byConvolution(passes, out, x, axis);
}
