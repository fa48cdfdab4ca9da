// The rules for arrays that a command reads or writes while JavaScript carries on.
import { types } from 'node:util';
import { isMainThread, markAsUntransferable } from 'node:worker_threads';
import { wrongType } from '../errors';
import { bytesOf } from '../types';
import { addon } from './addon';
import type { Event } from './event';
import { type Box, rowStarts } from './geometry';

/** Any typed array, Buffer, DataView or ArrayBuffer, from any realm. */
export type HostData = ArrayBufferView | ArrayBufferLike;

export function hostBytes(name: string, data: unknown): Uint8Array {
  if (ArrayBuffer.isView(data)) return bytesOf(data);
  if (/^\[object (Shared)?ArrayBuffer]$/.test(Object.prototype.toString.call(data))) {
    return (data as ArrayBuffer).byteLength === 0 ? new Uint8Array(0) : new Uint8Array(data as ArrayBuffer);
  }
  throw wrongType(name, 'a typed array, Buffer, DataView or ArrayBuffer', data);
}

export function requireBytes(name: string, bytes: Uint8Array, needed: number): void {
  if (bytes.length < needed) throw new RangeError(`${name} must hold at least ${needed} bytes, got ${bytes.length}`);
}

/** A zeroed array that starts on a page boundary. */
export function allocatePages(size: number): Uint8Array {
  const memory = new Uint8Array(size + 4096);
  const start = addon().bytesToPageBoundary(memory);
  return memory.subarray(start, start + size);
}

/** The largest power of two, up to the size of a page, that divides the address of an array that is not empty. */
export function alignmentOf(bytes: Uint8Array): number {
  const distance = addon().bytesToPageBoundary(bytes) || 4096;
  return distance & -distance;
}

/** `alignment` is a power of two, up to the size of a page. */
export function isAligned(bytes: Uint8Array, alignment: number): boolean {
  return alignment === 1 || alignmentOf(bytes) >= alignment;
}

/** Mapped and shared virtual memory, which an unmap or a dispose takes away. */
export const revocable = new WeakSet<ArrayBufferLike>();

const ordinary = new WeakMap<ArrayBuffer, boolean>();

/** Whether a buffer could be transferred before `pin` marked it. Those of WebAssembly and of other addons cannot. */
function isOrdinary(buffer: ArrayBuffer): boolean {
  if (!ordinary.has(buffer)) {
    ordinary.set(buffer, false);
    try {
      // Only a buffer that it could transfer does Node refuse for being listed twice. Nothing is detached.
      structuredClone(undefined, { transfer: [buffer, buffer] });
    } catch (error) {
      ordinary.set(buffer, (error as Error).message.includes('duplicate'));
    }
  }
  return ordinary.get(buffer) === true;
}

/** A worker's end frees the memory that other addons gave it, whoever holds that. */
function endsWithWorker(buffer: ArrayBufferLike): boolean {
  return !isMainThread && !types.isSharedArrayBuffer(buffer) && !isOrdinary(buffer);
}

const marksForbidDetaching = Number.parseInt(process.versions.node) > 20;

/** Node 24 aborts the process when a WebAssembly memory grows whose buffer was marked untransferable. */
function isUnsafeToMark(buffer: ArrayBuffer): boolean {
  const pageSize = 65536;
  return marksForbidDetaching && buffer.byteLength % pageSize === 0 && !isOrdinary(buffer);
}

export function mayVanish({ buffer }: Uint8Array): boolean {
  return (buffer as { resizable?: boolean }).resizable === true || revocable.has(buffer) || endsWithWorker(buffer);
}

/**
 * Gives memory that stays where it is: the array's own, or a copy if the array could shrink or be revoked, or lacks
 * the alignment. A new array has that of any pixel.
 */
export function pin(bytes: Uint8Array, alignment = 1): Uint8Array {
  if (mayVanish(bytes) || !isAligned(bytes, alignment)) return bytes.slice();
  const { buffer } = bytes;
  if (!types.isSharedArrayBuffer(buffer) && !isUnsafeToMark(buffer)) markAsUntransferable(buffer);
  return bytes;
}

/** Reads into host arrays. One that may vanish is filled from a copy, before any wait that covers the read returns. */
export class Lender {
  readonly #copiesBack = new Map<Event, () => void>();

  /** The command writes only `box`, and the rest of `host` may be another's. */
  read(host: Uint8Array, box: Box, enqueue: (target: Uint8Array) => Event, alignment?: number): Event {
    const target = pin(host, alignment);
    const event = enqueue(target);
    if (target === host || !event.queue) return event;

    this.#copiesBack.set(event, () => {
      if (host.length !== target.length) return;
      for (const start of rowStarts(box)) host.set(target.subarray(start, start + box[0][0]), start);
    });
    const end = (succeeded: boolean): void => {
      if (succeeded) this.#copiesBack.get(event)?.();
      this.#copiesBack.delete(event);
      event.dispose();
    };
    event.onStatus('complete', (error) => {
      end(error === undefined);
    });
    // The caller gets an event of its own to dispose.
    return event.queue.enqueueMarker({ waitFor: [event] });
  }

  readonly settle = (): void => {
    if (this.#copiesBack.size === 0) return;
    for (const [event, copyBack] of this.#copiesBack) {
      if (!event.succeeded) continue;
      copyBack();
      this.#copiesBack.delete(event);
    }
  };
}
