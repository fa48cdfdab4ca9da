// Turns a kernel step into a launch: loads its arguments, and works out what the step leaves unsaid.
import type { Parameter } from '../runtime/launch/signature';
import { ScalarType, u32 } from '../types';
import { checkNames, describeNumbers, numbersIn, readSampler } from './bindings';
import { countOf, isFloat } from './data/arrays';
import type { DeviceArray } from './device-array';
import {
  checkShape,
  elementCount,
  elementShape,
  type Given,
  inferExtent,
  inferShape,
  type Port,
  spellLengths,
} from './inference';
import { type KernelStep, wordingOf } from './job';
import { asUsageError, type JobKernel } from './kernels';
import type { Outline, Store } from './store';

export interface BoundArray {
  readonly array: DeviceArray;
  /** In the parameter's elements, X first. */
  readonly extent: number[];
}

export interface Launch extends Disposable {
  readonly kernel: JobKernel;
  readonly step: KernelStep;
  readonly extent: { global: number[]; local: number[] | undefined };
  readonly values: unknown[];
  /** By the parameter's position. */
  readonly arrays: (BoundArray | undefined)[];
  /** What would explain a crash. */
  readonly sizes: string;
  readonly warnings: string[];
  enqueue(): void;
}

function portOf(parameter: Parameter): Port {
  const { name, takes, rank = 1 } = parameter;
  return takes === 'image'
    ? { name, width: 'pixel', rank: 2 }
    : { name, width: describeNumbers(parameter).width, rank };
}

/** Reading too far leaves no trace. It is likely if the kernel is given no integer that could be a length. */
function shortInputs({ parameters, code }: JobKernel, step: KernelStep, arrays: Given[], items: number): string[] {
  const isInteger = ({ takes, element }: Parameter): boolean =>
    takes === 'value' && element instanceof ScalarType && !isFloat(element as ScalarType);
  if (code === undefined || step.defines.length > 0 || parameters.some(isInteger)) return [];
  return arrays
    .filter(
      (array) =>
        array.width !== 'pixel' &&
        elementCount(array) < items &&
        parameters.some(({ name, writes }) => name === array.name && !writes),
    )
    .map(
      (array) =>
        `${array.name} has only ${elementCount(array)} elements for ${items} work-items; if each reads one of its own, the result is wrong`,
    );
}

export async function bindLaunch(
  kernel: JobKernel,
  step: KernelStep,
  store: Store,
  outputs: readonly string[] | undefined,
): Promise<Launch> {
  checkNames(kernel, step, store, outputs);
  const wording = wordingOf(step);
  const { parameters } = kernel;
  const buffers = new Map(step.args);
  const values: unknown[] = [];
  const samplers: Disposable[] = [];

  // Every file is opened, and so every header checked, before anything is allocated.
  const given: Given[] = [];
  for (const [index, parameter] of parameters.entries()) {
    const { name, takes, element } = parameter;
    const [label, buffer] = [wording.arg(name), buffers.get(name) as string];
    if (takes === 'value' || takes === 'shared') {
      const numbers = takes === 'shared' ? numbersIn(u32) : describeNumbers(parameter);
      const bytes = await store.value(buffer, label, numbers);
      // The launcher does not know the fields of a struct in OpenCL C, and takes its bytes.
      const isOpaque = numbers.record && kernel.code !== undefined;
      values[index] = isOpaque ? bytes : numbers.element.load(new DataView(bytes.buffer), 0);
    } else if (takes !== 'sampler') {
      const port = portOf(parameter);
      const outline = await store.outline(buffer, label, {
        as: 'array',
        width: port.width === 'pixel' ? 1 : port.width,
        record: element && numbersIn(element).record,
      });
      if (!outline) continue;
      given.push({ ...port, shape: outline.shape, white: outline.white, complex: outline.complex });
      checkShape(label, given[given.length - 1], (kernel.code === undefined ? element?.name : element?.clName) ?? '');
    }
  }
  const global = step.global ?? inferExtent(given, kernel.rank, wording);

  const arrays: (BoundArray | undefined)[] = [];
  const all: Given[] = [];
  for (const [index, parameter] of parameters.entries()) {
    const { name, takes, writes, info, rank = 1 } = parameter;
    const [label, buffer] = [wording.arg(name), buffers.get(name)];
    if (takes === 'sampler') {
      const options = readSampler(label, buffer === undefined ? '' : store.textOf(buffer));
      samplers.push((values[index] = store.accelerator.createSampler(options)));
    }
    if (buffer === undefined || (takes !== 'view' && takes !== 'image')) continue;
    const port = portOf(parameter);
    const blank = (): Outline => inferShape(port, given, global, wording);
    if (takes === 'image') {
      const { image, shape } = await store.image(buffer, label, kernel.channelOf(index), blank);
      values[index] = image;
      all.push({ ...port, shape });
      continue;
    }
    const numbers = describeNumbers(parameter);
    const guard = info?.addressSpace === 'constant' ? 'none' : writes ? 'written' : 'read';
    const array = await store.array(buffer, label, numbers, guard, blank);
    all.push({ ...port, shape: array.shape });
    const extent = elementShape(all[all.length - 1]).toReversed();
    const flat = kernel.code === undefined ? array.bytes.cast(numbers.element) : array.guardedView(numbers.element);
    values[index] = rank === 1 ? flat : flat.reshape(extent as [number, number]);
    arrays[index] = { array, extent };
  }

  const extent = { global, local: step.local };
  return {
    kernel,
    step,
    extent,
    values,
    arrays,
    sizes: `${kernel.name} ran ${countOf(global)} work-items${all.length > 0 ? `; in elements, ${spellLengths(all)}` : ''}`,
    warnings: shortInputs(kernel, step, all, countOf(global)),
    enqueue: (): void => {
      try {
        kernel.launcher(extent, ...values);
      } catch (error) {
        throw asUsageError(error, wording);
      }
    },
    [Symbol.dispose]: (): void => {
      for (const sampler of samplers) sampler[Symbol.dispose]();
    },
  };
}
