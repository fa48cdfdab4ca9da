// Turns the flags of `clkit run` into a job.
import { type Job, usageError } from '../jobs/job';
import { parseSizes } from '../jobs/sources';

export interface RunOptions {
  arg?: string[];
  out?: string[];
  kernel?: string;
  global?: string;
  local?: string;
  device?: string;
  define?: string[];
  include?: string[];
}

export const standardOutput = '-';

function readPairs(flag: string, items: readonly string[] = [], fallback?: string): [string, string][] {
  return items.map((item) => {
    const sign = item.indexOf('=');
    if (sign < 0 && fallback !== undefined) return [item, fallback];
    if (sign < 1 || (sign === item.length - 1 && fallback === undefined))
      throw usageError(`${flag} must be NAME=VALUE, got ${JSON.stringify(item)}`);
    return [item.slice(0, sign).trim(), item.slice(sign + 1)];
  });
}

function refuseRepeats(flag: string, pairs: [string, string][]): [string, string][] {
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

/** Each output is a parameter's name and a path, or `standardOutput`. */
export function readOutputs({ out }: RunOptions): [string, string][] {
  const outputs = readPairs('--out', out);
  for (const [name, path] of outputs) {
    if (path !== standardOutput && !/\.npy$/i.test(path))
      throw usageError(`--out ${name} must be a .npy file, or - for text on standard output, got ${path}`);
  }
  if (outputs.filter(([, path]) => path === standardOutput).length > 1)
    throw usageError('only one --out can go to standard output');
  return outputs;
}

export function readJob(file: string, options: RunOptions): Job {
  if (/\.([cm]?[jt]s|json|npy)$/i.test(file)) throw usageError(`the kernel must be a file of OpenCL C, got ${file}`);
  return {
    file,
    kernel: options.kernel,
    arguments: refuseRepeats('--arg', readPairs('--arg', options.arg)),
    outputs: readOutputs(options).map(([name]) => name),
    global: readSizes('--global', options.global),
    local: readSizes('--local', options.local),
    device: options.device,
    defines: refuseRepeats('--define', readPairs('--define', options.define, '1')),
    includePaths: options.include ?? [],
  };
}
