import { randomUUID } from 'node:crypto';
import { hostname } from 'node:os';
import type { Job as QueuedJob, Worker } from 'bullmq';
import { checkArray, checkInteger, checkOptions, checkText, ClkitError, isPlainObject, wrongType } from '../errors';
import { dataError } from '../jobs/errors';
import { readText } from '../jobs/files';
import { isModule } from '../jobs/job';
import { kernelsIn, loadModule } from '../jobs/modules';
import { unnamed } from '../language';
import type { GroupKernel } from '../multi';
import { checkGroupKernel } from '../multi/kernels';
import type { ProgramOptions } from '../runtime/backend';
import { Context } from '../runtime/context';
import type { Device } from '../runtime/device';
import { Blobs } from './blobs';
import { briefly, Connection, type ConnectionOptions } from './connection';
import { JobService } from './job-service';
import { KernelService } from './kernel-service';
import { checkRequest, encodeError, type Reply, type Request } from './messages';
import type { Served, Task } from './task';

export interface ClusterWorkerOptions extends ConnectionOptions, Pick<ProgramOptions, 'defines' | 'includePaths'> {
  /** Modules that export kernels, files of OpenCL C, and job files. `defines` and `includePaths` are for the OpenCL C. */
  files?: readonly string[];
  /** Further kernels, by the names that clients ask for. */
  kernels?: Readonly<Record<string, GroupKernel>>;
  /** Devices of a context, or a selector for one. Default: every OpenCL device, and the simulator if there is none. */
  devices?: readonly Device[] | string;
  /** For reports. Default: the host's name and the process's number. */
  name?: string;
  /** After how many milliseconds of silence a worker counts as dead, and its shard goes to another. Default: 15,000. */
  lease?: number;
  /** Hears of trouble that the worker gets over by itself, such as a lost connection. */
  onError?: (error: Error) => void;
}

const optionNames = [
  'redis',
  'queue',
  'files',
  'kernels',
  'devices',
  'name',
  'lease',
  'onError',
  'defines',
  'includePaths',
] as const;
const withdrawalMilliseconds = 500;

function chooseDevices(context: Context, given: ClusterWorkerOptions['devices']): readonly Device[] {
  if (typeof given === 'object') return given;
  const real = context.devices.filter(({ backend }) => backend === 'opencl');
  return given === undefined && real.length > 0 && !process.env.CLKIT_DEVICE ? real : [context.preferredDevice(given)];
}

async function kernelsInFile(
  file: string,
  devices: readonly Device[],
  options: ClusterWorkerOptions,
): Promise<[string, GroupKernel][]> {
  if (isModule(file)) {
    const kernels = kernelsIn(await loadModule(file));
    if (kernels.size === 0) throw dataError(`${file} exports no kernel`);
    // A client that is given no name asks for the kernel's own.
    for (const kernel of [...kernels.values()])
      if (kernel.name !== unnamed && !kernels.has(kernel.name)) kernels.set(kernel.name, kernel);
    return [...kernels];
  }
  const [source, settings] = [readText(file), { file, defines: options.defines, includePaths: options.includePaths }];
  using accelerator = (devices.find(({ backend }) => backend === 'opencl') ?? devices[0]).createAccelerator();
  const { kernelNames } = await accelerator.buildProgram(source, settings);
  if (kernelNames.length === 0) throw dataError(`${file} has no __kernel function`);
  return kernelNames.map((name) => [name, { source, name, ...settings }]);
}

/** Serves the kernels and job files that it was started with. It runs no code that comes through the queue. */
export class ClusterWorker implements AsyncDisposable {
  readonly name: string;
  readonly devices: readonly Device[];
  readonly #context: Context;
  readonly #connection: Connection;
  readonly #kernels: KernelService;
  readonly #jobs: JobService;
  readonly #underWay = new Set<Promise<unknown>>();
  #worker: Worker | undefined;
  #closing: Promise<void> | undefined;

  private constructor(connection: Connection, context: Context, { name, devices }: ClusterWorkerOptions) {
    this.#connection = connection;
    this.#context = context;
    this.name = name ?? `${hostname()}:${process.pid}`;
    this.devices = chooseDevices(context, devices);
    this.#kernels = new KernelService(connection, this.devices);
    const selectors = this.devices.map((device) =>
      device.backend === 'simulator'
        ? 'simulator'
        : context.devices.includes(device)
          ? String(context.devices.indexOf(device))
          : device.name,
    );
    this.#jobs = new JobService(selectors, this.#kernels.keep);
  }

  /** Resolves once everything is built, and the worker is listening. */
  static async start(options: ClusterWorkerOptions): Promise<ClusterWorker> {
    const { files = [], kernels = {}, lease = 15_000, name } = checkOptions('options', options, optionNames);
    if (!isPlainObject(kernels)) throw wrongType('options.kernels', 'an object of kernels by name', kernels);
    if (checkArray('options.files', files).length + Object.keys(kernels).length === 0)
      throw new TypeError('options.files or options.kernels must give the worker something to serve');
    checkInteger('options.lease', lease, 100, 2 ** 31 - 1);
    if (name !== undefined) checkText('options.name', name);
    const connection = await Connection.open(options);
    let worker: ClusterWorker | undefined;
    try {
      worker = new ClusterWorker(connection, Context.createDefault(), options);
      for (const [own, kernel] of Object.entries(kernels))
        await worker.#kernels.add(own, checkGroupKernel(`options.kernels.${own}`, kernel));
      for (const file of files) {
        if (/\.json$/i.test(checkText('each of options.files', file))) await worker.#jobs.add(file);
        else
          for (const [own, kernel] of await kernelsInFile(file, worker.devices, options))
            await worker.#kernels.add(own, kernel);
      }
      await worker.#listen(lease, options.onError);
      return worker;
    } catch (error) {
      await (worker ?? connection).close();
      throw error;
    }
  }

  /** The names of its kernels and job files. */
  get serves(): string[] {
    return [...this.#kernels.names, ...this.#jobs.names];
  }

  async #listen(lease: number, onError: ClusterWorkerOptions['onError']): Promise<void> {
    const { bull, queue, queueOptions, shown } = this.#connection;
    // Removing a queue begins by pausing it, and whoever did that may have died before the end.
    if (await queue.isPaused()) await queue.resume();
    const track = (work: Promise<unknown>): void => {
      this.#underWay.add(work);
      const forget = (): boolean => this.#underWay.delete(work);
      work.then(forget, forget);
    };
    const process = (job: QueuedJob): Promise<Reply> => {
      const reply = this.#process(job);
      track(reply);
      return reply;
    };
    const worker = (this.#worker = new bull.Worker(queue.name, process, {
      ...queueOptions,
      // A kernel's shard takes every device, and a job file's input takes one.
      concurrency: this.#jobs.names.length > 0 ? this.devices.length : 1,
      lockDuration: lease,
      stalledInterval: Math.ceil(lease / 2),
      maxStalledCount: 2,
      runRetryDelay: 500,
    }));
    // Only the message is passed on, since the error may hold the command that gave the password.
    worker.on('error', ({ message }) =>
      onError?.(new ClkitError('CLKIT_REDIS', `Redis at ${shown}: ${message || 'the connection failed'}`)),
    );
    const tidy = async (id: string): Promise<void> => {
      if (!(await new Blobs(this.#connection.redis, this.#connection.keyOf('shard', id)).renew()))
        await queue.remove(id);
    };
    // A client cannot remove a job that is running, so one that was withdrawn is removed here.
    for (const ending of ['completed', 'failed'] as const) {
      worker.on(ending, (job: QueuedJob | undefined) => {
        if (job?.id) track(tidy(job.id));
      });
    }
    await worker.waitUntilReady();
  }

  #serve(request: Request, task: Task): Served | Promise<Served | undefined> {
    if (request.kind === 'describe') return this.#kernels.describe(request);
    return request.kind === 'kernel' ? this.#kernels.run(request, task) : this.#jobs.run(request, task);
  }

  /** What would fail on any worker is a reply. Only what may pass is thrown, and so tried again. */
  async #process({ data }: QueuedJob): Promise<Reply> {
    const [start, withdrawal, attempt] = [performance.now(), new AbortController(), randomUUID()];
    let timer: NodeJS.Timeout | undefined;
    try {
      const request = checkRequest(data);
      const blobs = new Blobs(this.#connection.redis, this.#connection.keyOf('shard', request.shard));
      const look = async (): Promise<void> => {
        if (!(await blobs.renew())) withdrawal.abort();
      };
      timer = setInterval(() => void look().catch(() => undefined), withdrawalMilliseconds);
      const served = await this.#serve(request, { blobs, signal: withdrawal.signal });
      const stored = await Promise.all(
        served?.outputs.map((bytes, index) => blobs.put(`${attempt}:${index}`, bytes)) ?? [],
      );
      if (!served || stored.includes(false)) return { kind: 'missing' };
      served.onStored?.();
      const { outputs, warnings = [], description } = served;
      const sizes = outputs.map(({ length }) => length);
      return {
        kind: 'done',
        worker: this.name,
        milliseconds: performance.now() - start,
        attempt,
        sizes,
        warnings,
        description,
      };
    } catch (error) {
      if (withdrawal.signal.aborted) return { kind: 'missing' };
      const { code = '', name } = encodeError(error);
      if (/^CL_|^CLKIT_(ALL_DEVICES_FAILED|DEVICE_LOST)$/.test(code) || name === 'ReplyError') throw error;
      return { kind: 'failed', worker: this.name, failure: encodeError(error) };
    } finally {
      clearInterval(timer);
    }
  }

  /** Takes no more shards, finishes those that it has, and then lets go of everything. */
  close(): Promise<void> {
    const close = async (): Promise<void> => {
      const closed = this.#worker?.close();
      closed?.catch(() => undefined);
      while (this.#underWay.size > 0 && this.#connection.redis.status === 'ready')
        await briefly(Promise.allSettled(this.#underWay));
      await briefly(Promise.all([closed]));
      await briefly(Promise.allSettled(this.#underWay));
      await this.#jobs.close();
      this.#kernels[Symbol.dispose]();
      await this.#connection.close(true);
      this.#context.dispose();
    };
    return (this.#closing ??= close());
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }
}
