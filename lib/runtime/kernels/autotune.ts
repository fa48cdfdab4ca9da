// Times the ways to launch a kernel, on copies of what it writes.
import { UnsupportedError } from '../../errors';
import type { Tuning, Waitable } from '../backend';
import type { DeviceDescription } from '../device-description';
import { Image } from '../memory/image';
import type { Allocation } from '../memory/allocation';
import { temporary } from '../memory/transfers';
import { View } from '../memory/view';
import type { Stream } from '../stream';
import { u8 } from '../../types';
import type { Variant } from './variant';

export interface Trial extends Tuning {
  /** The fastest of its runs. */
  readonly milliseconds: number;
  /** Whether it gave the results of the untuned kernel. If not, it is never chosen. */
  readonly verified: boolean;
}

export interface TuningReport extends Tuning {
  /** The first is the untuned kernel. */
  readonly trials: readonly Trial[];
}

export type Waits<Result> = Generator<Waitable<unknown>, Result, unknown>;

const runs = 3;
/** A change must win by this much, so that noise does not choose. */
const margin = 0.97;

export function candidateGroups(device: DeviceDescription, width: number, rank: number): number[][] {
  const onCpu = width > 1 ? [[1], [8], [64]] : [[64], [256]];
  const onGpu =
    rank > 1
      ? [
          [8, 8],
          [16, 16],
          [32, 8],
          [64, 4],
        ]
      : [[32], [64], [128], [256], [512]];
  return (device.type === 'cpu' ? onCpu : onGpu).map((sizes) => [...sizes, 1, 1].slice(0, rank));
}

/** Vector and scalar maths functions may round differently, so floats need only be close. */
function agrees(first: unknown, second: unknown, floats: boolean): boolean {
  if (typeof first !== 'object' || first === null) {
    const [a, b] = [first, second] as number[];
    return (
      Object.is(a, b) ||
      (floats && typeof a === 'number' && Math.abs(a - b) <= 1e-4 * Math.min(Math.abs(a), Math.abs(b)) + 1e-6)
    );
  }
  const [own, other] = [first, second] as Record<string, unknown>[];
  if (!('length' in own)) return Object.keys(own).every((key) => agrees(own[key], other[key], floats));
  return (first as unknown[]).every((item, index) => agrees(item, other[index], floats));
}

function bytesOf(allocation: Allocation): View {
  return new View({ allocation, type: u8, offset: 0, extent: [allocation.size], strides: [1] });
}

/** The arguments, with each buffer that the kernel writes replaced by a copy. Views of one buffer share its copy. */
class Scratch implements Disposable {
  readonly given: unknown[];
  readonly #stream: Stream;
  readonly #copies = new Map<Allocation, Allocation>();
  readonly #written: View[];

  constructor(stream: Stream, given: readonly unknown[], writes: readonly boolean[]) {
    this.#stream = stream;
    const isWritten = (index: number): boolean => index > 0 && writes[index - 1];
    if (given.some((value, index) => value instanceof Image && isWritten(index))) {
      throw new UnsupportedError('A kernel that writes an image cannot be autotuned');
    }
    try {
      given.forEach((value, index) => {
        const allocation =
          value instanceof View && isWritten(index) && value.accelerator === stream.accelerator && !value.disposed
            ? value.place.allocation
            : undefined;
        if (allocation && !this.#copies.has(allocation))
          this.#copies.set(allocation, temporary(stream, allocation.size));
      });
    } catch (error) {
      this[Symbol.dispose]();
      throw error;
    }
    this.given = given.map((value) => {
      const allocation = value instanceof View ? this.#copies.get(value.place.allocation) : undefined;
      return allocation ? new View({ ...(value as View).place, allocation }) : value;
    });
    this.#written = this.given.filter((value, index) => value instanceof View && isWritten(index)) as View[];
  }

  *#settle(): Waits<void> {
    const stream = this.#stream;
    yield {
      wait: () => stream.synchronize(),
      waitSync: (): void => {
        stream.synchronizeSync();
      },
    };
  }

  /** Runs on fresh copies. */
  *time(variant: Variant): Waits<number> {
    for (const [original, copy] of this.#copies) bytesOf(original).copyTo(bytesOf(copy), { stream: this.#stream });
    yield* this.#settle();
    const start = performance.now();
    variant.launch(this.#stream, this.given);
    yield* this.#settle();
    return performance.now() - start;
  }

  *results(): Waits<unknown[]> {
    const results: unknown[] = [];
    for (const view of this.#written) results.push(yield view.beginRead(undefined, { stream: this.#stream }));
    return results;
  }

  agree(first: readonly unknown[], second: readonly unknown[]): boolean {
    return this.#written.every(({ type }, index) =>
      agrees(first[index], second[index], /\bf(16|32|64)\b/.test(type.name)),
    );
  }

  [Symbol.dispose](): void {
    for (const copy of this.#copies.values()) copy.dispose();
  }
}

/** `given` is the extent and the arguments. The first candidate is the untuned kernel. */
export function* tune(
  stream: Stream,
  given: readonly unknown[],
  candidates: readonly { tuning: Tuning; variant: Variant }[],
): Waits<TuningReport> {
  using scratch = new Scratch(stream, given, candidates[0].variant.writes);
  const trials: Trial[] = [];
  let expected: unknown[] | undefined;
  for (const { tuning, variant } of candidates) {
    yield variant.built.ready;
    // The first run also makes the driver compile for the group size.
    yield* scratch.time(variant);
    const results = yield* scratch.results();
    let milliseconds = Infinity;
    for (let run = 0; run < runs; run++) milliseconds = Math.min(milliseconds, yield* scratch.time(variant));
    trials.push({ ...tuning, milliseconds, verified: scratch.agree((expected ??= results), results) });
  }
  const [fastest] = trials
    .filter(({ verified }) => verified)
    .sort((first, second) => first.milliseconds - second.milliseconds);
  const { width, groupSize } = fastest.milliseconds < trials[0].milliseconds * margin ? fastest : trials[0];
  return { width, groupSize, trials };
}
