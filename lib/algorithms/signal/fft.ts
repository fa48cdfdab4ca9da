// The discrete Fourier transform and its inverse.
import { checkBoolean, outOfRange, UnsupportedError } from '../../errors';
import { Index1D, type Kernel, kernel } from '../../language';
import type { View } from '../../runtime/memory/view';
import type { Stream } from '../../runtime/stream';
import { type ElementType, f64, type VectorType, view } from '../../types';
import { type AlgorithmOptions, beginCall, launchRecipe, runsOpenCL } from '../common';
import { isSamePlace, type Real, requireRank, requireSameExtent, rowOf, writeRow } from '../operands';
import { complexOf, realOf } from './complex';
import { transformAxis, workingLength } from './fft-axis';
import { cpuPasses } from './fft-cpu';
import { tiledPasses } from './fft-tiled';

export interface FftOptions extends AlgorithmOptions {
  /** Transforms each row of a 2D view on its own. Default: false, for the 2D transform. */
  rows?: boolean;
}

type Spectrum<Scalar extends Real> = View<VectorType<Scalar, 2>>;
type Signal<Scalar extends Real> = NoInfer<Spectrum<Scalar> | View<Scalar>>;

/** The kernels index in 32 bits. */
const mostElements = 2_000_000_000;

const widening = {
  make: (real: Real): Kernel => {
    const complex = complexOf(real);
    return kernel([Index1D, view(complex), view(real, 'read')], function widen(i, out, x) {
      out[i] = complex(x[i], 0);
    });
  },
};

function checkOperands(out: View, x: View): void {
  requireRank('out', out, 1, 2);
  requireRank('x', x, 1, 2);
  const real = realOf(out.type);
  if (out.type !== complexOf(real))
    throw new TypeError(`out must hold vec(f32, 2) or vec(f64, 2) elements, got ${out.type.name}`);
  if (x.type !== out.type && x.type !== real) {
    throw new TypeError(
      `The types do not agree: out holds ${out.type.name}, so x must hold that or ${real.name}, but holds ${x.type.name}`,
    );
  }
  const { device } = out.accelerator;
  if (real === f64 && !device.capabilities.f64) throw new UnsupportedError(`${device.name} does not support f64`);
  requireSameExtent({ out, x });
}

/** The input as a complex row: itself if it is one, and otherwise a copy in `row`. */
function stage(stream: Stream, row: View<ElementType, 1>, x: View): View<ElementType, 1> {
  if (x.type === row.type && x.contiguous) return x.reshape(x.length);
  if (x.type === row.type) {
    x.copyTo(x.rank === 1 ? row : row.reshape(x.extent as [number, number]), { stream });
    return row;
  }
  using real = rowOf(stream, x);
  launchRecipe(stream, widening, [realOf(row.type)], row.length, [row, real.view]);
  return row;
}

function enqueue(out: View, x: View, given: FftOptions | undefined, sign: number): Stream {
  const { stream, shape, options } = beginCall({ out, x }, given, ['rows']);
  const onlyRows = checkBoolean('options.rows', options.rows ?? false);
  checkOperands(out, x);
  if (out.length === 0) return stream;
  const [width, height = 1] = (x.rank === 2 ? x : out).place.extent;
  const axes = [
    { length: width, span: 1, sign },
    { length: onlyRows ? 1 : height, span: width, sign },
  ].filter(({ length }) => length > 1);
  for (const { length } of axes) {
    const working = (out.length / length) * workingLength(length);
    if (working > mostElements) throw outOfRange("x's length, with its padding,", `at most ${mostElements}`, working);
  }

  const fast = shape === 'cpu' && runsOpenCL(out.accelerator) ? cpuPasses(stream, out.type) : undefined;
  const passes = fast ?? tiledPasses(stream, shape, out.type);
  writeRow(stream, out, { apartFrom: [x], inPlace: true }, (row) => {
    let source = stage(stream, row, x);
    for (const axis of axes) {
      transformAxis(passes, row, source, axis);
      source = row;
    }
    if (!isSamePlace(source, row)) source.copyTo(row, { stream });
  });
  return stream;
}

/** Sets `out` to the Fourier transform of `x`, which is complex or real, 1D or 2D, and of any size. They may overlap. */
export async function fft<Scalar extends Real>(
  out: Spectrum<Scalar>,
  x: Signal<Scalar>,
  options?: FftOptions,
): Promise<void> {
  await enqueue(out, x, options, 1).synchronize({ signal: options?.signal });
}

export function fftSync<Scalar extends Real>(out: Spectrum<Scalar>, x: Signal<Scalar>, options?: FftOptions): void {
  enqueue(out, x, options, 1).synchronizeSync();
}

/** The inverse of `fft`: the exponent is positive, and the result is divided by the size of the transform. */
export async function ifft<Scalar extends Real>(
  out: Spectrum<Scalar>,
  x: Signal<Scalar>,
  options?: FftOptions,
): Promise<void> {
  await enqueue(out, x, options, -1).synchronize({ signal: options?.signal });
}

export function ifftSync<Scalar extends Real>(out: Spectrum<Scalar>, x: Signal<Scalar>, options?: FftOptions): void {
  enqueue(out, x, options, -1).synchronizeSync();
}
