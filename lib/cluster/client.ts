// Sends one shard to the fleet and sees it through. BullMQ picks the worker, and redelivers when one dies. What Redis itself
// loses is sent again from here, since the caller's data is untouched until a shard's result has arrived whole.
import { randomUUID } from 'node:crypto';
import { setMaxListeners } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import type { QueueEvents } from 'bullmq';
import { abortable, ClkitError, disposedError } from '../errors';
import type { Lanes } from '../jobs/lanes';
import { Blobs, lifeSeconds } from './blobs';
import { briefly, type Connection } from './connection';
import { checkReply, decodeError, type Done, messageVersion, type Request } from './messages';
import { type Loan, Shelf } from './shelf';

type Unsent<Each = Request> = Each extends Request ? Omit<Each, 'version' | 'shard'> : never;

export interface Shard {
  readonly request: Unsent;
  /** By the position of the argument or the buffer. */
  readonly inputs?: ReadonlyMap<number, Uint8Array>;
  readonly loans?: readonly Loan[];
  /** Refuses sizes that are not those of the shard's outputs, before they are allocated. */
  readonly expects?: (sizes: readonly number[]) => boolean;
}

export interface Result extends Done {
  readonly outputs: Uint8Array[];
}

/** How a job ended: with what its worker returned, with BullMQ's reason for giving up, or by vanishing. */
type Ending = { value: unknown } | { reason: string } | undefined;

const pollMilliseconds = 1000;
const mostSendings = 5;
/** A device that failed may work again, or another worker's may. */
const jobOptions = {
  attempts: 3,
  backoff: 200,
  removeOnComplete: { age: lifeSeconds },
  removeOnFail: { age: lifeSeconds },
  stackTraceLimit: 0,
};

export class Client {
  readonly connection: Connection;
  readonly shelf: Shelf;
  readonly #patience: number;
  readonly #events: QueueEvents;
  readonly #waiting = new Map<string, (ending: Ending) => void>();
  /** The calls that are under way. */
  readonly #calls = new Map<AbortController, Promise<unknown>>();
  #counting: Promise<number> | undefined;
  #closing: Promise<void> | undefined;

  constructor(connection: Connection, patience: number) {
    this.connection = connection;
    this.shelf = new Shelf(connection);
    this.#patience = patience;
    // From the start of the stream, so that an event which comes before the first read is not missed.
    this.#events = new connection.bull.QueueEvents(connection.queue.name, {
      ...connection.queueOptions,
      lastEventId: '0-0',
    })
      .on('completed', ({ jobId, returnvalue }) => this.#waiting.get(jobId)?.({ value: returnvalue }))
      .on('failed', ({ jobId, failedReason }) => this.#waiting.get(jobId)?.({ reason: failedReason }))
      .on('error', () => undefined);
  }

  get closed(): boolean {
    return this.#closing !== undefined;
  }

  /**
   * Enough shards in flight that a worker never waits for the next. A few more let a worker that joins, or that has
   * several devices, show that it can take them.
   */
  lanesFor(workers: number, most: number): Lanes {
    const widthFor = (takers: number): number => Math.min(2 * takers + 2, most);
    return { width: widthFor(workers), widen: () => this.connection.queue.getActiveCount().then(widthFor) };
  }

  /** Redis lists all its clients for this, so calls that ask together share one answer. */
  #countWorkers(): Promise<number> {
    const count = async (): Promise<number> =>
      (await this.connection.countWorkers()) || (await this.connection.countLeases());
    return (this.#counting ??= count().finally(() => (this.#counting = undefined)));
  }

  /** Stops a call for which there has been no Redis, or no worker, for too long. */
  async #watchOver(stop: AbortController): Promise<void> {
    const { redis, queue, shown } = this.connection;
    const pause = Math.min(pollMilliseconds, this.#patience / 2);
    for (let served = performance.now(); !stop.signal.aborted;) {
      const rest = sleep(pause, undefined, { signal: stop.signal }).catch(() => undefined);
      const answer: { workers?: number } = {};
      const asked =
        redis.status === 'ready' ? this.#countWorkers().then((workers) => (answer.workers = workers)) : undefined;
      asked?.catch(() => undefined);
      await rest;
      // A busy connection answers late, which is no reason to give up yet.
      if (answer.workers === undefined && asked)
        await Promise.race([asked, sleep(this.#patience, 0, { signal: stop.signal })]).catch(() => undefined);
      if (answer.workers) served = performance.now();
      else if (performance.now() - served >= this.#patience) {
        const time = `${this.#patience / 1000} s`;
        const start = `clkit worker FILE --redis URL${queue.name === 'default' ? '' : ` --queue ${queue.name}`}`;
        stop.abort(
          answer.workers === 0
            ? new ClkitError(
                'CLKIT_NO_WORKER',
                `No worker has been listening on the queue '${queue.name}' at ${shown} for ${time}. Start one: ${start}`,
              )
            : new ClkitError('CLKIT_REDIS', `Redis at ${shown} has not answered for ${time}`),
        );
      }
    }
  }

  /** Gives `work` a signal for all the ways in which a call is stopped. `timeout` is in milliseconds. */
  async call<Value>(
    { signal, timeout }: { signal?: AbortSignal; timeout?: number },
    work: (stop: AbortController) => Promise<Value>,
  ): Promise<Value> {
    if (this.closed) throw disposedError('This Cluster');
    signal?.throwIfAborted();
    const stop = new AbortController();
    // Every shard in flight listens, and Node warns from the eleventh.
    setMaxListeners(0, stop.signal);
    const forward = (): void => {
      stop.abort(signal?.reason);
    };
    const expire = (): void => {
      stop.abort(new ClkitError('CLKIT_TIMEOUT', `The call did not end within ${timeout} ms`));
    };
    const timer = timeout === undefined ? undefined : setTimeout(expire, timeout);
    signal?.addEventListener('abort', forward);
    void this.#watchOver(stop);
    const result = work(stop);
    this.#calls.set(stop, result);
    try {
      return await result;
    } catch (error) {
      if (!(error instanceof Error) || error.name !== 'ReplyError') throw error;
      // The error itself holds the command, with the caller's data.
      throw new ClkitError('CLKIT_REDIS', `Redis at ${this.connection.shown} refused a command: ${error.message}`);
    } finally {
      clearTimeout(timer);
      signal?.removeEventListener('abort', forward);
      this.#calls.delete(stop);
      stop.abort();
    }
  }

  /** Events can be lost with a connection, so the job is also looked at now and then. */
  async #endingOf(id: string, blobs: Blobs, heard: Promise<Ending>, signal: AbortSignal): Promise<Ending> {
    const ended = new AbortController();
    const poll = async (): Promise<Ending> => {
      for (;;) {
        await sleep(pollMilliseconds, undefined, { signal: ended.signal });
        const [state] = await Promise.all([this.connection.queue.getJobState(id), blobs.renew()]);
        if (state !== 'completed' && state !== 'failed' && state !== 'unknown') continue;
        const job = await this.connection.queue.getJob(id);
        if (!job || state === 'unknown') return undefined;
        return state === 'completed' ? { value: job.returnvalue } : { reason: job.failedReason };
      }
    };
    try {
      return await abortable(Promise.race([heard, poll()]), signal);
    } finally {
      ended.abort();
    }
  }

  /** Undefined if something was lost on the way. */
  async #sendOnce({ request, inputs, expects }: Shard, signal: AbortSignal): Promise<Result | undefined> {
    const { redis, queue } = this.connection;
    const id = randomUUID();
    const blobs = new Blobs(redis, this.connection.keyOf('shard', id));
    const heard = new Promise<Ending>((resolve) => this.#waiting.set(id, resolve));
    try {
      // One connection keeps its commands in order, so the data is there before its job is.
      const uploads = [blobs.create(), ...[...(inputs ?? [])].map(([index, bytes]) => blobs.put(`in${index}`, bytes))];
      if ((await abortable(Promise.all(uploads), signal)).includes(false)) return undefined;
      await abortable(
        queue.add(request.kind, { ...request, version: messageVersion, shard: id }, { ...jobOptions, jobId: id }),
        signal,
      );
      const ending = await this.#endingOf(id, blobs, heard, signal);
      if (ending && 'reason' in ending) {
        const hint = /stalled/.test(ending.reason)
          ? '. Each worker that took it died, so the kernel may be crashing them'
          : '';
        throw new ClkitError(
          'CLKIT_WORKER_FAILED',
          `The workers gave up on a shard of ${request.name}: ${ending.reason}${hint}`,
        );
      }
      const reply = ending && checkReply(ending.value);
      if (reply?.kind === 'failed') throw Object.assign(decodeError(reply.failure), { worker: reply.worker });
      if (reply?.kind !== 'done') return undefined;
      if (expects?.(reply.sizes) === false)
        throw new ClkitError('CLKIT_BAD_MESSAGE', `The outputs of worker ${reply.worker} have the wrong sizes`);
      const outputs = reply.sizes.map((size) => new Uint8Array(size));
      const fetched = await abortable(
        Promise.all(outputs.map((bytes, index) => blobs.get(`${reply.attempt}:${index}`, bytes))),
        signal,
      );
      return fetched.includes(false) ? undefined : { ...reply, outputs };
    } finally {
      this.#waiting.delete(id);
      // A worker that has the job sees its data go, stops, and removes the job itself.
      await briefly(Promise.all([blobs.remove(), queue.remove(id)]));
    }
  }

  async send(shard: Shard, signal: AbortSignal): Promise<Result> {
    let uploads: (number | undefined)[] = [];
    for (let sending = 0; sending < mostSendings; sending++) {
      signal.throwIfAborted();
      const before = uploads;
      uploads = await abortable(
        Promise.all((shard.loans ?? []).map((loan, index) => loan.ensure(before[index]))),
        signal,
      );
      const result = await this.#sendOnce(shard, signal);
      if (result) return result;
    }
    throw new ClkitError(
      'CLKIT_REDIS',
      `The data of ${shard.request.name} vanished from Redis ${mostSendings} times. Give Redis more memory and the policy noeviction, and leave the arrays alone during a call.`,
    );
  }

  close(): Promise<void> {
    const close = async (): Promise<void> => {
      for (const stop of this.#calls.keys()) stop.abort(disposedError('This Cluster'));
      await Promise.allSettled(this.#calls.values());
      await briefly(Promise.all([this.shelf.clear(), this.#events.close()]));
      await this.connection.close();
    };
    return (this.#closing ??= close());
  }
}
