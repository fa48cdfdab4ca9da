// Moves elements between views and the host. Whatever is not dense goes through a dense temporary on the device.
import type { ElementType } from '../../types';
import type { MarkerBackend, Region, Waitable } from '../backend';
import { inherit, suspicionsOf } from '../fault-log';
import type { Stream } from '../stream';
import { Allocation } from './allocation';
import { denseStrides, isDense, type Layout, product, span } from './layout';

/** A view, as transfers see it. */
export interface Place extends Layout {
  readonly allocation: Allocation;
  readonly type: ElementType;
  /** In bytes. */
  readonly offset: number;
  /** For a kernel of a device group: the first step along the slowest axis that it may use, and how many. */
  readonly window?: readonly [number, number];
}

/** Memory with unknown contents from the pool. It may be disposed as soon as its commands are enqueued. */
export function temporary(stream: Stream, size: number): Allocation {
  return new Allocation(
    stream.accelerator,
    size > 0 ? stream.accelerator.pool.take(size, stream) : undefined,
    size,
    true,
  );
}

function denseTwin(allocation: Allocation, { type, extent }: Place): Place {
  return { allocation, type, extent, strides: denseStrides(extent), offset: 0 };
}

function byteSize({ type, extent }: Place): number {
  return product(extent) * type.byteSize;
}

/** Orders the coming command after earlier uses of a place that is not empty. */
function claim({ allocation, type, strides, offset }: Place, stream: Stream, writes: boolean): Region {
  allocation.use(stream, writes);
  const { memory } = allocation.block as NonNullable<Allocation['block']>;
  return { memory, offset, strides: strides.map((stride) => stride * type.byteSize) };
}

/** Enqueues a command that writes every element of a place, which may spare its memory from being zeroed. */
function replace<Result>(place: Place, stream: Stream, enqueue: (region: Region) => Result): Result {
  const { allocation } = place;
  const isWhole = byteSize(place) === allocation.size;
  const spared = allocation.needsZeroing && isWhole;
  if (spared) allocation.needsZeroing = false;
  try {
    const result = enqueue(claim(place, stream, true));
    if (isWhole && allocation.suspicions.length > 0) allocation.suspicions = [];
    return result;
  } catch (error) {
    if (spared) allocation.needsZeroing = true;
    throw error;
  }
}

export function overlaps(first: Place, second: Place): boolean {
  const end = (place: Place): number => place.offset + span(place) * place.type.byteSize;
  return first.allocation === second.allocation && first.offset < end(second) && second.offset < end(first);
}

/** Between places of one accelerator, type and extent. Overlap is allowed. */
export function copy(source: Place, target: Place, stream: Stream): void {
  if (byteSize(source) === 0) return;
  if (overlaps(source, target)) {
    using between = temporary(stream, byteSize(source));
    copy(source, denseTwin(between, source), stream);
    copy(denseTwin(between, source), target, stream);
    return;
  }
  stream.advance();
  const from = claim(source, stream, false);
  replace(target, stream, (to) => {
    stream.backend.copy(from, to, source.extent, source.type.byteSize);
  });
  inherit(target.allocation, suspicionsOf(source.allocation));
}

export function fill(target: Place, element: Uint8Array, stream: Stream): void {
  if (byteSize(target) === 0) return;
  stream.advance();
  replace(target, stream, (region) => {
    stream.backend.fill(region, target.extent, element);
  });
}

function transferDense(direction: 'read' | 'write', place: Place, host: Uint8Array, stream: Stream): MarkerBackend {
  stream.advance();
  if (host.length === 0) return stream.backend.mark();
  const enqueue = ({ memory, offset }: Region): MarkerBackend => stream.backend[direction](memory, offset, host);
  return direction === 'write' ? replace(place, stream, enqueue) : enqueue(claim(place, stream, false));
}

/** The marker of the end of all that was enqueued for `place`, given that of an earlier command. */
function endOf(marker: MarkerBackend, place: Place, stream: Stream, followed: boolean): MarkerBackend {
  if (!place.allocation.giveBack(stream) && !followed) return marker;
  marker[Symbol.dispose]();
  return stream.backend.mark();
}

export function read(source: Place, host: Uint8Array, stream: Stream): MarkerBackend {
  if (isDense(source)) return endOf(transferDense('read', source, host, stream), source, stream, false);
  using packed = temporary(stream, host.length);
  copy(source, denseTwin(packed, source), stream);
  return endOf(transferDense('read', denseTwin(packed, source), host, stream), source, stream, false);
}

export function write(target: Place, host: Uint8Array, stream: Stream): MarkerBackend {
  if (isDense(target)) return endOf(transferDense('write', target, host, stream), target, stream, false);
  using packed = temporary(stream, host.length);
  const marker = transferDense('write', denseTwin(packed, target), host, stream);
  copy(denseTwin(packed, target), target, stream);
  return endOf(marker, target, stream, true);
}

/** Between accelerators, through the host. Only enqueues: the target's stream waits for the source's. */
export function copyAcross(source: Place, sourceStream: Stream, target: Place, targetStream: Stream): void {
  const host = new Uint8Array(byteSize(source));
  using fetched = read(source, host, sourceStream);
  targetStream.advance();
  targetStream.backend.waitFor(fetched);
  write(target, host, targetStream)[Symbol.dispose]();
  inherit(target.allocation, suspicionsOf(source.allocation));
}

/** Maps a dense place that is not empty. `unmap` must follow, whatever the wait gives. */
export function map(
  place: Place,
  access: 'read' | 'readWrite',
  stream: Stream,
): Waitable<Uint8Array> & { unmap: () => void } {
  stream.advance();
  // Even a read counts as a write: the memory must not be mapped and used by another stream at once.
  const { memory, offset } = claim(place, stream, true);
  const mapping = stream.backend.map(memory, offset, byteSize(place), access);
  return {
    wait: () => mapping.wait(),
    waitSync: () => mapping.waitSync(),
    unmap: () => {
      const usable = stream.disposed ? stream.accelerator.defaultStream : stream;
      if (!place.allocation.disposed) {
        usable.advance();
        place.allocation.use(usable, true);
      }
      mapping.unmap(usable.backend);
    },
  };
}
