import { abortable, ClkitError, signalOf, type SignalOptions } from '../errors';
import type * as cl from '../opencl';
import type { Accelerator } from './accelerator';
import type { MarkerBackend } from './backend';
import { checkMember, Owned } from './owned';

export function requireProfiling(accelerator: Accelerator): void {
  if (accelerator.settings.profiling) return;
  throw new ClkitError(
    'CLKIT_PROFILING_OFF',
    'Times need a context with profiling: Context.create((b) => b.openCL().profiling())',
  );
}

/** A point in a stream, which is reached when everything before it has ended. */
export class Marker extends Owned {
  readonly accelerator: Accelerator;
  /** @internal */
  readonly backend: MarkerBackend;

  /** @internal */
  constructor(accelerator: Accelerator, backend: MarkerBackend) {
    super(accelerator);
    this.accelerator = accelerator;
    this.backend = backend;
  }

  get native(): cl.Event {
    this.checkLive();
    return this.backend.native;
  }

  async wait(options?: SignalOptions): Promise<void> {
    this.checkLive();
    const signal = signalOf(options);
    await abortable(this.backend.wait(), signal);
  }

  waitSync(): void {
    this.checkLive();
    this.backend.waitSync();
  }

  /** Waits for both markers, and gives the device's time from `start` to this one. Needs profiling. */
  async millisecondsSince(start: Marker, options?: SignalOptions): Promise<number> {
    this.#checkStart(start);
    await Promise.all([start.wait(options), this.wait(options)]);
    return this.#since(start);
  }

  millisecondsSinceSync(start: Marker): number {
    this.#checkStart(start);
    start.waitSync();
    this.waitSync();
    return this.#since(start);
  }

  #checkStart(start: Marker): void {
    checkMember('start', start, Marker, 'a Marker', this.accelerator);
    requireProfiling(this.accelerator);
  }

  #since(start: Marker): number {
    return Number(this.backend.times().end - start.backend.times().end) / 1e6;
  }

  /** @internal */
  release(): void {
    this.backend[Symbol.dispose]();
  }
}
