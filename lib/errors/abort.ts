import { checkOptions, wrongType } from './misuse';

declare global {
  /** Merges with Node's or the DOM's, and lets the declarations compile in a project that has neither. */
  interface AbortSignal {
    readonly aborted: boolean;
  }
}

export interface SignalOptions {
  /** Gives up the wait, and rejects with the signal's reason. The work itself goes on, and keeps what it uses. */
  signal?: AbortSignal;
}

/** For options that have nothing but a signal. */
export function signalOf(options: SignalOptions | undefined): AbortSignal | undefined {
  return checkSignal('options.signal', checkOptions('options', options, ['signal']).signal);
}

/** A signal from any realm. */
export function checkSignal(name: string, value: unknown): AbortSignal | undefined {
  if (value === undefined || typeof (Object(value) as Partial<AbortSignal>).throwIfAborted === 'function')
    return value as AbortSignal | undefined;
  throw wrongType(name, 'an AbortSignal', value);
}

/** Gives up waiting when the signal aborts, with its reason. The work itself goes on. */
export function abortable<Result>(work: Promise<Result>, signal: AbortSignal | undefined): Promise<Result> {
  return signal ? race(work, signal) : work;
}

/** The same for work that makes something, which is disposed if nobody waits for it any more. */
export async function abortableMaking<Made extends Disposable>(
  make: () => Promise<Made>,
  given: unknown,
): Promise<Made> {
  const signal = checkSignal('options.signal', given);
  signal?.throwIfAborted();
  const work = make();
  try {
    return await abortable(work, signal);
  } catch (error) {
    work.then(
      (made) => {
        made[Symbol.dispose]();
      },
      () => undefined,
    );
    throw error;
  }
}

async function race<Result>(work: Promise<Result>, signal: AbortSignal): Promise<Result> {
  let giveUp = (): void => undefined;
  const aborted = new Promise<never>((_, reject) => {
    giveUp = (): void => {
      reject(signal.reason as Error);
    };
  });
  if (signal.aborted) giveUp();
  signal.addEventListener('abort', giveUp);
  try {
    return await Promise.race([aborted, work]);
  } finally {
    signal.removeEventListener('abort', giveUp);
  }
}
