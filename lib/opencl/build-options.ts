import { closeSync, openSync, statSync } from 'node:fs';
import { resolve } from 'node:path';
import { checkArray, checkText, outOfRange } from '../errors';

/** The option string for one build. It must be disposed after the build. */
export class OptionString implements Disposable {
  readonly text: string;
  /** Directories that the compiler knows by another name. */
  readonly #aliases = new Map<string, { path: string; descriptor: number }>();

  constructor(flags: readonly string[], includePaths: readonly string[]) {
    try {
      this.text = [...flags, ...includePaths.map((path) => `-I ${this.#spell(path)}`)].join(' ');
    } catch (error) {
      this[Symbol.dispose]();
      throw error;
    }
  }

  /** Drivers on Linux split options at spaces whatever the quoting, so there an awkward path goes by its descriptor. */
  #spell(path: string): string {
    if (/^[\w/.:+@\\-]+$/.test(path) && (process.platform === 'win32' || !path.includes('\\'))) return path;
    if (process.platform !== 'linux') {
      if (/["\r\n]/.test(path)) throw outOfRange('an include path', 'free of quotes and line breaks', path);
      return `"${path}"`;
    }
    const descriptor = openSync(path, 'r');
    const alias = `/proc/self/fd/${descriptor}`;
    this.#aliases.set(alias, { path, descriptor });
    return alias;
  }

  /** Puts the caller's own paths back into the compiler's output. */
  restorePaths(log: string): string {
    return log.replace(/\/proc\/self\/fd\/\d+/g, (alias) => this.#aliases.get(alias)?.path ?? alias);
  }

  [Symbol.dispose](): void {
    for (const { descriptor } of this.#aliases.values()) closeSync(descriptor);
    this.#aliases.clear();
  }
}

export function checkFlags(flags: string | readonly string[] | undefined): string[] {
  if (flags === undefined) return [];
  const list = typeof flags === 'string' ? [flags] : checkArray('options.flags', flags);
  const checked = list.map((flag) => checkText('options.flags', flag).trim()).filter(Boolean);
  // A compiler takes a bare word for an input file, and Oclgrind's then crashes.
  if (checked.length > 0 && !checked[0].startsWith('-'))
    throw outOfRange('options.flags', "options that start with '-'", checked[0]);
  return checked;
}

export function checkIncludePaths(paths: readonly string[] | undefined): string[] {
  return checkArray('options.includePaths', paths === undefined ? [] : paths).map((path, index) => {
    const name = `options.includePaths[${index}]`;
    if (!statSync(checkText(name, path), { throwIfNoEntry: false })?.isDirectory())
      throw outOfRange(name, 'a directory', path);
    return resolve(path);
  });
}
