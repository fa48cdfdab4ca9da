// The queue's commands on images. Those on an image over a buffer go to the buffer: the result is the same, and PoCL
// crashes on the image's own commands, while rusticl counts their pixels as bytes.
import { checkInteger, checkOptions, outOfRange } from '../errors';
import { f32, i32, u32, vec } from '../types';
import { addon, type Triple } from './addon';
import { Buffer } from './buffer';
import * as buffers from './buffer-commands';
import type { Event } from './event';
import { type Box, type Coordinates, isEmpty, spannedBytes, toTriple } from './geometry';
import { requireBytes } from './host-memory';
import { checkPixelPitches, Image, pixelBytes } from './image';
import { type ChannelType, channelTypes, pixelAlignment, pixelSize } from './image-format';
import { type MapAccess, mapFlags, Mapping } from './mapping';
import type { CommandOptions, Queue } from './queue';
import { mapsFromFirstLayer } from './quirks';
import { checkResource } from './resource';

/** A box of pixels. By default the whole image, or all that lies beyond `origin`. */
export interface RegionOptions extends CommandOptions {
  origin?: Coordinates;
  region?: Coordinates;
}

export interface ImageTransferOptions extends RegionOptions {
  /** Of the host array, in bytes. The layers of a 1D array count as rows. */
  rowPitch?: number;
  slicePitch?: number;
}

export interface ImageCopyOptions extends CommandOptions {
  sourceOrigin?: Coordinates;
  targetOrigin?: Coordinates;
  region?: Coordinates;
}

export interface ImageBufferCopyOptions extends RegionOptions {
  /** Where the densely packed pixels start in the buffer, in bytes. */
  offset?: number;
}

export interface ImageMapOptions extends RegionOptions {
  access?: MapAccess;
}

const regionOptionNames = ['origin', 'region', 'waitFor'] as const;

function checkImage(queue: Queue, name: string, value: unknown): Image {
  return checkResource(name, value, queue.context, Image) as Image;
}

function checkRegion(
  image: Image,
  options: RegionOptions,
  originName = 'options.origin',
): { origin: Triple; region: Triple } {
  const origin = toTriple(originName, options.origin === undefined ? 0 : options.origin, 0);
  const rest = origin.map((start, axis) => image.extent[axis] - start) as Triple;
  const bounds = `the image's extent, [${image.extent.join(', ')}]`;
  if (rest.some((length) => length < 0)) throw outOfRange(originName, `within ${bounds}`, origin);
  const region = options.region === undefined ? rest : toTriple('options.region', options.region, 1);
  if (region.some((length, axis) => length > rest[axis])) {
    throw outOfRange('options.region', `within ${bounds}, from [${origin.join(', ')}]`, region);
  }
  return { origin, region };
}

/** The bytes of a run of pixels in an image over a buffer. */
function byteRange({ format }: Image, origin: Triple, region: Triple): { offset: number; size: number } {
  return { offset: origin[0] * pixelSize(format), size: region[0] * pixelSize(format) };
}

export function transfer(
  queue: Queue,
  direction: buffers.Direction,
  imageArgument: unknown,
  host: unknown,
  options?: ImageTransferOptions,
): Event {
  const image = checkImage(queue, 'image', imageArgument);
  const bytes = pixelBytes('host', host, image.format.type);
  const given = checkOptions('options', options, [...regionOptionNames, 'rowPitch', 'slicePitch']);
  const waitFor = queue.checkWaitList(given.waitFor);
  const { origin, region } = checkRegion(image, given);
  const pitches = checkPixelPitches(image.format, region, given);
  const inBytes: Triple = [region[0] * pixelSize(image.format), region[1], region[2]];
  requireBytes('host', bytes, spannedBytes(inBytes, ...pitches));
  image.requireHostAccess('image', direction);
  if (isEmpty(region)) return queue.submitNothing(waitFor);
  if (image.buffer)
    return buffers.transfer(queue, direction, image.buffer, bytes, { ...byteRange(image, origin, region), waitFor });

  const call = direction === 'read' ? 'clEnqueueReadImage' : 'clEnqueueWriteImage';
  const enqueue = (array: Uint8Array): Event =>
    queue.submit(call, waitFor, [image], (raw, waitList, operand) =>
      addon()[`${direction}Image`](raw, waitList, operand, region, origin, ...pitches, array),
    );
  const box: Box = [inBytes, [[0, 0, 0], ...pitches]];
  return buffers.transferHost(queue, direction, bytes, box, enqueue, pixelAlignment(image.format));
}

/** Has the driver encode the colour in an image of one pixel, then doubles that along the range. */
function fillOverBuffer(
  queue: Queue,
  { buffer, format }: Image,
  color: unknown,
  { offset, size }: { offset: number; size: number },
  waitFor: Event[],
): Event {
  using pixel = queue.context.createImage({ ...format, width: 1 });
  using encoded = fill(queue, pixel, color, { waitFor });
  let last = copyWithBuffer(queue, 'ImageToBuffer', pixel, buffer, { offset, waitFor: [encoded] });
  for (let done = pixelSize(format); done < size; done *= 2) {
    using previous = last;
    const range = { sourceOffset: offset, targetOffset: offset + done, size: Math.min(done, size - done) };
    last = buffers.copy(queue, buffer, buffer, { ...range, waitFor: [previous] });
  }
  return last;
}

/** Checks a colour, and gives its bytes. */
export function fillColor(type: ChannelType, color: unknown): DataView {
  const encoded = new DataView(new ArrayBuffer(16));
  vec({ f: f32, i: i32, ui: u32 }[channelTypes[type].reads], 4).store(encoded, 0, color, 'color');
  return encoded;
}

export function fill(queue: Queue, imageArgument: unknown, color: unknown, options?: RegionOptions): Event {
  const image = checkImage(queue, 'image', imageArgument);
  const given = checkOptions('options', options, regionOptionNames);
  const waitFor = queue.checkWaitList(given.waitFor);
  const { origin, region } = checkRegion(image, given);
  const encoded = fillColor(image.format.type, color);
  if (isEmpty(region)) return queue.submitNothing(waitFor);
  if (image.buffer) return fillOverBuffer(queue, image, color, byteRange(image, origin, region), waitFor);
  return queue.submit('clEnqueueFillImage', waitFor, [image], (raw, waitList, operand) =>
    addon().fillImage(raw, waitList, operand, region, origin, encoded),
  );
}

export function copy(
  queue: Queue,
  sourceArgument: unknown,
  targetArgument: unknown,
  options?: ImageCopyOptions,
): Event {
  const source = checkImage(queue, 'source', sourceArgument);
  const target = checkImage(queue, 'target', targetArgument);
  const given = checkOptions('options', options, ['sourceOrigin', 'targetOrigin', 'region', 'waitFor']);
  const waitFor = queue.checkWaitList(given.waitFor);
  const [expected, actual] = [source, target].map(({ format }) => `${format.order} ${format.type}`);
  if (expected !== actual) throw new TypeError(`target must have the format of source, ${expected}, got ${actual}`);
  const { origin: from, region } = checkRegion(
    source,
    { origin: given.sourceOrigin, region: given.region },
    'options.sourceOrigin',
  );
  const { origin: to } = checkRegion(target, { origin: given.targetOrigin, region }, 'options.targetOrigin');
  if (isEmpty(region)) return queue.submitNothing(waitFor);
  if (source === target && region.every((length, axis) => Math.abs(from[axis] - to[axis]) < length)) {
    throw new RangeError('source and target must not overlap');
  }
  if (source.buffer) {
    const { offset } = byteRange(source, from, region);
    return copyWithBuffer(queue, 'BufferToImage', target, source.buffer, { origin: to, region, offset, waitFor });
  }
  if (target.buffer) {
    const { offset } = byteRange(target, to, region);
    return copyWithBuffer(queue, 'ImageToBuffer', source, target.buffer, { origin: from, region, offset, waitFor });
  }
  return queue.submit('clEnqueueCopyImage', waitFor, [source, target], (raw, waitList, first, second) =>
    addon().copyImage(raw, waitList, first, second, region, from, to),
  );
}

export function copyWithBuffer(
  queue: Queue,
  direction: 'ImageToBuffer' | 'BufferToImage',
  imageArgument: unknown,
  bufferArgument: unknown,
  options?: ImageBufferCopyOptions,
): Event {
  const image = checkImage(queue, 'image', imageArgument);
  const buffer = checkResource('buffer', bufferArgument, queue.context, Buffer);
  const given = checkOptions('options', options, [...regionOptionNames, 'offset']);
  const waitFor = queue.checkWaitList(given.waitFor);
  const { origin, region } = checkRegion(image, given);
  const { offset = 0 } = given;
  const end = checkInteger('options.offset', offset) + region[0] * region[1] * region[2] * pixelSize(image.format);
  if (end > buffer.size) throw outOfRange('buffer.size', `at least ${end} bytes`, buffer.size);
  if (isEmpty(region)) return queue.submitNothing(waitFor);
  if (image.buffer) {
    const { offset: start, size } = byteRange(image, origin, region);
    return direction === 'ImageToBuffer'
      ? buffers.copy(queue, image.buffer, buffer, { sourceOffset: start, targetOffset: offset, size, waitFor })
      : buffers.copy(queue, buffer, image.buffer, { sourceOffset: offset, targetOffset: start, size, waitFor });
  }
  return queue.submit(`clEnqueueCopy${direction}`, waitFor, [image, buffer], (raw, waitList, first, second) =>
    addon()[`copy${direction}`](raw, waitList, first, second, region, origin, offset),
  );
}

export function map(queue: Queue, imageArgument: unknown, options?: ImageMapOptions): Mapping {
  const image = checkImage(queue, 'image', imageArgument);
  const given = checkOptions('options', options, [...regionOptionNames, 'access']);
  const waitFor = queue.checkWaitList(given.waitFor);
  const { origin, region } = checkRegion(image, given);
  if (isEmpty(region)) throw outOfRange('options.region', 'at least one pixel', region);
  const { access = 'readWrite' } = given;
  const flags = buffers.checkMapAccess('image', image, access);
  const { buffer } = image;
  if (buffer) {
    const { offset, size } = byteRange(image, origin, region);
    return new Mapping(queue, buffer, access, (receive) =>
      queue.submit('clEnqueueMapBuffer', waitFor, [], (raw, waitList) => {
        const [event, mapping] = addon().mapBuffer(raw, waitList, buffer.handle, flags, offset, size);
        return receive([event, mapping, size, size, size]);
      }),
    );
  }

  const hidden = image.kind === '1dArray' && mapsFromFirstLayer(queue.device) ? origin[1] : 0;
  origin[1] -= hidden;
  region[1] += hidden;
  const keeping = hidden > 0 && access === 'overwrite' ? mapFlags.write : flags;
  return new Mapping(
    queue,
    image,
    access,
    (receive) =>
      queue.submit('clEnqueueMapImage', waitFor, [], (raw, waitList) =>
        receive(addon().mapImage(raw, waitList, image.handle, keeping, region, origin)),
      ),
    hidden,
  );
}
