import { checkInteger, choose, UnsupportedError } from '../../errors';
import type * as cl from '../../opencl';
import { imageKinds, kindOf, pixelBytes } from '../../opencl/image';
import { requireBytes } from '../../opencl/host-memory';
import { channelOrders, channelTypes, pixelArrayClass, pixelSize } from '../../opencl/image-format';
import { accessFlags } from '../../opencl/memory';
import type { ImageShape } from '../../types';
import type { ImageBackend } from '../backend';
import { SimulatorMemory } from './memory';
import { layouts, type Picture } from './pixels';

/** Checks the options, and gives the size along each of three axes. */
export function imageExtent(options: cl.ImageOptions): [number, number, number] {
  choose('options.order', options.order, channelOrders);
  if (choose('options.type', options.type, channelTypes).packed || !layouts[options.order]) {
    throw new UnsupportedError(
      `The simulator has no images of { order: '${options.order}', type: '${options.type}' }. ` +
        `It has the orders ${Object.keys(layouts).join(', ')}, with any type that is not packed`,
    );
  }
  const axes = Object.keys(imageKinds[kindOf(options)].axes) as 'width'[];
  const [x, y = 1, z = 1] = axes.map((axis) => checkInteger(`options.${axis}`, options[axis], 1, 2 ** 15));
  return [x, y, z];
}

export class SimulatorImage implements ImageBackend {
  readonly kind: cl.ImageKind;
  readonly extent: readonly [number, number, number];
  readonly width: number;
  readonly height: number;
  readonly format: cl.ImageFormat;
  readonly access: cl.Access;
  readonly bytes: Uint8Array;
  readonly picture: Picture;

  constructor(options: cl.ImageOptions, forThreads: boolean) {
    const { order, type, data, access = 'readWrite' } = options;
    choose('options.access', access, accessFlags);
    this.extent = imageExtent(options);
    this.kind = kindOf(options);
    ({ width: this.width, height: this.height = 1 } = options);
    this.format = Object.freeze({ order, type });
    this.access = access;
    const memory = new SimulatorMemory(
      this.extent.reduce((size, length) => size * length, pixelSize(options)),
      forThreads,
    );
    this.bytes = memory.host;
    this.picture = { buffer: memory.buffer, shape: this.kind as ImageShape, extent: this.extent, order, type };
    if (data !== undefined) this.bytes.set(this.hostBytes('options.data', data));
  }

  /** The part of a caller's array that holds the image. */
  hostBytes(name: string, pixels: unknown): Uint8Array {
    const bytes = pixelBytes(name, pixels, this.format.type);
    requireBytes(name, bytes, this.bytes.length);
    return bytes.subarray(0, this.bytes.length);
  }

  createArray(): cl.PixelArray<cl.ChannelType> {
    const arrayClass = pixelArrayClass(this.format.type);
    return new arrayClass(this.bytes.length / arrayClass.BYTES_PER_ELEMENT) as cl.PixelArray<cl.ChannelType>;
  }

  readonly dispose = (): void => undefined;
}
