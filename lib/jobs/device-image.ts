// An image of a job on the device. It always has four channels there, since every driver has those formats.
import type { Accelerator } from '../runtime/accelerator';
import type { Image } from '../runtime/memory/image';
import { bytesOf, f32, i32, type ScalarType, u8, u16, u32 } from '../types';
import {
  type ArrayData,
  type ArraySource,
  countOf,
  itemsOf,
  type Meaning,
  type Shape,
  spellShape,
} from './data/arrays';
import { dataError } from './errors';

/** How a kernel reads and writes pixels. */
export type Channel = 'f32' | 'i32' | 'u32';

function formatFor(
  channel: Channel,
  { white }: Meaning,
): [ScalarType, 'unorm8' | 'unorm16' | 'uint8' | 'uint16' | 'uint32' | 'int32' | 'float'] {
  if (channel === 'i32') return [i32, 'int32'];
  if (white === 255) return [u8, channel === 'f32' ? 'unorm8' : 'uint8'];
  if (white === 65535) return [u16, channel === 'f32' ? 'unorm16' : 'uint16'];
  return channel === 'f32' ? [f32, 'float'] : [u32, 'uint32'];
}

export class DeviceImage implements Disposable {
  private constructor(
    readonly image: Image,
    readonly type: ScalarType,
    readonly shape: Shape,
    readonly meaning: Meaning,
  ) {}

  /** One channel is repeated in red, green and blue, and a missing alpha is opaque. */
  static async load(
    accelerator: Accelerator,
    name: string,
    channel: Channel,
    source: ArraySource,
  ): Promise<DeviceImage> {
    const { shape, white } = source;
    const [height, width, channels = 1] = shape;
    if (shape.length < 2 || shape.length > 3 || ![1, 3, 4].includes(channels) || countOf(shape) === 0)
      throw dataError(
        `${name} has the shape ${spellShape(shape)}, and an image needs (height, width), with 1, 3 or 4 channels`,
      );
    const [scalar, type] = formatFor(channel, source);
    const image = accelerator.allocateImage({ order: 'rgba', type, width, height });
    try {
      const bytes = new Uint8Array(4 * width * height * scalar.byteSize);
      await source.copyTo(bytes.subarray(0, countOf(shape) * scalar.byteSize), scalar);
      const items = itemsOf(bytes, scalar) as Float32Array;
      for (let pixel = width * height - 1; channels < 4 && pixel >= 0; pixel--) {
        for (let lane = 2; lane >= 0; lane--)
          items[4 * pixel + lane] = items[channels * pixel + Math.min(lane, channels - 1)];
        items[4 * pixel + 3] = white ?? 1;
      }
      await image.write(items);
    } catch (error) {
      image.dispose();
      throw error;
    }
    return new DeviceImage(image, scalar, shape, { white });
  }

  /** In the shape that it was made with. */
  async lend(use: (data: ArrayData) => void | Promise<void>): Promise<void> {
    const { shape, type, meaning } = this;
    const [channels, items] = [shape.at(2) ?? 1, await this.image.read()];
    for (let index = 0; channels < 4 && index < countOf(shape); index++)
      items[index] = items[4 * Math.floor(index / channels) + (index % channels)];
    await use({ type, shape, bytes: bytesOf(items.subarray(0, countOf(shape))), ...meaning });
  }

  [Symbol.dispose](): void {
    this.image.dispose();
  }
}
