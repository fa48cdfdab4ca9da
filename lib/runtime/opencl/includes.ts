// Finds the files that a source may include, so that a cache can tell when one has changed.
import { readFileSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { decodeSource } from '../../opencl/source';

const mostFiles = 1000;

function readIfPresent(path: string): string | undefined {
  try {
    return decodeSource(readFileSync(path));
  } catch {
    return undefined;
  }
}

/**
 * The path and text of every file that any `#include` could mean, in whichever directory and under whatever `#if`.
 * Undefined if that cannot be known, as when a macro names the file, or if the result depends on the time.
 */
export function includedFiles(source: string, directories: readonly string[]): [string, string][] | undefined {
  const files = new Map<string, string>();
  const pending = [{ text: source, directories }];
  for (const { text, directories: searched } of pending) {
    const joined = text.replace(/\\\r?\n/g, '');
    if (/__has_include|__DATE__|__TIME(STAMP)?__/.test(joined)) return undefined;
    for (const [, quoted, bracketed] of joined.matchAll(
      /(?:#|%:)\s*(?:\/\*.*?\*\/\s*)?(?:include\w*|import)\b\s*(?:"([^"\n]+)"|<([^>\n]+)>)?/g,
    )) {
      const name = [quoted, bracketed].find(Boolean);
      if (name === undefined || files.size > mostFiles) return undefined;
      // Drivers search the working directory too.
      for (const path of [...searched, '.'].map((directory) => resolve(directory, name))) {
        const included = files.has(path) ? undefined : readIfPresent(path);
        if (included === undefined) continue;
        files.set(path, included);
        pending.push({ text: included, directories: [dirname(path), ...directories] });
      }
    }
  }
  return [...files];
}
