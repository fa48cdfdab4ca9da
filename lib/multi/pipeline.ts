// A chain of kernels, each on its own device, that items flow through.
import { checkArray, checkOptions, signalOf, disposedError, wrongType } from '../errors';
import type { Accelerator } from '../runtime/accelerator';
import { Device } from '../runtime/device';
import type { Extent } from '../runtime/launch/extent';
import type { DeviceBuffer } from '../runtime/memory/buffer';
import { checkAxes, product } from '../runtime/memory/layout';
import type { Stream } from '../runtime/stream';
import { arrayClassOf, countElements, type ElementType, type NumericArray } from '../types';
import { hostArrayOf, readValue } from './arguments';
import { checkGroupKernel, type GroupKernel, loadStep, type Step } from './kernels';
import { type Flow, mapAhead, type Sequence } from './map-ahead';
import { checkHostArray, Whole } from './marks';
import { CallRange, copyOfExtent } from './range';
import type { Roster } from './roster';

type Sizes = number | readonly number[];

/** Its kernel takes an output view, an input view, and then `values`. */
export interface Stage {
  kernel: GroupKernel;
  /** Default: the group's devices in turn. */
  device?: Device;
  /** The input's extent, for a 2D or 3D view. Default: the output of the stage before. */
  input?: Sizes;
  /** The output's extent. Default: the input's. */
  output?: Sizes;
  /** The launch's extent. Default: the output's. */
  extent?: Extent;
  /** An array is given as `whole(array)`, and is copied to the device once. */
  values?: readonly unknown[];
}

export interface Pipeline extends Disposable {
  /**
   * Gives a new array for each input, in order. Inputs are taken only as fast as results are. An input has been sent by the
   * time that the next is taken, so a source may refill one array.
   */
  run(inputs: Sequence<NumericArray>, options?: { signal?: AbortSignal }): AsyncGenerator<NumericArray, void>;
  readonly disposed: boolean;
  dispose(): void;
}

interface Item {
  readonly array: NumericArray;
  readonly extent: readonly number[] | undefined;
}

/** While one item is computed, the next is uploaded or the last downloaded. */
const slots = 2;

function readSizes(name: string, sizes: Sizes | undefined): number[] | undefined {
  return sizes === undefined
    ? undefined
    : checkAxes(name, sizes, Array.isArray(sizes) ? Math.min(sizes.length || 1, 3) : 1);
}

class Station {
  readonly #name: string;
  readonly #extent: unknown;
  readonly #step: Step;
  readonly #accelerator: Accelerator;
  readonly #streams: Stream[];
  readonly #ends: { type: ElementType; rank: number; extent: number[] | undefined }[];
  readonly #values: unknown[];
  #turn = 0;

  constructor(name: string, stage: Stage, step: Step, accelerator: Accelerator) {
    this.#name = name;
    this.#extent = copyOfExtent(stage.extent);
    if (stage.extent !== undefined) new CallRange(stage.extent, step.grouping, 1);
    this.#step = step;
    this.#accelerator = accelerator;
    this.#streams = Array.from({ length: slots }, () => accelerator.createStream());
    const { parameters } = step.signature();
    const values = checkArray(`${name}.values`, stage.values ?? []);
    this.#ends = (['output', 'input'] as const).map((end, index) => {
      const { takes, element, rank = 1 } = parameters.at(index) ?? {};
      if (takes !== 'view' || !element)
        throw new TypeError(`${name}.kernel must start with an output and an input view, whose types are known`);
      return { type: element, rank, extent: readSizes(`${name}.${end}`, stage[end]) };
    });
    if (values.length !== parameters.length - 2)
      throw new TypeError(
        `${name}.values must have the kernel's ${parameters.length - 2} further arguments, got ${values.length}`,
      );
    this.#values = values.map((value, index) => {
      const { takes, element, rank = 1 } = parameters[index + 2];
      const own = `${name}.values[${index}]`;
      if (takes !== 'view') return readValue(own, parameters[index + 2], value);
      if (!(value instanceof Whole) || !element) throw wrongType(own, 'whole(array), of a known type', value);
      const host = hostArrayOf(element, value.array as NumericArray);
      countElements(element, own, host);
      return shaped(own, accelerator.allocate1D(element, host as never), rank, value.options.extent);
    });
  }

  /** Builds the kernel for its specialized values, on which it may depend what it writes. */
  async prepare(): Promise<this> {
    await this.#step.prepare([undefined, undefined, ...this.#values]);
    const written = this.#step
      .signature()
      .parameters.slice(2)
      .findIndex(({ writes }) => writes === true);
    if (written >= 0)
      throw new TypeError(`${this.#name}.values[${written}] is written by the kernel, and only the output may be`);
    return this;
  }

  get outputType(): ElementType {
    return this.#ends[0].type;
  }

  get inputType(): ElementType {
    return this.#ends[1].type;
  }

  async process({ array: given, extent: before }: Item, flow?: Flow): Promise<Item> {
    const [name, accelerator, [output, input]] = [this.#name, this.#accelerator, this.#ends];
    if (accelerator.disposed) throw disposedError('The pipeline');
    const stream = this.#streams[this.#turn++ % slots];
    const array = hostArrayOf(input.type, given);
    const length = countElements(input.type, `the input of ${name}`, array);
    const inputExtent = input.extent ?? before ?? [length];
    const extent = output.extent ?? inputExtent;
    const { grouping } = this.#step;
    const range = new CallRange(this.#extent ?? (grouping.rank === 1 ? product(extent) : extent), grouping, 1);
    using source = accelerator.allocate1D(input.type, length, { stream });
    using target = accelerator.allocate1D(output.type, product(extent), { stream });
    const views = [
      shaped(`${name}.output`, target, output.rank, extent),
      shaped(`${name}.input`, source, input.rank, inputExtent),
    ];
    const written = source.write(array, { stream });
    flow?.hold(written);
    const into = arrayClassOf(output.type) === Uint8Array ? new Uint8Array(target.byteLength) : undefined;
    const compute = async (): Promise<unknown> => {
      for (const launch of range.launchesOf(range.slice))
        this.#step.launch(stream, range, launch, [...views, ...this.#values]);
      return await target.read(into as never, { stream });
    };
    const result = compute();
    await Promise.allSettled([written, result]);
    await written;
    return { array: (await result) as NumericArray, extent };
  }
}

function shaped(
  name: string,
  buffer: DeviceBuffer,
  rank: number,
  extent: readonly number[] = [buffer.length],
): unknown {
  if (product(extent) !== buffer.length)
    throw new RangeError(`${name} has the extent [${extent.join(', ')}], and its array has ${buffer.length} elements`);
  if (rank > 1 && extent.length !== rank)
    throw new TypeError(`${name} is a ${rank}D view, so it needs an extent with ${rank} numbers`);
  return rank === 1 ? buffer : buffer.reshape(extent as [number, number]);
}

export async function createPipeline(roster: Roster, given: readonly Stage[]): Promise<Pipeline> {
  const stages = checkArray('stages', given).map((stage, index) => {
    const name = `stages[${index}]`;
    const { kernel, device = roster.members[index % roster.members.length].device } = checkOptions(name, stage, [
      'kernel',
      'device',
      'input',
      'output',
      'extent',
      'values',
    ]);
    if (!(device instanceof Device)) throw wrongType(`${name}.device`, 'a device', device);
    return { ...stage, name, device, kernel: checkGroupKernel(`${name}.kernel`, kernel) };
  });
  if (stages.length === 0) throw new RangeError('stages must have at least one stage, got none');

  const accelerators: Accelerator[] = [];
  let stations: Station[] = [];
  const dispose = (): void => {
    roster.dependents.delete(pipeline);
    for (const accelerator of accelerators) accelerator.dispose();
  };
  const pipeline: Pipeline = {
    run: (inputs, options) => {
      const signal = signalOf(options);
      const [first, ...others] = stations;
      const begin = async (array: unknown, flow: Flow): Promise<Item> =>
        await first.process({ array: checkHostArray('each input', array), extent: undefined }, flow);
      const items = others.reduce(
        (before, station) => mapAhead('inputs', before, slots, (item) => station.process(item), signal),
        mapAhead('inputs', inputs, slots, begin, signal),
      );
      return arraysOf(items);
    },
    get disposed() {
      return !roster.dependents.has(pipeline);
    },
    dispose,
    [Symbol.dispose]: dispose,
  };
  roster.dependents.add(pipeline);
  try {
    stations = await Promise.all(
      stages.map(async (stage) => {
        const accelerator = stage.device.createAccelerator();
        accelerators.push(accelerator);
        return await new Station(
          stage.name,
          stage,
          await loadStep(accelerator, stage.kernel, {}),
          accelerator,
        ).prepare();
      }),
    );
    for (const [index, { inputType }] of stations.entries()) {
      const given = index > 0 ? stations[index - 1].outputType : inputType;
      if (given.name !== inputType.name)
        throw new TypeError(`stages[${index - 1}] gives ${given.name}, but stages[${index}] takes ${inputType.name}`);
    }
  } catch (error) {
    dispose();
    throw error;
  }
  return pipeline;
}

async function* arraysOf(items: AsyncIterable<Item>): AsyncGenerator<NumericArray, void> {
  for await (const { array } of items) yield array;
}
