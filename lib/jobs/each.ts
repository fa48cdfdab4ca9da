// Maps one job over many input files.
import { statSync } from 'node:fs';
import { basename, dirname, extname, isAbsolute, join, resolve } from 'node:path';
import type * as tinyglobby from 'tinyglobby';
import { type DataReference, isStream } from './data/reference';
import { dataError, usageError } from './errors';
import type { Job } from './job';

const placeholder = /\{(input|dir|name|stem)\}/g;

export function hasPlaceholder({ text }: Pick<DataReference, 'text'>): boolean {
  return text.search(placeholder) >= 0;
}

/** A file whose name looks like a glob stands for itself. Letter case does not matter, as in `*.jpg` for `A.JPG`. */
export async function findInputs(patterns: readonly string[], directory: string): Promise<string[]> {
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- loaded on demand
  const { glob } = require('tinyglobby') as typeof tinyglobby;
  const found = new Map<string, string>();
  for (const pattern of patterns) {
    const near = (path: string): string => (isAbsolute(path) ? path : join(directory, path));
    const options = {
      cwd: directory,
      absolute: isAbsolute(pattern),
      caseSensitiveMatch: false,
      expandDirectories: false,
    };
    const isPlain = statSync(near(pattern), { throwIfNoEntry: false })?.isFile();
    const matches = isPlain ? [pattern] : (await glob(pattern, options)).sort();
    if (matches.length === 0) throw dataError(`no file matches ${near(pattern)}`);
    for (const match of matches) found.set(resolve(near(match)), near(match));
  }
  return [...found.values()];
}

/** The name is put in after the options have been read, so nothing in it has a meaning. */
export function withInput(job: Job, input: string): Job {
  const parts: Record<string, string> = {
    input,
    dir: dirname(input),
    name: basename(input),
    stem: basename(input, extname(input)),
  };
  const fill = (reference: DataReference): DataReference =>
    hasPlaceholder(reference)
      ? { ...reference, isFile: true, text: reference.text.replace(placeholder, (_, key: string) => parts[key]) }
      : reference;
  return {
    steps: job.steps,
    buffers: job.buffers.map(([name, plan]) => [name, { ...plan, data: plan.data && fill(plan.data) }]),
    outputs: job.outputs.map(([name, target]) => [name, fill(target)]),
  };
}

/** Refuses a mapping under which one input's result would replace another's, or another input. */
export function checkMapping(job: Job, inputs: readonly string[]): void {
  const sources = job.buffers.flatMap(([, { data }]) => data ?? []);
  if (!sources.some(hasPlaceholder)) throw usageError('no argument has {input} in it, so every run would be the same');
  if (sources.some(isStream))
    throw usageError('standard input can be read only once, so it cannot go with many inputs');
  const readers = new Map(inputs.map((input) => [resolve(input), input]));
  const writers = new Map<string, string>();
  for (const input of inputs) {
    for (const [, target] of withInput(job, input).outputs) {
      if (isStream(target)) continue;
      const { text } = target;
      const [writer = input, reader = input] = [writers.get(resolve(text)), readers.get(resolve(text))];
      if (writer !== input)
        throw usageError(
          `${writer} and ${input} would both write ${text}; put {stem}, {name} or {dir} in the output's name`,
        );
      if (reader !== input)
        throw usageError(`the result of ${input} would replace the input ${reader}; write to another directory`);
      writers.set(resolve(text), input);
    }
  }
}
