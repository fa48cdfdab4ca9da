// Convolution of images. One kernel serves both shapes: neighbouring indices read neighbouring pixels, which a CPU
// turns into vector loads and a GPU coalesces.
import { checkChoice } from '../../errors';
import { Index2D, type Kernel, kernel } from '../../language';
import { overlaps } from '../../runtime/memory/transfers';
import type { View } from '../../runtime/memory/view';
import type { Stream } from '../../runtime/stream';
import { type ElementType, f32, f64, i32, view2D } from '../../types';
import { type AlgorithmOptions, beginCall, launchRecipe, scratch } from '../common';
import { type Named, requireRank, requireSameExtent, requireSameType, requireScalars, rowOf } from '../operands';
import type { Real } from './complex';

const edgeRules = ['zero', 'clamp', 'mirror', 'wrap'] as const;
const [zero, clamp, mirror] = edgeRules.keys();

export interface ConvolveOptions extends AlgorithmOptions {
  /** What lies outside the image. `'mirror'` repeats the edge pixel. Default: `'zero'`. */
  edges?: (typeof edgeRules)[number];
}

/** Products are summed in runs of this many, which keeps the rounding error of a large filter down. */
const runLength = 32;

/** The position that stands for one that may be outside, or -1 if none does. */
function fold(position: number, size: number, edges: number): number {
  if (position >= 0 && position < size) return position;
  if (edges === zero) return -1;
  if (edges === clamp) return position < 0 ? 0 : size - 1;
  const laps = Math.floor(position / size);
  const rest = position - laps * size;
  return edges === mirror && (laps & 1) !== 0 ? size - 1 - rest : rest;
}

const convolving = {
  make: (real: Real): Kernel =>
    kernel(
      [Index2D, view2D(real), view2D(real, 'read'), view2D(real, 'read'), i32],
      function convolve({ x, y }, out, image, weights, edges) {
        const right = x + ((weights.extent.x - 1) >> 1);
        const bottom = y + ((weights.extent.y - 1) >> 1);
        const sumOf = (pixel: (column: number, row: number) => number): number => {
          let total = real(0);
          let run = real(0);
          let count = 0;
          for (let j = 0; j < weights.extent.y; j++) {
            const row = fold(bottom - j, image.extent.y, edges);
            for (let i = 0; i < weights.extent.x; i++) {
              run += weights.get(i, j) * (row < 0 ? 0 : pixel(right - i, row));
              if (++count % runLength === 0) {
                total += run;
                run = 0;
              }
            }
          }
          return total + run;
        };
        const nearEdge = (column: number, row: number): number => {
          const folded = fold(column, image.extent.x, edges);
          return folded < 0 ? 0 : image.get(folded, row);
        };
        const isInside = right >= weights.extent.x - 1 && right < image.extent.x;
        out.set(x, y, isInside ? sumOf((column, row) => image.get(column, row)) : sumOf(nearEdge));
      },
    ),
};

interface Convolver {
  readonly stream: Stream;
  readonly launch: (target: View, source: View, weights: View) => void;
}

function begin(out: View, image: View, filters: Named, rank: number, given: ConvolveOptions | undefined): Convolver {
  const { stream, options } = beginCall({ out, image, ...filters }, given, ['edges']);
  const edges = edgeRules.indexOf(checkChoice('options.edges', options.edges ?? 'zero', edgeRules));
  requireRank('out', out, 2);
  requireRank('image', image, 2);
  for (const [name, weights] of Object.entries(filters)) requireRank(name, weights, rank);
  requireSameType({ out, image, ...filters });
  const real = requireScalars('out', out, [f32, f64]) as Real;
  requireSameExtent({ out, image });
  return {
    stream,
    launch: (target, source, weights) => {
      const clashes = overlaps(target.place, source.place) || overlaps(target.place, weights.place);
      using temporary = clashes ? scratch(stream, real, ...target.place.extent) : undefined;
      const values = [temporary ?? target, source, weights, edges];
      launchRecipe(stream, convolving, [real], target.extent, values);
      temporary?.copyTo(target as View<Real>, { stream });
    },
  };
}

function enqueue(out: View, image: View, weights: View, options: ConvolveOptions | undefined): Stream {
  const { stream, launch } = begin(out, image, { weights }, 2, options);
  launch(out, image, weights);
  return stream;
}

function enqueueSeparable(
  out: View,
  image: View,
  weightsX: View,
  weightsY: View,
  options: ConvolveOptions | undefined,
): Stream {
  const { stream, launch } = begin(out, image, { weightsX, weightsY }, 1, options);
  using across = rowOf(stream, weightsX);
  using down = rowOf(stream, weightsY);
  using between = scratch<ElementType>(stream, out.type, ...out.place.extent);
  launch(between, image, across.view.reshape([weightsX.length, 1]));
  launch(out, between, down.view.reshape([1, weightsY.length]));
  return stream;
}

/** Sets `out` to the 2D convolution of `image` with `weights` of any size, centred and cut to the image's extent. */
export async function convolve<Scalar extends Real>(
  out: View<Scalar>,
  image: View<NoInfer<Scalar>>,
  weights: View<NoInfer<Scalar>>,
  options?: ConvolveOptions,
): Promise<void> {
  await enqueue(out, image, weights, options).synchronize({ signal: options?.signal });
}

export function convolveSync<Scalar extends Real>(
  out: View<Scalar>,
  image: View<NoInfer<Scalar>>,
  weights: View<NoInfer<Scalar>>,
  options?: ConvolveOptions,
): void {
  enqueue(out, image, weights, options).synchronizeSync();
}

/** As `convolve` with the outer product of two 1D filters, at the cost of their lengths' sum instead of their product. */
export async function convolveSeparable<Scalar extends Real>(
  out: View<Scalar>,
  image: View<NoInfer<Scalar>>,
  weightsX: View<NoInfer<Scalar>>,
  weightsY: View<NoInfer<Scalar>>,
  options?: ConvolveOptions,
): Promise<void> {
  await enqueueSeparable(out, image, weightsX, weightsY, options).synchronize({ signal: options?.signal });
}

export function convolveSeparableSync<Scalar extends Real>(
  out: View<Scalar>,
  image: View<NoInfer<Scalar>>,
  weightsX: View<NoInfer<Scalar>>,
  weightsY: View<NoInfer<Scalar>>,
  options?: ConvolveOptions,
): void {
  enqueueSeparable(out, image, weightsX, weightsY, options).synchronizeSync();
}
