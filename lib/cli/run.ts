// clkit run. The job runs in a worker process; this one owns the outputs, and outlives a crash to explain it.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import type { Readable } from 'node:stream';
import { usageError } from '../jobs/job';
import { StagedFile } from '../jobs/staged-file';
import { exitStatus, type Failure, report, warn } from './failure';
import { type Report, type Request, resultDescriptor } from './messages';
import { readJob, readOutputs, type RunOptions, standardOutput } from './run-options';

const interruptions = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

function explainCrash(cause: string, sizes: string | undefined): Failure {
  let hint = `The likely cause is an index outside an array. ${sizes}. Check --global and the arrays' sizes.`;
  if (sizes === undefined) hint = 'The kernel had not been launched, so the driver or its compiler is at fault.';
  if (cause === 'SIGKILL') hint = 'It was killed from outside, perhaps because memory ran out.';
  return { status: exitStatus.failed, message: `the job crashed (${cause}), and nothing was saved.\n${hint}` };
}

async function supervise(request: Request, signal: AbortSignal): Promise<Failure | undefined> {
  const worker = fork(join(__dirname, 'worker.js'), { stdio: ['ignore', 2, 2, 'pipe', 'ipc'] });
  signal.addEventListener('abort', () => worker.kill('SIGKILL'));
  const results = worker.stdio[resultDescriptor] as Readable;
  results.pipe(process.stdout);
  process.stdout.once('error', () => results.destroy());

  const heard: { sizes?: string; end?: { failure: Failure | undefined } } = {};
  worker.on('message', (message: Report) => {
    if (message.kind === 'warning') warn(message.message);
    else if (message.kind === 'launching') heard.sizes = message.sizes;
    else heard.end = message;
  });
  // A worker that died before it could listen is reported below.
  worker.send(request, () => undefined);
  const [status, killer] = (await once(worker, 'close')) as [number | null, string | null];
  return heard.end ? heard.end.failure : explainCrash(killer ?? `exit status ${status}`, heard.sizes);
}

async function runAndCommit(file: string, options: RunOptions, signal: AbortSignal): Promise<void> {
  const request: Request = { job: readJob(file, options), files: [], printed: undefined };
  const staged: StagedFile[] = [];
  try {
    for (const [name, path] of readOutputs(options)) {
      if (path === standardOutput) {
        request.printed = name;
        continue;
      }
      const output = new StagedFile(path);
      const taken = staged.some(({ destination }) => destination === output.destination);
      staged.push(output);
      if (taken) throw usageError(`--out names ${path} twice`);
      request.files.push({ name, path, temporary: output.temporary });
    }
    const failure = await supervise(request, signal);
    if (signal.aborted) return;
    if (failure) report(failure);
    else if (request.job.outputs.length === 0) warn('there is no --out, so no result was saved');
    // Set also if standard output could not be written.
    if (!process.exitCode) for (const output of staged) output.commit();
  } finally {
    for (const output of staged) output[Symbol.dispose]();
  }
}

export async function run(file: string, options: RunOptions): Promise<void> {
  const interruption = new AbortController();
  const interrupt = (name: NodeJS.Signals): void => {
    interruption.abort(name);
  };
  for (const name of interruptions) process.on(name, interrupt);
  try {
    await runAndCommit(file, options, interruption.signal);
  } finally {
    for (const name of interruptions) process.off(name, interrupt);
    // A shell stops its script only if the command dies of the signal.
    if (interruption.signal.aborted) process.kill(process.pid, interruption.signal.reason as NodeJS.Signals);
  }
}
