// Independent jobs, each on whichever device is free.
import { checkFunction, checkInteger, checkOptions, signalOf, disposedError, ClkitError } from '../errors';
import type { Accelerator } from '../runtime/accelerator';
import type { Device } from '../runtime/device';
import { dismissFault } from '../runtime/fault-log';
import { allFailed } from './launcher';
import { type Flow, mapAhead, type Sequence } from './map-ahead';
import { isDeviceFailure } from './member';
import type { Roster } from './roster';

type Handler<Job, Result> = (job: Job) => Result | Promise<Result>;

/** Gets one device ready, and gives the function that does a job on it. */
export type PoolSetUp<Job, Result> = (accelerator: Accelerator) => Handler<Job, Result> | Promise<Handler<Job, Result>>;

export interface TaskPoolOptions {
  /** How many jobs a device has at once. Default: 1. */
  concurrency?: number;
}

export interface TaskPool<Job, Result> extends Disposable {
  /** If its device fails, the job runs again on another. The signal withdraws a job that has not started. */
  run(job: Job, options?: { signal?: AbortSignal }): Promise<Result>;
  /** The results in the jobs' order. Jobs are taken only as fast as results are. */
  map(jobs: Sequence<Job>, options?: { signal?: AbortSignal }): AsyncGenerator<Result, void>;
  /** A row for each device, since the pool was made. */
  report(): { device: Device; jobs: number; milliseconds: number; error?: Error }[];
  readonly disposed: boolean;
  /** Waiting jobs are rejected, and running ones finish. */
  dispose(): void;
}

interface Desk<Job, Result> {
  readonly device: Device;
  accelerator?: Accelerator;
  handle?: Handler<Job, Result>;
  running: number;
  jobs: number;
  milliseconds: number;
  error?: Error;
}

interface Ticket<Job, Result> {
  readonly job: Job;
  readonly signal: AbortSignal | undefined;
  readonly isWanted: () => boolean;
  readonly resolve: (result: Result) => void;
  readonly reject: (error: unknown) => void;
  /** The devices that it has failed on. */
  readonly tried: Set<Device>;
}

export class Pool<Job, Result> implements TaskPool<Job, Result> {
  readonly #roster: Roster;
  readonly #setUp: PoolSetUp<Job, Result>;
  readonly #concurrency: number;
  readonly #desks: Desk<Job, Result>[];
  readonly #waiting = new Set<Ticket<Job, Result>>();
  /** One iterator serves throughout, since a new one would step over the places of all the tickets that have left. */
  readonly #oldest = this.#waiting.values();
  /** Those that a device has failed. They go first. */
  readonly #retries = new Set<Ticket<Job, Result>>();
  #disposed = false;

  private constructor(roster: Roster, setUp: PoolSetUp<Job, Result>, concurrency: number) {
    this.#roster = roster;
    this.#setUp = setUp;
    this.#concurrency = concurrency;
    this.#desks = roster.members.map(({ device }) => ({ device, running: 0, jobs: 0, milliseconds: 0 }));
    roster.dependents.add(this);
  }

  get disposed(): boolean {
    return this.#disposed;
  }

  static async create<Job, Result>(
    roster: Roster,
    setUp: PoolSetUp<Job, Result>,
    options: TaskPoolOptions | undefined,
  ): Promise<Pool<Job, Result>> {
    checkFunction('setUp', setUp);
    const { concurrency = 1 } = checkOptions('options', options, ['concurrency']);
    const pool = new Pool(roster, setUp, checkInteger('options.concurrency', concurrency, 1));
    await Promise.all(pool.#desks.map((desk) => pool.#open(desk)));
    // A device may lack what the kernels need, and any other error is the caller's own.
    const errors = pool.#desks.map(({ error }) => error);
    const refusal =
      errors.find((error) => error && !(error instanceof ClkitError)) ?? (errors.every(Boolean) && errors[0]);
    if (!refusal) return pool;
    pool.dispose();
    throw refusal;
  }

  async #open(desk: Desk<Job, Result>): Promise<void> {
    desk.running++;
    try {
      const handle = await this.#setUp((desk.accelerator = desk.device.createAccelerator()));
      checkFunction("setUp's result", handle);
      desk.handle = handle;
    } catch (error) {
      desk.error = error instanceof Error ? error : new Error(String(error));
      desk.accelerator?.dispose();
    }
    desk.running--;
    this.#assign();
  }

  async #work(desk: Desk<Job, Result>, handle: Handler<Job, Result>, ticket: Ticket<Job, Result>): Promise<void> {
    const start = performance.now();
    desk.running++;
    try {
      // A handler that throws at once must not get back into #assign from within it.
      ticket.resolve(
        await new Promise<Result>((resolve) => {
          resolve(handle(ticket.job));
        }),
      );
      desk.jobs++;
    } catch (error) {
      if (isDeviceFailure(error)) {
        Object.assign(desk, { error, handle: undefined });
        ticket.tried.add(desk.device);
        this.#retries.add(ticket);
      } else {
        dismissFault(error);
        ticket.reject(error);
      }
    }
    desk.milliseconds += performance.now() - start;
    // It starts afresh once its other jobs have ended. If that fails too, it stays out.
    if (--desk.running === 0 && !desk.handle && !this.#disposed) {
      desk.accelerator?.dispose();
      void this.#open(desk);
    }
    this.#assign();
  }

  #isFree({ handle, running }: Desk<Job, Result>): boolean {
    return handle !== undefined && running < this.#concurrency;
  }

  /** Those that work, or may again. */
  #alive(): Desk<Job, Result>[] {
    return this.#desks.filter(({ handle, running }) => handle !== undefined || running > 0);
  }

  /** Starts or refuses the job, unless the devices that it has yet to try are all busy. */
  #offer(ticket: Ticket<Job, Result>, queue: Set<Ticket<Job, Result>>): void {
    const untried = this.#alive().filter(({ device }) => !ticket.tried.has(device));
    const desk = untried
      .filter((each) => this.#isFree(each))
      .sort((first, second) => first.running - second.running)
      .at(0);
    if (!desk && !this.#disposed && untried.length > 0) return;
    queue.delete(ticket);
    if (this.#disposed) ticket.reject(disposedError('The pool'));
    else if (!ticket.isWanted()) ticket.reject(ticket.signal?.reason);
    else if (desk?.handle) void this.#work(desk, desk.handle, ticket);
    else ticket.reject(allFailed(this.#desks));
  }

  #assign(): void {
    for (const ticket of this.#retries) this.#offer(ticket, this.#retries);
    const canAnswer = (): boolean =>
      this.#disposed || this.#desks.some((desk) => this.#isFree(desk)) || this.#alive().length === 0;
    while (this.#waiting.size > 0 && canAnswer())
      this.#offer(this.#oldest.next().value as Ticket<Job, Result>, this.#waiting);
    if (this.#disposed) for (const { running, accelerator } of this.#desks) if (running === 0) accelerator?.dispose();
  }

  async run(job: Job, options?: { signal?: AbortSignal }): Promise<Result> {
    const signal = signalOf(options);
    signal?.throwIfAborted();
    let withdraw = (): void => undefined;
    try {
      return await new Promise<Result>((resolve, reject) => {
        const ticket = { job, signal, isWanted: () => !signal?.aborted, resolve, reject, tried: new Set<Device>() };
        withdraw = (): void => {
          if (this.#waiting.delete(ticket) || this.#retries.delete(ticket)) reject(signal?.reason as Error);
        };
        signal?.addEventListener('abort', withdraw);
        this.#waiting.add(ticket);
        this.#assign();
      });
    } finally {
      signal?.removeEventListener('abort', withdraw);
    }
  }

  map(jobs: Sequence<Job>, options?: { signal?: AbortSignal }): AsyncGenerator<Result, void> {
    const signal = signalOf(options);
    // No listener for each job, of which Node would warn: one that is not wanted is dropped when its turn comes.
    const submit = (job: Job, { isWanted }: Flow): Promise<Result> =>
      new Promise((resolve, reject) => {
        this.#waiting.add({ job, signal, isWanted, resolve, reject, tried: new Set() });
        this.#assign();
      });
    // Results wait for earlier ones, so there must be jobs to spare for the quick devices.
    return mapAhead('jobs', jobs, 4 * this.#desks.length * this.#concurrency, submit, signal);
  }

  report(): ReturnType<TaskPool<Job, Result>['report']> {
    return this.#desks.map(({ device, jobs, milliseconds, error }) => ({
      device,
      jobs,
      milliseconds,
      ...(error && { error }),
    }));
  }

  dispose(): void {
    this.#disposed = true;
    this.#roster.dependents.delete(this);
    this.#assign();
  }

  [Symbol.dispose](): void {
    this.dispose();
  }
}
