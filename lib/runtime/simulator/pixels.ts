// Reads and writes pixels as the OpenCL specification defines it. Threads use this too, so images are plain data.
import type { ChannelOrder, ChannelType, SamplerOptions } from '../../opencl';
import { channelTypes } from '../../opencl/image-format';
import type { ImageShape } from '../../types';
import { fromHalf, toHalf } from '../../types/half';

export interface Picture {
  readonly buffer: ArrayBufferLike;
  readonly shape: ImageShape;
  readonly extent: readonly number[];
  readonly order: ChannelOrder;
  readonly type: ChannelType;
}

export type Sampling = Required<SamplerOptions>;

/** Which of red, green, blue and alpha each stored channel is. */
export const layouts: Partial<Record<ChannelOrder, number[]>> = {
  r: [0],
  a: [3],
  rg: [0, 1],
  ra: [0, 3],
  rgba: [0, 1, 2, 3],
  bgra: [2, 1, 0, 3],
  argb: [3, 0, 1, 2],
};

const arrays = new WeakMap<Picture, Record<number, number>>();

function channelsOf(picture: Picture): Record<number, number> {
  const channels = arrays.get(picture) ?? new channelTypes[picture.type].array(picture.buffer as ArrayBuffer);
  arrays.set(picture, channels);
  return channels;
}

function limitsOf(type: ChannelType): [number, number] {
  const count = 2 ** (channelTypes[type].array.BYTES_PER_ELEMENT * 8);
  return type.startsWith('u') ? [0, count - 1] : [-count / 2, count / 2 - 1];
}

function clamp(value: number, least: number, greatest: number): number {
  return Math.min(Math.max(value, least), greatest);
}

function roundToEven(value: number): number {
  return Math.abs(value % 1) === 0.5 ? 2 * Math.round(value / 2) : Math.round(value);
}

function startOf({ extent }: Picture, [x, y = 0, z = 0]: readonly number[]): number | undefined {
  return [x, y, z].every((position, axis) => position >= 0 && position < extent[axis])
    ? x + extent[0] * (y + extent[1] * z)
    : undefined;
}

/** Outside the image this gives the border colour. */
function readPixel(picture: Picture, position: readonly number[]): number[] {
  const { type } = picture;
  const [layout, start] = [layouts[picture.order] as number[], startOf(picture, position)];
  const color = [0, 0, 0, layout.includes(3) ? 0 : 1];
  if (start === undefined) return color;
  layout.forEach((channel, index) => {
    const stored = channelsOf(picture)[start * layout.length + index];
    color[channel] =
      type === 'half'
        ? fromHalf(stored)
        : type.includes('norm')
          ? Math.fround(Math.max(stored / limitsOf(type)[1], -1))
          : stored;
  });
  return color;
}

export function writeImage(picture: Picture, position: readonly number[], color: readonly number[]): void {
  const { type } = picture;
  const [layout, start] = [layouts[picture.order] as number[], startOf(picture, position)];
  if (start === undefined) return;
  layout.forEach((channel, index) => {
    const value = type.includes('norm') ? roundToEven(Math.fround(color[channel] * limitsOf(type)[1])) : color[channel];
    channelsOf(picture)[start * layout.length + index] =
      type === 'half' ? toHalf(value) : type === 'float' ? value : clamp(value, ...limitsOf(type));
  });
}

/** The pixels along one axis that a coordinate draws on, each with its weight. */
function taps(coordinate: number, size: number, { normalized, addressing, filter }: Sampling): [number, number][] {
  let position = normalized ? coordinate * size : coordinate;
  if (addressing === 'repeat') position = (coordinate - Math.floor(coordinate)) * size;
  if (addressing === 'mirroredRepeat') position = Math.abs(coordinate - 2 * roundToEven(coordinate / 2)) * size;
  const place = (pixel: number): number =>
    addressing === 'repeat' ? (pixel + size) % size : addressing === 'clamp' ? pixel : clamp(pixel, 0, size - 1);
  if (filter === 'nearest') return [[place(Math.floor(Math.fround(position))), 1]];
  const first = Math.floor(position - 0.5);
  const weight = position - 0.5 - first;
  return [
    [place(first), 1 - weight],
    [place(first + 1), weight],
  ];
}

export function readImage(picture: Picture, sampling: Sampling | undefined, position: readonly number[]): number[] {
  if (!sampling) return readPixel(picture, position);
  let samples: { pixel: number[]; weight: number }[] = [{ pixel: [], weight: 1 }];
  position.forEach((coordinate, axis) => {
    const size = picture.extent[axis];
    const isLayer = picture.shape.endsWith('Array') && axis === position.length - 1;
    const along = isLayer ? [[clamp(roundToEven(coordinate), 0, size - 1), 1]] : taps(coordinate, size, sampling);
    samples = samples.flatMap(({ pixel, weight }) =>
      along.map(([next, share]) => ({ pixel: [...pixel, next], weight: weight * share })),
    );
  });
  const colors = samples.map(({ pixel }) => readPixel(picture, pixel));
  if (colors.length === 1) return colors[0];
  return [0, 1, 2, 3].map((channel) =>
    Math.fround(samples.reduce((sum, { weight }, index) => sum + weight * colors[index][channel], 0)),
  );
}
