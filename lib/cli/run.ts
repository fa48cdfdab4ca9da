// clkit run, and the running that other commands share.
import { resolve } from 'node:path';
import { isStream, namesFile } from '../jobs/data/reference';
import { checkMapping, findInputs, hasPlaceholder, withInput } from '../jobs/each';
import { describeFailure, didYouMean, usageError } from '../jobs/errors';
import { identityOf } from '../jobs/files';
import { type Job, needsOpenCL, sourcesOf } from '../jobs/job';
import type * as jobFiles from '../jobs/job-file';
import { JobProcess } from '../jobs/job-process';
import type { Report } from '../jobs/messages';
import { resolveDevice } from './ask';
import { report, warn } from './failure';
import type * as fleet from './fleet';
import { interruptible } from './interruptions';
import { runMany } from './many';
import { isJobFile, kernelJob, readPairs, readTime, type RunOptions, withFlags } from './run-options';
import { watch, type Watcher } from './watch';

export interface Plan {
  readonly job: Job;
  /** The job file, if it is from one. */
  readonly file?: string;
  readonly each?: jobFiles.JobFile['each'];
  /** For `clkit bench`. */
  readonly runs?: number;
  readonly hear?: (report: Report) => void;
}

export function readPlan(file: string, options: RunOptions): Plan {
  if (!isJobFile(file)) return { job: kernelJob(file, options) };
  const stray = (['kernel', 'global', 'local', 'define', 'include'] as const).find(
    (flag) => options[flag] !== undefined,
  );
  if (stray) throw usageError(`--${stray} is for a kernel's file; a job file gives it in each step`);
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- its schema library takes long to load
  const { job, each } = (require('../jobs/job-file') as typeof jobFiles).readJobFile(file);
  const merged = withFlags(job, readPairs('--arg', options.arg), options.out);
  const names = job.buffers.map(([name]) => name);
  const stranger = merged.buffers.find(([name]) => !names.includes(name))?.[0];
  if (stranger !== undefined) throw usageError(`${file} has no buffer '${stranger}'${didYouMean(stranger, names)}`);
  return { job: merged, file, each };
}

function inputFiles({ buffers }: Job): string[] {
  return buffers.flatMap(([, { data }]) => (data && namesFile(data) ? data.text : []));
}

function outputFiles({ outputs }: Job): string[] {
  return outputs.flatMap(([, target]) => (isStream(target) ? [] : target.text));
}

/** `kept` are files that `written` must not replace. */
function checkSpared(written: readonly string[], kept: readonly string[], describe: (path: string) => string): void {
  const identities = new Set(kept.flatMap((path) => identityOf(path) ?? []));
  const lost = written.find((path) => identities.has(identityOf(path) ?? ''));
  if (lost !== undefined) throw usageError(describe(lost));
}

/** An output may replace an input, but not the job's own code. */
function checkWrites({ job, file }: Plan, inputs: readonly string[] | undefined, trace: string | undefined): void {
  const code = [...(file === undefined ? [] : [file]), ...sourcesOf(job.steps)];
  const outputs = inputs?.flatMap((input) => outputFiles(withInput(job, input))) ?? outputFiles(job);
  checkSpared(outputs, code, (path) => `an output would replace ${path}, which is what runs`);
  if (trace !== undefined)
    checkSpared([trace], [...code, ...inputFiles(job)], (path) => `--trace would replace ${path}, which the job reads`);
}

/** Undefined unless the job is mapped over inputs. */
async function inputsOf(plan: Plan, options: RunOptions): Promise<string[] | undefined> {
  const { job, each } = plan;
  if (!options.each && !each) {
    const template = [...inputFiles(job), ...outputFiles(job)].find(
      (text) => hasPlaceholder({ text }) && identityOf(text) === undefined,
    );
    if (template !== undefined) throw usageError(`${template} needs a glob, as in --each 'photos/*.jpg'`);
    checkWrites(plan, undefined, options.trace);
    return undefined;
  }
  if (options.trace !== undefined) throw usageError('--trace records one run, so it cannot go with many inputs');
  const inputs = await (options.each
    ? findInputs(options.each, '.')
    : findInputs([each?.pattern ?? ''], each?.directory ?? '.'));
  checkMapping(job, inputs);
  checkWrites(plan, inputs, undefined);
  return inputs;
}

function watchFiles(watcher: Watcher, jobs: readonly Job[]): void {
  if (jobs[0].buffers.some(([, { data }]) => isStream(data)))
    throw usageError('--watch cannot go with standard input, which can be read only once');
  watcher.add([...sourcesOf(jobs[0].steps), ...jobs.flatMap(inputFiles)].map((path) => resolve(path)));
  watcher.ignore(jobs.flatMap(outputFiles).map((path) => resolve(path)));
}

async function runPlan(plan: Plan, options: RunOptions, signal: AbortSignal, watcher?: Watcher): Promise<void> {
  const { job, runs } = plan;
  const { device, allDevices, trace } = options;
  const timeout = readTime('--timeout', options.timeout);
  const inputs = await inputsOf(plan, options);
  if (watcher) watchFiles(watcher, inputs?.map((input) => withInput(job, input)) ?? [job]);
  const hearing =
    (onWarning: (message: string) => void) =>
    (heard: Report): void => {
      if (heard.kind === 'warning') onWarning(heard.message);
      if (heard.kind === 'reads') watcher?.add(heard.files.map((path) => resolve(path)));
      plan.hear?.(heard);
    };
  const child = new JobProcess({ device, allDevices, trace: trace !== undefined, runs });
  try {
    if (inputs) {
      const run = (one: Job, onWarning: (message: string) => void): ReturnType<JobProcess['run']> =>
        child.run(one, { signal, timeout, makesDirectories: true, hear: hearing(onWarning) });
      await runMany(job, inputs, { width: 1, run }, signal);
      return;
    }
    const { failure } = await child.run(job, { signal, timeout, trace, isLast: true, hear: hearing(warn) });
    if (signal.aborted) return;
    if (failure) report(failure);
    else if (job.outputs.length === 0 && runs === undefined) warn('there is no --out, so no result was saved');
  } finally {
    await child.close();
  }
}

/** Under --watch a job file may be wrong at first, and is then waited for. */
function readIfSound(read: () => Plan): Plan | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}

/** `read` is called again for each run under --watch, which also watches `file`. */
export async function execute(file: string | undefined, read: () => Plan, given: RunOptions): Promise<void> {
  for (const [flag, isGiven] of [
    ['--device', given.device !== undefined],
    ['--trace', given.trace !== undefined],
  ] as const)
    if (given.allDevices && isGiven) throw usageError(`--all-devices cannot go with ${flag}`);
  // A mistake in the flags is better found before a question is asked.
  const first = given.watch && file !== undefined && isJobFile(file) ? readIfSound(read) : read();
  const options = { ...given, device: await resolveDevice(given.device, needsOpenCL(first?.job.steps ?? [])) };
  await interruptible(async (signal) => {
    if (!options.watch) {
      await runPlan(first ?? read(), options, signal);
      return;
    }
    await watch(async (watcher, stale) => {
      try {
        if (file !== undefined) watcher.add([resolve(file)]);
        await runPlan(read(), options, stale, watcher);
      } catch (error) {
        report(describeFailure(error));
      }
    }, signal);
  });
}

async function runRemotely(file: string, options: RunOptions): Promise<void> {
  if (!isJobFile(file))
    throw usageError('--redis needs a job file that the workers were started with, and not a kernel');
  const flags = { device: '--device', allDevices: '--all-devices', watch: '--watch', trace: '--trace' };
  for (const [key, flag] of Object.entries(flags))
    if (options[key as keyof typeof flags] !== undefined) throw usageError(`--redis cannot go with ${flag}`);
  const plan = readPlan(file, options);
  const inputs = await inputsOf(plan, options);
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- loaded on demand
  const { runOnFleet } = require('./fleet') as typeof fleet;
  await interruptible((signal) => runOnFleet(file, plan.job, inputs, options, signal));
}

export async function run(file: string, options: RunOptions): Promise<void> {
  if (options.redis === undefined && (options.queue ?? options.patience) !== undefined)
    throw usageError('--queue and --patience need --redis');
  await (options.redis === undefined
    ? execute(file, () => readPlan(file, options), options)
    : runRemotely(file, options));
}
