// Saves an array as PNG, JPEG, WebP or TIFF.
import type { Channels } from 'sharp';
import { f16, u8, u16 } from '../../types';
import { fromHalf } from '../../types/half';
import { dataError } from '../errors';
import { writeAll } from '../files';
import { type ArrayData, countOf, itemsOf, spellShape } from './arrays';
import { loadSharp } from './picture-input';
import type { DataOptions } from './reference';

type Note = (message: string) => void;

function finiteRange(count: number, valueAt: (index: number) => number): [number, number] {
  let [least, most] = [Infinity, -Infinity];
  for (let index = 0; index < count; index++) {
    const value = valueAt(index);
    if (!Number.isFinite(value)) continue;
    least = Math.min(least, value);
    most = Math.max(most, value);
  }
  return least > most ? [0, 0] : [least, most];
}

function toSamples(data: ArrayData, { range, format }: DataOptions, note: Note): Uint8Array | Uint16Array {
  const { type, shape } = data;
  const [items, count] = [itemsOf(data.bytes, type), countOf(shape)];
  const valueAt = (index: number): number => (type === f16 ? fromHalf(items[index] as number) : Number(items[index]));
  const white = type === u8 ? 255 : type === u16 ? 65535 : data.white;
  const [black, full] = range ?? (white === undefined ? finiteRange(count, valueAt) : [0, white]);
  if (!range && white === undefined)
    note(`black is ${black} and white is ${full}; choose others with :range=BLACK,WHITE`);
  const isDeep = white === 65535 && (format === 'png' || format === 'tiff');
  if (white === 65535 && !isDeep) note('this format holds 8 bits, so the 16 were scaled down');
  const [samples, top] = isDeep ? [new Uint16Array(count), 65535] : [new Uint8Array(count), 255];
  // Halved, since the difference of two doubles can overflow.
  const span = full / 2 - black / 2 || 1;
  let [clipped, missing] = [0, 0];
  for (let index = 0; index < count; index++) {
    const level = Math.round(((valueAt(index) / 2 - black / 2) / span) * top + 1e-9);
    if (level < 0 || level > top) clipped++;
    if (Number.isNaN(level)) missing++;
    samples[index] = Math.min(Math.max(level, 0), top);
  }
  if (clipped > 0) note(`${clipped} of ${count} values lay outside ${black} to ${full}, and were clipped`);
  if (missing > 0) note(`${missing} of ${count} values were NaN, and are black`);
  return samples;
}

export async function writePicture(
  descriptor: number,
  name: string,
  data: ArrayData,
  options: DataOptions,
  note: Note,
): Promise<void> {
  const { shape } = data;
  const [height, width, channels = 1] = shape;
  if (shape.length < 2 || shape.length > 3 || channels > 4 || countOf(shape) === 0)
    throw dataError(
      `${name}: a picture needs the shape (height, width), with up to 4 channels, and the result has ${spellShape(shape)}`,
    );
  const samples = toSamples(data, options, note);
  const [isDeep, isGrey] = [samples instanceof Uint16Array, channels <= 2];
  const picture = loadSharp()(samples, {
    raw: { width, height, channels: channels as Channels },
    limitInputPixels: false,
  });
  picture.toColourspace(isDeep ? (isGrey ? 'grey16' : 'rgb16') : isGrey ? 'b-w' : 'srgb');
  const { format, quality } = options;
  if (format === 'png') picture.png();
  if (format === 'tiff') picture.tiff({ compression: 'deflate' });
  if (format === 'webp') picture.webp({ quality, lossless: quality === undefined, exact: true });
  if (format === 'jpeg') {
    if (channels % 2 === 0 && samples.some((sample, index) => index % channels === channels - 1 && sample < 255))
      note('JPEG has no alpha, so transparency was left out');
    picture.removeAlpha().jpeg({ quality: quality ?? 90 });
  }
  const encoded = await picture.toBuffer().catch((error: unknown) => {
    throw dataError(`${name} cannot be written: ${(error as Error).message}`);
  });
  writeAll(descriptor, encoded);
}
