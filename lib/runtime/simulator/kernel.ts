import type { CompiledKernel } from '../../compiler/compile';
import { faultSlotAt } from '../../compiler/ir/nodes';
import type { JavaScriptKernel } from '../../compiler/backends/javascript';
import type { ImageBackend, KernelBackend, MemoryBackend, NDRange, SamplerBackend, StreamBackend } from '../backend';
import { launches, publishLaunch } from '../diagnostics';
import type { Finding } from '../kernels/fault-errors';
import { count, evaluateKernel, type Outcome, prepare, unflatten, type Work } from './execute';
import { SimulatorImage } from './image';
import type { SimulatorMemory } from './memory';
import { simulatorName, type SimulatorSettings } from './options';
import type { SimulatorStream } from './stream';
import type { ThreadKernel, Threads } from './threads';
import { type Discovery, Watcher } from './watcher';

/** Up to this many work-items without a loop take less time than handing them to a thread. */
const smallLaunch = 2 ** 14;
const nowhere = new ArrayBuffer(0);

let lastId = 0;

export class SimulatorKernel implements KernelBackend {
  readonly values: DataView;
  readonly valueOffsets = [0];
  readonly #compiled: CompiledKernel;
  readonly #javascript: JavaScriptKernel;
  readonly #kernel: ThreadKernel;
  readonly #threads: Threads;
  readonly #mode: SimulatorSettings['mode'];
  #slots: unknown[] = [];
  /** The parts so far of the launch that is being enqueued. */
  #parts: Work[] = [];
  #log: SimulatorMemory | undefined;

  constructor(compiled: CompiledKernel, threads: Threads, mode: SimulatorSettings['mode']) {
    const { source, ir } = compiled;
    const { name, inputSize } = ir.module;
    this.values = new DataView(new ArrayBuffer(inputSize));
    this.#compiled = compiled;
    this.#javascript = compiled.javascript as JavaScriptKernel;
    this.#kernel = { id: ++lastId, name, source, run: evaluateKernel(source, name) };
    this.#threads = threads;
    this.#mode = ir.options.debug ? 'sequential' : mode;
  }

  setMemory(index: number, memory: MemoryBackend): void {
    this.#slots[index] = (memory as SimulatorMemory).buffer;
    if (this.#compiled.slots[index] === 'faults') this.#log = memory as SimulatorMemory;
  }

  setNull(index: number): void {
    this.#slots[index] = nowhere;
  }

  setShared(index: number, size: number): void {
    this.#slots[index] = size;
  }

  setObject(index: number, object: ImageBackend | SamplerBackend): void {
    if (object instanceof SimulatorImage) this.#slots[index] = object.picture;
    else {
      const { normalized, addressing, filter } = object as SamplerBackend;
      this.#slots[index] = { normalized, addressing, filter };
    }
  }

  launch(stream: StreamBackend, { dimensions, global, local, offset }: NDRange, isLastPart = true): void {
    const padded = (sizes: readonly number[], missing: number): number[] =>
      [0, 1, 2].map((axis) => (axis < dimensions ? sizes[axis] : missing));
    const [globalSize, localSize] = [padded(global, 1), padded(local, 1)];
    const { stepped, memories } = this.#javascript;
    const log = this.#log;
    const parts = this.#parts;
    const before = parts.at(-1);
    const work: Work = {
      inputs: (this.values.buffer as ArrayBuffer).slice(0),
      slots: [...this.#slots],
      log: log?.buffer,
      range: {
        globalSize,
        localSize,
        groupCount: globalSize.map((size, axis) => size / localSize[axis]),
        offset: padded(offset, 0),
      },
      stepped,
      firstItem: before ? before.firstItem + count(before.range.globalSize) : 0,
      watcher: this.#compiled.ir.options.debug
        ? (before?.watcher ?? new Watcher(memories.map(({ space }) => space === 'shared')))
        : undefined,
    };
    parts.push(work);
    // A kernel must not keep its last arguments from being collected.
    if (isLastPart) [this.#slots, this.#parts] = [[], []];

    const slot = this.values.getUint32(faultSlotAt, true);
    const receive = ({ lines, discovery }: Outcome): void => {
      for (const line of lines) console.log(line);
      if (discovery) log?.findings.set(slot, this.#explain(discovery, parts, dimensions));
    };
    const details = { global: global.slice(0, dimensions), local: local.slice(0, dimensions) };
    (stream as SimulatorStream).enqueue(() => this.#run(work, receive), false, {
      name: this.#kernel.name,
      category: 'launch',
      details,
    });
    if (launches.hasSubscribers) publishLaunch(simulatorName, this.#kernel.name, { dimensions, global, local, offset });
  }

  #run(work: Work, receive: (outcome: Outcome) => void): ReturnType<Threads['launch']> {
    const isSmall = count(work.range.globalSize) <= smallLaunch && !this.#compiled.ir.found.kinds.has('loop');
    const spread =
      this.#mode === 'parallel' || (this.#mode === 'auto' && !isSmall)
        ? this.#threads.launch(this.#kernel, work, receive)
        : undefined;
    if (spread) return spread;
    const outcome: Outcome = { lines: [] };
    const print = (line: string): void => {
      receive({ lines: [line] });
    };
    prepare(this.#kernel.run, work, outcome, print)(0, count(work.range.groupCount));
    receive(outcome);
    return undefined;
  }

  #explain({ kind, memory, index, acts }: Discovery, parts: readonly Work[], rank: number): Finding {
    const { sites, memories } = this.#javascript;
    const positionOf = (number: number): number[] => {
      const { range, firstItem } = parts.findLast((part) => part.firstItem <= number) as Work;
      const item = number - firstItem;
      const perGroup = count(range.localSize);
      const [group, local] = [
        unflatten(Math.floor(item / perGroup), range.groupCount),
        unflatten(item % perGroup, range.localSize),
      ];
      return group.map((at, axis) => range.offset[axis] + at * range.localSize[axis] + local[axis]).slice(0, rank);
    };
    return {
      kind,
      subject: memory === undefined ? undefined : memories[memory].name,
      index,
      acts: acts.map(({ item, verb, site }) => ({
        position: positionOf(item),
        verb,
        site: site === undefined ? undefined : sites[site],
      })),
    };
  }
}
