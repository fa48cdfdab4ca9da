import { checkChoice, UnsupportedError, wrongType } from '../errors';
import type { Accelerator } from '../runtime/accelerator';
import { DeviceBuffer } from '../runtime/memory/buffer';
import { denseStrides, product } from '../runtime/memory/layout';
import { temporary } from '../runtime/memory/transfers';
import { View } from '../runtime/memory/view';
import type { Stream, StreamOptions } from '../runtime/stream';
import type { ElementType } from '../types';

export type Shape = 'cpu' | 'gpu';

export interface AlgorithmOptions extends StreamOptions {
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
