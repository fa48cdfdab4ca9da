// Makes one text of a source and its headers. Conditions stay in it, for the compiler of whichever device loads it.
import { realpathSync, statSync } from 'node:fs';
import { basename, dirname, resolve } from 'node:path';
import { dataError } from '../../jobs/errors';
import { readText } from '../../jobs/files';
import { lineDirective } from '../../opencl/source';

const largestText = 2 ** 26;

const splice = String.raw`\\\r?\n`;
const blockComment = String.raw`/\*(?:[^*]|\*(?!/))*\*/`;
const lineComment = String.raw`//(?:${splice}|[^\r\n])*`;
const literal = String.raw`"(?:${splice}|\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])*'`;
const gap = String.raw`(?:[ \t]|${splice}|${blockComment})*`;
const restOfLine = String.raw`(?:${splice}|${blockComment}|${lineComment}|${literal}|[^\r\n])*`;
/** Comments and literals are matched too, so that what looks like a directive inside one is passed over. */
const tokens = new RegExp(
  String.raw`(?<![^\r\n])${gap}#${gap}(\w+)${gap}(${restOfLine})|${blockComment}|${lineComment}|${literal}`,
  'g',
);

function find(name: string, directories: readonly string[]): string | undefined {
  return directories
    .map((directory) => resolve(directory, name))
    .find((path) => statSync(path, { throwIfNoEntry: false })?.isFile());
}

/** An include that cannot be followed becomes an `#error`, which is harmless where it is not reached. */
export function inlineIncludes(file: string, includePaths: readonly string[]): string {
  const searched = [dirname(file), ...includePaths, '.'];
  const guards: string[] = [];
  let size = 0;

  function include(operand: string, from: string, open: readonly string[]): string {
    const name = /^(?:"([^"]+)"|<([^>]+)>)/.exec(operand)?.slice(1).find(Boolean);
    if (name === undefined) return '#error a macro names this header, so it was not embedded';
    const path = find(name, operand.startsWith('"') ? [dirname(from), ...searched] : searched);
    if (path === undefined) return '#error this header was not found, so it was not embedded';
    // A second copy inside itself is skipped by its guard, if it has one.
    if (open.filter((other) => other === realpathSync(path)).length > 1) return '#error this header includes itself';
    return lineDirective(name) + expand(path, name, open);
  }

  function expand(path: string, name: string, open: readonly string[]): string {
    const [text, real] = [readText(path), realpathSync(path)];
    size += text.length;
    if (size > largestText) throw dataError(`${file} is over ${largestText / 2 ** 20} MiB with its headers`);
    const seen = new Set<'include' | 'once'>();
    const expanded = text.replace(tokens, (whole, directive: string | undefined, operand: string, at: number) => {
      const resume = (): string => {
        const next = text.slice(0, at + whole.length).split('\n').length + 1;
        return lineDirective(name).replace('1', String(next)).trimEnd();
      };
      if (directive === 'include') {
        seen.add('include');
        return `${include(operand, path, [...open, real])}\n\n${resume()}`;
      }
      if (directive === 'pragma' && /^once\b/.test(operand) && open.length > 0) {
        seen.add('once');
        return resume();
      }
      // A branch that is skipped takes its #line with it.
      return seen.has('include') && /^(else|elif|endif)$/.test(directive ?? '') ? `${whole}\n${resume()}` : whole;
    });
    if (!seen.has('once')) return expanded;
    if (!guards.includes(real)) guards.push(real);
    const guard = `CLKIT_ONCE_${guards.indexOf(real)}`;
    return `#ifndef ${guard}\n#define ${guard}\n${lineDirective(name)}${expanded}\n\n#endif`;
  }

  return expand(file, basename(file), []);
}
