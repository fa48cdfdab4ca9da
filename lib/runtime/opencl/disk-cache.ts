// Entries on disk. Whatever goes wrong here is a miss, never an error.
import { createHash, randomBytes } from 'node:crypto';
import { mkdirSync, readdirSync, readFileSync, renameSync, rmSync, statSync, utimesSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import type { Settings } from '../settings';

/** An entry is this line, the SHA-256 of the rest, a line of JSON that begins with the key, and the payload. */
const formatLine = Buffer.from('clkit-cache 1\n');
const checksumSize = 32;
const entryName = /^[\da-f]{64}\.clkit(\.[\da-f]+\.tmp)?$/;

export interface Entry<Header> {
  header: Header;
  payload: Uint8Array;
}

export function hashOf(parts: unknown): string {
  return createHash('sha256').update(JSON.stringify(parts)).digest('hex');
}

export function defaultDirectory(): string {
  const { CLKIT_CACHE_DIR, XDG_CACHE_HOME, LOCALAPPDATA } = process.env;
  if (CLKIT_CACHE_DIR) return CLKIT_CACHE_DIR;
  if (process.platform === 'darwin') return join(homedir(), 'Library', 'Caches', 'clkit');
  const base = process.platform === 'win32' ? LOCALAPPDATA : XDG_CACHE_HOME;
  return join(base === undefined || base === '' ? join(homedir(), '.cache') : base, 'clkit');
}

function attempt<Result>(action: () => Result): Result | undefined {
  try {
    return action();
  } catch {
    return undefined;
  }
}

export class DiskCache {
  readonly #directory: string | undefined;
  readonly #maxSize: number;

  constructor({ cacheDirectory, cacheSize }: Settings) {
    this.#directory = cacheDirectory ?? attempt(defaultDirectory);
    this.#maxSize = cacheSize;
  }

  #path(name: string): string {
    return join(this.#directory as string, name);
  }

  read<Header>(key: string): Entry<Header> | undefined {
    return attempt(() => {
      const path = this.#path(`${key}.clkit`);
      const stats = statSync(path);
      // A binary is native code, so one that another user could have written is not loaded.
      const trusted = !process.getuid || ([0, process.getuid()].includes(stats.uid) && (stats.mode & 0o022) === 0);
      if (!trusted || !stats.isFile() || stats.size > this.#maxSize) return undefined;
      const file = readFileSync(path);
      const body = file.subarray(formatLine.length + checksumSize);
      const expected = Buffer.concat([formatLine, createHash('sha256').update(body).digest()]);
      if (!file.subarray(0, expected.length).equals(expected)) return undefined;
      const lineEnd = body.indexOf('\n');
      const [storedKey, header] = JSON.parse(body.toString('utf8', 0, lineEnd)) as [string, Header];
      if (storedKey !== key) return undefined;
      attempt(() => {
        utimesSync(path, new Date(), new Date());
      });
      return { header, payload: body.subarray(lineEnd + 1) };
    });
  }

  /** Whether entries could be written. */
  prepare(): boolean {
    return (
      attempt(() => {
        mkdirSync(this.#path(''), { recursive: true, mode: 0o700 });
        return this.#maxSize > 0;
      }) ?? false
    );
  }

  write(key: string, { header, payload }: Entry<unknown>): void {
    const body = Buffer.concat([Buffer.from(`${JSON.stringify([key, header])}\n`), payload]);
    const file = Buffer.concat([formatLine, createHash('sha256').update(body).digest(), body]);
    if (file.length > this.#maxSize || !this.prepare()) return;
    const path = this.#path(`${key}.clkit`);
    const temporary = `${path}.${randomBytes(8).toString('hex')}.tmp`;
    this.#shrinkTo(this.#maxSize - file.length);
    attempt(() => {
      try {
        writeFileSync(temporary, file, { mode: 0o600, flag: 'wx' });
        renameSync(temporary, path);
      } finally {
        rmSync(temporary, { force: true });
      }
    });
  }

  clear(): void {
    this.#shrinkTo(-1);
  }

  /** Removes the least recently used entries, and nothing that is not an entry. */
  #shrinkTo(size: number): void {
    const entries = (attempt(() => readdirSync(this.#path(''))) ?? [])
      .filter((name) => entryName.test(name))
      .flatMap((name) => attempt(() => ({ path: this.#path(name), stats: statSync(this.#path(name)) })) ?? [])
      .sort((first, second) => second.stats.mtimeMs - first.stats.mtimeMs);
    let total = 0;
    for (const { path, stats } of entries) {
      total += stats.size;
      if (total <= size) continue;
      attempt(() => {
        rmSync(path);
      });
    }
  }
}
