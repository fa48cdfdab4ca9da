// The process in which a job runs. On a CPU device a kernel shares its memory, and a stray write kills it.
import { closeSync, openSync, rmSync } from 'node:fs';
import type { DeviceArray } from '../jobs/device-array';
import { onFile } from '../jobs/files';
import { writeNpy } from '../jobs/npy';
import { runJob } from '../jobs/run-job';
import { writeText } from '../jobs/text';
import { describeFailure } from './failure';
import { type Report, type Request, resultDescriptor } from './messages';

function send(report: Report): Promise<void> {
  return new Promise((resolve) => {
    process.send?.(report, () => {
      resolve();
    });
  });
}

function writeOutputs({ files, printed }: Request, arrays: ReadonlyMap<string, DeviceArray>): void {
  for (const { name, path, temporary } of files) {
    arrays.get(name)?.lend((data) => {
      onFile('write', path, () => {
        const descriptor = openSync(temporary, 'r+');
        writeNpy(descriptor, data);
        closeSync(descriptor);
      });
    });
  }
  if (printed === undefined) return;
  arrays.get(printed)?.lend((data) => {
    try {
      writeText(resultDescriptor, data);
    } catch (error) {
      // The command closes the pipe when its own reader has gone.
      if (!['EPIPE', 'ECONNRESET', 'EOF'].includes((error as NodeJS.ErrnoException).code ?? '')) throw error;
    }
  });
}

async function work(request: Request): Promise<void> {
  // Without this, a kernel that never returns would outlive a command that was killed.
  process.once('disconnect', () => {
    for (const { temporary } of request.files) rmSync(temporary, { force: true });
    process.kill(process.pid, 'SIGKILL');
  });
  const failure = await runJob(request.job, {
    warn: (message) => void send({ kind: 'warning', message }),
    launching: (sizes) => send({ kind: 'launching', sizes }),
    finished: (arrays) => {
      writeOutputs(request, arrays);
    },
  }).then(() => undefined, describeFailure);
  await send({ kind: 'ended', failure });
  process.exit();
}

process.once('message', (request: Request) => void work(request));
