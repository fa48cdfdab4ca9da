// Runs jobs in a child process, which can be ended whatever a kernel does. This side owns the outputs, and outlives a crash
// to explain it.
import { type ChildProcess, fork } from 'node:child_process';
import { mkdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { Readable } from 'node:stream';
import { isStream } from './data/reference';
import { type Failure, usageError } from './errors';
import { onFile } from './files';
import { callsIn, type Job, wordingOf } from './job';
import { type Report, type Request, resultDescriptor } from './messages';
import type { RunSettings } from './run-job';
import { StagedFile } from './staged-file';

export interface RunOptions {
  readonly signal?: AbortSignal;
  /** In seconds. */
  readonly timeout?: number;
  readonly trace?: string;
  readonly makesDirectories?: boolean;
  /** A file to take what would go to standard output. */
  readonly printTo?: string;
  /** Builds the kernels, and runs nothing. */
  readonly onlyBuilds?: boolean;
  readonly hear?: (report: Report) => void;
}

export interface RunResult {
  readonly failure: Failure | undefined;
  /** False if it failed before it had looked at its data, as it would with any. */
  readonly isBuilt: boolean;
}

interface Child {
  readonly process: ChildProcess;
  /** Settles once all of its output has been passed on. */
  readonly closed: Promise<string>;
}

function explainCrash(job: Job, cause: string, sizes: string | undefined): Failure {
  const global = wordingOf(callsIn(job.steps)[0]).option('global');
  let hint = `The likely cause is an index outside an array. ${sizes}. Check ${global} and the arrays' sizes.`;
  if (sizes === undefined) hint = 'No kernel of yours had been launched, so the driver or its compiler is at fault.';
  if (cause === 'SIGKILL') hint = 'It was killed from outside, perhaps because memory ran out.';
  return { code: 'CLKIT_CRASH', message: `the job crashed (${cause}), and nothing was saved.\n${hint}` };
}

/** The outputs of one run, which replace their files together or not at all. */
export class StagedOutputs implements Disposable {
  /** Null for standard output. */
  readonly temporaries: (string | null)[] = [];
  readonly #files: StagedFile[] = [];

  constructor({ outputs }: Job, { makesDirectories, printTo }: RunOptions) {
    try {
      for (const [, target] of outputs) {
        const path = isStream(target) ? printTo : target.text;
        this.temporaries.push(path === undefined ? null : this.add(path, makesDirectories));
      }
    } catch (error) {
      this[Symbol.dispose]();
      throw error;
    }
  }

  add(path: string, makesDirectories = false): string {
    if (makesDirectories) onFile('write', path, () => mkdirSync(dirname(path), { recursive: true }));
    const file = new StagedFile(path);
    const isTaken = this.#files.some(({ destination }) => destination === file.destination);
    this.#files.push(file);
    if (isTaken) throw usageError(`the job names ${path} twice as an output`);
    return file.temporary;
  }

  commit(): void {
    for (const file of this.#files) file.commit();
  }

  [Symbol.dispose](): void {
    for (const file of this.#files) file[Symbol.dispose]();
  }
}

export class JobProcess {
  readonly #settings: RunSettings;
  #child: Child | undefined;
  #cannotPrint = false;

  constructor(settings: RunSettings) {
    this.#settings = settings;
  }

  /** False before the first run, and after one that ended the child. */
  get isRunning(): boolean {
    return this.#child !== undefined;
  }

  #start(): Child {
    // On a CPU device, page faults take most of a large job's time, and huge pages save nearly all of them.
    const env = { GLIBC_TUNABLES: 'glibc.malloc.hugetlb=1', ...process.env };
    const child = fork(join(__dirname, 'child.js'), { stdio: [0, 2, 2, 'pipe', 'ipc'], execArgv: [], env });
    const results = child.stdio[resultDescriptor] as Readable;
    const stopReading = ({ code = '' }: NodeJS.ErrnoException): void => {
      this.#cannotPrint ||= !['EPIPE', 'ECONNRESET'].includes(code);
      results.destroy();
    };
    results.pipe(process.stdout, { end: false });
    process.stdout.once('error', stopReading);
    const closed = new Promise<string>((resolve) => {
      child.on('error', (error) => {
        resolve(error.message);
      });
      child.once('close', (status, killer) => {
        process.stdout.off('error', stopReading);
        resolve(killer ?? `exit status ${status}`);
      });
    });
    const started = { process: child, closed };
    void closed.then(() => {
      if (this.#child === started) this.#child = undefined;
    });
    return started;
  }

  async #ask(request: Request, { signal, timeout, hear }: RunOptions): Promise<RunResult> {
    const child = (this.#child ??= this.#start());
    const state: { isBuilt: boolean; sizes?: string; stopped?: Failure } = { isBuilt: false };
    const stop = (code: string, message: string) => (): void => {
      state.stopped ??= { code, message };
      child.process.kill('SIGKILL');
    };
    const abort = stop('CLKIT_ABORTED', 'the job was stopped');
    const overdue = stop('CLKIT_TIMEOUT', `the job was ended after ${timeout} s, and nothing was saved`);
    const timer = timeout === undefined ? undefined : setTimeout(overdue, timeout * 1000);
    signal?.addEventListener('abort', abort);
    if (signal?.aborted) abort();
    try {
      const failure = await new Promise<Failure | undefined>((resolve) => {
        const onClose = (status: number | null, killer: string | null): void => {
          resolve(state.stopped ?? explainCrash(request.job, killer ?? `exit status ${status}`, state.sizes));
        };
        child.process.removeAllListeners('message').on('message', (report: Report) => {
          if (report.kind === 'built') state.isBuilt = true;
          if (report.kind === 'launching') state.sizes = report.sizes;
          if (report.kind !== 'ended') hear?.(report);
          else if (!state.stopped) {
            child.process.off('close', onClose);
            resolve(report.failure);
          }
        });
        child.process.once('close', onClose);
        // A child that died before it could listen is reported when it closes.
        child.process.send(request, () => undefined);
      });
      // After such a failure its memory or its device is in doubt.
      if (failure && (failure.code === undefined || /^CL_|OUT_OF_BOUNDS|CRASH|TIMEOUT|ABORTED/.test(failure.code))) {
        child.process.kill('SIGKILL');
        await child.closed;
      }
      return { failure, isBuilt: state.isBuilt };
    } finally {
      clearTimeout(timer);
      signal?.removeEventListener('abort', abort);
    }
  }

  /** One at a time. `isLast` ends the child before the outputs are replaced, so that a failure to print is known by then. */
  async run(job: Job, options: RunOptions & { isLast?: boolean } = {}): Promise<RunResult> {
    using outputs = new StagedOutputs(job, options);
    const trace = options.trace === undefined ? undefined : outputs.add(options.trace);
    const result = await this.#ask(
      { job, settings: this.#settings, temporaries: outputs.temporaries, trace, onlyBuilds: options.onlyBuilds },
      options,
    );
    if (options.isLast && outputs.temporaries.includes(null)) await this.close();
    if (!result.failure && !this.#cannotPrint && !options.signal?.aborted) outputs.commit();
    return result;
  }

  /** Between runs. The child ends itself, so that a driver can flush what a kernel has printed. */
  async close(): Promise<void> {
    const child = this.#child;
    this.#child = undefined;
    child?.process.send('end', () => undefined);
    await child?.closed;
  }
}
