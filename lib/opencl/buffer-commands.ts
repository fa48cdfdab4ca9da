// The queue's commands on buffers and shared virtual memory.
import { checkArray, checkBoolean, checkChoice, checkInteger, checkOptions, choose, outOfRange } from '../errors';
import { addon, type Placement, type Triple } from './addon';
import { Buffer } from './buffer';
import { CL } from './constants';
import { requireSupport } from './device';
import type { Event } from './event';
import {
  type Box,
  checkPitches,
  type Coordinates,
  isEmpty,
  rowsOverlap,
  rowStarts,
  spannedBytes,
  toTriple,
} from './geometry';
import { hostBytes, pin, requireBytes } from './host-memory';
import { Image } from './image';
import { pixelSize } from './image-format';
import { type MapAccess, mapFlags, Mapping } from './mapping';
import { MemoryObject } from './memory';
import type { CommandOptions, Queue } from './queue';
import { checkResource } from './resource';
import { SvmBuffer } from './svm';

export type LinearMemory = Buffer | SvmBuffer;
export type Direction = 'read' | 'write';

export interface RangeOptions extends CommandOptions {
  /** Into the buffer, in bytes. */
  offset?: number;
  size?: number;
}

export interface CopyOptions extends CommandOptions {
  sourceOffset?: number;
  targetOffset?: number;
  /** Default: the rest of the source. */
  size?: number;
}

export interface MapOptions extends RangeOptions {
  /** Default `'readWrite'`. */
  access?: MapAccess;
}

/** Where a box lies in linear memory. The origin is in bytes, rows and slices; the pitches default to dense. */
export interface BoxLayout {
  origin?: Coordinates;
  rowPitch?: number;
  slicePitch?: number;
}

export interface RectOptions extends CommandOptions {
  /** In bytes, rows and slices. */
  region: Coordinates;
  buffer?: BoxLayout;
  host?: BoxLayout;
}

export interface CopyRectOptions extends CommandOptions {
  region: Coordinates;
  source?: BoxLayout;
  target?: BoxLayout;
}

export interface MigrateOptions extends CommandOptions {
  /** Default `'device'`: that of the queue. */
  to?: 'device' | 'host';
  /** Leaves the contents undefined, which is faster. */
  discard?: boolean;
}

function checkLinear(queue: Queue, name: string, value: unknown): LinearMemory {
  return checkResource(name, value, queue.context, Buffer, SvmBuffer);
}

function checkRange(memory: LinearMemory, { offset = 0, size }: RangeOptions, minimum = 0): [number, number] {
  checkInteger('options.offset', offset, 0, memory.size - minimum);
  return [
    offset,
    checkInteger('options.size', size === undefined ? memory.size - offset : size, minimum, memory.size - offset),
  ];
}

export function transferHost(
  queue: Queue,
  direction: Direction,
  host: Uint8Array,
  box: Box,
  enqueue: (memory: Uint8Array) => Event,
  alignment?: number,
): Event {
  return direction === 'read'
    ? queue.context.lender.read(host, box, enqueue, alignment)
    : enqueue(pin(host, alignment));
}

export function transfer(
  queue: Queue,
  direction: Direction,
  buffer: unknown,
  host: unknown,
  options?: RangeOptions,
): Event {
  const memory = checkLinear(queue, 'buffer', buffer);
  const bytes = hostBytes('host', host);
  const given = checkOptions('options', options, ['offset', 'size', 'waitFor']);
  const waitFor = queue.checkWaitList(given.waitFor);
  const [offset, rest] = checkRange(memory, given);
  // A read may leave the end of the array alone, but a write never drops data.
  const followsHost =
    given.size === undefined && (given.offset !== undefined || (direction === 'write' && bytes.length > rest));
  if (followsHost && bytes.length > rest) {
    throw new RangeError(
      `host must hold at most ${rest} bytes, what the buffer has from offset ${offset}, got ${bytes.length}`,
    );
  }
  const size = followsHost ? bytes.length : rest;
  requireBytes('host', bytes, size);
  if (memory instanceof Buffer) memory.requireHostAccess('buffer', direction);
  if (size === 0) return queue.submitNothing(waitFor);

  const isBuffer = memory instanceof Buffer;
  const call = isBuffer ? `clEnqueue${direction === 'read' ? 'Read' : 'Write'}Buffer` : 'clEnqueueSVMMemcpy';
  const entry = `${direction}${isBuffer ? 'Buffer' : 'Svm'}` as const;
  const box: Box = [
    [size, 1, 1],
    [[0, 0, 0], size, size],
  ];
  return transferHost(queue, direction, bytes.subarray(0, size), box, (array) =>
    queue.submit(call, waitFor, [memory], (raw, waitList, operand) =>
      addon()[entry](raw, waitList, operand, offset, array),
    ),
  );
}

/** The allocation that memory is part of, and where it starts there. */
function locate(memory: LinearMemory): [LinearMemory, number] {
  return memory instanceof Buffer && memory.parent ? [memory.parent, memory.offset] : [memory, 0];
}

export function copy(queue: Queue, sourceArgument: unknown, targetArgument: unknown, options?: CopyOptions): Event {
  const source = checkLinear(queue, 'source', sourceArgument);
  const isBuffer = source instanceof Buffer;
  const target = checkResource('target', targetArgument, queue.context, isBuffer ? Buffer : SvmBuffer);
  const given = checkOptions('options', options, ['sourceOffset', 'targetOffset', 'size', 'waitFor']);
  const waitFor = queue.checkWaitList(given.waitFor);
  const { sourceOffset: from = 0, targetOffset: to = 0 } = given;
  checkInteger('options.sourceOffset', from, 0, source.size);
  checkInteger('options.targetOffset', to, 0, target.size);
  const { size = source.size - from } = given;
  checkInteger('options.size', size, 0, source.size - from);
  if (size > target.size - to) throw outOfRange('target.size', `at least ${to + size} bytes`, target.size);
  if (size === 0) return queue.submitNothing(waitFor);

  const [[sourceRoot, sourceStart], [targetRoot, targetStart]] = [locate(source), locate(target)];
  if (sourceRoot === targetRoot && Math.abs(sourceStart + from - targetStart - to) < size) {
    throw new RangeError('source and target must not overlap');
  }
  return queue.submit(
    isBuffer ? 'clEnqueueCopyBuffer' : 'clEnqueueSVMMemcpy',
    waitFor,
    [source, target],
    (raw, waitList, first, second) =>
      addon()[isBuffer ? 'copyBuffer' : 'copySvm'](raw, waitList, first, second, from, to, size),
  );
}

export function fill(queue: Queue, buffer: unknown, patternArgument: unknown, options?: RangeOptions): Event {
  const memory = checkLinear(queue, 'buffer', buffer);
  const given = checkOptions('options', options, ['offset', 'size', 'waitFor']);
  const waitFor = queue.checkWaitList(given.waitFor);
  const pattern = hostBytes('pattern', patternArgument);
  if (![1, 2, 4, 8, 16, 32, 64, 128].includes(pattern.length)) {
    throw outOfRange("pattern's size", 'a power of two up to 128 bytes', pattern.length);
  }
  const [offset, size] = checkRange(memory, given);
  for (const [name, value] of Object.entries({ offset, size })) {
    if (value % pattern.length !== 0)
      throw outOfRange(`options.${name}`, `a multiple of the pattern's ${pattern.length} bytes`, value);
  }
  if (size === 0) return queue.submitNothing(waitFor);

  const isBuffer = memory instanceof Buffer;
  const kept = pattern.slice();
  return queue.submit(
    isBuffer ? 'clEnqueueFillBuffer' : 'clEnqueueSVMMemFill',
    waitFor,
    [memory],
    (raw, waitList, operand) =>
      addon()[isBuffer ? 'fillBuffer' : 'fillSvm'](raw, waitList, operand, offset, size, kept),
  );
}

function checkBox(name: string, layout: BoxLayout | undefined, region: Triple, available: number): Placement {
  const { origin: given = 0, rowPitch, slicePitch } = checkOptions(name, layout, ['origin', 'rowPitch', 'slicePitch']);
  const origin = toTriple(`${name}.origin`, given, 0);
  const [row, slice] = checkPitches(name, region, rowPitch, slicePitch);
  const end = origin[0] + origin[1] * row + origin[2] * slice + spannedBytes(region, row, slice);
  if (end > available && !isEmpty(region)) {
    throw new RangeError(
      `options.region must lie within the ${available} bytes of ${name.replace('options.', '')}, but ends at ${end}`,
    );
  }
  return [origin, row, slice];
}

export function transferRect(
  queue: Queue,
  direction: Direction,
  bufferArgument: unknown,
  host: unknown,
  options: RectOptions,
): Event {
  const buffer = checkResource('buffer', bufferArgument, queue.context, Buffer);
  const bytes = hostBytes('host', host);
  const given = checkOptions('options', options, ['region', 'buffer', 'host', 'waitFor']);
  const waitFor = queue.checkWaitList(given.waitFor);
  const region = toTriple('options.region', given.region, 1);
  const inBuffer = checkBox('options.buffer', given.buffer, region, buffer.size);
  const inHost = checkBox('options.host', given.host, region, bytes.length);
  buffer.requireHostAccess('buffer', direction);
  if (isEmpty(region)) return queue.submitNothing(waitFor);

  const call = `clEnqueue${direction === 'read' ? 'Read' : 'Write'}BufferRect`;
  return transferHost(queue, direction, bytes, [region, inHost], (array) =>
    queue.submit(call, waitFor, [buffer], (raw, waitList, operand) =>
      addon()[`${direction}BufferRect`](raw, waitList, operand, region, ...inBuffer, ...inHost, array),
    ),
  );
}

export function copyRect(
  queue: Queue,
  sourceArgument: unknown,
  targetArgument: unknown,
  options: CopyRectOptions,
): Event {
  const source = checkResource('source', sourceArgument, queue.context, Buffer);
  const target = checkResource('target', targetArgument, queue.context, Buffer);
  const given = checkOptions('options', options, ['region', 'source', 'target', 'waitFor']);
  const waitFor = queue.checkWaitList(given.waitFor);
  const region = toTriple('options.region', given.region, 1);
  const from = checkBox('options.source', given.source, region, source.size);
  const to = checkBox('options.target', given.target, region, target.size);
  if (isEmpty(region)) return queue.submitNothing(waitFor);
  if (source === target && (from[1] !== to[1] || from[2] !== to[2])) {
    throw new RangeError('options.source and options.target must have the same pitches in a copy within one buffer');
  }
  const [[sourceRoot, sourceStart], [targetRoot, targetStart]] = [locate(source), locate(target)];
  if (
    sourceRoot === targetRoot &&
    rowsOverlap(region[0], rowStarts([region, from], sourceStart), rowStarts([region, to], targetStart))
  ) {
    throw new RangeError('source and target must not overlap');
  }
  return queue.submit('clEnqueueCopyBufferRect', waitFor, [source, target], (raw, waitList, first, second) =>
    addon().copyBufferRect(raw, waitList, first, second, region, ...from, ...to),
  );
}

export function checkMapAccess(name: string, memory: MemoryObject | SvmBuffer, access: MapAccess): number {
  const flags = choose('options.access', access, mapFlags);
  if (memory instanceof MemoryObject) memory.requireHostAccess(name, access === 'overwrite' ? 'write' : access);
  return flags;
}

export function map(queue: Queue, buffer: unknown, options?: MapOptions): Mapping {
  const memory = checkLinear(queue, 'buffer', buffer);
  const given = checkOptions('options', options, ['access', 'offset', 'size', 'waitFor']);
  const waitFor = queue.checkWaitList(given.waitFor);
  const { access = 'readWrite' } = given;
  const flags = checkMapAccess('buffer', memory, access);
  const [offset, size] = checkRange(memory, given, 1);
  const isBuffer = memory instanceof Buffer;
  // The memory's own handle is used, and not a shared one, so that disposing the memory ends the mapping.
  return new Mapping(queue, memory, access, (receive) =>
    queue.submit(isBuffer ? 'clEnqueueMapBuffer' : 'clEnqueueSVMMap', waitFor, [], (raw, waitList) =>
      receive(addon()[isBuffer ? 'mapBuffer' : 'mapSvm'](raw, waitList, memory.handle, flags, offset, size)),
    ),
  );
}

function coversPartOfBuffer(object: unknown): boolean {
  return object instanceof Image && object.width * pixelSize(object.format) < (object.buffer?.size ?? 0);
}

export function migrate(queue: Queue, objects: readonly (MemoryObject | SvmBuffer)[], options?: MigrateOptions): Event {
  const {
    to = 'device',
    discard = false,
    waitFor: events,
  } = checkOptions('options', options, ['to', 'discard', 'waitFor']);
  const waitFor = queue.checkWaitList(events);
  const list = checkArray('objects', objects);
  // An image over a buffer moves as that buffer, whose bytes beyond the image are not the caller's to discard.
  const discards = checkBoolean('options.discard', discard) && !list.some(coversPartOfBuffer);
  const flags =
    (checkChoice('options.to', to, ['device', 'host']) === 'host' ? CL.MIGRATE_MEM_OBJECT_HOST : 0) |
    (discards ? CL.MIGRATE_MEM_OBJECT_CONTENT_UNDEFINED : 0);
  const isSvm = list[0] instanceof SvmBuffer;
  const operands = list
    .map((object, index) => checkResource(`objects[${index}]`, object, queue.context, isSvm ? SvmBuffer : MemoryObject))
    .map((object) => (object instanceof Image ? (object.buffer ?? object) : object));
  if (operands.length === 0) return queue.submitNothing(waitFor);
  if (isSvm) requireSupport([queue.device], 'migrating shared virtual memory', (device) => device.apiVersion >= 2.1);
  return queue.submit(
    isSvm ? 'clEnqueueSVMMigrateMem' : 'clEnqueueMigrateMemObjects',
    waitFor,
    operands,
    (raw, waitList, ...handles) => addon()[isSvm ? 'migrateSvm' : 'migrateMemory'](raw, waitList, handles, flags),
  );
}
