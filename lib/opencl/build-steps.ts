// A build is written once, as a generator of driver calls, and run either on build threads or blocking.
import { abortable, CallerStack, checkSignal, isPlainObject, type SignalOptions } from '../errors';
import type { Done } from './addon';

/** Calls the shim, which reports to `done` if it is given and otherwise returns the status. */
export type Step = (done: Done | undefined) => number | undefined;
export type Steps<Result> = Generator<Step, Result, number>;

/** Runs a generator, and sends it what `perform` makes of each thing that it yields. */
export async function drive<Yielded, Result, Sent>(
  generator: Generator<Yielded, Result, Sent>,
  perform: (yielded: Yielded) => Promise<Sent>,
  attach: (error: Error) => Error = (error): Error => error,
): Promise<Result> {
  let state = generator.next();
  while (!state.done) {
    try {
      state = await perform(state.value).then(
        (value) => generator.next(value),
        (error: unknown) => generator.throw(error),
      );
    } catch (error) {
      throw attach(error as Error);
    }
  }
  return state.value;
}

export function driveSync<Yielded, Result, Sent>(
  generator: Generator<Yielded, Result, Sent>,
  perform: (yielded: Yielded) => Sent,
): Result {
  let state = generator.next();
  while (!state.done) {
    let value: Sent;
    try {
      value = perform(state.value);
    } catch (error) {
      state = generator.throw(error);
      continue;
    }
    state = generator.next(value);
  }
  return state.value;
}

export function runSteps<Result>(steps: Steps<Result>): Promise<Result> {
  const caller = new CallerStack();
  return drive(steps, (step) => new Promise<number>((resolve) => step(resolve)), caller.attachTo.bind(caller));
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
  return driveSync(steps, (step) => step(undefined) as number);
}
