import { checkInteger, checkOptions, choose, outOfRange, UnsupportedError, wrongType } from '../errors';
import { arrayKind, bytesOf } from '../types';
import { addon, type Handle, type Triple } from './addon';
import { Buffer } from './buffer';
import { CL } from './constants';
import type { Context } from './context';
import { type Device, requireSupport } from './device';
import { type Box, checkPitches, rowStarts, spannedBytes } from './geometry';
import { isAligned, requireBytes } from './host-memory';
import {
  channelOrders,
  type ChannelType,
  channelTypes,
  decodeFormats,
  type ImageFormat,
  nearestFormat,
  type PixelArray,
  pixelAlignment,
  pixelArrayClass,
  pixelSize,
} from './image-format';
import { defineProperties, integer, type Properties, query } from './info';
import {
  type Access,
  accessFlags,
  checkAllocationSize,
  MemoryObject,
  memoryOptionNames,
  type MemoryOptions,
  planMemory,
  requireNoWider,
} from './memory';
import { ignoresImagePitches } from './quirks';
import { checkResource } from './resource';

type Axis = 'width' | 'height' | 'depth' | 'layers';
type Limit = keyof Device & `image${string}Max${string}`;

/** For each kind: its type in OpenCL C, and its axes with the device property that limits each. */
export const imageKinds = {
  '1d': { constant: CL.MEM_OBJECT_IMAGE1D, clName: 'image1d_t', axes: { width: 'image2DMaxWidth' } },
  '1dBuffer': {
    constant: CL.MEM_OBJECT_IMAGE1D_BUFFER,
    clName: 'image1d_buffer_t',
    axes: { width: 'imageMaxBufferSize' },
  },
  '1dArray': {
    constant: CL.MEM_OBJECT_IMAGE1D_ARRAY,
    clName: 'image1d_array_t',
    axes: { width: 'image2DMaxWidth', layers: 'imageMaxArraySize' },
  },
  '2d': {
    constant: CL.MEM_OBJECT_IMAGE2D,
    clName: 'image2d_t',
    axes: { width: 'image2DMaxWidth', height: 'image2DMaxHeight' },
  },
  '2dArray': {
    constant: CL.MEM_OBJECT_IMAGE2D_ARRAY,
    clName: 'image2d_array_t',
    axes: { width: 'image2DMaxWidth', height: 'image2DMaxHeight', layers: 'imageMaxArraySize' },
  },
  '3d': {
    constant: CL.MEM_OBJECT_IMAGE3D,
    clName: 'image3d_t',
    axes: { width: 'image3DMaxWidth', height: 'image3DMaxHeight', depth: 'image3DMaxDepth' },
  },
} as const;

export type ImageKind = keyof typeof imageKinds;

/** The host array for an image: that of its channel type. Canvas data serves for 8-bit types too. */
export type Pixels<Type extends ChannelType> =
  PixelArray<Type> | (Type extends 'unorm8' | 'uint8' ? Uint8ClampedArray : never);

/** Which of `height`, `depth`, `layers` and `buffer` are given decides the kind of image. */
export interface ImageOptions<Type extends ChannelType = ChannelType> extends ImageFormat<Type>, MemoryOptions {
  width: number;
  height?: number;
  depth?: number;
  layers?: number;
  /** Makes a 1D image over this buffer's memory. */
  buffer?: Buffer;
  data?: Pixels<Type>;
  /** The bytes from one row of `data` to the next. The layers of a 1D array count as rows. */
  rowPitch?: number;
  slicePitch?: number;
}

export function supportedFormats(context: Context, kind: ImageKind, access: Access): ImageFormat[] {
  const flags = choose('options.access', access, accessFlags);
  const { constant } = choose('options.kind', kind, imageKinds);
  if (!context.devices.some((device) => device.imageSupport)) return [];
  return decodeFormats(addon().getImageFormats(context.handle, flags, constant));
}

export function kindOf(options: Partial<ImageOptions>): ImageKind {
  const given = (['height', 'depth', 'layers', 'buffer'] as const).filter((name) => options[name] !== undefined);
  const kinds: Partial<Record<string, ImageKind>> = {
    '': '1d',
    buffer: '1dBuffer',
    layers: '1dArray',
    height: '2d',
    'height layers': '2dArray',
    'height depth': '3d',
  };
  const kind = kinds[given.join(' ')];
  if (!kind)
    throw new TypeError(`options must describe one kind of image, and none has only width and ${given.join(' and ')}`);
  return kind;
}

function checkExtent(context: Context, kind: ImageKind, options: Partial<ImageOptions>): Triple {
  const [x, y = 1, z = 1] = (Object.entries(imageKinds[kind].axes) as [Axis, Limit][]).map(([axis, limit]) =>
    checkInteger(`options.${axis}`, options[axis], 1, Math.max(...context.devices.map((device) => device[limit]))),
  );
  return [x, y, z];
}

/** Checks the format and the extent, and gives the size of the pixels without padding. */
export function imageByteSize(context: Context, options: ImageOptions): number {
  choose('options.order', options.order, channelOrders);
  choose('options.type', options.type, channelTypes);
  requireSupport(context.devices, 'images', (device) => device.imageSupport);
  return checkExtent(context, kindOf(options), options).reduce((size, length) => size * length, pixelSize(options));
}

function requireFormat(context: Context, kind: ImageKind, access: Access, format: ImageFormat): void {
  const supported = supportedFormats(context, kind, access);
  if (supported.some(({ order, type }) => order === format.order && type === format.type)) return;
  const spell = ({ order, type }: ImageFormat): string => `{ order: '${order}', type: '${type}' }`;
  const nearest = nearestFormat(format, supported);
  throw new UnsupportedError(
    `${context.devices.map(({ name }) => name).join(', ')} has no ${kind} images of ${spell(format)} with '${access}' access` +
      (nearest ? `. The nearest format that it has is ${spell(nearest)}` : ''),
  );
}

export function pixelBytes(name: string, pixels: unknown, type: ChannelType): Uint8Array {
  const expected = pixelArrayClass(type).name;
  if (arrayKind(pixels) !== expected) throw wrongType(name, `a ${expected}, for '${type}' pixels`, pixels);
  return bytesOf(pixels as ArrayBufferView);
}

/** Checks the pitches of a region of pixels in host memory. */
export function checkPixelPitches(
  format: ImageFormat,
  region: Triple,
  options: { rowPitch?: number; slicePitch?: number },
): [number, number] {
  const size = pixelSize(format);
  const pitches = checkPitches(
    'options',
    [region[0] * size, region[1], region[2]],
    options.rowPitch,
    options.slicePitch,
  );
  if (pitches[0] % size !== 0)
    throw outOfRange('options.rowPitch', `a multiple of the pixel size, ${size} bytes`, pitches[0]);
  return pitches;
}

function withoutPadding(data: Uint8Array, box: Box): Uint8Array {
  const [[width, height, depth]] = box;
  const dense = new Uint8Array(width * height * depth);
  let row = 0;
  for (const start of rowStarts(box)) dense.set(data.subarray(start, start + width), width * row++);
  return dense;
}

const imageQueries = {
  /** The bytes of one pixel. */
  elementSize: query('IMAGE_ELEMENT_SIZE', integer),
  rowPitch: query('IMAGE_ROW_PITCH', integer),
  slicePitch: query('IMAGE_SLICE_PITCH', integer),
};

// eslint-disable-next-line @typescript-eslint/no-unused-vars -- merged declarations need the same parameters
export interface Image<Type extends ChannelType = ChannelType> extends Properties<typeof imageQueries> {}

export class Image<Type extends ChannelType = ChannelType> extends MemoryObject {
  readonly kind: ImageKind;
  readonly format: Readonly<ImageFormat<Type>>;
  readonly width: number;
  /** These are 1 where the kind has no such axis. */
  readonly height: number;
  readonly depth: number;
  readonly layers: number;
  /** The size as origins and regions count it: the layers of an array are its last axis. */
  readonly extent: readonly [number, number, number];
  readonly buffer: Buffer | undefined;

  private constructor(
    handle: Handle,
    context: Context,
    settings: Required<MemoryOptions>,
    options: ImageOptions<Type>,
    kind: ImageKind,
    extent: Triple,
  ) {
    super(handle, context, settings, options.buffer);
    this.kind = kind;
    this.format = Object.freeze({ order: options.order, type: options.type });
    ({ width: this.width, height: this.height = 1, depth: this.depth = 1, layers: this.layers = 1 } = options);
    this.extent = Object.freeze(extent);
    this.buffer = options.buffer;
  }

  /** @internal */
  static create<Type extends ChannelType>(context: Context, options: ImageOptions<Type>): Image<Type> {
    const given: Partial<ImageOptions> = checkOptions<ImageOptions>('options', options, [
      ...(['order', 'type', 'width', 'height', 'depth', 'layers', 'buffer', 'data', 'rowPitch', 'slicePitch'] as const),
      ...memoryOptionNames,
    ]);
    const size = imageByteSize(context, given as ImageOptions);
    const kind = kindOf(given);
    const extent = checkExtent(context, kind, given);
    checkAllocationSize("the image's size", size, context);

    let data = given.data === undefined ? undefined : pixelBytes('options.data', given.data, options.type);
    let [rowPitch, slicePitch] = checkPixelPitches(options, extent, given);
    if (data)
      requireBytes(
        'options.data',
        data,
        kind === '3d' || kind === '2dArray' ? slicePitch * extent[2] : rowPitch * extent[1],
      );
    else if (given.rowPitch !== undefined || given.slicePitch !== undefined) {
      throw new TypeError('options.rowPitch and options.slicePitch describe options.data, which is missing');
    }
    const width = extent[0] * pixelSize(options);
    const padded = spannedBytes([width, extent[1], extent[2]], rowPitch, slicePitch) > size;
    if (data && padded && context.devices.some(ignoresImagePitches)) {
      if (given.storage === 'data')
        throw new UnsupportedError(`${context.platform.name} cannot keep an image in padded data`);
      data = withoutPadding(data, [
        [width, extent[1], extent[2]],
        [[0, 0, 0], rowPitch, slicePitch],
      ]);
      [rowPitch, slicePitch] = [width, width * extent[1]];
    }
    const alignment = pixelAlignment(options);
    if (data && !isAligned(data, alignment)) {
      if (given.storage === 'data') {
        throw new RangeError(
          `options.data must start at a multiple of ${alignment} bytes when options.storage is 'data'`,
        );
      }
      data = data.slice();
    }

    const buffer =
      given.buffer === undefined ? undefined : checkResource('options.buffer', given.buffer, context, Buffer);
    if (buffer && (data || given.storage))
      throw new TypeError('options.buffer cannot go with options.data or options.storage');
    if (buffer && buffer.size < size) throw outOfRange('options.buffer.size', `at least ${size} bytes`, buffer.size);
    if (buffer && buffer.alignment < alignment)
      throw new RangeError(`the data array of options.buffer must start at a multiple of ${alignment} bytes`);
    const { settings, flags, host } = planMemory(
      {
        storage: given.storage,
        access: given.access === undefined ? buffer?.access : given.access,
        hostAccess: given.hostAccess === undefined ? buffer?.hostAccess : given.hostAccess,
      },
      data,
    );
    if (buffer) requireNoWider(settings, buffer);
    requireFormat(context, kind, settings.access, options);

    const { constant } = imageKinds[kind];
    const [order, type] = [channelOrders[options.order].constant, channelTypes[options.type].constant];
    const handle = addon().createImage(
      context.handle,
      flags,
      order,
      type,
      constant,
      extent,
      rowPitch,
      slicePitch,
      buffer?.handle,
      host,
    );
    return new Image(handle, context, settings, options, kind, extent);
  }

  /** A zeroed array for all of the image's pixels. */
  createArray(): PixelArray<Type> {
    const arrayClass = pixelArrayClass(this.format.type);
    const bytes = this.extent[0] * this.extent[1] * this.extent[2] * pixelSize(this.format);
    return new arrayClass(bytes / arrayClass.BYTES_PER_ELEMENT) as PixelArray<Type>;
  }
}

defineProperties(Image.prototype, imageQueries, (image) => ({
  read: (constant) => addon().imageInfo(image.handle, constant),
}));
