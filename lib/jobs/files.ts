import { closeSync, constants, fstatSync, openSync, readSync, writeSync } from 'node:fs';
import { getSystemErrorMap } from 'node:util';
import { ClkitError } from '../errors';
import { dataError } from './job';

/** Node refuses a read or write of 2 GiB. */
const largestTransfer = 2 ** 30;

/** Words a system's error around the user's own path. `doing` is a verb, such as `read`. */
export function onFile<Result>(doing: string, path: string, action: () => Result): Result {
  try {
    return action();
  } catch (cause) {
    const reason = getSystemErrorMap().get((cause as NodeJS.ErrnoException).errno ?? 0)?.[1];
    if (reason === undefined) throw cause;
    throw new ClkitError('CLKIT_FILE', `cannot ${doing} ${path}: ${reason}`, { cause });
  }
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

  constructor(path: string) {
    this.path = path;
    // Without O_NONBLOCK, opening a named pipe would wait for a writer.
    this.#descriptor = onFile('read', path, () => openSync(path, constants.O_RDONLY | constants.O_NONBLOCK));
    const status = fstatSync(this.#descriptor);
    this.size = status.size;
    if (status.isFile()) return;
    closeSync(this.#descriptor);
    throw new ClkitError('CLKIT_FILE', `cannot read ${path}: it is not a regular file`);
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

  [Symbol.dispose](): void {
    closeSync(this.#descriptor);
  }
}
