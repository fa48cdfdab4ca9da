// What a `JobProcess` and its child say to each other.
import type { Failure } from './errors';
import type { Job } from './job';
import type { RunSettings } from './run-job';
import type { Timing } from './timing';

/** The child's own standard output goes to standard error, with a kernel's printf. Results go here. */
export const resultDescriptor = 3;

export interface Request {
  job: Job;
  /** Those of the first request hold for all. */
  settings: RunSettings;
  /** Where each of the job's outputs is to be written. Null for standard output. */
  temporaries: (string | null)[];
  trace?: string;
  onlyBuilds?: boolean;
}

export type Report =
  | { kind: 'warning'; message: string }
  | { kind: 'reads'; files: readonly string[] }
  | { kind: 'built' }
  | { kind: 'launching'; sizes: string }
  | { kind: 'timed'; timing: Timing }
  | { kind: 'ended'; failure: Failure | undefined };
