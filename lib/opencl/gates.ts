import { ClkitError } from '../errors';
import type { Context } from './context';
import { UserEvent } from './event';

/** Work that can be awaited, or waited for by blocking. */
export interface Waitable<Result = void> {
  wait(): Promise<Result>;
  waitSync(): Result;
}

/** A context's open user events. */
export class Gates {
  readonly #context: Context;
  /** Oldest first, each with a way to open it at once if clkit made it. */
  readonly #open = new Map<UserEvent, (() => void) | undefined>();

  constructor(context: Context) {
    this.#context = context;
  }

  create(): UserEvent {
    const gate = new UserEvent(this.#context);
    this.#open.set(gate, undefined);
    gate.onRelease(() => this.#open.delete(gate));
    return gate;
  }

  /** A gate that opens when other work ends, such as a build or a command of another context. */
  after(work: Waitable<unknown>): UserEvent {
    const gate = this.create();
    const complete = (): void => {
      if (gate.held) gate.complete();
    };
    const fail = (cause: unknown): void => {
      if (gate.held) gate.failBecause(cause as Error);
    };
    work.wait().then(complete, fail);
    this.#open.set(gate, () => {
      try {
        work.waitSync();
      } catch (error) {
        fail(error);
      }
      complete();
    });
    return gate;
  }

  /** Makes way for a blocking wait. Oldest first, since work only ever depends on what came before it. */
  openWhile(blocked: () => boolean): void {
    for (const open of this.#open.values()) {
      if (!blocked()) return;
      open?.();
    }
    if (!blocked()) return;
    throw new ClkitError(
      'CLKIT_DEADLOCK',
      'A blocking wait for a user event would never end, as only this thread can complete it. Complete it first, or await.',
    );
  }

  failAll(): void {
    for (const gate of this.#open.keys()) gate.dispose();
  }
}
