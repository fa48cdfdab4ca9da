import {
  abortable,
  checkInteger,
  checkOptions,
  checkSignal,
  disposedError,
  signalOf,
  type SignalOptions,
  wrongType,
} from '../errors';
import type * as cl from '../opencl';
import type { Accelerator } from './accelerator';
import type { MarkerBackend, StreamBackend, Waitable } from './backend';
import type { FaultLog } from './fault-log';
import { Marker } from './marker';
import { checkMember, Owned } from './owned';

export interface StreamOptions {
  /** Default: the accelerator's default stream. */
  stream?: Stream;
}

export interface WaitOptions extends StreamOptions, SignalOptions {}

export interface RoomOptions extends SignalOptions {
  /** How many launches, copies and the like may be pending. Default: 256. */
  limit?: number;
}

/** Host-shared memory that a stream has taken from the host. */
interface Borrowed {
  giveBack(stream: Stream): void;
}

/** Work that runs in order. Different streams may run at the same time, unless they use the same memory. */
export class Stream extends Owned {
  readonly accelerator: Accelerator;
  /** @internal */
  readonly backend: StreamBackend;
  /** @internal Counts what has been enqueued, so that memory can tell whether its last use has ended. */
  tick = 0;
  /** @internal The last tick that is known to have ended. */
  endedTick = 0;
  /** @internal */
  readonly borrowed = new Set<Borrowed>();
  /** @internal From its first TypeScript kernel that can fault. */
  faults: FaultLog | undefined;
  /** Commands may reach the native queue without a tick. */
  #escaped = false;
  /** The end of a stream that was disposed while busy. */
  #last: MarkerBackend | undefined;
  /** Points that `waitForRoom` has marked and that are not yet reached, oldest first. */
  readonly #checkpoints: { tick: number; reached: Promise<void> }[] = [];
  /** A failure that came when nobody was waiting any more. The next wait for the whole stream reports it. */
  #missed: Error | undefined;
  /** The drains under way, oldest first. They may end in any order, and each reports the faults of its own stretch. */
  readonly #drains: { tick: number }[] = [];

  /** @internal */
  constructor(accelerator: Accelerator, backend: StreamBackend) {
    super(accelerator);
    this.accelerator = accelerator;
    this.backend = backend;
  }

  get native(): cl.Queue {
    this.checkLive();
    this.#escaped = true;
    this.advance();
    return this.backend.native;
  }

  /** @internal Comes before anything is enqueued. */
  advance(): void {
    if (this.tick++ === this.endedTick) this.accelerator.busyStreams.add(this);
  }

  #reached(tick: number): void {
    if (tick > this.endedTick) this.endedTick = tick;
    this.faults?.reached(tick);
    if (this.endedTick < this.tick || this.faults?.outstanding) return;
    if (this.#escaped && !this.disposed) this.advance();
    else if (this.borrowed.size === 0 || this.disposed) this.accelerator.busyStreams.delete(this);
  }

  /** @internal Takes over the marker of the latest command. `result` runs once that has ended. */
  track<Result>(marker: MarkerBackend, result: () => Result): Waitable<Result> {
    const tick = this.tick;
    return {
      wait: async () => {
        using ending = marker;
        await ending.wait();
        this.#reached(tick);
        return result();
      },
      waitSync: () => {
        using ending = marker;
        ending.waitSync();
        this.#reached(tick);
        return result();
      },
    };
  }

  /** Resolves when the work enqueued so far has ended. */
  async synchronize(options?: SignalOptions): Promise<void> {
    this.checkLive();
    await this.drain(signalOf(options));
  }

  /**
   * Resolves once fewer than `limit` commands are pending, which is mostly at once. Await it in a loop that enqueues faster
   * than the device works: unlike `synchronize`, it never lets the device run dry.
   */
  async waitForRoom(options?: RoomOptions): Promise<void> {
    const { limit = 256, signal } = checkOptions('options', options, ['limit', 'signal']);
    checkInteger('options.limit', limit, 1);
    checkSignal('options.signal', signal)?.throwIfAborted();
    for (;;) {
      this.checkLive();
      this.#reportMissed();
      const marked = Math.max(this.#checkpoints.at(-1)?.tick ?? 0, this.endedTick);
      if (this.tick - marked >= limit / 2) this.#addCheckpoint();
      // A stream whose native queue is out always counts one command more than it knows of.
      if (this.tick - this.endedTick - Number(this.#escaped) < limit) return;
      await abortable(this.#checkpoints[0].reached, signal);
    }
  }

  /** @internal Finds out when the work ends that nobody has waited for, so that the stream stops counting as busy. */
  noticeEnd(): void {
    if (this.disposed || this.#escaped || this.#missed || this.#checkpoints.length > 0) return;
    try {
      if (this.endedTick < this.tick) this.#addCheckpoint();
    } catch {
      // The stream's own next wait reports a lost device.
    }
  }

  #addCheckpoint(): void {
    const reached = this.track(this.backend.mark(), () => undefined)
      .wait()
      .catch((error: unknown) => {
        this.#missed ??= error as Error;
      })
      .finally(() => this.#checkpoints.splice(this.#checkpoints.indexOf(checkpoint), 1));
    const checkpoint = { tick: this.tick, reached };
    this.#checkpoints.push(checkpoint);
  }

  #reportMissed(): void {
    const failure = this.#missed;
    this.#missed = undefined;
    if (failure) throw failure;
  }

  synchronizeSync(): void {
    this.checkLive();
    this.drainSync();
  }

  /** @internal Works after dispose() too. */
  async drain(signal?: AbortSignal): Promise<void> {
    const own = { tick: this.#giveBack() };
    this.#drains.push(own);
    try {
      if (!this.disposed || this.endedTick < own.tick) {
        const ended = this.#last ? this.#last.wait() : this.backend.finish();
        if (signal) {
          ended.catch((error: unknown) => {
            if (signal.aborted) this.#missed ??= error as Error;
          });
        }
        await abortable(ended, signal);
      }
      this.#drained(own.tick, this.#drains.indexOf(own));
    } finally {
      this.#drains.splice(this.#drains.indexOf(own), 1);
    }
  }

  /** @internal */
  drainSync(): void {
    const tick = this.#giveBack();
    if (!this.disposed) this.backend.finishSync();
    else if (this.endedTick < tick) this.#last?.waitSync();
    this.#drained(tick, this.#drains.length);
  }

  /** @internal Blocks until the work has ended if it can, and leaves any failure for `synchronize` to report. */
  settle(): void {
    try {
      using marker = this.#last ? undefined : this.backend.mark();
      (marker ?? this.#last)?.waitSync();
    } catch {
      // The caller only hoped that memory would come free.
    }
  }

  /** `earlier` counts the drains that began before this one, and have yet to end. */
  #drained(tick: number, earlier: number): void {
    this.faults?.reached(tick);
    try {
      this.#reportMissed();
      this.faults?.report(earlier > 0 ? this.#drains[earlier - 1].tick : 0, tick);
    } finally {
      this.#reached(tick);
    }
  }

  /** Enqueues what the host needs once it has waited, and gives the tick to wait for. */
  #giveBack(): number {
    this.faults?.close();
    if (this.borrowed.size > 0) for (const memory of this.borrowed) memory.giveBack(this);
    return this.tick;
  }

  /** Marks the end of the work enqueued so far. */
  marker(): Marker {
    this.checkLive();
    this.advance();
    return new Marker(this.accelerator, this.backend.mark());
  }

  /** Holds this stream's later work until a marker, of any stream or accelerator, is reached. Does not block. */
  waitFor(marker: Marker): void {
    this.checkLive();
    if (!(marker instanceof Marker)) throw wrongType('marker', 'a Marker', marker);
    if (marker.disposed) throw disposedError('marker');
    this.advance();
    this.backend.waitFor(marker.backend);
  }

  /** @internal Holds this stream's later work until another has got as far as `tick`. */
  follow(other: Stream, tick: number): void {
    if (other === this || tick <= other.endedTick) return;
    if (other.#last) {
      this.backend.waitFor(other.#last);
      return;
    }
    using marker = other.backend.mark();
    this.backend.waitFor(marker);
  }

  /** The default stream ends only with its accelerator. */
  override dispose(): void {
    if (this !== this.accelerator.defaultStream) super.dispose();
  }

  /** @internal */
  release(): void {
    try {
      if (!this.accelerator.disposed && this.endedTick < this.#giveBack()) this.#markEnd();
      else if (!this.faults?.outstanding) this.accelerator.busyStreams.delete(this);
      this.faults?.dropSpare();
    } catch {
      // A stream that takes no marker belongs to a lost device, and has nothing left to wait for.
      this.#reached(this.tick);
    }
    this.backend.dispose();
  }

  #markEnd(): void {
    const { tick } = this;
    const last = (this.#last = this.backend.mark());
    const end = (): void => {
      this.#reached(tick);
      last[Symbol.dispose]();
    };
    last.wait().then(end, end);
  }
}

export function checkStream(name: string, stream: unknown, accelerator: Accelerator): Stream {
  return stream === undefined ? accelerator.defaultStream : checkMember(name, stream, Stream, 'a Stream', accelerator);
}

/** The stream that `{ stream }` names. */
export function streamOf(options: StreamOptions | undefined, accelerator: Accelerator): Stream {
  return checkStream('options.stream', checkOptions('options', options, ['stream']).stream, accelerator);
}

/** The stream that `{ stream, signal }` names. Nothing is to be enqueued under a signal that has already aborted. */
export function streamToWaitOn(options: WaitOptions | undefined, accelerator: Accelerator): Stream {
  const { stream, signal } = checkOptions('options', options, ['stream', 'signal']);
  checkSignal('options.signal', signal)?.throwIfAborted();
  return checkStream('options.stream', stream, accelerator);
}

/** For a read, whose options may stand in place of its target. */
export function signalAmong(into: unknown, options: WaitOptions | undefined): AbortSignal | undefined {
  return (options ?? (into as WaitOptions | null | undefined))?.signal;
}
