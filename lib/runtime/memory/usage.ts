import type { Stream } from '../stream';

/** Orders the uses of one piece of memory across streams as the program ordered them. Reads may run side by side. */
export class Usage {
  /** The stream that wrote last, or that used it first. */
  #owner: Stream | undefined;
  /** The owner's last use, and its last write. */
  #ownerTick = 0;
  #writeTick = 0;
  /** The other streams that have read it since. */
  readonly #readers = new Map<Stream, number>();

  /** Call after `stream.advance()`, and before enqueueing the command. */
  use(stream: Stream, writes: boolean): void {
    if (stream !== this.#owner || (writes && this.#readers.size > 0)) this.#useFromElsewhere(stream, writes);
    else this.#ownerTick = stream.tick;
    if (writes) this.#writeTick = stream.tick;
  }

  #useFromElsewhere(stream: Stream, writes: boolean): void {
    if (this.#owner && (writes || !this.#readers.has(stream))) {
      stream.follow(this.#owner, writes ? this.#ownerTick : this.#writeTick);
    }
    if (writes || !this.#owner) {
      for (const [reader, tick] of this.#readers) stream.follow(reader, tick);
      this.#readers.clear();
      this.#owner = stream;
      this.#ownerTick = stream.tick;
      return;
    }
    // A table that a service reads from ever new streams would otherwise remember them all.
    if (!this.#readers.has(stream)) {
      for (const [reader, tick] of this.#readers) if (tick <= reader.endedTick) this.#readers.delete(reader);
    }
    this.#readers.set(stream, stream.tick);
  }

  /** Whether `stream` could write it without waiting for another. */
  isFreeFor(stream: Stream): boolean {
    const waits = (other: Stream | undefined, tick: number): boolean =>
      other !== undefined && other !== stream && tick > other.endedTick;
    if (waits(this.#owner, this.#ownerTick)) return false;
    for (const [reader, tick] of this.#readers) if (waits(reader, tick)) return false;
    return true;
  }
}
