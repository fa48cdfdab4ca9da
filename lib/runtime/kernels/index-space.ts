// Covers an implicitly grouped kernel's extent exactly. A guard against running past the end would slow every
// work-item, so what does not fill whole groups is launched apart, in groups of one.
import { outOfRange } from '../../errors';
import type { IndexKind } from '../../language';
import { checkRange, isEmptyRange, type LaunchLimits } from '../../opencl/launch-limits';
import type { NDRange } from '../backend';
import type { DeviceDescription } from '../device-description';
import { readExtent } from '../launch/extent';

/** CPU drivers compile a kernel again for each group size, so there are few. */
const groupWidths = [256, 64, 8, 1];
const vectorGroupWidths = [64, 8];
/** Below this, a second launch costs more than small groups do. */
const smallExtent = 1024;

export const longestShortIndex = 2 ** 31 - 1;

export function tooLongForIndex(name: string, value: unknown): RangeError {
  return outOfRange(
    name,
    `at most ${longestShortIndex}, since indices are 32-bit; LongIndex1D, LongIndex2D and LongIndex3D make them 64-bit`,
    value,
  );
}

export function requireShortRange({ dimensions, global, offset }: NDRange): void {
  for (let axis = 0; axis < dimensions; axis++) {
    if (global[axis] + offset[axis] > longestShortIndex) throw tooLongForIndex('extent', global[axis] + offset[axis]);
  }
}

export class IndexSpace {
  /** Along X: the first index, the one after the last, and how many a work-item takes. */
  readonly span = [0, 0, 1];
  /** The first and the last index along each axis. */
  readonly bounds = [0, 0, 0, 0, 0, 0];
  #last: unknown;
  #parts: NDRange[] = [];

  constructor(
    readonly index: IndexKind,
    readonly limits: LaunchLimits,
    readonly device: DeviceDescription,
    readonly groupSize: readonly number[] | undefined,
    readonly width: number,
  ) {}

  /** The launches that together run each index once. */
  read(extent: unknown): readonly NDRange[] {
    if (typeof extent === 'number' && extent === this.#last) return this.#parts;
    // If this extent is refused half-way, the span is no longer the last one's.
    this.#last = undefined;
    const range = readExtent(extent);
    if (range.dimensions !== this.index.rank)
      throw outOfRange('extent', `${this.index.rank}-dimensional, like the kernel's ${String(this.index)}`, extent);
    if (!this.index.long) requireShortRange(range);
    const isEmpty = isEmptyRange(range);
    this.span.splice(0, 2, range.offset[0], range.offset[0] + range.global[0]);
    for (let axis = 0; axis < range.dimensions; axis++)
      this.bounds.splice(2 * axis, 2, range.offset[axis], range.offset[axis] + range.global[axis] - 1);
    if (this.width > 1) this.#takeVectors(range);
    if (range.local[0] === 0) range.local.splice(0, range.dimensions, ...(this.groupSize ?? this.#chooseGroup(range)));
    checkRange(
      range,
      { ...this.limits, unevenGroups: true },
      'extent',
      this.groupSize ? 'options.groupSize' : 'the group size',
    );
    // A vectorised kernel knows where its indices end, so it can be padded.
    if (this.width > 1) range.global[0] = Math.ceil(range.global[0] / range.local[0]) * range.local[0];
    this.#parts = isEmpty ? [] : split(range);
    this.#last = typeof extent === 'number' ? extent : undefined;
    return this.#parts;
  }

  /** Makes the range count work-items. The indices that fill no vector run one after another, unless there are few in all. */
  #takeVectors({ dimensions, global, offset }: NDRange): void {
    const items = global.slice(0, dimensions).reduce((total, size) => total * size);
    const lanes = (this.span[2] =
      global[0] % this.width !== 0 && items < this.width * this.device.computeUnits ? 1 : this.width);
    global[0] = Math.ceil(global[0] / lanes);
    offset[0] = 0;
  }

  #chooseGroup({ dimensions, global }: NDRange): number[] {
    const { type, computeUnits } = this.device;
    const items = global.slice(0, dimensions).reduce((total, size) => total * size);
    if (this.width > 1) {
      // Many groups for each core, since their costs may differ, but long enough that starting one costs little.
      const size =
        vectorGroupWidths.find(
          (width) => width <= Math.min(global[0], this.limits.groupSize) && items / width >= 16 * computeUnits,
        ) ?? 1;
      return [size, 1, 1].slice(0, dimensions);
    }
    // On a CPU every core should get a group.
    const most = Math.min(
      this.limits.groupSize,
      this.limits.axisSizes[0],
      global[0],
      type === 'cpu' ? items / computeUnits : Infinity,
    );
    const fitting = groupWidths.filter((size) => size <= Math.max(most, 1));
    const width =
      fitting.find((size) => global[0] % size === 0 && (size >= 64 || (items <= smallExtent && type === 'cpu'))) ??
      fitting.find((size) => size * 8 <= global[0]) ??
      fitting[0];
    const rows =
      type === 'cpu' || dimensions === 1
        ? 1
        : (groupWidths.find((size) => size * width <= Math.min(this.limits.groupSize, 256) && size <= global[1]) ?? 1);
    return [width, rows, 1].slice(0, dimensions);
  }
}

/** The whole groups, and then for each axis the strip that they leave. */
function split(range: NDRange): NDRange[] {
  const { dimensions, local } = range;
  const rest = { dimensions, global: [...range.global], offset: [...range.offset] };
  const parts: NDRange[] = [];
  for (let axis = 0; axis < dimensions; axis++) {
    const left = rest.global[axis] % local[axis];
    rest.global[axis] -= left;
    parts.push({
      dimensions,
      global: rest.global.with(axis, left),
      offset: rest.offset.with(axis, rest.offset[axis] + rest.global[axis]),
      local: [1, 1, 1],
    });
  }
  return [{ ...rest, local }, ...parts].filter((part) => !isEmptyRange(part));
}
