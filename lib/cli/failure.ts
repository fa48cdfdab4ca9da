import { ClkitError } from '../errors';

export const exitStatus = { failed: 1, usage: 2 } as const;

/** Plain data, so that it can come from another process. */
export interface Failure {
  status: number;
  message: string;
}

/** An error that clkit did not word is a defect of its own, so that one keeps its stack. */
export function describeFailure(error: unknown): Failure {
  if (error instanceof ClkitError)
    return { status: error.code === 'CLKIT_USAGE' ? exitStatus.usage : exitStatus.failed, message: error.message };
  return { status: exitStatus.failed, message: (error instanceof Error ? error.stack : undefined) ?? String(error) };
}

export function warn(message: string): void {
  process.stderr.write(`clkit: warning: ${message}\n`);
}

export function report({ status, message }: Failure): void {
  process.stderr.write(`clkit: ${message.trimEnd()}\n`);
  process.exitCode = status;
}
