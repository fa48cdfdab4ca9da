// clkit worker
import { ClusterWorker } from '../cluster';
import { resolveDevice } from './ask';
import { warn } from './failure';
import { asFlagError } from './fleet';
import { readPairs, readTime, type RunOptions } from './run-options';

export interface WorkerOptions extends Pick<RunOptions, 'redis' | 'queue' | 'device' | 'define' | 'include'> {
  name?: string;
  lease?: string;
}

export async function worker(files: string[], options: WorkerOptions): Promise<void> {
  const lease = readTime('--lease', options.lease);
  let last = '';
  const started = await ClusterWorker.start({
    files,
    redis: typeof options.redis === 'string' ? options.redis : undefined,
    queue: options.queue,
    name: options.name,
    devices: await resolveDevice(
      options.device,
      files.some((file) => /\.cl$/i.test(file)),
    ),
    lease: lease && Math.ceil(lease * 1000),
    defines: Object.fromEntries(readPairs('--define', options.define, '1')),
    includePaths: options.include,
    onError: ({ message }) => {
      // A lost connection is reported at every attempt to mend it.
      if (message !== last) warn((last = message));
    },
  }).catch(asFlagError);
  const signals = ['SIGTERM', 'SIGINT'] as const;
  const stopped = new Promise<void>((resolve) => {
    const stop = (): void => {
      // A second signal ends the process at once.
      for (const name of signals) process.off(name, stop);
      resolve();
    };
    for (const name of signals) process.on(name, stop);
  });
  const devices = started.devices.map(({ name }) => name).join(', ');
  process.stderr.write(`clkit: worker ${started.name} serves ${started.serves.join(', ')} on ${devices}\n`);
  await stopped;
  process.stderr.write('clkit: finishing what is under way\n');
  await started.close();
  // If Redis is gone, the queue's connections would go on trying to reach it.
  process.exit();
}
