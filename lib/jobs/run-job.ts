// Runs a job in this process: builds the kernel, loads its arguments, launches it, and hands over the results.
import { readFileSync, statSync } from 'node:fs';
import { dirname } from 'node:path';
import { ClkitError } from '../errors';
import { decodeSource } from '../opencl/source';
import type { Accelerator } from '../runtime/accelerator';
import { Context } from '../runtime/context';
import type { Launcher } from '../runtime/launch/launcher';
import { includedFiles } from '../runtime/opencl/includes';
import type { Program } from '../runtime/program';
import { ScalarType } from '../types';
import { type ArraySource, countOf, isFloat } from './arrays';
import { checkNames, checkWidth, chooseKernel, describeNumbers, readValue } from './bindings';
import { DeviceArray } from './device-array';
import { onFile } from './files';
import { type GivenArray, inferExtent, inferShape, spellLengths, usesSeveralAxes } from './inference';
import { dataError, type Job, usageError } from './job';
import { openArray, zeros } from './sources';

export interface JobObserver {
  warn(message: string): void;
  /** A kernel can kill its process, so this comes first, with the sizes that would explain that. */
  launching(sizes: string): Promise<void>;
  /** The arrays by name. They are valid only during the call. */
  finished(arrays: ReadonlyMap<string, DeviceArray>): void;
}

/** The library words misuse in terms of its own parameters; here those are flags. */
function asUsageError(error: unknown): unknown {
  if (!(error instanceof RangeError || error instanceof TypeError)) return error;
  return usageError(
    error.message
      .replace(/extent\.(global|local)/g, '--$1')
      .replace(/options\.defines\.?/, '--define ')
      .replace(/ {2}/, ' '),
  );
}

function readSource(file: string): string {
  const source = decodeSource(onFile('read', file, () => readFileSync(file)));
  const line = source.split('\n').findIndex((text) => text.includes('\0')) + 1;
  if (line > 0) throw dataError(`${file}:${line}: this is not text, since it holds a NUL character`);
  return source;
}

async function build(accelerator: Accelerator, job: Job, source: string): Promise<Program> {
  const { file, includePaths } = job;
  for (const path of includePaths) {
    if (!onFile('read', path, () => statSync(path)).isDirectory())
      throw usageError(`--include must be a directory, got ${path}`);
  }
  try {
    return await accelerator.buildProgram(source, { file, includePaths, defines: Object.fromEntries(job.defines) });
  } catch (error) {
    throw asUsageError(error);
  }
}

/** All the text that the compiler sees. */
function fullSource({ file, includePaths, defines }: Job, source: string): string {
  const included = includedFiles(source, [dirname(file), ...includePaths]) ?? [];
  return [...defines, ...included].map(([, text]) => `${text}\n`).join('') + source;
}

/** Opens every file, and so checks every header, before anything is allocated. */
function loadArrays(
  accelerator: Accelerator,
  { parameters }: Launcher,
  texts: ReadonlyMap<string, string>,
  extentOf: (given: readonly GivenArray[]) => number[],
): { arrays: Map<string, DeviceArray>; extent: number[] } {
  const pointers = parameters.filter(({ takes }) => takes === 'view').map(describeNumbers);
  const sources = new Map<string, ArraySource>();
  try {
    const given = pointers.flatMap((parameter) => {
      const text = texts.get(parameter.name);
      if (text === undefined) return [];
      const source = openArray(`--arg ${parameter.name}`, text);
      sources.set(parameter.name, source);
      checkWidth(parameter, source);
      return { parameter, shape: source.shape };
    });
    const extent = extentOf(given);
    const all = pointers.map((pointer) => sources.get(pointer.name) ?? zeros(inferShape(pointer, given, extent)));
    const arrays = pointers.map((pointer, index) => new DeviceArray(accelerator, pointer, all[index], index));
    return { arrays: new Map(arrays.map((array) => [array.parameter.name, array])), extent };
  } finally {
    for (const source of sources.values()) source[Symbol.dispose]();
  }
}

/** Reading too far leaves no trace. It is likely if the kernel is given no integer that could be a length. */
function shortInputs(job: Job, { parameters }: Launcher, arrays: DeviceArray[], items: number): DeviceArray[] {
  const mayKnowLengths =
    job.defines.length > 0 ||
    parameters.some(
      ({ takes, element }) => takes === 'value' && element instanceof ScalarType && !isFloat(element as ScalarType),
    );
  return mayKnowLengths ? [] : arrays.filter(({ parameter, length }) => !parameter.writes && length < items);
}

export async function runJob(job: Job, observer: JobObserver): Promise<void> {
  const source = readSource(job.file);
  // The simulator cannot run OpenCL C.
  using context = Context.create((builder) => builder.openCL());
  const accelerator = context.preferredDevice(job.device).createAccelerator();
  const program = await build(accelerator, job, source);
  for (const { severity, file, line, message } of program.diagnostics)
    if (severity === 'warning') observer.warn(`${file}:${line}: ${message}`);
  const kernel = chooseKernel(job.file, program.kernelNames, job.kernel);
  const launcher = program.launcher(kernel);
  checkNames(kernel, launcher.parameters, job);

  const texts = new Map(job.arguments);
  const values = launcher.parameters.map((parameter) =>
    parameter.takes === 'view' ? undefined : readValue(parameter, texts.get(parameter.name) ?? ''),
  );
  const { arrays, extent } = loadArrays(
    accelerator,
    launcher,
    texts,
    (given) => job.global ?? inferExtent(given, usesSeveralAxes(fullSource(job, source), kernel, program.kernelNames)),
  );
  const all = [...arrays.values()];
  const sizes = `${kernel} ran ${countOf(extent)} work-items${all.length > 0 ? `; in elements, ${spellLengths(all)}` : ''}`;

  await observer.launching(sizes);
  try {
    launcher(
      { global: extent, local: job.local },
      ...launcher.parameters.map(({ name }, index) => arrays.get(name)?.view ?? values[index]),
    );
  } catch (error) {
    throw asUsageError(error);
  }
  await accelerator.synchronize();

  const overrun = all.find((array) => array.overrun)?.parameter.name;
  if (overrun !== undefined) {
    throw new ClkitError(
      'CLKIT_OUT_OF_BOUNDS',
      `the kernel wrote past the end of ${overrun}, so nothing was saved.\n${sizes}. Check --global and the arrays' sizes.`,
    );
  }
  for (const { parameter, length } of shortInputs(job, launcher, all, countOf(extent))) {
    observer.warn(
      `${parameter.name} has only ${length} elements for ${countOf(extent)} work-items; ` +
        'if each reads one of its own, the result is wrong',
    );
  }
  observer.finished(arrays);
}
