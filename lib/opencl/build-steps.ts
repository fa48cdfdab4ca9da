// A build is written once, as a generator of driver calls, and run either on build threads or blocking.
import { CallerStack } from '../errors';
import type { Done } from './addon';

/** Calls the shim, which reports to `done` if it is given and otherwise returns the status. */
export type Step = (done: Done | undefined) => number | undefined;
export type Steps<Result> = Generator<Step, Result, number>;

export async function runSteps<Result>(steps: Steps<Result>): Promise<Result> {
  const caller = new CallerStack();
  let state = steps.next();
  while (!state.done) {
    const step = state.value;
    try {
      state = await new Promise<number>((resolve) => step(resolve)).then(
        (status) => steps.next(status),
        (error: unknown) => steps.throw(error),
      );
    } catch (error) {
      throw caller.attachTo(error as Error);
    }
  }
  return state.value;
}

export function runStepsSync<Result>(steps: Steps<Result>): Result {
  let state = steps.next();
  while (!state.done) {
    let status: number;
    try {
      status = state.value(undefined) as number;
    } catch (error) {
      state = steps.throw(error);
      continue;
    }
    state = steps.next(status);
  }
  return state.value;
}
