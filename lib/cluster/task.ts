// What a worker's services are given, and give.
import { ClkitError, quoteAll } from '../errors';
import { didYouMean } from '../jobs/errors';
import type { Blobs } from './blobs';
import type { Description } from './messages';

export interface Task {
  /** The shard's own data. */
  readonly blobs: Blobs;
  /** Aborts when the client has withdrawn the shard. */
  readonly signal: AbortSignal;
}

/** A service gives undefined if some of its data is not in Redis. */
export interface Served {
  /** Called when the outputs are in Redis. */
  readonly onStored?: () => void;
  readonly outputs: readonly Uint8Array[];
  readonly warnings?: string[];
  readonly description?: Description;
}

export function findServed<Thing>(kind: string, things: ReadonlyMap<string, Thing>, name: string): Thing {
  const thing = things.get(name);
  if (thing) return thing;
  throw new ClkitError(
    'CLKIT_NOT_SERVED',
    `The worker has no ${kind} '${name}'; it has ${quoteAll([...things.keys()])}${didYouMean(name, things.keys())}`,
  );
}

export function requireSameHash(name: string, asked: string, own: string): void {
  if (asked === own) return;
  throw new ClkitError(
    'CLKIT_SOURCE_MISMATCH',
    `The worker's ${name} differs from the caller's (${own.slice(0, 12)} and ${asked.slice(0, 12)}). ` +
      'Start the workers with the same source, and the same version of clkit.',
  );
}
