// Tells a lost device from one failed command, and from then on gives every call the same error.
import { ClkitError, OpenCLError } from '../../errors';
import type * as cl from '../../opencl';
import { hasCode } from '../../opencl/status';

/** How long a lost device has to fail its other commands itself, and so let go of the host's memory. */
const graceMilliseconds = 2000;

function giveUpLater(giveUp: () => void): void {
  setTimeout(giveUp, graceMilliseconds).unref();
}

const healths = new WeakMap<cl.Context, Health>();

export function healthOf(context: cl.Context): Health {
  const health = healths.get(context) ?? new Health();
  healths.set(context, health);
  return health;
}

/** No status means loss on every driver, but none takes more work afterwards. */
function refusesWork(queue: cl.Queue): boolean {
  try {
    queue.enqueueMarker().dispose();
    queue.flush();
    return false;
  } catch (error) {
    return error instanceof OpenCLError;
  }
}

export class Health {
  /** The driver's first word of the loss. */
  cause: OpenCLError | undefined;
  readonly #pending = new Set<() => void>();

  get error(): ClkitError | undefined {
    const { cause } = this;
    return (
      cause &&
      new ClkitError(
        'CLKIT_DEVICE_LOST',
        `The device has been lost, with all that was on it. Dispose this accelerator and create another. ${cause.message}`,
        { cause },
      )
    );
  }

  check(): void {
    if (this.cause) throw this.error as ClkitError;
  }

  /** What to throw in place of `error`. */
  judge(error: unknown, queue?: cl.Queue): unknown {
    if (!(error instanceof OpenCLError)) return error;
    if (
      !this.cause &&
      (hasCode(error, 'CL_INVALID_COMMAND_QUEUE', 'CL_DEVICE_NOT_AVAILABLE') || (queue && refusesWork(queue)))
    ) {
      this.cause = error;
      for (const giveUp of this.#pending) giveUpLater(giveUp);
    }
    const lost = this.error;
    if (lost) lost.stack = `${lost.name}: ${lost.message}${error.stack?.slice(error.stack.indexOf('\n    at ')) ?? ''}`;
    return lost ?? error;
  }

  attempt<Result>(action: () => Result, queue?: cl.Queue): Result {
    this.check();
    try {
      return action();
    } catch (error) {
      throw this.judge(error, queue);
    }
  }

  /** Nothing that ends after the loss can be trusted, so that rejects too. */
  watch<Result>(work: Promise<Result>, queue?: cl.Queue): Promise<Result> {
    return new Promise((resolve, reject) => {
      const fail: (reason: unknown) => void = reject;
      const giveUp = (): void => {
        fail(this.error);
      };
      this.#pending.add(giveUp);
      if (this.cause) giveUpLater(giveUp);
      work.then(
        (result) => {
          this.#pending.delete(giveUp);
          if (this.cause) giveUp();
          else resolve(result);
        },
        (error: unknown) => {
          this.#pending.delete(giveUp);
          fail(this.judge(error, queue));
        },
      );
    });
  }

  /** Makes each of these methods refuse a lost device, and notice a loss. */
  guard<Name extends string>(
    owner: Record<Name, (...given: never[]) => unknown>,
    names: readonly Name[],
    queue?: cl.Queue,
  ): void {
    for (const name of names) {
      const method = owner[name].bind(owner);
      owner[name] = (...given): unknown => this.attempt(() => method(...given), queue);
    }
  }
}
