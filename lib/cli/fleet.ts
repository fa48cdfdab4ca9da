// clkit run --redis
import { setMaxListeners } from 'node:events';
import { abortable } from '../errors';
import { connectClient } from '../cluster/cluster';
import { RemoteJob } from '../cluster/remote-job';
import { usageError } from '../jobs/errors';
import type { Job } from '../jobs/job';
import { report, warn } from './failure';
import { runMany } from './many';
import { readTime, type RunOptions } from './run-options';

/** The library words misuse in terms of its options; here those are flags. */
export function asFlagError(error: unknown): never {
  if (!(error instanceof TypeError || error instanceof RangeError)) throw error;
  throw usageError(error.message.replace(/options\.(redis|queue|lease|name)/g, '--$1'));
}

const mostAtOnce = 512;

export async function runOnFleet(
  file: string,
  job: Job,
  inputs: readonly string[] | undefined,
  options: RunOptions,
  signal: AbortSignal,
): Promise<void> {
  const [timeout, patience] = [readTime('--timeout', options.timeout), readTime('--patience', options.patience)];
  const redis = typeof options.redis === 'string' ? options.redis : undefined;
  const client = await connectClient({
    redis,
    queue: options.queue,
    patience: patience && Math.ceil(patience * 1000),
  }).catch(asFlagError);
  try {
    using remote = await RemoteJob.open(client, file, job);
    // Every input in flight listens, and Node warns from the eleventh.
    setMaxListeners(0, signal);
    let printing = Promise.resolve();
    // Results are printed in the order of their inputs, as they are on one machine.
    const run = (one: Job, onWarning: (message: string) => void): ReturnType<RemoteJob['run']> => {
      const result = remote.run(one, { signal, timeout, makesDirectories: inputs !== undefined, onWarning });
      printing = printing.then(async () => {
        const { printed } = await result;
        if (printed) process.stdout.write(printed);
      });
      return result;
    };
    if (inputs) {
      const workers = await client.call({ signal }, (stop) => abortable(client.connection.countWorkers(), stop.signal));
      await runMany(job, inputs, { ...client.lanesFor(workers, mostAtOnce), run }, signal);
    } else {
      const { failure } = await run(job, warn);
      if (failure && !signal.aborted) report(failure);
    }
    await printing;
  } finally {
    await client.close();
  }
}
