// clkit bench
import { usageError } from '../jobs/errors';
import type { Report } from '../jobs/messages';
import type { Timing } from '../jobs/timing';
import { execute } from './run';
import { isJobFile, kernelJob, type RunOptions } from './run-options';
import { asColumns } from './table';

export interface BenchOptions extends RunOptions {
  runs?: string;
  json?: boolean;
}

function print({ milliseconds, ...timing }: Timing, json: boolean | undefined): void {
  const sorted = milliseconds.toSorted((first, second) => first - second);
  const runs = sorted.length;
  const median = (sorted[(runs - 1) >> 1] + sorted[runs >> 1]) / 2;
  const [min, max] = [sorted[0], sorted[runs - 1]];
  const [bytesPerSecond, itemsPerSecond] = [timing.bytes, timing.items].map((count) => (count * 1000) / median);
  if (json) {
    const result = {
      format: 'clkit-kernel-bench',
      version: 1,
      ...timing,
      runs,
      milliseconds: { median, min, max },
      bytesPerSecond,
      itemsPerSecond,
    };
    process.stdout.write(`${JSON.stringify(result, null, 2)}\n`);
    return;
  }
  const short = (value: number): number => Number(value.toPrecision(3));
  process.stdout.write(
    asColumns([
      ['Kernel', `${timing.kernel} on ${timing.device}`],
      ['Median', `${short(median)} ms (${short(min)} to ${short(max)} over ${runs} runs)`],
      ['Work-items', `${timing.items}, ${short(itemsPerSecond / 1e6)} million a second`],
      ['Bandwidth', `${short(bytesPerSecond / 1e9)} GB/s, counting each array's bytes once`],
    ]),
  );
}

export async function bench(file: string, options: BenchOptions): Promise<void> {
  if (isJobFile(file)) throw usageError(`bench times one kernel, got the job file ${file}; run that with --trace`);
  const runs = Number(options.runs ?? 21);
  if (!Number.isInteger(runs) || runs < 1 || runs > 1e6)
    throw usageError(`--runs must be a whole number from 1 to 1000000, got ${JSON.stringify(options.runs)}`);
  let timing: Timing | undefined;
  const hear = (heard: Report): void => {
    if (heard.kind === 'timed') timing = heard.timing;
  };
  await execute(file, () => ({ job: kernelJob(file, options), runs, hear }), options);
  if (timing && !process.exitCode) print(timing, options.json);
}
