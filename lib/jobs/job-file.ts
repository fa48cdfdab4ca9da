// Reads a job file. Its paths are relative to the file.
import { dirname, isAbsolute, join } from 'node:path';
import type * as z from 'zod';
import { namesFile, type DataOptions, type DataReference, parseReference } from './data/reference';
import { didYouMean, usageError } from './errors';
import { readText } from './files';
import type { BufferPlan, Job, Step } from './job';
import { algorithmStep, jobFile, jobVersion, kernelStep, repeatStep, type StepInFile } from './job-schema';
import { parseJson } from './strict-json';

export interface JobFile {
  readonly job: Job;
  /** The glob, and the directory that it is relative to. */
  readonly each: { pattern: string; directory: string } | undefined;
}

const keyNames = [jobFile, kernelStep, algorithmStep, repeatStep].flatMap(({ shape }) => Object.keys(shape));

function spellPath(path: readonly PropertyKey[]): string {
  return path
    .map((key, index) => (typeof key === 'number' ? `[${key}]` : `${index > 0 ? '.' : ''}${String(key)}`))
    .join('');
}

/** Of a union, the branch that the value was most likely meant for. */
function describeIssue(issue: z.core.$ZodIssue, outer: readonly PropertyKey[] = []): string {
  const path = [...outer, ...issue.path];
  if (issue.code === 'invalid_union') {
    const distance = (issues: readonly z.core.$ZodIssue[]): number =>
      issues.reduce(
        (sum, each) => sum + (each.code === 'unrecognized_keys' ? each.keys.length : each.path.length > 0 ? 1 : 100),
        0,
      );
    const nearest = issue.errors.toSorted((first, second) => distance(first) - distance(second)).at(0);
    if (nearest) return describeIssue(nearest.find(({ code }) => code === 'unrecognized_keys') ?? nearest[0], path);
  }
  const where = spellPath(path) || 'the job';
  if (issue.code === 'unrecognized_keys')
    return `${where} has no key '${issue.keys[0]}'${didYouMean(issue.keys[0], [...keyNames, 'data', 'type', 'shape'])}`;
  return `${where}: ${issue.message}`;
}

class Reader {
  readonly buffers = new Map<string, BufferPlan>();
  readonly #file: string;
  /** The buffers that the file names, without those made for numbers in steps. */
  declared: string[] = [];

  constructor(file: string) {
    this.#file = file;
  }

  /** A placeholder that stands for a path is complete by itself. */
  path(text: string): string {
    return isAbsolute(text) || /^\{(input|dir)\}/.test(text) ? text : join(dirname(this.#file), text);
  }

  reference(label: string, given: string | number | number[], options: DataOptions = {}): DataReference {
    if (typeof given !== 'string') return { text: JSON.stringify(given), options };
    const parsed = parseReference(`${this.#file}: ${label}`, given, dirname(this.#file));
    const reference = { ...parsed, options: { ...parsed.options, ...options } };
    return namesFile(reference) ? { ...reference, text: this.path(reference.text), isFile: true } : reference;
  }

  #known(label: string, name: string): string {
    if (this.declared.includes(name)) return name;
    const hint = didYouMean(name, this.declared) || `. Add it to "buffers", as {} if it starts as zeros`;
    throw usageError(`${this.#file}: ${label} names '${name}', and there is no such buffer${hint}`);
  }

  step(step: StepInFile, path: string): Step {
    if ('repeat' in step) {
      return {
        repeat: step.repeat,
        steps: step.steps.map((inner, index) => this.step(inner, `${path}.steps[${index}]`)),
        swap: step.swap.map(([first, second]) => [
          this.#known(`${path}.swap`, first),
          this.#known(`${path}.swap`, second),
        ]),
      };
    }
    const args = Object.entries(step.args).map(([parameter, value]): [string, string] => {
      let name = `${path}.args.${parameter}`;
      if (typeof value === 'string') return [parameter, this.#known(name, value)];
      while (this.buffers.has(name)) name += "'";
      const given = typeof value === 'object' && 'value' in value ? value.value : value;
      const text = typeof given === 'string' ? given : JSON.stringify(given);
      this.buffers.set(name, { data: { text, isFile: false, options: {} } });
      return [parameter, name];
    });
    const common = { place: `${this.#file}: ${path}`, args };
    const texts = (values: object): [string, string][] =>
      Object.entries(values).map(([key, value]) => [key, String(value)]);
    if ('algorithm' in step) {
      const options = texts(step.options).map(([key, text]): [string, string] => [
        key,
        /\.[cm]?[jt]s(#\w+)?$/i.test(text) ? this.path(text) : text,
      ]);
      return { ...common, algorithm: step.algorithm, options };
    }
    const [global, local] = [step.global, step.local].map((sizes) =>
      sizes === undefined ? undefined : [sizes].flat(),
    );
    const defines = Object.entries(step.defines).map(([key, value]): [string, string] => [
      key,
      String(typeof value === 'boolean' ? Number(value) : value),
    ]);
    return {
      ...common,
      file: this.path(step.file),
      kernel: step.kernel,
      global,
      local,
      defines,
      includePaths: step.include.map((path) => this.path(path)),
    };
  }
}

export function readJobFile(file: string): JobFile {
  const json = parseJson(file, readText(file));
  const { version } = Object(json) as { version?: unknown };
  if (typeof version === 'number' && version > jobVersion)
    throw usageError(`${file} has version ${version}, and this clkit reads up to ${jobVersion}. Install a newer one.`);
  if (version === undefined) throw usageError(`${file} is not a job file, since it has no "version": ${jobVersion}`);
  const { data: parsed, error } = jobFile.safeParse(json);
  if (error)
    throw usageError(
      `${file}: ${describeIssue(error.issues.find(({ code }) => code === 'unrecognized_keys') ?? error.issues[0])}`,
    );

  const reader = new Reader(file);
  for (const name of Object.keys(parsed.outputs)) reader.buffers.set(name, {});
  for (const [name, given] of Object.entries(parsed.buffers)) {
    const { data, type, ...options } = typeof given === 'object' && !Array.isArray(given) ? given : { data: given };
    const source = data ?? (options.shape && `zeros:${options.shape.join('x')}`);
    reader.buffers.set(name, {
      type,
      data: source === undefined ? undefined : reader.reference(`buffers.${name}`, source, options),
    });
  }
  reader.declared = [...reader.buffers.keys()];
  const steps = parsed.steps.map((step, index) => reader.step(step, `steps[${index}]`));
  const outputs = Object.entries(parsed.outputs).flatMap(([name, targets]) =>
    [targets].flat().map((target): Job['outputs'][number] => {
      const { file: path, ...options } = typeof target === 'string' ? { file: target } : target;
      return [name, reader.reference(`outputs.${name}`, path, options)];
    }),
  );
  return {
    job: { buffers: [...reader.buffers], steps, outputs },
    each: parsed.each === undefined ? undefined : { pattern: parsed.each, directory: dirname(file) },
  };
}
