// What `clkit run` and its worker process say to each other.
import type { Job } from '../jobs/job';
import type { Failure } from './failure';

/** The worker's own standard output goes to standard error, with a kernel's printf. Results go here. */
export const resultDescriptor = 3;

export interface Request {
  job: Job;
  files: { name: string; path: string; temporary: string }[];
  /** The array for standard output. */
  printed: string | undefined;
}

export type Report =
  | { kind: 'warning'; message: string }
  | { kind: 'launching'; sizes: string }
  | { kind: 'ended'; failure: Failure | undefined };
