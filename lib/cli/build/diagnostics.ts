import { codeFrame } from '../../compiler/source/locate';
import { ClkitError, type Diagnostic } from '../../errors';
import { readText } from '../../jobs/files';
import { paint } from '../failure';

const colours = { error: 'red', warning: 'yellow', note: 'dim' } as const;

/** In the form that editors link, with `details` below. */
export function printDiagnostic({ severity, file, line, column, message }: Diagnostic, details: string[]): void {
  const place = [file, line, column].filter((part) => part !== undefined).join(':');
  const heading = `${paint('bold', `${place}:`)} ${paint(colours[severity], `${severity}:`)} ${message}`;
  process.stderr.write(`${[heading, ...details].filter(Boolean).join('\n')}\n`);
}

function frameOf({ file, line, column = 1 }: Diagnostic): string {
  let lines: string[];
  try {
    lines = readText(file)
      .replace(/\r?\n$/, '')
      .split(/\r\n?|\n/);
  } catch {
    // The place is in the driver's own headers, or in a define.
    return '';
  }
  // Compilers count columns in bytes.
  const before = Buffer.from(lines[line - 1] ?? '').subarray(0, Math.max(column - 1, 0));
  return line < 1 ? '' : codeFrame({ file, lines, line, column: before.toString().length + 1 });
}

/** For those of an OpenCL C compiler. */
export function printDiagnostics(diagnostics: readonly Diagnostic[]): void {
  for (const diagnostic of diagnostics) printDiagnostic(diagnostic, [frameOf(diagnostic)]);
}

export function failedBuild(file: string, errors: number): ClkitError {
  return new ClkitError('CLKIT_BUILD_FAILED', `${file} has ${errors} ${errors === 1 ? 'error' : 'errors'}`);
}
