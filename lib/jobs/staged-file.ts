import { randomBytes } from 'node:crypto';
import { accessSync, chmodSync, constants, realpathSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { ClkitError } from '../errors';
import { onFile } from './files';

/** An output that is written beside its destination, and replaces it in one step or not at all. */
export class StagedFile implements Disposable {
  /** As the user wrote it. */
  readonly path: string;
  /** With links followed, so that a link stays one. */
  readonly destination: string;
  readonly temporary: string;
  readonly #mode: number | undefined;

  /** Creates the temporary file at once, so that a bad path fails before any work is done. */
  constructor(path: string) {
    this.path = path;
    const existing = onFile('write', path, () => statSync(path, { throwIfNoEntry: false }));
    if (existing && !existing.isFile())
      throw new ClkitError('CLKIT_FILE', `cannot write ${path}: it is not a regular file`);
    this.#mode = existing && existing.mode & 0o777;
    this.destination = onFile('write', path, () =>
      existing ? realpathSync.native(path) : join(realpathSync.native(dirname(path)), basename(path)),
    );
    this.temporary = join(dirname(this.destination), `.clkit-${randomBytes(8).toString('hex')}.tmp`);
    onFile('write', path, () => {
      if (existing) accessSync(this.destination, constants.W_OK);
      writeFileSync(this.temporary, '', { flag: 'wx', mode: existing ? 0o600 : 0o666 });
    });
  }

  commit(): void {
    onFile('write', this.path, () => {
      if (this.#mode !== undefined) chmodSync(this.temporary, this.#mode);
      renameSync(this.temporary, this.destination);
    });
  }

  [Symbol.dispose](): void {
    rmSync(this.temporary, { force: true });
  }
}
