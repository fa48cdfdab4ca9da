// Runs a job for each of many inputs, and sums up.
import { withInput } from '../jobs/each';
import { describeFailure, type Failure } from '../jobs/errors';
import type { Job } from '../jobs/job';
import type { RunResult } from '../jobs/job-process';
import { inLanes, type Lanes } from '../jobs/lanes';
import { exitStatus, report, warn } from './failure';
import { Progress } from './progress';

export interface Executor extends Lanes {
  run(job: Job, onWarning: (message: string) => void): Promise<RunResult>;
}

export async function runMany(
  job: Job,
  inputs: readonly string[],
  executor: Executor,
  signal: AbortSignal,
): Promise<void> {
  const failures: (Failure | undefined)[] = [];
  const warnings = new Set<string>();
  const state: { next: number; fatal?: Failure } = { next: 0 };
  {
    using progress = new Progress(inputs.length);
    const work = async (): Promise<void> => {
      while (state.next < inputs.length && !state.fatal && !signal.aborted) {
        const index = state.next++;
        const onWarning = (message: string): void => {
          if (warnings.has(message)) return;
          warnings.add(message);
          progress.around(() => {
            warn(`${inputs[index]}: ${message}`);
          });
        };
        const { failure, isBuilt } = await executor
          .run(withInput(job, inputs[index]), onWarning)
          .catch((error: unknown) => ({ failure: describeFailure(error), isBuilt: true }));
        // It would fail in the same way for every input.
        if (failure && !isBuilt) state.fatal = failure;
        failures[index] = failure;
        progress.advance(failure !== undefined);
      }
    };
    await inLanes(executor, work);
  }
  if (signal.aborted) return;
  if (state.fatal) {
    report(state.fatal);
    return;
  }
  const lines = failures.flatMap((failure, index) =>
    failure ? `\n  ${inputs[index]}: ${failure.message.trimEnd().replace(/\n/g, '\n    ')}` : [],
  );
  if (lines.length === 0) process.stderr.write(`clkit: ${inputs.length} of ${inputs.length} inputs done\n`);
  else {
    report({ code: undefined, message: `${lines.length} of ${inputs.length} inputs failed:${lines.join('')}` });
    process.exitCode = exitStatus.failed;
  }
}
