// A command that depends on an open user event waits here, and reaches the driver only when it is free to run.
// Drivers disagree about user events: given a failed one they hang, crash or run the command anyway, and some block in
// clFlush until it is complete. This way they never see one.
import { OpenCLError } from '../errors';
import { addon, type Handle } from './addon';
import { Event, failedDependency, type Outcome } from './event';
import type { Queue } from './queue';
import { errorNumbers } from './status';
import { keepPolling } from './waiting';

export interface Command {
  /** The OpenCL function, for errors. */
  call: string;
  waitFor: readonly Event[];
  operands: readonly Handle[];
  /** Gives the command to the driver, and returns its event. */
  run: (queue: Handle, waitList: Handle[], ...operands: Handle[]) => Handle;
}

// Releasing one command frees the next, so a long chain is walked here and not by recursion.
const steps: (() => void)[] = [];

function runInTurn(step: () => void): void {
  if (steps.push(step) > 1) return;
  try {
    for (const next of steps) next();
  } finally {
    steps.length = 0;
  }
}

function failedBy(outcome: Outcome): Outcome {
  const reason = outcome.reason ?? (outcome.cause instanceof OpenCLError ? outcome.cause.message : undefined);
  return { ...outcome, status: failedDependency, reason };
}

export class Backlog {
  readonly #queue: Queue;
  readonly #held = new Set<Event>();
  /** The held commands that all later ones must follow, oldest first. In order, that is every one. */
  #fences: Event[] = [];

  constructor(queue: Queue) {
    this.#queue = queue;
  }

  get empty(): boolean {
    return this.#held.size === 0;
  }

  /** Whether a command with this wait list can go to the driver at once. */
  admits(waitFor: readonly Event[]): boolean {
    return this.empty && waitFor.every((event) => !event.held && !(event.outcome && event.outcome.status < 0));
  }

  submit(command: Command): Event {
    const queue = this.#queue;
    const failed = command.waitFor.find((event) => event.outcome && event.outcome.status < 0)?.outcome;
    const predecessors = this.#predecessors(command);
    const waitList = command.waitFor.filter((event) => !event.held && !event.outcome).map((event) => event.handle);
    if (!failed && predecessors.length === 0 && !command.waitFor.some((event) => event.held)) {
      const handle = command.run(queue.handle, waitList, ...command.operands);
      keepPolling();
      return new Event(handle, queue.context, queue, command.call);
    }

    const event = new Event(undefined, queue.context, queue, command.call);
    if (failed) event.release({ outcome: failedBy(failed) });
    else this.#hold(event, command, waitList, predecessors);
    return event;
  }

  /** The held commands that this one follows by its place in the queue. */
  #predecessors({ call, waitFor }: Command): Event[] {
    if (this.empty) return [];
    const awaitsAll = waitFor.length === 0 && /Marker|Barrier/.test(call);
    if (awaitsAll && this.#queue.outOfOrder) return [...this.#held];
    while (this.#fences.at(-1)?.held === false) this.#fences.pop();
    return this.#fences.slice(-1);
  }

  #hold(event: Event, command: Command, submitted: Handle[], predecessors: Event[]): void {
    // Handles of its own let the command outlive a dispose() of what it uses.
    const share = (handle: Handle): Handle => addon().share(handle);
    const queue = share(this.#queue.handle);
    const operands = command.operands.map(share);
    const waitList = submitted.map(share);

    const end = (result: () => Parameters<Event['release']>[0]): void => {
      runInTurn(() => {
        if (!this.#held.delete(event)) return;
        event.release(result());
        for (const handle of [queue, ...operands, ...waitList]) addon().release(handle);
      });
    };
    const start = (): Parameters<Event['release']>[0] => {
      try {
        const handle = command.run(queue, waitList, ...operands);
        // This flushes, which the caller may have asked for while the command was held.
        addon().eventStatus(handle);
        keepPolling();
        return { handle };
      } catch (cause) {
        if (cause instanceof OpenCLError) return { outcome: { status: cause.errno, cause } };
        return { outcome: { status: errorNumbers.CL_INVALID_OPERATION, reason: (cause as Error).message, cause } };
      }
    };

    const blockers = new Set([...predecessors, ...command.waitFor.filter((other) => other.held)]);
    for (const blocker of blockers) {
      blocker.onRelease((result) => {
        if (!event.held) return;
        blockers.delete(blocker);
        if ('handle' in result && command.waitFor.includes(blocker)) waitList.push(share(result.handle));
        if ('outcome' in result && result.outcome.status < 0) end(() => ({ outcome: failedBy(result.outcome) }));
        else if (blockers.size === 0) end(start);
      });
    }

    this.#held.add(event);
    if (this.#fences.length > 2 * this.#held.size) this.#fences = this.#fences.filter((fence) => fence.held);
    if (!this.#queue.outOfOrder || command.call.includes('Barrier')) this.#fences.push(event);
  }
}
