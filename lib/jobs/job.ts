// What a job is, whether flags or a job file gave it. It is plain data, so that it can be sent to another process.
import type { DataReference } from './data/reference';

export interface BufferPlan {
  /** Without data it starts as zeros, in the shape that its first step implies. */
  data?: DataReference;
  /** The name of a scalar type. Default: what its first step takes. */
  type?: string;
}

interface Call {
  /** For a step of a job file, where it stands, such as `job.json: steps[1]`. */
  place?: string;
  /** Each parameter's name, with the name of a buffer. */
  args: [parameter: string, buffer: string][];
}

export interface KernelStep extends Call {
  file: string;
  /** May be left out if the file has only one. */
  kernel?: string;
  global?: number[];
  local?: number[];
  defines: [name: string, body: string][];
  includePaths: string[];
}

export interface AlgorithmStep extends Call {
  algorithm: string;
  options: [name: string, text: string][];
}

export interface RepeatStep {
  repeat: number;
  steps: Step[];
  /** These buffers exchange their names after each round. */
  swap: [string, string][];
}

export type Step = KernelStep | AlgorithmStep | RepeatStep;

export interface Job {
  buffers: [name: string, plan: BufferPlan][];
  steps: Step[];
  outputs: [buffer: string, target: DataReference][];
}

/** The kernel and algorithm steps, each once. */
export function callsIn(steps: readonly Step[]): (KernelStep | AlgorithmStep)[] {
  return steps.flatMap((step) => ('repeat' in step ? callsIn(step.steps) : step));
}

export function isModule(file: string): boolean {
  return /\.[cm]?[jt]s$/i.test(file);
}

/** The file of an option such as `rules.ts#isLarge`. Undefined for one that names no function. */
export function functionFile(text: string): string | undefined {
  const file = text.replace(/#\w+$/, '');
  return isModule(file) ? file : undefined;
}

/** The files of its kernels and functions, without what those include or import. */
export function sourcesOf(steps: readonly Step[]): string[] {
  return callsIn(steps).flatMap((step) =>
    'file' in step ? step.file : step.options.flatMap(([, text]) => functionFile(text) ?? []),
  );
}

export function needsOpenCL(steps: readonly Step[]): boolean {
  return callsIn(steps).some((step) => 'file' in step && !isModule(step.file));
}

/** How messages name the parts of a step: as flags, or as a job file's keys. */
export interface Wording {
  arg(name: string, example?: string): string;
  option(name: string, example?: string): string;
}

const flags: Wording = {
  arg: (name, example) => `--arg ${name}${example === undefined ? '' : `=${example}`}`,
  option: (name, example) => `--${name}${example === undefined ? '' : ` ${example}`}`,
};

const keys: Wording = {
  arg: (name, example) => (example?.includes(':') ? `"${example}" for the buffer of args.${name}` : `args.${name}`),
  option: (name, example) => `"${name}"${example === undefined ? '' : `: [${example}]`}`,
};

export function wordingOf({ place }: Call): Wording {
  return place === undefined ? flags : keys;
}
