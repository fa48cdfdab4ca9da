// The queue's commands on images.
import { checkInteger, checkOptions, outOfRange } from '../errors';
import { f32, i32, u32, vec } from '../types';
import { addon, type Triple } from './addon';
import { Buffer } from './buffer';
import { checkMapAccess, type Direction, transferHost } from './buffer-commands';
import type { Event } from './event';
import { type Coordinates, isEmpty, spannedBytes, toTriple } from './geometry';
import { requireBytes } from './host-memory';
import { checkPixelPitches, Image, pixelBytes } from './image';
import { channelTypes, pixelSize } from './image-format';
import { type MapAccess, Mapping } from './mapping';
import type { CommandOptions, Queue } from './queue';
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

export function transfer(
  queue: Queue,
  direction: Direction,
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
  requireBytes('host', bytes, spannedBytes([region[0] * pixelSize(image.format), region[1], region[2]], ...pitches));
  image.requireHostAccess('image', direction);
  if (isEmpty(region)) return queue.submitNothing(waitFor);

  const call = direction === 'read' ? 'clEnqueueReadImage' : 'clEnqueueWriteImage';
  return transferHost(queue, direction, bytes, (array) =>
    queue.submit(call, waitFor, [image], (raw, waitList, operand) =>
      addon()[`${direction}Image`](raw, waitList, operand, region, origin, ...pitches, array),
    ),
  );
}

export function fill(queue: Queue, imageArgument: unknown, color: unknown, options?: RegionOptions): Event {
  const image = checkImage(queue, 'image', imageArgument);
  const given = checkOptions('options', options, regionOptionNames);
  const waitFor = queue.checkWaitList(given.waitFor);
  const { origin, region } = checkRegion(image, given);
  const encoded = new DataView(new ArrayBuffer(16));
  vec({ f: f32, i: i32, ui: u32 }[channelTypes[image.format.type].reads], 4).store(encoded, 0, color, 'color');
  if (isEmpty(region)) return queue.submitNothing(waitFor);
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
  const flags = checkMapAccess('image', image, access);
  return new Mapping(queue, image, access, (receive) =>
    queue.submit('clEnqueueMapImage', waitFor, [], (raw, waitList) =>
      receive(addon().mapImage(raw, waitList, image.handle, flags, region, origin)),
    ),
  );
}
