// Builds the kernel that a step names, from OpenCL C or from a module.
import { statSync } from 'node:fs';
import { dirname } from 'node:path';
import { quoteAll } from '../errors';
import type { Kernel } from '../language';
import type { GroupKernel } from '../multi';
import type { Accelerator } from '../runtime/accelerator';
import type { Launcher } from '../runtime/launch/launcher';
import type { Parameter } from '../runtime/launch/signature';
import { includedFiles } from '../runtime/opencl/includes';
import type { Program } from '../runtime/program';
import type { Channel } from './device-image';
import { dataError, didYouMean, usageError } from './errors';
import { onFile, readText } from './files';
import { reachableCode } from './inference';
import { type KernelStep, type Wording, wordingOf } from './job';
import type * as modules from './modules';
import { withStructs } from './structs';

// eslint-disable-next-line @typescript-eslint/no-require-imports -- jobs in OpenCL C do without it
export const loadModules = (): typeof modules => require('./modules') as typeof modules;

export interface JobKernel {
  readonly name: string;
  readonly launcher: Launcher;
  /** The launcher's, with the structs of OpenCL C described. */
  readonly parameters: readonly Parameter[];
  /** The same, for a device group. */
  readonly portable: GroupKernel;
  /** The OpenCL C that it can reach. Undefined for a TypeScript kernel. */
  readonly code: string | undefined;
  /** How many axes its extent has, if that is known. */
  readonly rank: number | 'several' | undefined;
  /** How it uses the pixels of an image parameter. */
  channelOf(parameter: number): Channel;
}

export interface BuildObserver {
  warn(message: string): void;
  /** The job's result depends on these. */
  reads(files: readonly string[]): void;
}

export function chooseKernel(
  file: string,
  names: readonly string[],
  wanted: string | undefined,
  wording: Wording,
): string {
  if (wanted === undefined && names.length > 1)
    throw usageError(`${file} has the kernels ${quoteAll(names)}; choose one with ${wording.option('kernel')}`);
  if (wanted === undefined) return names[0];
  const chosen = names.find((name) => name.normalize() === wanted.normalize());
  if (chosen !== undefined) return chosen;
  throw usageError(
    `${wording.option('kernel')} must be one of ${quoteAll(names)}, got '${wanted}'${didYouMean(wanted, names)}`,
  );
}

/** The library words misuse in terms of its own parameters; here those are flags or keys. */
export function asUsageError(error: unknown, wording: Wording): unknown {
  if (!(error instanceof RangeError || error instanceof TypeError)) return error;
  return usageError(
    error.message
      .replace(/extent\.(global|local)/g, (_, name: string) => wording.option(name))
      .replace(/^extent\b/, wording.option('global'))
      .replace(/options\.defines\.?/, `${wording.option('define')} `)
      .replace(/ {2}/, ' '),
  );
}

/** A job's names have their accents composed. */
function composed(parameters: readonly Parameter[]): Parameter[] {
  return parameters.map((parameter) => ({ ...parameter, name: parameter.name.normalize() }));
}

function optionsOf({ file, includePaths, defines }: KernelStep): {
  file: string;
  includePaths: string[];
  defines: Record<string, string>;
} {
  return { file, includePaths, defines: Object.fromEntries(defines) };
}

/** It has at least one kernel. */
export async function buildProgram(accelerator: Accelerator, source: string, step: KernelStep): Promise<Program> {
  const wording = wordingOf(step);
  for (const path of step.includePaths) {
    if (!onFile('read', path, () => statSync(path)).isDirectory())
      throw usageError(`${wording.option('include')} must be a directory, got ${path}`);
  }
  const program = await accelerator.buildProgram(source, optionsOf(step)).catch((error: unknown) => {
    throw asUsageError(error, wording);
  });
  if (program.kernelNames.length === 0) throw dataError(`${step.file} has no __kernel function`);
  return program;
}

/** At least one. */
export function exportedKernels(step: KernelStep, module: modules.UserModule): Map<string, Kernel> {
  const wording = wordingOf(step);
  if (step.defines.length > 0 || step.includePaths.length > 0)
    throw usageError(
      `${wording.option('define')} and ${wording.option('include')} are for OpenCL C, and ${step.file} is a module`,
    );
  const kernels = loadModules().kernelsIn(module);
  if (kernels.size === 0)
    throw dataError(`${step.file} exports no kernel. Write: export default kernel([...], (...) => {...})`);
  return kernels;
}

export async function buildSource(
  accelerator: Accelerator,
  step: KernelStep,
  observer: BuildObserver,
): Promise<JobKernel> {
  const { file, includePaths, defines } = step;
  const wording = wordingOf(step);
  const source = readText(file);
  const included = includedFiles(source, [dirname(file), ...includePaths]) ?? [];
  observer.reads(included.map(([path]) => path));
  const options = optionsOf(step);
  const program = await buildProgram(accelerator, source, step);
  for (const { severity, file: own, line, message } of program.diagnostics)
    if (severity === 'warning') observer.warn(`${own}:${line}: ${message}`);
  const name = chooseKernel(file, program.kernelNames, step.kernel, wording);
  const launcher = program.launcher(name);
  const text = [...defines, ...included].map(([, each]) => `${each}\n`).join('') + source;
  const code = reachableCode(text, name, program.kernelNames);
  return {
    name,
    launcher,
    parameters: await withStructs(composed(launcher.parameters), code, (probe) =>
      accelerator.buildProgram(`${source}\n\n${probe}`, options),
    ),
    portable: { source, name, ...options },
    code,
    // A flat extent would run only the first row of such a kernel.
    rank: /\bget_(?:global|group|local)_id\s*\((?!\s*0[uU]?\s*\))/.test(code) ? 'several' : undefined,
    channelOf: (parameter): Channel => {
      const uses = [...code.matchAll(/\b(?:read|write)_image(f|ui|i)\s*\(\s*(\w+)/g)];
      const use = uses.find((match) => match[2] === launcher.parameters[parameter].name) ?? uses.at(0);
      return use?.[1] === 'ui' ? 'u32' : use?.[1] === 'i' ? 'i32' : 'f32';
    },
  };
}

export async function buildExport(
  accelerator: Accelerator,
  step: KernelStep,
  module: modules.UserModule,
): Promise<JobKernel> {
  const kernels = exportedKernels(step, module);
  const chosen = chooseKernel(step.file, [...kernels.keys()], step.kernel, wordingOf(step));
  const kernel = kernels.get(chosen) as NonNullable<ReturnType<typeof kernels.get>>;
  const launcher = await accelerator.load(kernel);
  return {
    name: chosen === 'default' ? step.file : chosen,
    launcher: launcher as unknown as Launcher,
    parameters: composed(
      launcher.parameters.map((each) => ({ ...each, name: loadModules().writtenName(module, kernel, each.name) })),
    ),
    portable: kernel,
    code: undefined,
    rank: kernel.index?.rank ?? (/\.[yz]\b|[{,]\s*[yz]\s*[,:}]/.test(String(kernel.body)) ? 'several' : undefined),
    channelOf: (parameter): Channel => {
      const isSpecialized = kernel.parameters.some((kind) => 'kind' in kind && kind.kind === 'specialized');
      const binding = isSpecialized ? undefined : launcher.compiled.ir.module.bindings[parameter];
      return (binding?.kind === 'image' ? (binding.image.channel as Channel | undefined) : undefined) ?? 'f32';
    },
  };
}
