// Loads a group's kernels on one device, so that a slice of an extent can be launched there.
import { checkOptions, checkText, isPlainObject, UnsupportedError, wrongType } from '../errors';
import { Kernel } from '../language';
import type { Accelerator } from '../runtime/accelerator';
import type { ProgramOptions } from '../runtime/backend';
import type * as kernelLoading from '../runtime/kernels/load';
import type { LoadOptions } from '../runtime/kernels/load';
import type { Parameter } from '../runtime/launch/signature';
import type { Stream } from '../runtime/stream';
import { type ParameterKind, ViewKind } from '../types';
import { runSteps } from '../opencl/build-steps';
import type { Signature } from './arguments';
import type { CallRange, Grouping, Launch } from './range';

/** A kernel in OpenCL C. `parameters` types it for TypeScript, and is checked against the source. */
export interface SourceKernel<
  Kinds extends readonly ParameterKind[] = readonly ParameterKind[],
> extends ProgramOptions {
  source: string;
  name: string;
  parameters?: Kinds;
}

export type GroupKernel<Kinds extends readonly ParameterKind[] = readonly ParameterKind[]> =
  Kernel<Kinds> | SourceKernel<Kinds>;

/** One kernel on one device. */
export interface Step extends Disposable {
  readonly signature: () => Signature;
  readonly grouping: Grouping;
  /** What the address of the host's memory must be a multiple of, for the kernel to use it in place. */
  readonly alignment: number;
  /** Builds what these arguments need, and only then is the signature final. */
  prepare(values: readonly unknown[]): Promise<void>;
  /** Whether each work-item sets the view's element at its own index, and none reads it. */
  replaces(parameter: number): boolean;
  launch(stream: Stream, range: CallRange, launch: Launch, values: readonly unknown[]): void;
}

export function checkGroupKernel(name: string, given: unknown): GroupKernel {
  if (given instanceof Kernel) return given as Kernel;
  if (!isPlainObject(given)) throw wrongType(name, 'a kernel, or { source, name }', given);
  checkOptions(name, given, ['source', 'name', 'parameters', 'defines', 'includePaths', 'flags', 'types', 'file']);
  return { ...given, source: checkText(`${name}.source`, given.source), name: checkText(`${name}.name`, given.name) };
}

function requirePortable(name: string, parameters: readonly Parameter[]): void {
  const own = parameters.find(({ takes }) => takes === 'image' || takes === 'sampler');
  if (own) throw new UnsupportedError(`'${own.name}' of ${name} is an image or a sampler, which belongs to one device`);
}

async function loadTypeScript(accelerator: Accelerator, kernel: Kernel, options: LoadOptions): Promise<Step> {
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- programs in OpenCL C do without the compiler
  const { LoadedKernel } = require('../runtime/kernels/load') as typeof kernelLoading;
  const loaded = new LoadedKernel(accelerator, kernel, options, { sliced: true });
  requirePortable(kernel.name, loaded.parameters);
  await runSteps(loaded.prepare(undefined));
  return {
    signature: () => loaded,
    grouping: {
      rank: kernel.index?.rank,
      seesGroups: !kernel.index,
      requiredLocal: kernel.index || options.groupSize === undefined ? undefined : [options.groupSize].flat(),
      maxGroupSize: loaded.maxGroupSize,
    },
    alignment: 1,
    prepare: (values) => loaded.specializeFor(values).wait(),
    replaces: (parameter) => !loaded.reads(parameter),
    launch: (stream, range, launch, values): void => {
      loaded.run(stream, [launch, ...values], range);
    },
    [Symbol.dispose]: loaded.dispose.bind(loaded),
  };
}

/** Code that may cast a pointer to a wider type counts on the alignment that OpenCL promises. */
const mayWiden = /#\s*include|##|aligned|vector|(char|short|int|long|half|float|double)(2|3|4|8|16)\b/;

async function loadSource(accelerator: Accelerator, given: SourceKernel, { groupSize }: LoadOptions): Promise<Step> {
  const { source, name, parameters: kinds, ...options } = given;
  const program = await accelerator.buildProgram(source, options);
  try {
    const launcher = kinds ? program.launcher(name, kinds) : program.launcher(name);
    requirePortable(name, launcher.parameters);
    const parameters = launcher.parameters.map((parameter, index) => {
      const isStated = kinds?.[index] instanceof ViewKind && kinds[index].access !== undefined;
      return { ...parameter, writes: parameter.writes && (isStated || ('maybe' as const)) };
    });
    const { requiredLocal } = launcher.native.limitsOn(accelerator.device.native);
    const isPlain = !mayWiden.test(source + JSON.stringify([options.defines, options.flags])) && !options.types;
    return {
      signature: () => ({ name, parameters }),
      grouping: {
        rank: undefined,
        seesGroups: false,
        requiredLocal: requiredLocal ?? (groupSize === undefined ? undefined : [groupSize].flat()),
        maxGroupSize: launcher.maxGroupSize,
      },
      alignment: isPlain ? 8 : accelerator.device.viewAlignment,
      prepare: () => Promise.resolve(),
      replaces: () => false,
      launch: (stream, _range, launch, values): void => {
        (launcher.on(stream) as (...given: unknown[]) => void)(launch, ...values);
      },
      [Symbol.dispose]: program.dispose.bind(program),
    };
  } catch (error) {
    program.dispose();
    throw error;
  }
}

export function loadStep(accelerator: Accelerator, kernel: GroupKernel, options: LoadOptions): Promise<Step> {
  return kernel instanceof Kernel
    ? loadTypeScript(accelerator, kernel, options)
    : loadSource(accelerator, kernel, options);
}

export async function loadSteps(
  accelerator: Accelerator,
  kernels: readonly GroupKernel[],
  options: LoadOptions,
): Promise<Step[]> {
  const results = await Promise.allSettled(kernels.map((kernel) => loadStep(accelerator, kernel, options)));
  const steps = results.flatMap((result) => (result.status === 'fulfilled' ? result.value : []));
  const refusal = results.find((result) => result.status === 'rejected');
  if (!refusal) return steps;
  for (const step of steps) step[Symbol.dispose]();
  throw refusal.reason;
}

/** The kernels of a list take the same arguments. One is written if any of them writes it. */
export function signatureOf(steps: readonly Step[]): Signature {
  const [first, ...others] = steps.map((step) => step.signature());
  const spell = ({ parameters }: Signature): string =>
    parameters
      .map(({ takes, element, rank = 1 }) => (takes === 'view' ? `${element?.name}[${rank}D]` : element?.name))
      .join(', ');
  const stranger = others.find((other) => spell(other) !== spell(first));
  if (stranger) {
    throw new TypeError(
      `The kernels of a list take the same arguments, but ${first.name} takes (${spell(first)}), and ${stranger.name} (${spell(stranger)})`,
    );
  }
  const parameters = first.parameters.map((parameter, index) => {
    const writes = [parameter, ...others.map((other) => other.parameters[index])].map((each) => each.writes);
    return { ...parameter, writes: writes.includes(true) || (writes.includes('maybe') && ('maybe' as const)) };
  });
  return { name: first.name, parameters };
}

/** What suits all of these. */
export function groupingOf(steps: readonly Step[]): Grouping {
  const all = steps.map(({ grouping }) => grouping);
  return {
    rank: all.every(({ rank }) => rank !== undefined) ? all[0].rank : undefined,
    seesGroups: all.some(({ seesGroups }) => seesGroups),
    requiredLocal: all.find(({ requiredLocal }) => requiredLocal)?.requiredLocal,
    maxGroupSize: Math.min(...all.map(({ maxGroupSize }) => maxGroupSize)),
  };
}
