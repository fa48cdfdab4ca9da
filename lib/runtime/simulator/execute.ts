// Runs groups of a launch on the calling thread, which may be a worker.
import { runInThisContext } from 'node:vm';
import { createHost, type Host } from './host';
import type { Discovery, Watcher } from './watcher';

type Triple = readonly number[];

/** One part of a launch. Without a watcher it is plain data, which can be posted to a worker. */
export interface Work {
  readonly inputs: ArrayBuffer;
  readonly slots: readonly unknown[];
  readonly log: ArrayBufferLike | undefined;
  readonly range: { globalSize: Triple; localSize: Triple; groupCount: Triple; offset: Triple };
  readonly stepped: boolean;
  /** How many work-items the launch's earlier parts have. */
  readonly firstItem: number;
  /** In debug mode. All parts of a launch have the same one. */
  readonly watcher: Watcher | undefined;
}

/** What running groups leaves for the main thread. */
export interface Outcome {
  lines: string[];
  discovery?: Discovery;
}

/** The number under which a discovery is recorded in the fault log. */
export const discoveryFault = 2 ** 32 - 1;

type Item = Generator<number, void>;
export type KernelFunction = (
  inputs: DataView,
  slots: readonly unknown[],
  range: Work['range'],
  host: Host,
  first: number,
  last: number,
) => (...position: number[]) => Item;

export function evaluateKernel(source: string, name: string): KernelFunction {
  return runInThisContext(source, { filename: `clkit-kernel-${name.replace(/\W/g, '_')}.js` }) as KernelFunction;
}

export function count(sizes: Triple): number {
  return sizes[0] * sizes[1] * sizes[2];
}

/** X fastest. */
export function unflatten(number: number, [width, height]: Triple): number[] {
  return [number % width, Math.floor(number / width) % height, Math.floor(number / width / height)];
}

/** Steps each work-item to its next barrier in turn. All must arrive at the same one. */
function stepGroup(items: Item[], firstItem: number, watcher: Watcher | undefined): Discovery | undefined {
  watcher?.beginGroup(firstItem);
  for (;;) {
    watcher?.beginPhase();
    let first: number | undefined;
    for (let index = 0; index < items.length; index++) {
      if (watcher) watcher.item = firstItem + index;
      const site = items[index].next().value as number | undefined;
      if (index === 0) first = site;
      if (site === first) continue;
      const act = (item: number, at: number | undefined): Discovery['acts'][number] => ({
        item,
        verb: at === undefined ? 'has ended' : 'waits at the barrier',
        site: at,
      });
      return { kind: 'divergence', acts: [act(firstItem, first), act(firstItem + index, site)] };
    }
    if (first === undefined) return undefined;
  }
}

/** Gives a function that runs a span of groups, adding to `outcome`. With `print`, lines go there at once instead. */
export function prepare(
  kernel: KernelFunction,
  work: Work,
  outcome: Outcome,
  print?: (line: string) => void,
): (first: number, last: number) => void {
  const { slots, range } = work;
  const inputs = new DataView(work.inputs);
  const host = createHost(inputs, work.log, print ?? ((line) => outcome.lines.push(line)));
  if (!work.stepped) return (first, last) => kernel(inputs, slots, range, host, first, last);

  const report = (discovery: Discovery | undefined): void => {
    if (discovery && host.fault(discoveryFault, 0n, 0n)) outcome.discovery = discovery;
  };
  host.watcher = work.watcher;
  if (host.watcher) host.watcher.report = report;
  const start = kernel(inputs, slots, range, host, 0, 0);
  const positions = Array.from({ length: count(range.localSize) }, (_, item) => unflatten(item, range.localSize));
  return (first, last) => {
    for (let group = first; group < last; group++) {
      const [x, y, z] = unflatten(group, range.groupCount);
      report(
        stepGroup(
          positions.map((local) => start(x, y, z, local[0], local[1], local[2])),
          work.firstItem + group * positions.length,
          host.watcher,
        ),
      );
    }
  };
}

/** Two counts that the threads of a launch share: the spans taken, and those finished. */
export interface Sharing {
  readonly counts: Int32Array;
  readonly spans: number;
}

/** Takes spans of groups until none is left. Each outcome is passed on before its span counts as finished. */
export function takeSpans(
  kernel: KernelFunction,
  work: Work,
  { counts, spans }: Sharing,
  pass: (outcome: Outcome) => void,
): void {
  const groups = count(work.range.groupCount);
  const outcome: Outcome = { lines: [] };
  const run = prepare(kernel, work, outcome);
  for (let span = Atomics.add(counts, 0, 1); span < spans; span = Atomics.add(counts, 0, 1)) {
    run(Math.floor((groups * span) / spans), Math.floor((groups * (span + 1)) / spans));
    if (outcome.lines.length > 0 || outcome.discovery)
      pass({ lines: outcome.lines.splice(0), discovery: outcome.discovery });
    outcome.discovery = undefined;
    Atomics.add(counts, 1, 1);
    Atomics.notify(counts, 1);
  }
}
