import { closeSync, constants, fstatSync, openSync, readFileSync, readSync, statSync, writeSync } from 'node:fs';
import { getSystemErrorMap } from 'node:util';
import { ClkitError } from '../errors';
import { decodeSource } from '../opencl/source';
import { dataError } from './errors';

/** Node refuses a read or write of 2 GiB. */
const largestTransfer = 2 ** 30;

/** Words a system's error around the user's own path, and leaves any other as it is. `doing` is a verb, such as `read`. */
export function fileError(doing: string, path: string, cause: unknown): unknown {
  const reason =
    cause instanceof ClkitError ? undefined : getSystemErrorMap().get((cause as NodeJS.ErrnoException).errno ?? 0)?.[1];
  return reason === undefined ? cause : new ClkitError('CLKIT_FILE', `cannot ${doing} ${path}: ${reason}`, { cause });
}

export function onFile<Result>(doing: string, path: string, action: () => Result): Result {
  try {
    return action();
  } catch (cause) {
    throw fileError(doing, path, cause);
  }
}

/** The same for two paths of one file. Undefined if it cannot be reached, which reading or writing it will explain. */
export function identityOf(path: string): string | undefined {
  try {
    const status = statSync(path, { bigint: true, throwIfNoEntry: false });
    return status && `${status.dev} ${status.ino}`;
  } catch {
    return undefined;
  }
}

/** A source or a job file, in UTF-8, UTF-16 or a one-byte code page. */
export function readText(file: string): string {
  const text = decodeSource(onFile('read', file, () => readFileSync(file)));
  const line = text.split('\n').findIndex((each) => each.includes('\0')) + 1;
  if (line > 0) throw dataError(`${file}:${line}: this is not text, since it holds a NUL character`);
  return text;
}

export function writeAll(descriptor: number, bytes: Uint8Array): void {
  for (let done = 0; done < bytes.length;) {
    done += writeSync(descriptor, bytes, done, Math.min(bytes.length - done, largestTransfer));
  }
}

/** A regular file, whose size is therefore known before anything is allocated for it. */
export class InputFile implements Disposable {
  readonly path: string;
  readonly size: number;
  readonly #descriptor: number;

  /** With a descriptor, which it then owns, `path` is only a name for messages. */
  constructor(path: string, descriptor?: number) {
    this.path = path;
    // Without O_NONBLOCK, opening a named pipe would wait for a writer.
    this.#descriptor =
      descriptor ?? onFile('read', path, () => openSync(path, constants.O_RDONLY | constants.O_NONBLOCK));
    const status = fstatSync(this.#descriptor);
    this.size = status.size;
    if (status.isFile()) return;
    closeSync(this.#descriptor);
    throw new ClkitError(
      'CLKIT_FILE',
      `cannot read ${path}: it is not a regular file${status.isDirectory() ? '' : '. For standard input, give -'}`,
    );
  }

  /** Fills all of `target`. */
  read(position: number, target: Uint8Array): Uint8Array {
    for (let done = 0; done < target.length;) {
      const length = Math.min(target.length - done, largestTransfer);
      const count = onFile('read', this.path, () => readSync(this.#descriptor, target, done, length, position + done));
      if (count === 0) throw dataError(`${this.path} is truncated: it ends at byte ${position + done}`);
      done += count;
    }
    return target;
  }

  /** Its first bytes, up to `length`. */
  head(length: number): Buffer {
    return this.read(0, Buffer.alloc(Math.min(length, this.size))) as Buffer;
  }

  [Symbol.dispose](): void {
    if (this.#descriptor !== 0) closeSync(this.#descriptor);
  }
}
