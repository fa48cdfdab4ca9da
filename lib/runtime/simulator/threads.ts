// Spreads a launch's groups over worker threads.
import { basename, join } from 'node:path';
import { MessageChannel, type MessagePort, receiveMessageOnPort, Worker } from 'node:worker_threads';
import { ClkitError } from '../../errors';
import type { Waitable } from '../backend';
import { count, type KernelFunction, type Outcome, takeSpans, type Work } from './execute';
import type { Assignment, Reply } from './worker';

export interface ThreadKernel {
  readonly id: number;
  readonly name: string;
  readonly source: string;
  readonly run: KernelFunction;
}

interface Thread {
  worker: Worker;
  port: MessagePort;
  known: Set<number>;
}

/** Idle threads end, and let go of the memory that they have seen. */
const idleMilliseconds = 2000;
/** Several for each thread, since groups may differ in cost. */
const spansPerThread = 8;

export class Threads {
  readonly #size: number;
  #threads: Thread[] = [];
  #onReply: ((reply: Reply) => void) | undefined;
  #idleTimer: NodeJS.Timeout | undefined;
  #unavailable = false;

  constructor(size: number) {
    this.#size = size;
  }

  #start(): Thread {
    const { port1: port, port2 } = new MessageChannel();
    const worker = new Worker(join(__dirname, 'worker.js'), { workerData: port2, transferList: [port2], execArgv: [] });
    port.on('message', (reply: Reply) => this.#onReply?.(reply));
    worker.on('error', (error) => {
      this.#unavailable = true;
      this.#onReply?.({ failure: String(error) });
    });
    worker.unref();
    port.unref();
    return { worker, port, known: new Set() };
  }

  /** False where threads cannot be had, as under the permission model. */
  #ensure(): boolean {
    try {
      // In a bundle, a worker.js beside this code is missing or someone else's.
      if (basename(__filename) !== 'threads.js') return false;
      while (!this.#unavailable && this.#threads.length < this.#size) this.#threads.push(this.#start());
    } catch {
      this.#unavailable = true;
    }
    return !this.#unavailable;
  }

  /** One launch at a time. Undefined if the caller must run it itself. */
  launch(kernel: ThreadKernel, work: Work, pass: (outcome: Outcome) => void): Waitable | undefined {
    if (!this.#ensure()) return undefined;
    clearTimeout(this.#idleTimer);
    const threads = this.#threads;
    const sharing = {
      counts: new Int32Array(new SharedArrayBuffer(8)),
      spans: Math.min(count(work.range.groupCount), threads.length * spansPerThread),
    };
    let failure: string | undefined;
    const receive = (reply: Reply): void => {
      if (reply.outcome) pass(reply.outcome);
      failure ??= reply.failure;
    };
    let ended = false;
    const hasEnded = (blocking: boolean): boolean => {
      if (ended) return true;
      // Read first, so that whatever was posted for a finished span is there to be received.
      const finished = Atomics.load(sharing.counts, 1) === sharing.spans;
      // Until then replies stay in the ports, or the last one could be taken here and never wake the event loop.
      for (const { port } of finished || blocking ? threads : [])
        for (let got = receiveMessageOnPort(port); got; got = receiveMessageOnPort(port)) receive(got.message as Reply);
      ended = finished || failure !== undefined;
      if (ended) this.#rest(failure !== undefined);
      return ended;
    };
    const conclude = (): void => {
      if (failure !== undefined)
        throw new ClkitError('CLKIT_SIMULATOR', `The simulator failed while running ${kernel.name}: ${failure}`);
    };

    let wake = (): void => undefined;
    this.#onReply = (reply): void => {
      receive(reply);
      if (hasEnded(false)) wake();
    };
    for (const { port, known } of threads) {
      const { id, name, source } = kernel;
      port.ref();
      port.postMessage({
        kernel: { id, name, source: known.has(id) ? undefined : source },
        work,
        sharing,
      } satisfies Assignment);
      known.add(id);
    }
    return {
      wait: async (): Promise<void> => {
        if (!ended) await new Promise<void>((resolve) => (wake = resolve));
        conclude();
      },
      waitSync: (): void => {
        // This thread would only idle, so it takes spans too.
        try {
          if (!ended) takeSpans(kernel.run, work, sharing, pass);
        } catch (error) {
          failure ??= String(error);
        }
        for (let seen = Atomics.load(sharing.counts, 1); !hasEnded(true); seen = Atomics.load(sharing.counts, 1))
          Atomics.wait(sharing.counts, 1, seen, 100);
        wake();
        conclude();
      },
    };
  }

  #rest(failed: boolean): void {
    this.#onReply = undefined;
    for (const { port } of this.#threads) port.unref();
    if (failed) this.stop();
    else {
      this.#idleTimer = setTimeout(() => {
        this.stop();
      }, idleMilliseconds).unref();
    }
  }

  stop(): void {
    clearTimeout(this.#idleTimer);
    for (const { worker, port } of this.#threads) {
      port.close();
      void worker.terminate();
    }
    this.#threads = [];
  }
}
