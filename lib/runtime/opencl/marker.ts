import { UnsupportedError } from '../../errors';
import type * as cl from '../../opencl';
import type { MarkerBackend, Waitable } from '../backend';
import { healthOf } from './health';

/** Waits and traces may outlast the caller's dispose, so the event is counted. */
export class OpenCLMarker implements MarkerBackend {
  readonly native: cl.Event;
  readonly #holders: { count: number };
  #disposed = false;

  constructor(event: cl.Event, holders = { count: 0 }) {
    this.native = event;
    this.#holders = holders;
    holders.count++;
  }

  share(): OpenCLMarker {
    return new OpenCLMarker(this.native, this.#holders);
  }

  wait(): Promise<void> {
    const { context, queue } = this.native;
    return healthOf(context).watch(this.native.wait(), queue);
  }

  waitSync(): void {
    const { context, queue } = this.native;
    healthOf(context).attempt(() => {
      this.native.waitSync();
    }, queue);
  }

  times(): { start: bigint; end: bigint } {
    const { profile, queue } = this.native;
    // Rusticl before Mesa 23 accepts profiling, and then gives every command the times 0, 1, 2 and 3.
    if (profile.end <= 3n) throw new UnsupportedError(`${queue?.device.name} does not report the times of commands`);
    return profile;
  }

  [Symbol.dispose](): void {
    if (this.#disposed) return;
    this.#disposed = true;
    if (--this.#holders.count === 0) this.native.dispose();
  }
}

/** The same wait, which holds the marker for as long as it lasts. */
export function retained(work: Waitable<unknown>): Waitable<unknown> {
  if (!(work instanceof OpenCLMarker)) return work;
  const marker = work.share();
  return {
    wait: async (): Promise<void> => {
      using held = marker;
      await held.wait();
    },
    waitSync: (): void => {
      marker.waitSync();
    },
  };
}
