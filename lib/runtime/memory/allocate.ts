// Makes sense of the arguments of allocate1D, allocate2D and allocate3D.
import { checkInteger, checkOptions, isPlainObject, outOfRange, wrongType } from '../../errors';
import {
  arrayClassOf,
  checkElementType,
  countElements,
  ElementType,
  encodeElements,
  isDirect,
  scalarOfArray,
} from '../../types';
import type { Accelerator } from '../accelerator';
import { checkStream, type Stream } from '../stream';
import { Allocation, HostSharedAllocation, zero } from './allocation';
import { DeviceBuffer, HostSharedBuffer } from './buffer';
import { checkAxes, denseStrides, isDense, type Layout, planLayout, product, span } from './layout';
import * as transfers from './transfers';
import { Usage } from './usage';

interface Contents {
  extent: number[];
  bytes?: Uint8Array;
}

function checkSize(accelerator: Accelerator, name: string, type: ElementType, length: number): number {
  const { maxAllocationSize, name: device } = accelerator.device;
  if (length * type.byteSize <= maxAllocationSize) return length * type.byteSize;
  const most = Math.floor(maxAllocationSize / type.byteSize);
  throw outOfRange(name, `at most ${most} ${type.name} elements, the largest allocation on ${device}`, length);
}

/** Joins arrays of rows, or arrays of those, which must all be of one size. */
function joinRows(
  type: ElementType,
  name: string,
  data: unknown,
  rank: number,
): { extent: number[]; rows: Uint8Array[] } {
  if (rank === 1) {
    const count = countElements(type, name, data);
    return { extent: [count], rows: [encodeElements(type, count, name, data)] };
  }
  if (!Array.isArray(data)) throw wrongType(name, 'an array of rows', data);
  const parts = Array.from(data, (part, index) => joinRows(type, `${name}[${index}]`, part, rank - 1));
  const inner = parts.at(0)?.extent ?? new Array<number>(rank - 1).fill(0);
  parts.forEach(({ extent }, index) => {
    if (String(extent) !== String(inner))
      throw outOfRange(`the extent of ${name}[${index}]`, `[${inner.join(', ')}], like the first`, extent);
  });
  return { extent: [...inner, data.length], rows: parts.flatMap(({ rows }) => rows) };
}

function fromRows(type: ElementType, data: unknown, rank: number): Contents {
  const { extent, rows } = joinRows(type, 'data', data, rank);
  if (rows.length === 1) return { extent, bytes: rows[0] };
  const bytes = new Uint8Array(product(extent) * type.byteSize);
  rows.forEach((row, index) => {
    bytes.set(row, index * row.length);
  });
  return { extent, bytes };
}

function inferType(data: unknown, rank: number): ElementType {
  let row = data;
  for (let depth = 1; depth < rank && Array.isArray(row); depth++) row = row[0];
  const type = scalarOfArray(row);
  if (!type) throw wrongType('the first argument', 'an element type, or typed arrays from which it follows', data);
  return type;
}

/** Accepts (type, extent), (type, rows), (type, flat, extent), and the last two without the type. */
function readContents(type: ElementType, rest: unknown[], rank: number): Contents {
  const [first, second] = rest;
  if (rank > 1 && rest.length === 2) {
    const extent = checkAxes('extent', second, rank);
    return { extent, bytes: encodeElements(type, product(extent), 'data', first) };
  }
  if (rest.length > 1) throw wrongType('options', 'an object', rest.at(-1));
  if (rank === 1)
    return typeof first === 'object' && first !== null
      ? fromRows(type, first, 1)
      : { extent: [checkInteger('length', first)] };
  const isRows = Array.isArray(first) && (first.length === 0 || typeof first[0] === 'object');
  return isRows ? fromRows(type, first, rank) : { extent: checkAxes('extent', first, rank) };
}

function zeroed(accelerator: Accelerator, size: number, stream: Stream): Allocation {
  let recycled = true;
  const block = accelerator.pool.take(size, stream, (fresh) => {
    recycled = false;
    stream.advance();
    zero(fresh, size, stream);
  });
  const allocation = new Allocation(accelerator, block, size, true);
  allocation.needsZeroing = recycled;
  return allocation;
}

function copied(accelerator: Accelerator, bytes: Uint8Array): Allocation {
  // Filling a recycled block before returning would mean waiting for it, so these neither come from the pool nor fill it.
  return new Allocation(accelerator, accelerator.pool.createFrom(bytes), bytes.length, false);
}

function allocateLayout(
  accelerator: Accelerator,
  type: ElementType,
  layout: Layout,
  bytes: Uint8Array | undefined,
  stream: Stream,
): transfers.Place {
  const size = checkSize(accelerator, layout.extent.length === 1 ? 'length' : 'extent', type, span(layout));
  const placeOf = (allocation: Allocation, { extent, strides }: Layout = layout): transfers.Place => ({
    allocation,
    type,
    extent,
    strides,
    offset: 0,
  });
  if (size === 0) return placeOf(new Allocation(accelerator, undefined, 0, false));
  if (bytes && isDense(layout)) return placeOf(copied(accelerator, bytes));

  const place = placeOf(zeroed(accelerator, size, stream));
  if (!bytes) return place;
  try {
    using dense = copied(accelerator, bytes);
    transfers.copy(placeOf(dense, { extent: layout.extent, strides: denseStrides(layout.extent) }), place, stream);
  } catch (error) {
    place.allocation.dispose();
    throw error;
  }
  return place;
}

export function allocateBuffer(accelerator: Accelerator, rank: number, given: unknown[]): DeviceBuffer {
  accelerator.checkLive();
  const type = given[0] instanceof ElementType ? given[0] : inferType(given[0], rank);
  const rest = given.slice(given[0] === type ? 1 : 0);
  if (rest.length > 1 && rest.at(-1) === undefined) rest.pop();
  const options =
    rest.length > 1 && isPlainObject(rest.at(-1)) ? (rest.pop() as { stride?: unknown; stream?: unknown }) : undefined;
  const { stride, stream } = checkOptions('options', options, ['stride', 'stream']);
  const { extent, bytes } = readContents(type, rest, rank);
  const layout = planLayout(stride, extent, type.byteSize, accelerator.device.viewAlignment);
  return new DeviceBuffer(
    allocateLayout(accelerator, type, layout, bytes, checkStream('options.stream', stream, accelerator)),
  );
}

export function allocateHostShared(accelerator: Accelerator, type: ElementType, length: number): HostSharedBuffer {
  accelerator.checkLive();
  checkElementType('type', type);
  if (!isDirect(type)) {
    throw new TypeError(`type must need no conversion on the host, got ${type.name}; allocate u8 and cast`);
  }
  const size = checkSize(accelerator, 'length', type, checkInteger('length', length));
  const arrayClass = arrayClassOf(type);
  const placeOf = (allocation: Allocation): transfers.Place => ({
    allocation,
    type,
    extent: [length],
    strides: [1],
    offset: 0,
  });
  if (size === 0)
    return new HostSharedBuffer(placeOf(new Allocation(accelerator, undefined, 0, false)), new arrayClass(0));

  const block = accelerator.pool.create(size, () => ({
    memory: accelerator.backend.allocateHostShared(size),
    size,
    usage: new Usage(),
  }));
  const { buffer, byteOffset } = block.memory.host;
  const array = new arrayClass(buffer, byteOffset, size / arrayClass.BYTES_PER_ELEMENT);
  return new HostSharedBuffer(placeOf(new HostSharedAllocation(accelerator, block)), array);
}
