import { ClkitError } from '../errors';

/** The job is described wrongly or not fully. */
export function usageError(message: string): ClkitError {
  return new ClkitError('CLKIT_USAGE', message);
}

/** A data file is damaged, or holds what the kernel cannot take. */
export function dataError(message: string): ClkitError {
  return new ClkitError('CLKIT_BAD_DATA', message);
}

/** Plain data, so that it can come from another process. */
export interface Failure {
  /** Undefined for a defect of clkit's own, whose message is then its stack. */
  code: string | undefined;
  message: string;
}

export function describeFailure(error: unknown): Failure {
  if (error instanceof ClkitError) return { code: error.code, message: error.message };
  return { code: undefined, message: (error instanceof Error ? error.stack : undefined) ?? String(error) };
}

/** Counts a swap of neighbours as one edit. */
function editsBetween(first: string, second: string): number {
  const rows = Array.from({ length: first.length + 1 }, (_, row) =>
    Array.from({ length: second.length + 1 }, (__, column) => row + column),
  );
  for (let row = 1; row <= first.length; row++) {
    for (let column = 1; column <= second.length; column++) {
      const isSwap = first[row - 1] === second[column - 2] && first[row - 2] === second[column - 1];
      rows[row][column] = Math.min(
        rows[row - 1][column] + 1,
        rows[row][column - 1] + 1,
        rows[row - 1][column - 1] + Number(first[row - 1] !== second[column - 1]),
        isSwap && row > 1 && column > 1 ? rows[row - 2][column - 2] + 1 : Infinity,
      );
    }
  }
  return rows[first.length][second.length];
}

/** A sentence to append to a message, if one of the names is near enough to be what was meant. */
export function didYouMean(given: string, names: Iterable<string>): string {
  const [nearest] = [...names]
    .filter((name) => Math.abs(name.length - given.length) <= 2)
    .map((name) => ({ name, edits: editsBetween(given.toLowerCase(), name.toLowerCase()) }))
    .filter(({ name, edits }) => edits <= Math.min(2, Math.max(name.length, given.length) / 2))
    .sort((first, second) => first.edits - second.edits) as ({ name: string } | undefined)[];
  return nearest ? `. Did you mean '${nearest.name}'?` : '';
}

/** Loads an optional dependency. `purpose` begins the sentence that says what to install. */
export function requireOptional(name: string, purpose: string): unknown {
  try {
    // eslint-disable-next-line @typescript-eslint/no-require-imports -- it may be absent
    return require(name);
  } catch (cause) {
    const reason = (cause as NodeJS.ErrnoException).code === 'MODULE_NOT_FOUND' ? '' : `\n${(cause as Error).message}`;
    throw new ClkitError(
      'CLKIT_MISSING_PACKAGE',
      `${purpose} needs the package ${name}. Run: npm install ${name}${reason}`,
      {
        cause,
      },
    );
  }
}
