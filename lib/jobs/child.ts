// The process in which jobs run. On a CPU device a kernel shares its memory, and a stray write kills it.
import { closeSync, openSync, rmSync, writeFileSync } from 'node:fs';
import type { TraceData } from '../runtime/trace';
import { writeData } from './data';
import { describeFailure } from './errors';
import { fileError, onFile } from './files';
import { type Report, type Request, resultDescriptor } from './messages';
import { type JobObserver, JobRunner } from './run-job';
import type { Store } from './store';

function send(report: Report): Promise<void> {
  return new Promise((resolve) => {
    process.send?.(report, () => {
      resolve();
    });
  });
}

const warn = (message: string): void => void send({ kind: 'warning', message });

async function writeOutputs(
  { job, temporaries, trace: tracePath }: Request,
  store: Store,
  trace: TraceData | undefined,
): Promise<void> {
  // Standard output comes last, since it cannot be taken back if a file then fails.
  const order = [...job.outputs.keys()].sort(
    (first, second) => Number(!temporaries[first]) - Number(!temporaries[second]),
  );
  for (const index of order) {
    const [[name, target], temporary] = [job.outputs[index], temporaries[index]];
    const descriptor = temporary ? onFile('write', target.text, () => openSync(temporary, 'r+')) : resultDescriptor;
    try {
      await store.held(name)?.lend((data) => writeData(descriptor, data, target, warn));
    } catch (error) {
      // The command closes the pipe when its own reader has gone.
      if (temporary || !['EPIPE', 'ECONNRESET', 'EOF'].includes((error as NodeJS.ErrnoException).code ?? ''))
        throw fileError('write', target.text, error);
    } finally {
      if (temporary) closeSync(descriptor);
    }
  }
  if (tracePath === undefined) return;
  onFile('write', 'the trace', () => {
    writeFileSync(tracePath, `${JSON.stringify(trace)}\n`);
  });
}

let runner: JobRunner | undefined;
let current: Request | undefined;

async function work(request: Request): Promise<void> {
  const observer: JobObserver = {
    warn,
    reads: (files) => void send({ kind: 'reads', files }),
    launching: (sizes) => send({ kind: 'launching', sizes }),
    timed: (timing) => void send({ kind: 'timed', timing }),
    finished: (store, trace) => writeOutputs(request, store, trace),
  };
  if (!runner && request.settings.ignoresSignals)
    for (const name of ['SIGINT', 'SIGTERM']) process.on(name, () => undefined);
  runner ??= new JobRunner(request.settings, request.job.steps);
  await runner.prepare(request.job, observer);
  await send({ kind: 'built' });
  if (!request.onlyBuilds) await runner.run(request.job, observer);
}

// Without this, a kernel that never returns would outlive a command that was killed.
process.once('disconnect', () => {
  for (const path of [...(current?.temporaries ?? []), current?.trace]) if (path) rmSync(path, { force: true });
  process.kill(process.pid, 'SIGKILL');
});

process.on('message', (request: Request | 'end') => {
  if (request === 'end') process.exit();
  current = request;
  void work(request)
    .then(() => undefined, describeFailure)
    .then((failure) => send({ kind: 'ended', failure }));
});
