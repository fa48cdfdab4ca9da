// How JavaScript learns that work has ended.
import { CallerStack } from '../errors';
import { addon, type Done } from './addon';

const pollMilliseconds = 250;
let pollTimer: NodeJS.Timeout | undefined;

/** Some drivers never call back for a command that failed, so pending commands are also polled, rarely. */
export function keepPolling(): void {
  pollTimer ??= setTimeout(() => {
    pollTimer = undefined;
    if (addon().pollEvents() > 0) keepPolling();
  }, pollMilliseconds).unref();
}

/** Runs `start`, which arranges one call of `done`. A negative status rejects, with the stack of the caller. */
export function completion(
  start: (done: Done) => void,
  describe: (status: number) => Error,
  after?: () => void,
): Promise<void> {
  return new Promise((resolve, reject) => {
    let caller: CallerStack | undefined = undefined;
    start((status) => {
      after?.();
      if (status >= 0) resolve();
      else reject(caller ? caller.attachTo(describe(status)) : describe(status));
    });
    // Taken while the device is already at work.
    caller = new CallerStack();
    keepPolling();
  });
}
