// One line of commands for all of an accelerator's streams, which keeps every order that streams promise.
import { setImmediate } from 'node:timers';
import { CallerStack } from '../../errors';
import type { MarkerBackend, Waitable } from '../backend';
import { notNative } from './memory';

/** Does its work, or starts it and gives what to wait for. */
export type Action = () => Waitable<unknown> | undefined;

/** Commands yield to the event loop this often. */
const sliceMilliseconds = 8;

export class Command implements MarkerBackend {
  start = 0n;
  end = 0n;
  ended = false;
  failure: Error | undefined;
  readonly listeners: (() => void)[] = [];
  action: Action | undefined;
  next: Command | undefined;
  readonly #schedule: Schedule;

  constructor(schedule: Schedule, action: Action) {
    this.#schedule = schedule;
    this.action = action;
  }

  get native(): never {
    throw notNative();
  }

  async wait(): Promise<void> {
    const caller = new CallerStack();
    if (!this.ended) await new Promise<void>((resolve) => this.listeners.push(resolve));
    if (this.failure) throw caller.attachTo(this.failure);
  }

  waitSync(): void {
    this.#schedule.runUntil(this);
    if (this.failure) throw this.failure;
  }

  times(): { start: bigint; end: bigint } {
    return this;
  }

  [Symbol.dispose](): void {
    // It holds nothing but memory.
  }
}

export class Schedule {
  #first: Command | undefined;
  #last: Command | undefined;
  /** What the first command has started. */
  #underWay: Waitable<unknown> | undefined;
  /** The last command whose work was waited for. Several may wait for the same marker. */
  #awaited: Command | undefined;
  #due = false;

  add(action: Action): Command {
    const command = new Command(this, action);
    if (this.#last) this.#last.next = command;
    else this.#first = command;
    this.#last = command;
    this.#runSoon();
    return command;
  }

  #runSoon(): void {
    if (this.#due || !this.#first) return;
    this.#due = true;
    setImmediate(() => {
      this.#due = false;
      const deadline = performance.now() + sliceMilliseconds;
      while (this.#first && !this.#underWay && performance.now() < deadline) this.#begin(this.#first);
      const [command, work] = [this.#first, this.#underWay];
      if (!command || !work) this.#runSoon();
      else if (this.#awaited !== command) this.#await(command, work);
    });
  }

  #await(command: Command, work: Waitable<unknown>): void {
    this.#awaited = command;
    const end = (failure?: unknown): void => {
      this.#end(command, failure);
      this.#runSoon();
    };
    work.wait().then(() => {
      end();
    }, end);
  }

  #begin(command: Command): void {
    command.start = process.hrtime.bigint();
    try {
      this.#underWay = command.action?.();
      if (!this.#underWay) this.#end(command);
    } catch (error) {
      this.#end(command, error);
    }
  }

  #end(command: Command, failure?: unknown): void {
    if (command.ended) return;
    Object.assign(command, { ended: true, end: process.hrtime.bigint(), failure, action: undefined });
    this.#underWay = undefined;
    this.#first = command.next;
    command.next = undefined;
    if (!this.#first) this.#last = undefined;
    for (const listener of command.listeners.splice(0)) listener();
  }

  runUntil(wanted: Command): void {
    while (!wanted.ended && this.#first) {
      const command = this.#first;
      if (!this.#underWay) this.#begin(command);
      try {
        this.#underWay?.waitSync();
        this.#end(command);
      } catch (error) {
        this.#end(command, error);
      }
    }
    this.#runSoon();
  }
}
