// A build is written once, as a generator of driver calls, and run either on build threads or blocking.
import { abortable, CallerStack, checkSignal, isPlainObject, type SignalOptions } from '../errors';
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

/** Takes the signal out of the options, and leaves the rest for `build` to check. The build itself cannot be stopped. */
export async function runStepsUntilAborted<Options extends object, Result>(
  options: (Options & SignalOptions) | undefined,
  build: (rest: Options | undefined) => Steps<Result>,
): Promise<Result> {
  if (!isPlainObject(options)) return await runSteps(build(options));
  const { signal, ...rest } = options;
  checkSignal('options.signal', signal)?.throwIfAborted();
  return await abortable(runSteps(build(rest as Options)), signal);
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
