import { checkChoice, checkOptions, UnsupportedError, wrongType } from '../errors';
import { countsLocalArraysTwice, cutsLoopsShort } from '../opencl/quirks';
import type { Accelerator } from '../runtime/accelerator';
import type { Waitable } from '../runtime/backend';
import { dismissFault } from '../runtime/fault-log';
import type * as recipes from '../runtime/kernels/library';
import { DeviceBuffer } from '../runtime/memory/buffer';
import { denseStrides, product } from '../runtime/memory/layout';
import { temporary } from '../runtime/memory/transfers';
import { View } from '../runtime/memory/view';
import { type Stream, streamToWaitOn, type WaitOptions } from '../runtime/stream';
import type { ArrayOf, ElementType } from '../types';

export type Shape = 'cpu' | 'gpu';

export interface AlgorithmOptions extends WaitOptions {
  /** Which kernels to use. Default: those for the device's type. Both work anywhere, but the wrong one is slow. */
  shape?: Shape;
}

/** The smallest group that the GPU shapes use. */
const smallestGroup = 64;

export function checkView(name: string, value: unknown, accelerator?: Accelerator): View {
  if (!(value instanceof View)) throw wrongType(name, 'a buffer or a view', value);
  value.place.allocation.check(name);
  if (accelerator && value.accelerator !== accelerator) throw new TypeError(`${name} belongs to another accelerator`);
  return value as View;
}

export function chooseShape({ device }: Accelerator, shape: Shape | undefined): Shape {
  const hasGroups = device.maxGroupSize >= smallestGroup;
  if (shape === undefined) return device.type !== 'cpu' && hasGroups ? 'gpu' : 'cpu';
  if (checkChoice('options.shape', shape, ['cpu', 'gpu']) === 'gpu' && !hasGroups) {
    throw new UnsupportedError(
      `The 'gpu' shape needs groups of ${smallestGroup}, and ${device.name} allows ${device.maxGroupSize}`,
    );
  }
  return shape;
}

/** A dense buffer with unknown contents from the pool. It may be disposed as soon as its commands are enqueued. */
export function scratch<Element extends ElementType>(
  stream: Stream,
  type: Element,
  ...extent: number[]
): DeviceBuffer<Element> {
  const allocation = temporary(stream, product(extent) * type.byteSize);
  return new DeviceBuffer({ allocation, type, extent, strides: denseStrides(extent), offset: 0 });
}

/** Where a view starts in its buffer, in elements. */
export function offsetOf(view: View): number {
  return view.byteOffset / view.type.byteSize;
}

export interface Call<Options> {
  readonly accelerator: Accelerator;
  readonly stream: Stream;
  readonly shape: Shape;
  readonly options: Partial<Options>;
}

/** Checks that the views are live and of one accelerator, and that the options have only `keys` and the common ones. */
export function beginCall<Options extends AlgorithmOptions>(
  views: Readonly<Record<string, unknown>>,
  given: Options | undefined,
  keys: readonly (keyof Options & string)[] = [],
): Call<Options> {
  const entries = Object.entries(views);
  const { accelerator } = checkView(...entries[0]);
  for (const [name, view] of entries) checkView(name, view, accelerator);
  const options = checkOptions('options', given, [...keys, 'stream', 'shape', 'signal']);
  const stream = streamToWaitOn({ stream: options.stream, signal: options.signal }, accelerator);
  return { accelerator, stream, shape: chooseShape(accelerator, options.shape), options };
}

/** The size of the GPU shapes' one-dimensional groups. */
export function groupSizeOf({ device }: Accelerator): number {
  return device.maxGroupSize >= 256 ? 256 : smallestGroup;
}

/** The simulator cannot, so every algorithm has a form in TypeScript. */
export function runsOpenCL({ device }: Accelerator): boolean {
  return device.backend === 'opencl';
}

/** How many turns a work-item's loops can safely make in all. It is below the driver's limit, since callers only estimate. */
export function mostTurnsOf(accelerator: Accelerator): number {
  return runsOpenCL(accelerator) && cutsLoopsShort(accelerator.device.native) ? 60_000 : Infinity;
}

/** The call's shape or, if the driver would cut that one's loops short, the other. `turns` are the most of any work-item. */
export function shapeWithin({ accelerator, shape }: Call<unknown>, turns: Readonly<Record<Shape, number>>): Shape {
  const most = mostTurnsOf(accelerator);
  const fitting = ([shape, 'gpu', 'cpu'] as const).find((each) => turns[each] <= most);
  if (fitting) return fitting;
  throw new UnsupportedError(`This call is too large for ${accelerator.device.name}, which cuts long loops short`);
}

/** The bytes that a kernel's own arrays in shared memory may take. */
export function sharedBytesOf(accelerator: Accelerator): number {
  const { device } = accelerator;
  return device.sharedMemorySize / (runsOpenCL(accelerator) && countsLocalArraysTwice(device.native) ? 2 : 1);
}

export type { Recipe } from '../runtime/kernels/library';

let library: typeof recipes | undefined;

export const launchRecipe: typeof recipes.launchRecipe = (...given) => {
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- algorithms in OpenCL C do without the compiler
  (library ??= require('../runtime/kernels/library') as typeof recipes).launchRecipe(...given);
};

/**
 * Enqueues the reading of a small result, for `finish` to make the caller's from. Host-shared `inputs` are the host's again
 * once it is there. A fault is reported here, and not again by the next call.
 */
export function readBack<Element extends ElementType, Result>(
  stream: Stream,
  result: View<Element>,
  inputs: readonly View[],
  finish: (elements: ArrayOf<Element>) => Result,
): Waitable<Result> {
  for (const { place } of inputs) place.allocation.giveBack(stream);
  const read = result.beginRead(undefined, { stream }) as Waitable<ArrayOf<Element>>;
  const fail = (error: unknown): never => {
    dismissFault(error);
    throw error;
  };
  return {
    wait: () => read.wait().then(finish, fail),
    waitSync: () => {
      try {
        return finish(read.waitSync());
      } catch (error) {
        return fail(error);
      }
    },
  };
}
