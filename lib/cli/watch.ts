// Runs again whenever a file that the last run read has changed.
import { statSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';

/** Polling also sees editors that save by renaming, and files that do not exist yet. */
const pollMilliseconds = 200;

function stampOf(file: string): string {
  try {
    const { mtimeMs, size, ino } = statSync(file);
    return `${mtimeMs} ${size} ${ino}`;
  } catch {
    return 'absent';
  }
}

export class Watcher {
  readonly #stamps = new Map<string, string>();
  readonly #ignored = new Set<string>();

  /** Call before the files are read, or as soon after as can be. */
  add(files: readonly string[]): void {
    for (const file of files) if (!this.#stamps.has(file)) this.#stamps.set(file, stampOf(file));
  }

  /** The job's own outputs, which may be its inputs too. */
  ignore(files: readonly string[]): void {
    for (const file of files) this.#ignored.add(file);
  }

  /** Resolves at the first change, or when the signal aborts. */
  async changed(signal: AbortSignal): Promise<void> {
    const hasChanged = ([file, stamp]: [string, string]): boolean =>
      !this.#ignored.has(file) && stampOf(file) !== stamp;
    do await sleep(pollMilliseconds, undefined, { signal }).catch(() => undefined);
    while (!signal.aborted && ![...this.#stamps].some(hasChanged));
  }
}

/** A change also ends a run that is under way, whose result would be stale. */
export async function watch(
  runOnce: (watcher: Watcher, signal: AbortSignal) => Promise<void>,
  signal: AbortSignal,
): Promise<void> {
  while (!signal.aborted) {
    const [watcher, stale] = [new Watcher(), new AbortController()];
    process.exitCode = undefined;
    const running = runOnce(watcher, stale.signal).then(() => {
      if (!stale.signal.aborted) process.stderr.write('clkit: waiting for changes; Ctrl-C ends\n');
    });
    await watcher.changed(signal);
    stale.abort();
    await running;
  }
}
