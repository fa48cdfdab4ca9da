import type { NumericArrayClass } from '../types';
import { CL } from './constants';

/** `channels` spells what a kernel sees; an `x` only changes the border colour, and takes no room. */
export const channelOrders = {
  r: { constant: CL.R, channels: 'r', stored: 1 },
  a: { constant: CL.A, channels: 'a', stored: 1 },
  intensity: { constant: CL.INTENSITY, channels: 'r', stored: 1 },
  luminance: { constant: CL.LUMINANCE, channels: 'r', stored: 1 },
  depth: { constant: CL.DEPTH, channels: 'r', stored: 1 },
  rg: { constant: CL.RG, channels: 'rg', stored: 2 },
  ra: { constant: CL.RA, channels: 'ra', stored: 2 },
  rx: { constant: CL.Rx, channels: 'r', stored: 1 },
  rgb: { constant: CL.RGB, channels: 'rgb', stored: 3 },
  rgx: { constant: CL.RGx, channels: 'rg', stored: 2 },
  srgb: { constant: CL.sRGB, channels: 'rgb', stored: 3 },
  rgba: { constant: CL.RGBA, channels: 'rgba', stored: 4 },
  bgra: { constant: CL.BGRA, channels: 'rgba', stored: 4 },
  argb: { constant: CL.ARGB, channels: 'rgba', stored: 4 },
  abgr: { constant: CL.ABGR, channels: 'rgba', stored: 4 },
  rgbx: { constant: CL.RGBx, channels: 'rgb', stored: 3 },
  srgbx: { constant: CL.sRGBx, channels: 'rgb', stored: 3 },
  srgba: { constant: CL.sRGBA, channels: 'rgba', stored: 4 },
  sbgra: { constant: CL.sBGRA, channels: 'rgba', stored: 4 },
} as const;

/** `reads` is the suffix of the read_image function for the type. A packed type has one array element per pixel. */
export const channelTypes = {
  unorm8: { constant: CL.UNORM_INT8, array: Uint8Array, reads: 'f', packed: false },
  unorm16: { constant: CL.UNORM_INT16, array: Uint16Array, reads: 'f', packed: false },
  snorm8: { constant: CL.SNORM_INT8, array: Int8Array, reads: 'f', packed: false },
  snorm16: { constant: CL.SNORM_INT16, array: Int16Array, reads: 'f', packed: false },
  uint8: { constant: CL.UNSIGNED_INT8, array: Uint8Array, reads: 'ui', packed: false },
  uint16: { constant: CL.UNSIGNED_INT16, array: Uint16Array, reads: 'ui', packed: false },
  uint32: { constant: CL.UNSIGNED_INT32, array: Uint32Array, reads: 'ui', packed: false },
  int8: { constant: CL.SIGNED_INT8, array: Int8Array, reads: 'i', packed: false },
  int16: { constant: CL.SIGNED_INT16, array: Int16Array, reads: 'i', packed: false },
  int32: { constant: CL.SIGNED_INT32, array: Int32Array, reads: 'i', packed: false },
  half: { constant: CL.HALF_FLOAT, array: Uint16Array, reads: 'f', packed: false },
  float: { constant: CL.FLOAT, array: Float32Array, reads: 'f', packed: false },
  unorm565: { constant: CL.UNORM_SHORT_565, array: Uint16Array, reads: 'f', packed: true },
  unorm555: { constant: CL.UNORM_SHORT_555, array: Uint16Array, reads: 'f', packed: true },
  unorm101010: { constant: CL.UNORM_INT_101010, array: Uint32Array, reads: 'f', packed: true },
  unorm1010102: { constant: CL.UNORM_INT_101010_2, array: Uint32Array, reads: 'f', packed: true },
} as const;

export type ChannelOrder = keyof typeof channelOrders;
export type ChannelType = keyof typeof channelTypes;

/** The host array for pixels of a channel type. `half` pixels are raw bits. */
export type PixelArray<Type extends ChannelType> = (typeof channelTypes)[Type]['array']['prototype'];

export interface ImageFormat<Type extends ChannelType = ChannelType> {
  order: ChannelOrder;
  type: Type;
}

export function pixelArrayClass(type: ChannelType): NumericArrayClass {
  return channelTypes[type].array;
}

export function pixelSize({ order, type }: ImageFormat): number {
  const { array, packed } = channelTypes[type];
  return array.BYTES_PER_ELEMENT * (packed ? 1 : channelOrders[order].stored);
}

/** What the address of pixels in host memory must be a multiple of: their size, or a channel's if they have three. */
export function pixelAlignment(format: ImageFormat): number {
  const size = pixelSize(format);
  return size & -size;
}

function named<Name extends string>(table: Record<Name, { constant: number }>, constant: number): Name | undefined {
  return (Object.keys(table) as Name[]).find((name) => table[name].constant === constant);
}

/** Leaves out vendors' own formats. */
export function decodeFormats(bytes: ArrayBuffer): ImageFormat[] {
  const pairs = new Uint32Array(bytes);
  const formats: ImageFormat[] = [];
  for (let index = 0; index < pairs.length; index += 2) {
    const order = named(channelOrders, pairs[index]);
    const type = named(channelTypes, pairs[index + 1]);
    if (order && type) formats.push({ order, type });
  }
  return formats;
}

/** Prefers a format that a kernel reads the same way, that loses no channel or precision, and that wastes little. */
export function nearestFormat(wanted: ImageFormat, supported: readonly ImageFormat[]): ImageFormat | undefined {
  const [order, type] = [channelOrders[wanted.order], channelTypes[wanted.type]];
  const distance = (format: ImageFormat): number => {
    const [otherOrder, otherType] = [channelOrders[format.order], channelTypes[format.type]];
    const losesChannel = order.channels.split('').some((channel) => !otherOrder.channels.includes(channel));
    const extraBytes = otherType.array.BYTES_PER_ELEMENT - type.array.BYTES_PER_ELEMENT;
    return (
      (otherType.reads === type.reads ? 0 : 1000) +
      (losesChannel ? 500 : 0) +
      (extraBytes < 0 || otherType.packed ? 200 : extraBytes * 5) +
      (format.type === wanted.type ? 0 : 20) +
      (format.order === wanted.order ? 0 : format.order.startsWith('r') ? 1 : 2) +
      Math.abs(otherOrder.stored - order.stored) * 2
    );
  };
  return [...supported].sort((first, second) => distance(first) - distance(second)).at(0);
}
