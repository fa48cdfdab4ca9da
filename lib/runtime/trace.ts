import type { Accelerator } from './accelerator';
import type { TracedCommand } from './backend';
import { Owned } from './owned';

export interface TraceEvent {
  name: string;
  ph: 'X' | 'M';
  pid: number;
  /** The stream: 0 for the default one, and the others in order of creation. */
  tid: number;
  cat?: 'launch' | 'copy';
  /** In microseconds. */
  ts?: number;
  dur?: number;
  args: Record<string, string | number | number[]>;
}

/** Chrome's trace format. Saved as JSON, it opens in Perfetto and in chrome://tracing. */
export interface TraceData {
  traceEvents: TraceEvent[];
  displayTimeUnit: 'ms';
  otherData: { format: 'clkit-trace'; version: 1 };
}

/** Records an accelerator's launches and copies. It holds an event for each until it is stopped or disposed. */
export class Trace extends Owned {
  readonly #accelerator: Accelerator;
  readonly #commands: (TracedCommand & { stream: number })[] = [];

  /** @internal */
  constructor(accelerator: Accelerator) {
    super(accelerator);
    this.#accelerator = accelerator;
  }

  /** @internal */
  record(stream: number, command: TracedCommand): void {
    this.#commands.push({ ...command, stream });
  }

  /** Ends the recording, and waits for what was recorded. */
  async stop(): Promise<TraceData> {
    using trace = this.#end();
    await this.#accelerator.synchronize();
    return trace.#data();
  }

  stopSync(): TraceData {
    using trace = this.#end();
    this.#accelerator.synchronizeSync();
    return trace.#data();
  }

  #end(): this {
    this.checkLive();
    this.#accelerator.endTrace(this);
    return this;
  }

  #data(): TraceData {
    const timed = this.#commands.map((command) => ({ ...command, ...command.marker.times() }));
    const origin = timed.reduce((least, { start }) => (start < least ? start : least), timed.at(0)?.start ?? 0n);
    const label = (name: string, tid: number, text: string): TraceEvent => ({
      name,
      ph: 'M',
      pid: 0,
      tid,
      args: { name: text },
    });
    return {
      traceEvents: [
        label('process_name', 0, this.#accelerator.device.name),
        ...[...new Set(timed.map(({ stream }) => stream))].map((stream) =>
          label('thread_name', stream, stream === 0 ? 'default stream' : `stream ${stream}`),
        ),
        ...timed.map(({ name, category, stream, start, end, details }): TraceEvent => ({
          name,
          cat: category,
          ph: 'X',
          pid: 0,
          tid: stream,
          ts: Number(start - origin) / 1000,
          dur: Number(end - start) / 1000,
          args: details,
        })),
      ],
      displayTimeUnit: 'ms',
      otherData: { format: 'clkit-trace', version: 1 },
    };
  }

  /** @internal */
  release(): void {
    this.#accelerator.endTrace(this);
    for (const { marker } of this.#commands.splice(0)) marker[Symbol.dispose]();
  }
}
