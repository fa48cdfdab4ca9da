// Runs a worker's job files on data that clients send. Only the steps are the worker's own. Every file that a run reads or
// writes lies in a directory of that run, under a name that is made here.
import { mkdtemp, readFile, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { ClkitError } from '../errors';
import { standardStream } from '../jobs/data/reference';
import type { Failure } from '../jobs/errors';
import type { BufferPlan, Job } from '../jobs/job';
import { readJobFile } from '../jobs/job-file';
import { JobProcess, type RunOptions } from '../jobs/job-process';
import { hashSteps } from './fingerprint';
import type { RequestOf } from './messages';
import type { Keep } from './shelf';
import { findServed, requireSameHash, type Served, type Task } from './task';

interface Entry {
  readonly job: Job;
  readonly hash: string;
  /** One for each device. */
  readonly processes: readonly JobProcess[];
}

function asError({ code = 'CLKIT_WORKER_FAILED', message }: Failure): ClkitError {
  return new ClkitError(code, message);
}

export class JobService {
  readonly #selectors: readonly string[];
  readonly #keep: Keep;
  readonly #entries = new Map<string, Entry>();
  /** The devices that no run has. The worker never has more runs than devices. */
  readonly #free: number[];

  constructor(selectors: readonly string[], keep: Keep) {
    this.#selectors = selectors;
    this.#keep = keep;
    this.#free = [...selectors.keys()].reverse();
  }

  get names(): string[] {
    return [...this.#entries.keys()];
  }

  /** Builds its kernels on every device now. */
  async add(file: string): Promise<void> {
    const name = basename(file);
    if (this.#entries.has(name))
      throw new ClkitError('CLKIT_USAGE', `The worker is given two job files named '${name}'`);
    const { job } = readJobFile(file);
    const processes = this.#selectors.map((device) => new JobProcess({ device, ignoresSignals: true }));
    this.#entries.set(name, { job, hash: await hashSteps(job.steps), processes });
    const results = await Promise.all(
      processes.map((child) => child.run({ ...job, outputs: [] }, { onlyBuilds: true })),
    );
    for (const { failure } of results) if (failure) throw asError(failure);
  }

  async #execute(
    { hash, processes }: Entry,
    name: string,
    job: Job,
    options: RunOptions,
  ): Promise<Failure | undefined> {
    const device = this.#free.pop() as number;
    try {
      // A new process reads the kernels again, and they may have been edited.
      if (!processes[device].isRunning) requireSameHash(name, hash, await hashSteps(job.steps));
      return (await processes[device].run(job, options)).failure;
    } finally {
      this.#free.push(device);
    }
  }

  async #runIn(
    directory: string,
    entry: Entry,
    request: RequestOf<'job'>,
    { blobs, signal }: Task,
  ): Promise<Served | undefined> {
    const shownAs = new Map<string, string>();
    const buffers: [string, BufferPlan][] = [];
    for (const [index, { name, type, source, options }] of request.buffers.entries()) {
      if (!source || source.kind === 'text') {
        buffers.push([name, { type, data: source && { text: source.text, isFile: false, options } }]);
        continue;
      }
      const bytes = source.kind === 'file' ? new Uint8Array(source.size) : await this.#keep.fetch(source.stored);
      if (!bytes || (source.kind === 'file' && !(await blobs.get(`in${index}`, bytes)))) return undefined;
      const path = join(directory, `${index}-in${source.extension}`);
      await writeFile(path, bytes);
      shownAs.set(path, source.shown);
      buffers.push([name, { type, data: { text: path, isFile: true, options } }]);
    }
    const printTo = join(directory, 'printed');
    const paths = request.outputs.map(({ extension }, index) =>
      extension === undefined ? printTo : join(directory, `${index}-out${extension}`),
    );
    const outputs = request.outputs.map(({ name, shown, options }, index): Job['outputs'][number] => {
      shownAs.set(paths[index], shown);
      return [
        name,
        paths[index] === printTo ? { text: standardStream, options } : { text: paths[index], isFile: true, options },
      ];
    });
    const retold = (message: string): string =>
      [...shownAs].reduce((text, [path, shown]) => text.split(path).join(shown), message);

    const warnings: string[] = [];
    const failure = await this.#execute(
      entry,
      request.name,
      { buffers, steps: entry.job.steps, outputs },
      {
        signal,
        printTo,
        timeout: request.timeout,
        hear: (report): void => {
          if (report.kind === 'warning') warnings.push(retold(report.message));
        },
      },
    );
    signal.throwIfAborted();
    if (failure) throw asError({ ...failure, message: retold(failure.message) });
    return { outputs: await Promise.all(paths.map((path) => readFile(path))), warnings };
  }

  async run(request: RequestOf<'job'>, task: Task): Promise<Served | undefined> {
    const entry = findServed('job file', this.#entries, request.name);
    requireSameHash(request.name, request.hash, entry.hash);
    const [own, asked] = [entry.job.buffers.map(([name]) => name), request.buffers.map(({ name }) => name)];
    if (own.some((name) => !asked.includes(name)) || request.outputs.some(({ name }) => !asked.includes(name)))
      throw new ClkitError('CLKIT_SOURCE_MISMATCH', `The worker's ${request.name} has other buffers than the caller's`);
    const directory = await mkdtemp(join(tmpdir(), 'clkit-worker-'));
    try {
      return await this.#runIn(directory, entry, request, task);
    } finally {
      await rm(directory, { recursive: true, force: true });
    }
  }

  async close(): Promise<void> {
    await Promise.all([...this.#entries.values()].flatMap(({ processes }) => processes.map((child) => child.close())));
  }
}
