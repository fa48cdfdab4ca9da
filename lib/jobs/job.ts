import { ClkitError } from '../errors';

/** One launch of an OpenCL C kernel on files. Plain data, so it can be sent to another process. */
export interface Job {
  file: string;
  /** May be left out if the file has only one. */
  kernel?: string;
  /** Each parameter's name, with a value, a file or a generator as the user wrote it. */
  arguments: [name: string, text: string][];
  /** The parameters whose arrays are results. */
  outputs: string[];
  global?: number[];
  local?: number[];
  device?: string;
  defines: [name: string, body: string][];
  includePaths: string[];
}

/** The job is described wrongly or not fully. */
export function usageError(message: string): ClkitError {
  return new ClkitError('CLKIT_USAGE', message);
}

/** A data file is damaged, or holds what the kernel cannot take. */
export function dataError(message: string): ClkitError {
  return new ClkitError('CLKIT_BAD_DATA', message);
}
