// A call's extent, and the launches that a slice of it takes. It is cut along its slowest axis.
import { isPlainObject, outOfRange } from '../errors';
import type { NDRange } from '../runtime/backend';
import { readExtent } from '../runtime/launch/extent';
import { product } from '../runtime/memory/layout';

/** Steps along the slowest axis, as global indices. */
export interface Slice {
  readonly first: number;
  readonly count: number;
}

export interface Launch {
  readonly global: number[];
  readonly offset: number[];
  readonly local?: number[];
}

/** What a kernel asks of an extent. */
export interface Grouping {
  /** For a TypeScript kernel with an index. */
  readonly rank: number | undefined;
  /** Whether the kernel can see its groups, so that all devices must use the same. */
  readonly seesGroups: boolean;
  readonly requiredLocal: readonly number[] | undefined;
  readonly maxGroupSize: number;
}

/** CPU drivers build a kernel again for each group size, so slices keep to multiples of one of these. */
const grains = [256, 64, 16, 1];
const leastGrainsPerDevice = 16;

/** Unchecked. For an extent that is read later, by when the caller may have changed it. */
export function copyOfExtent(extent: unknown): unknown {
  const copy = (sizes: unknown): unknown => (Array.isArray(sizes) ? sizes.slice() : sizes);
  return isPlainObject(extent)
    ? Object.fromEntries(Object.entries(extent).map(([key, sizes]) => [key, copy(sizes)]))
    : copy(extent);
}

export class CallRange {
  readonly global: readonly number[];
  readonly offset: readonly number[];
  readonly local: readonly number[] | undefined;
  /** All of the extent, and the part of it that is to run here. */
  readonly all: Slice;
  readonly slice: Slice;
  /** Slices start at multiples of this, counting from the first. */
  readonly grain: number;
  /** The work-items in one step. */
  readonly itemsPerStep: number;

  constructor(extent: unknown, grouping: Grouping, devices: number, share?: Slice) {
    const range = readExtent(extent);
    const { dimensions } = range;
    if (grouping.rank !== undefined && dimensions !== grouping.rank)
      throw outOfRange('extent', `${grouping.rank}-dimensional, like the kernel's index`, extent);
    this.global = range.global.slice(0, dimensions);
    this.offset = range.offset.slice(0, dimensions);
    this.local = chooseLocal(range, grouping);
    if (grouping.rank === undefined && this.local?.some((size, axis) => this.global[axis] % size !== 0))
      throw outOfRange('extent', `a multiple of the group size, [${this.local.join(', ')}]`, this.global);
    const last = dimensions - 1;
    this.all = { first: this.offset[last], count: product(this.global) > 0 ? this.global[last] : 0 };
    const { first, count } = (this.slice = share ?? this.all);
    if (first < this.all.first || first + count > this.all.first + this.all.count)
      throw outOfRange('the share', 'within the extent', [first, count]);
    this.itemsPerStep = product(this.global.slice(0, last));
    const usual = dimensions === 1 ? grains.find((grain) => count >= grain * leastGrainsPerDevice * devices) : 1;
    this.grain = this.local?.[last] ?? usual ?? 1;
  }

  /** One past the last index along each axis. */
  get ends(): number[] {
    return this.global.map((size, axis) => size + this.offset[axis]);
  }

  /** The steps that fill no grain are launched apart, so that the rest keeps its usual group size. */
  launchesOf({ first, count }: Slice): Launch[] {
    const rest = this.local ? 0 : count % this.grain;
    return [
      [first, count - rest],
      [first + count - rest, rest],
    ]
      .filter(([, steps]) => steps > 0)
      .map(([start, steps]) => ({
        global: this.global.with(-1, steps),
        offset: this.offset.with(-1, start),
        ...(this.local && { local: [...this.local] }),
      }));
  }
}

function chooseLocal({ dimensions, global, local }: NDRange, grouping: Grouping): number[] | undefined {
  if (local[0] > 0) return local.slice(0, dimensions);
  if (grouping.requiredLocal) return [...grouping.requiredLocal, 1, 1].slice(0, dimensions);
  if (!grouping.seesGroups) return undefined;
  const size = grains.find((grain) => grain <= grouping.maxGroupSize && global[0] % grain === 0) ?? 1;
  return [size, 1, 1].slice(0, dimensions);
}
