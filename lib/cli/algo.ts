// clkit algo
import { checkAlgorithm, entryFor } from '../jobs/algorithm-step';
import { algorithmTable, namesIn } from '../jobs/algorithm-table';
import type { AlgorithmStep, Job } from '../jobs/job';
import { execute } from './run';
import { checkType, emptyJob, readPairs, type RunOptions, withFlags } from './run-options';
import { asColumns } from './table';

export interface AlgoOptions extends RunOptions {
  type?: string;
}

const indexNames = ['indices', 'segments', 'rowOffsets', 'columns'];

function readJob(algorithm: string, options: AlgoOptions): Job {
  const entry = entryFor(algorithm);
  const pairs = readPairs('--arg', options.arg);
  const isOption = ([name]: [string, string]): boolean => namesIn(entry.options).includes(name);
  // Without --out, the main result is printed.
  const outs = options.out ?? [`${namesIn(entry.outputs)[0]}=-`];
  const job = withFlags(
    emptyJob,
    pairs.filter((pair) => !isOption(pair)),
    outs,
  );
  const type = options.type === undefined ? undefined : checkType(options.type);
  const step: AlgorithmStep = {
    algorithm,
    args: job.buffers.map(([name]) => [name, name]),
    options: pairs.filter(isOption),
  };
  checkAlgorithm(step);
  const buffers = job.buffers.map(([name, plan]): Job['buffers'][number] => [
    name,
    plan.data && !indexNames.includes(name) ? { ...plan, type } : plan,
  ]);
  return { ...job, buffers, steps: [step] };
}

export async function algo(algorithm: string | undefined, options: AlgoOptions): Promise<void> {
  if (algorithm !== undefined) {
    await execute(undefined, () => ({ job: readJob(algorithm, options) }), options);
    return;
  }
  const rows = Object.entries(algorithmTable).map(([name, entry]) => [
    name,
    `${entry.inputs} ${entry.options ?? ''}`.trim(),
    entry.outputs,
  ]);
  process.stdout.write(asColumns([['Algorithm', '--arg', '--out'], ...rows]));
}
