import { wrongType } from './misuse';

/** A signal from any realm. */
export function checkSignal(name: string, value: unknown): AbortSignal | undefined {
  if (value === undefined || typeof (Object(value) as Partial<AbortSignal>).throwIfAborted === 'function')
    return value as AbortSignal | undefined;
  throw wrongType(name, 'an AbortSignal', value);
}

/** Gives up waiting when the signal aborts, with its reason. The work itself goes on. */
export async function abortable<Result>(work: Promise<Result>, signal: AbortSignal | undefined): Promise<Result> {
  if (!signal) return await work;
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
