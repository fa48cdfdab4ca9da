import { locate } from '../source/locate';
import type { Remark } from './plan';

/** As a string, it is a report with one line for each note. */
export interface Explanation {
  readonly vectorized: boolean;
  /** How many consecutive indices one work-item computes. */
  readonly width: number;
  /** Why the kernel stays scalar, or else what is dear in it. In the order of the source. */
  readonly notes: readonly { readonly file: string; readonly line: number; readonly message: string }[];
  toString(): string;
}

export function explain(name: string, width: number, remarks: readonly Remark[]): Explanation {
  const located = remarks.map(({ site, message }) => {
    const { file, line } = locate(site);
    return [`${file}:${line}: ${message}`, { file, line, message }] as const;
  });
  const notes = new Map(
    located.sort(([, first], [, second]) => first.file.localeCompare(second.file) || first.line - second.line),
  );
  const report = [
    `${name} is ${width > 1 ? `vectorised, ${width} indices at a time` : 'not vectorised'}`,
    ...notes.keys(),
  ].join('\n  ');
  return Object.defineProperty({ vectorized: width > 1, width, notes: [...notes.values()] }, 'toString', {
    value: () => report,
  });
}
