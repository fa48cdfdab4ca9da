// Reduction under any operator, in passes that each shorten the row many times over. No work-item waits for another, and
// the short chains of a tree keep a sum's rounding error small.
import { Index2D, type Kernel, kernel } from '../../language';
import type { DeviceBuffer } from '../../runtime/memory/buffer';
import type { View } from '../../runtime/memory/view';
import type { Stream } from '../../runtime/stream';
import { type ElementType, type f32, i32, view } from '../../types';
import { scratch, type Shape } from '../common';
import type { Sources } from '../inputs';
import type { Combine } from '../operators';

/**
 * A chunk is `steps` rows of `lanes` elements, and a work-item folds one column of it. Neighbouring columns make vectors
 * on a CPU and coalesced reads on a GPU. With one lane the order is kept, for operators that do not commute.
 */
export function foldingKernel(
  totalType: ElementType,
  kinds: never[],
  read: (sources: Sources, index: number) => number,
  combine: Combine,
): Kernel {
  const type = totalType as typeof f32;
  return kernel(
    [Index2D, view(type), type, i32, i32, i32, ...kinds],
    function reduce({ x: lane, y: chunk }, partials, identity, length, lanes, steps, ...sources) {
      const start = chunk * steps * lanes;
      const rows = Math.min(steps, ((length - start) / lanes) | 0);
      let total = identity;
      for (let row = 0; row < rows; row++) total = type(combine(total, read(sources, start + row * lanes + lane)));
      const last = start + rows * lanes + lane;
      if (rows < steps && last < length) total = type(combine(total, read(sources, last)));
      partials[chunk * lanes + lane] = total;
    },
  );
}

const layouts = {
  cpu: { unordered: { lanes: 16, steps: 256 }, ordered: { lanes: 1, steps: 64 } },
  gpu: { unordered: { lanes: 256, steps: 64 }, ordered: { lanes: 1, steps: 16 } },
};

/** Launches a folding kernel, whose own sources come after the arguments that it is given. */
export type Pass = (extent: [number, number], values: unknown[]) => void;

export interface Folding {
  readonly type: ElementType;
  readonly identity: unknown;
  readonly commutes: boolean;
  readonly length: number;
  readonly first: Pass;
  /** Its source is the last of the values: the partial results of the pass before. */
  readonly later: Pass;
  /** How many partial results the caller can finish by itself. */
  readonly most: number;
}

/** The caller disposes the partial results. There are none for an empty row. */
export function fold(stream: Stream, shape: Shape, folding: Folding): DeviceBuffer {
  const { type, identity, commutes, most } = folding;
  const { ordered, unordered } = layouts[shape];
  const run = (pass: Pass, length: number, ...sources: View[]): DeviceBuffer => {
    const { lanes, steps } = commutes && length > 2 * unordered.lanes ? unordered : ordered;
    const chunks = Math.ceil(length / (lanes * steps));
    const partials = scratch(stream, type, chunks * lanes);
    try {
      pass([lanes, chunks], [partials, identity, length, lanes, steps, ...sources]);
    } catch (error) {
      partials.dispose();
      throw error;
    }
    return partials;
  };
  let partials = run(folding.first, folding.length);
  while (partials.length > most) {
    using before = partials;
    partials = run(folding.later, before.length, before);
  }
  return partials;
}
