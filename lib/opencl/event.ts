import {
  abortable,
  checkSignal,
  signalOf,
  type SignalOptions,
  checkArray,
  checkChoice,
  checkFunction,
  checkInteger,
  checkOptions,
  wrongType,
} from '../errors';
import { addon, type Done, type Handle } from './addon';
import { CL } from './constants';
import type { Context } from './context';
import type { Device } from './device';
import { ask, bigint, nameOf, query } from './info';
import type { Queue } from './queue';
import { profilesInAppleTicks } from './quirks';
import { ContextResource } from './resource';
import { errorNumbers, type FailureContext, openCLError } from './status';
import { completion } from './waiting';

const progress = { queued: CL.QUEUED, submitted: CL.SUBMITTED, running: CL.RUNNING, complete: CL.COMPLETE };
const milestones = ['submitted', 'running', 'complete'] as const;

export type EventStatus = keyof typeof progress | 'failed';
export type Milestone = (typeof milestones)[number];

/** A command's times on the device's clock, in nanoseconds. They never run backwards. */
export interface Profile {
  queued: bigint;
  submitted: bigint;
  start: bigint;
  end: bigint;
  /** When the kernels that it enqueued on the device had ended too. */
  complete: bigint;
  /** From start to end. */
  milliseconds: number;
}

const profileQueries = [
  query('PROFILING_COMMAND_QUEUED', bigint),
  query('PROFILING_COMMAND_SUBMIT', bigint),
  query('PROFILING_COMMAND_START', bigint),
  query('PROFILING_COMMAND_END', bigint),
  query('PROFILING_COMMAND_COMPLETE', bigint, 2),
];

/** @internal How an event that the driver never saw has ended. */
export interface Outcome extends FailureContext {
  status: number;
}

/** @internal Hears that an event is no longer held: it has reached the driver, or it has an outcome. */
export type ReleaseListener = (result: { handle: Handle } | { outcome: Outcome }) => void;

/** The progress of one command. */
export class Event extends ContextResource {
  /** Undefined for a user event. */
  readonly queue: Queue | undefined;
  /** The OpenCL function behind the command, such as `clEnqueueReadBuffer`. */
  readonly command: string;
  /** Set while the event waits in JavaScript; see backlog.ts. */
  #listeners: ReleaseListener[] | undefined;
  #outcome: Outcome | undefined;

  /** @internal Without a handle, the event starts out held. */
  constructor(handle: Handle | undefined, context: Context, queue: Queue | undefined, command: string) {
    super(handle, context);
    this.queue = queue;
    this.command = command;
    if (!handle) this.#listeners = [];
  }

  /** @internal */
  get held(): boolean {
    return this.#listeners !== undefined;
  }

  /** @internal */
  get outcome(): Outcome | undefined {
    return this.#outcome;
  }

  /** @internal */
  onRelease(listener: ReleaseListener): void {
    this.#listeners?.push(listener);
  }

  /** @internal */
  release(result: Parameters<ReleaseListener>[0]): void {
    const listeners = this.#listeners ?? [];
    this.#listeners = undefined;
    if ('outcome' in result) this.#outcome = result.outcome;
    for (const listener of listeners) listener(result);
    // Last, since a disposed event lets the handle go at once.
    if ('handle' in result) this.adopt(result.handle);
  }

  get status(): EventStatus {
    this.checkLive();
    if (this.held) return this.queue ? 'queued' : 'submitted';
    const status = this.#outcome?.status ?? addon().eventStatus(this.handle);
    if (status === CL.COMPLETE) this.context.lender.settle();
    return nameOf(progress, status) ?? 'failed';
  }

  /** @internal Like `status === 'complete'`, without its effects. */
  get succeeded(): boolean {
    return !this.disposed && !this.held && (this.#outcome?.status ?? addon().eventStatus(this.handle)) === CL.COMPLETE;
  }

  /** Resolves when the command has ended, or has got as far as `until`. Rejects if it fails. */
  async wait(options?: { until?: Milestone } & SignalOptions): Promise<void> {
    const { until = 'complete', signal } = checkOptions('options', options, ['until', 'signal']);
    checkSignal('options.signal', signal);
    const awaited = progress[checkChoice('options.until', until, milestones)];
    this.checkLive();
    const ended = completion(
      (done) => {
        this.#watch(awaited, done);
      },
      (status) => this.failure(status),
      this.context.lender.settle,
    );
    await abortable(ended, signal);
  }

  #watch(awaited: number, done: Done): void {
    const listener: ReleaseListener = (result) => {
      if ('handle' in result) addon().watchEvent(result.handle, awaited, done);
      else done(result.outcome.status);
    };
    if (this.held) this.onRelease(listener);
    else listener(this.#outcome ? { outcome: this.#outcome } : { handle: this.handle });
  }

  /** Blocks the thread until the command has ended. */
  waitSync(): void {
    this.checkLive();
    this.context.gates.openWhile(() => this.held);
    const status = this.#outcome?.status ?? addon().waitForEventSync(this.handle);
    this.context.lender.settle();
    if (status < 0) throw this.failure(status);
  }

  /** Calls `listener` once, from the event loop: when the command has got as far as `status`, or has failed. */
  onStatus(status: Milestone, listener: (error: Error | undefined) => void): void {
    checkChoice('status', status, milestones);
    checkFunction('listener', listener);
    this.checkLive();
    void this.wait({ until: status }).then(() => {
      listener(undefined);
    }, listener);
  }

  /** The times of a command that has ended, on a queue made with `{ profiling: true }`. */
  get profile(): Profile {
    const queue = this.queue;
    if (!queue?.profiling || this.status !== 'complete') {
      throw openCLError(errorNumbers.CL_PROFILING_INFO_NOT_AVAILABLE, { call: 'clGetEventProfilingInfo' });
    }
    return readProfile(this.handle, queue.device);
  }

  /** @internal */
  failure(status: number): Error {
    return openCLError(status, {
      call: this.command,
      device: this.queue?.device.name,
      ...withoutStatus(this.#outcome),
    });
  }
}

function withoutStatus(outcome: Outcome | undefined): FailureContext {
  return { reason: outcome?.reason, ...(outcome && 'cause' in outcome ? { cause: outcome.cause } : {}) };
}

function readProfile(event: Handle, device: Device): Profile {
  const source = {
    read: (constant: number): ArrayBuffer => addon().eventProfilingInfo(event, constant),
    provides: (needs: number | string): boolean => device.apiVersion >= Number(needs),
  };
  let latest = 0n;
  const [queued, submitted, start, end, complete] = profileQueries.map((row) => {
    const reported = ask(row, source) ?? 0n;
    const time = profilesInAppleTicks(device) ? (reported * 125n) / 3n : reported;
    // Some drivers report an end before its start.
    return (latest = time > latest ? time : latest);
  });
  return { queued, submitted, start, end, complete, milliseconds: Number(end - start) / 1e6 };
}

/** A gate that the host opens. Commands that wait on it start when it completes, and fail when it fails. */
export class UserEvent extends Event {
  /** @internal */
  constructor(context: Context) {
    super(undefined, context, undefined, 'clCreateUserEvent');
  }

  complete(): void {
    this.#end({ status: CL.COMPLETE });
  }

  /** Fails everything that waits on this. `reason` is a negative OpenCL status, or becomes the errors' `cause`. */
  fail(reason?: unknown): void {
    const status = typeof reason === 'number' ? checkInteger('reason', reason, -(2 ** 31), -1) : failedDependency;
    const cause = reason === undefined || typeof reason === 'number' ? {} : { cause: reason };
    this.#end({ status, reason: 'the user event was failed', ...cause });
  }

  /** @internal */
  failBecause(cause: Error): void {
    this.#end({ status: failedDependency, reason: cause.message, cause });
  }

  #end(outcome: Outcome): void {
    this.checkLive();
    if (!this.held) throw new TypeError('This user event has already been completed or failed');
    this.release({ outcome });
  }

  /** Fails the event if it is still open, since nothing could complete it afterwards. */
  override dispose(): void {
    if (this.held) this.release({ outcome: { status: failedDependency, reason: 'the user event was disposed' } });
    super.dispose();
  }
}

export const failedDependency = errorNumbers.CL_EXEC_STATUS_ERROR_FOR_EVENTS_IN_WAIT_LIST;

function checkEvents(events: readonly Event[]): Event[] {
  return checkArray('events', events).map((event, index) => {
    if (!(event instanceof Event)) throw wrongType(`events[${index}]`, 'a cl.Event', event);
    return event;
  });
}

/** Waits until every event has ended, and then rejects if any failed. The events may be of different contexts. */
export async function waitForEvents(events: readonly Event[], options?: SignalOptions): Promise<void> {
  const signal = signalOf(options);
  for (const result of await abortable(Promise.allSettled(checkEvents(events).map((event) => event.wait())), signal)) {
    if (result.status === 'rejected') throw result.reason;
  }
}

export function waitForEventsSync(events: readonly Event[]): void {
  const failures: unknown[] = [];
  for (const event of checkEvents(events)) {
    try {
      event.waitSync();
    } catch (error) {
      failures.push(error);
    }
  }
  if (failures.length > 0) throw failures[0];
}
