// Reads a job file. Its paths are relative to the file.
import { dirname, isAbsolute, join } from 'node:path';
import { namesFile, type DataOptions, type DataReference, parseReference } from './data/reference';
import { didYouMean, usageError } from './errors';
import { readText } from './files';
import { type BufferPlan, functionFile, type Job, type Step } from './job';
import { describeIssues } from './job-issues';
import { jobFile, jobVersion, type StepInFile } from './job-schema';
import { parseJson } from './strict-json';

export interface JobFile {
  readonly job: Job;
  /** The glob, and the directory that it is relative to. */
  readonly each: { pattern: string; directory: string } | undefined;
}

/** Editors and keyboards differ in whether an accent is a character of its own. */
function namedIn<Value>(label: string, values: Record<string, Value>): [string, Value][] {
  const entries = Object.entries(values).map(([name, value]): [string, Value] => [name.normalize(), value]);
  const seen = new Set<string>();
  for (const [name] of entries) {
    if (seen.has(name)) throw usageError(`${label} has '${name}' twice, with its accents encoded in two ways`);
    seen.add(name);
  }
  return entries;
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

  #known(label: string, given: string): string {
    const name = given.normalize();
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
    const args = namedIn(`${this.#file}: ${path}.args`, step.args).map(([parameter, value]): [string, string] => {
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
        functionFile(text) === undefined ? text : this.path(text),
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
  const { data: parsed, error } = jobFile.safeParse(json, { reportInput: true });
  if (error) throw usageError(`${file}: ${describeIssues(error.issues)}`);

  const reader = new Reader(file);
  const targetsOf = namedIn(`${file}: outputs`, parsed.outputs);
  for (const [name] of targetsOf) reader.buffers.set(name, {});
  for (const [name, given] of namedIn(`${file}: buffers`, parsed.buffers)) {
    const { data, type, ...options } = typeof given === 'object' && !Array.isArray(given) ? given : { data: given };
    const source = data ?? (options.shape && `zeros:${options.shape.join('x')}`);
    const [idle] = source === undefined ? Object.keys(options) : [];
    if (idle) throw usageError(`${file}: buffers.${name} has "${idle}", and no "data" that it would apply to`);
    reader.buffers.set(name, {
      type,
      data: source === undefined ? undefined : reader.reference(`buffers.${name}`, source, options),
    });
  }
  reader.declared = [...reader.buffers.keys()];
  const steps = parsed.steps.map((step, index) => reader.step(step, `steps[${index}]`));
  const outputs = targetsOf.flatMap(([name, targets]) =>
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
