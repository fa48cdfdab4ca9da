// Reads PNG, JPEG, WebP and TIFF, the right way up and with the values that they store.
import type sharpType from 'sharp';
import { f32, u8, u16 } from '../../types';
import { dataError, requireOptional } from '../errors';
import type { InputFile } from '../files';
import { type ArraySource, itemsOf } from './arrays';
import { converterTo, doesNotFit } from './convert';
import type { DataOptions } from './reference';

const mostPixels = 2 ** 28;
/** Deflate packs at most 1032 bytes into one, and a pixel takes at least a bit. */
const mostPixelsInPngByte = 1032 * 8;
const largestFile = 2 ** 31;

export function loadSharp(): typeof sharpType {
  const sharp = requireOptional('sharp', 'Reading and writing pictures') as typeof sharpType;
  // Its cache would keep every picture of a long run.
  sharp.cache(false);
  return sharp;
}

interface Pixels {
  /** Always RGB or RGBA, since sharp drops the alpha of grey. */
  samples: Uint8Array | Uint16Array;
  height: number;
  width: number;
  stride: number;
  /** What the file has. */
  channels: number;
}

async function decode(sharp: typeof sharpType, bytes: Buffer): Promise<Pixels> {
  const {
    width,
    height,
    depth,
    space,
    hasAlpha,
    format,
    pages = 1,
  } = await sharp(bytes, { limitInputPixels: false }).metadata();
  if (width * height > mostPixels)
    throw new Error(`it claims ${width} × ${height} pixels, and the limit is ${mostPixels}`);
  if (format === 'png' && width * height > bytes.length * mostPixelsInPngByte)
    throw new Error(`it claims ${width} × ${height} pixels, which its ${bytes.length} bytes cannot hold`);
  if (pages > 1) throw new Error(`it has ${pages} pages or frames; save each as a file of its own`);
  if (depth !== 'uchar' && depth !== 'ushort')
    throw new Error(`its samples are of type ${depth}, not unsigned with 8 or 16 bits; save it as .npy`);
  const { data, info } = await sharp(bytes, {
    autoOrient: true,
    ignoreIcc: space !== 'cmyk',
    limitInputPixels: mostPixels,
  })
    .toColourspace(depth === 'ushort' ? 'rgb16' : 'srgb')
    .raw({ depth })
    .toBuffer({ resolveWithObject: true });
  const samples = depth === 'ushort' ? (itemsOf(data, u16) as Uint16Array) : data;
  const channels = (space === 'b-w' || space === 'grey16' ? 1 : 3) + Number(hasAlpha);
  return { samples, height: info.height, width: info.width, stride: info.channels, channels };
}

/** `lanes` is how many numbers the kernel takes for each element. */
export async function openPicture(file: InputFile, options: DataOptions, lanes: number): Promise<ArraySource> {
  if (file.size > largestFile)
    throw dataError(`${file.path} has ${file.size} bytes, and the limit for a picture is ${largestFile}`);
  const {
    samples,
    height,
    width,
    stride,
    channels: stored,
  } = await decode(loadSharp(), file.head(file.size)).catch((error: unknown) => {
    throw dataError(`${file.path} cannot be read as a picture: ${(error as Error).message.split('\n')[0]}`);
  });
  // Grey with alpha cannot become RGB without losing its alpha.
  const gains = lanes <= 4 && lanes > stored && !(stored === 2 && lanes === 3);
  const channels = options.channels ?? (gains ? lanes : stored);
  const [storedType, white] = samples instanceof Uint16Array ? [u16, 65535] : [u8, 255];
  const divisor = options.normalize ? white : 1;
  const sampleAt = (first: number, channel: number): number => {
    if (channel === channels - 1 && channels % 2 === 0) return stride === 4 ? samples[first + 3] : white;
    if (channels > 2 || stored <= 2) return samples[first + channel];
    return Math.round(0.299 * samples[first] + 0.587 * samples[first + 1] + 0.114 * samples[first + 2]);
  };
  return {
    shape: channels === 1 ? [height, width] : [height, width, channels],
    type: options.normalize ? f32 : storedType,
    white: white / divisor,
    copyTo: (target, type): void => {
      const [items, convert] = [itemsOf(target, type), converterTo(type)];
      if (channels === stride && divisor === 1 && (type === storedType || type === f32)) {
        (items as Float32Array).set(samples);
        return;
      }
      for (let pixel = 0, index = 0; pixel < width * height; pixel++) {
        for (let channel = 0; channel < channels; channel++) {
          const sample = sampleAt(pixel * stride, channel) / divisor;
          const value = convert(sample);
          if (value === undefined)
            throw dataError(
              `${file.path}, row ${Math.floor(pixel / width) + 1}, column ${(pixel % width) + 1}: ${sample} ${doesNotFit(type)}`,
            );
          items[index++] = value;
        }
      }
    },
    [Symbol.dispose]: () => {
      file[Symbol.dispose]();
    },
  };
}
