// Convolution of images.
import { checkChoice } from '../../errors';
import { product } from '../../runtime/memory/layout';
import type { View } from '../../runtime/memory/view';
import type { Stream } from '../../runtime/stream';
import { type ElementType, f32, f64 } from '../../types';
import { type AlgorithmOptions, beginCall, groupSizeOf, launchRecipe, scratch, shapeWithin } from '../common';
import {
  type Named,
  type Real,
  requireRank,
  requireSameExtent,
  requireSameType,
  requireScalars,
  rowOf,
  writeApart,
} from '../operands';
import { byPixel, byTile, edgeRules } from './convolve-kernels';

export interface ConvolveOptions extends AlgorithmOptions {
  /** What lies outside the image. `'mirror'` repeats the edge pixel. Default: `'zero'`. */
  edges?: (typeof edgeRules)[number];
}

interface Convolver {
  readonly stream: Stream;
  readonly launch: (target: View, source: View, weights: View) => void;
}

function begin(out: View, image: View, filters: Named, rank: number, given: ConvolveOptions | undefined): Convolver {
  const call = beginCall({ out, image, ...filters }, given, ['edges']);
  const { accelerator, stream, options } = call;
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
      const [width, height] = weights.place.extent;
      const shape = shapeWithin(call, { cpu: 2 * (width + 2) * height, gpu: (width + 3) * (height + 1) * 1.25 });
      writeApart(stream, target, [source, weights], (result) => {
        const values = [result, source, weights, edges];
        if (shape === 'cpu') {
          launchRecipe(stream, byPixel, [real], target.extent, values);
          return;
        }
        const group = groupSizeOf(accelerator);
        const side = Math.sqrt(group);
        const grid = product(target.place.extent.map((length) => Math.ceil(length / side)));
        launchRecipe(stream, byTile, [real, side], { grid, group }, values);
      });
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
