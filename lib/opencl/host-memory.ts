// The rules for arrays that a command reads or writes while JavaScript carries on.
import { markAsUntransferable } from 'node:worker_threads';
import { wrongType } from '../errors';
import { bytesOf } from '../types';
import { addon } from './addon';
import type { Event } from './event';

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

export function isResizable(bytes: Uint8Array): boolean {
  return (bytes.buffer as { resizable?: boolean }).resizable === true;
}

/** Gives memory that stays where it is: the array's own, or a copy if the array could shrink. */
export function pin(bytes: Uint8Array): Uint8Array {
  if (isResizable(bytes)) return bytes.slice();
  markAsUntransferable(bytes.buffer);
  return bytes;
}

/** Reads into host arrays. A resizable one is filled from a copy, before any wait that covers the read returns. */
export class Lender {
  readonly #copiesBack = new Map<Event, () => void>();

  read(host: Uint8Array, enqueue: (target: Uint8Array) => Event): Event {
    const target = pin(host);
    const event = enqueue(target);
    if (target === host || !event.queue) return event;

    this.#copiesBack.set(event, () => {
      if (host.length === target.length) host.set(target);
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
