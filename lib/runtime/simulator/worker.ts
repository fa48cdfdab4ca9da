// A thread of the simulator.
import { type MessagePort, workerData } from 'node:worker_threads';
import { evaluateKernel, type KernelFunction, type Outcome, type Sharing, takeSpans, type Work } from './execute';

export interface Assignment {
  /** The source is sent only the first time. */
  kernel: { id: number; name: string; source?: string };
  work: Work;
  sharing: Sharing;
}

/** A reply with neither field only says that the thread has run out of spans. */
export interface Reply {
  outcome?: Outcome;
  failure?: string;
}

const port = workerData as MessagePort;
const kernels = new Map<number, KernelFunction>();

port.on('message', ({ kernel: { id, name, source }, work, sharing }: Assignment) => {
  try {
    if (source !== undefined) kernels.set(id, evaluateKernel(source, name));
    takeSpans(kernels.get(id) as KernelFunction, work, sharing, (outcome) => {
      port.postMessage({ outcome } satisfies Reply);
    });
    port.postMessage({} satisfies Reply);
  } catch (error) {
    port.postMessage({ failure: String(error) } satisfies Reply);
    Atomics.notify(sharing.counts, 1);
  }
});
