import type { Failure } from '../../jobs/errors';
import type { KernelStep } from '../../jobs/job';

export const forms = ['opencl', 'ir', 'binary', 'module'] as const;
export type Form = (typeof forms)[number];

export interface BuildRequest {
  readonly step: KernelStep;
  /** Undefined to print signatures. */
  readonly form: Form | undefined;
  readonly device: string | undefined;
}

export type Product = string | Uint8Array;

export type Outcome = { product: Product } | { failure: Failure };
