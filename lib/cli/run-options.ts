// Turns flags into a job.
import { checkOutput } from '../jobs/data';
import { isStream, parseReference, parseSizes } from '../jobs/data/reference';
import { didYouMean, usageError } from '../jobs/errors';
import type { BufferPlan, Job, KernelStep } from '../jobs/job';
import { scalarTypes } from '../types';

export interface KernelOptions {
  arg?: string[];
  out?: string[];
  kernel?: string;
  global?: string;
  local?: string;
  define?: string[];
  include?: string[];
}

export interface RunOptions extends KernelOptions {
  device?: string;
  allDevices?: boolean;
  each?: string[];
  watch?: boolean;
  trace?: string;
  timeout?: string;
  /** True stands for the URL in the environment. */
  redis?: string | true;
  queue?: string;
  patience?: string;
}

type Pair = [name: string, text: string];

function splitPairs(flag: string, items: readonly string[] = [], fallback?: string): Pair[] {
  return items.map((item) => {
    const sign = item.indexOf('=');
    if (sign < 0 && fallback !== undefined) return [item, fallback];
    if (sign < 1 || (sign === item.length - 1 && fallback === undefined))
      throw usageError(`${flag} must be NAME=${flag === '--out' ? 'FILE' : 'VALUE'}, got ${JSON.stringify(item)}`);
    const name = item.slice(0, sign).trim();
    // A macro's name must stay as the source has it. Any other is matched with its accents composed.
    return [fallback === undefined ? name.normalize() : name, item.slice(sign + 1)];
  });
}

/** Without a fallback, each must have a value. */
export function readPairs(flag: string, items?: readonly string[], fallback?: string): Pair[] {
  const pairs = splitPairs(flag, items, fallback);
  const repeated = pairs.find(([name], index) => pairs.findIndex(([other]) => other === name) < index);
  if (repeated) throw usageError(`${flag} ${repeated[0]} is given twice`);
  return pairs;
}

function readSizes(flag: string, text: string | undefined): number[] | undefined {
  if (text === undefined) return undefined;
  const sizes = parseSizes(text);
  // "1,024" is far more likely a thousand than an extent of 1 by 24.
  if (sizes && sizes.length <= 3 && !/(^|\D)0\d/.test(text)) return sizes;
  throw usageError(`${flag} must be one to three whole numbers, as in 1024 or 640,480, got ${JSON.stringify(text)}`);
}

/** In seconds. A timer cannot hold more than about 24 days. */
export function readTime(flag: string, text: string | undefined): number | undefined {
  if (text === undefined) return undefined;
  const [, number, unit = 's'] = (/^\s*([\d.]+)\s*(ms|s|m|h)?\s*$/.exec(text) ?? []) as (string | undefined)[];
  const seconds = Number(number) * ({ ms: 0.001, s: 1, m: 60, h: 3600 }[unit] ?? 1);
  if (seconds > 0 && seconds <= 2_000_000) return seconds;
  throw usageError(`${flag} must be a time, such as 30, 500ms or 2m, got ${JSON.stringify(text)}`);
}

export function checkType(name: string): string {
  const names = scalarTypes.map((type) => type.name);
  if (names.includes(name)) return name;
  throw usageError(`--type must be one of ${names.join(', ')}, got '${name}'${didYouMean(name, names)}`);
}

/** The buffers and outputs that --arg and --out name, over those that a job file has. */
export function withFlags(base: Job, args: readonly Pair[], outs: readonly string[] | undefined): Job {
  const buffers = new Map<string, BufferPlan>(base.buffers);
  const outputs = splitPairs('--out', outs).map(([name, text]): Job['outputs'][number] => [
    name,
    parseReference(`--out ${name}`, text),
  ]);
  for (const [name, text] of args)
    buffers.set(name, { ...buffers.get(name), data: parseReference(`--arg ${name}`, text) });
  for (const [name] of outputs) if (!buffers.has(name)) buffers.set(name, {});
  const kept = base.outputs.filter(([name]) => !outputs.some(([other]) => other === name));
  for (const [name, target] of kept) checkOutput(`outputs.${name}`, target);
  for (const [name, target] of outputs) checkOutput(`--out ${name}`, target);

  const all = [...kept, ...outputs];
  if (all.filter(([, target]) => isStream(target)).length > 1)
    throw usageError('only one --out can go to standard output');
  if ([...buffers.values()].filter(({ data }) => isStream(data)).length > 1)
    throw usageError('only one --arg can come from standard input');
  return { buffers: [...buffers], steps: base.steps, outputs: all };
}

export function isJobFile(file: string): boolean {
  return /\.json$/i.test(file);
}

export const emptyJob: Job = { buffers: [], steps: [], outputs: [] };

export function kernelStep(file: string, options: KernelOptions): KernelStep {
  if (/\.(npy|csv|tsv|png|jpe?g|webp|tiff?)$/i.test(file))
    throw usageError(`the first argument must be a .cl, .ts or .js kernel, or a job file, got ${file}`);
  return {
    file,
    kernel: options.kernel,
    args: [],
    global: readSizes('--global', options.global),
    local: readSizes('--local', options.local),
    defines: readPairs('--define', options.define, '1'),
    includePaths: options.include ?? [],
  };
}

/** Each buffer has its parameter's name. */
export function kernelJob(file: string, options: KernelOptions): Job {
  const step = kernelStep(file, options);
  const job = withFlags(emptyJob, readPairs('--arg', options.arg), options.out);
  return { ...job, steps: [{ ...step, args: job.buffers.map(([name]) => [name, name]) }] };
}
