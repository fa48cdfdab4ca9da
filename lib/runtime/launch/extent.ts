// Turns the first argument of a launch into an index space.
import { checkOptions, isPlainObject, wrongType } from '../../errors';
import {
  checkRange,
  emptyRange,
  isEmptyRange,
  type LaunchLimits,
  readAxes,
  readMatchingAxes,
} from '../../opencl/launch-limits';
import type { NDRange } from '../backend';
import type { DeviceDescription } from '../device-description';

type Sizes = number | readonly number[];

/** How many work-items run: as a size, with a group size and a first id, or in groups. X comes first. */
export type Extent = Sizes | { global: Sizes; local?: Sizes; offset?: Sizes } | { grid: Sizes; group: Sizes };

/**
 * CPU drivers compile a kernel again for each group size, which takes tens of milliseconds. With these few, a service
 * whose sizes keep changing soon has them all.
 */
const cpuGroupSizes = [256, 64, 8];
const gpuGroupSizes = [256, 128, 64, 32, 16, 8, 4, 2];

/** Into a new range, as it is given: no group size is chosen, and no limit checked. */
export function readExtent(extent: unknown): NDRange {
  const range = emptyRange();
  if (typeof extent === 'number' || Array.isArray(extent)) {
    range.dimensions = readAxes('extent', extent, 0, range.global);
    return range;
  }
  if (!isPlainObject(extent))
    throw wrongType('extent', 'a number, [x, y, z], { global, local, offset } or { grid, group }', extent);
  const [total, each] = 'grid' in extent || 'group' in extent ? ['grid', 'group'] : ['global', 'local'];
  checkOptions('extent', extent, total === 'grid' ? [total, each] : [total, each, 'offset']);
  range.dimensions = readAxes(`extent.${total}`, extent[total], 0, range.global);
  if (extent[each] !== undefined || total === 'grid')
    readMatchingAxes(`extent.${each}`, extent[each], 1, range.local, range.dimensions);
  if (extent.offset !== undefined) readMatchingAxes('extent.offset', extent.offset, 0, range.offset, range.dimensions);
  if (total === 'grid') for (let axis = 0; axis < range.dimensions; axis++) range.global[axis] *= range.local[axis];
  return range;
}

/** Reads extents for one kernel on one device, into a range that it reuses. */
export class ExtentReader {
  readonly range: NDRange = { dimensions: 1, global: [0, 1, 1], local: [0, 1, 1], offset: [0, 0, 0] };
  readonly #limits: LaunchLimits;
  readonly #groupSizes: readonly number[];
  readonly #isCpu: boolean;
  /** Fewer groups than this would leave compute units idle. */
  readonly #enoughGroups: number;
  /** The plain number that `range` was last read from. */
  #last = -1;

  constructor(limits: LaunchLimits, device: DeviceDescription) {
    this.#limits = limits;
    this.#isCpu = device.type === 'cpu';
    this.#groupSizes = this.#isCpu ? cpuGroupSizes : gpuGroupSizes;
    this.#enoughGroups = this.#isCpu ? device.computeUnits : 1;
  }

  /** False if there is nothing to run. */
  read(extent: unknown): boolean {
    if (extent === this.#last && this.#last > 0) return true;
    this.#last = -1;
    const { range } = this;
    range.local[0] = 0;
    range.offset.fill(0);
    let names = plainNames;
    if (typeof extent === 'number' || Array.isArray(extent))
      range.dimensions = readAxes('extent', extent, 0, range.global);
    else if (!isPlainObject(extent))
      throw wrongType('extent', 'a number, [x, y, z], { global, local, offset } or { grid, group }', extent);
    else names = 'grid' in extent || 'group' in extent ? this.#readGroups(extent) : this.#readItems(extent);

    const empty = isEmptyRange(range);
    if (range.local[0] === 0 && !this.#limits.requiredLocal && !empty) this.#chooseLocal();
    checkRange(range, this.#limits, names[0], names[1]);
    if (typeof extent === 'number') this.#last = extent;
    return !empty;
  }

  #readItems(extent: Record<string, unknown>): readonly string[] {
    const { range } = this;
    const { global, local, offset } = checkOptions('extent', extent, itemOptions);
    range.dimensions = readAxes('extent.global', global, 0, range.global);
    if (local !== undefined) readMatchingAxes('extent.local', local, 1, range.local, range.dimensions);
    if (offset !== undefined) readMatchingAxes('extent.offset', offset, 0, range.offset, range.dimensions);
    return itemNames;
  }

  #readGroups(extent: Record<string, unknown>): readonly string[] {
    const { range } = this;
    const { grid, group } = checkOptions('extent', extent, groupOptions);
    range.dimensions = readAxes('extent.grid', grid, 0, range.global);
    readMatchingAxes('extent.group', group, 1, range.local, range.dimensions);
    for (let axis = 0; axis < range.dimensions; axis++) range.global[axis] *= range.local[axis];
    return groupNames;
  }

  /** An exact divisor on each axis. On a CPU, groups are runs along X. */
  #chooseLocal(): void {
    const { dimensions, global, local } = this.range;
    let groups = 1;
    for (let axis = 0; axis < dimensions; axis++) groups *= global[axis];
    let room = Math.min(this.#limits.groupSize, this.#groupSizes[0]);
    for (let axis = 0; axis < dimensions; axis++) {
      const most =
        this.#isCpu && axis > 0 ? 1 : Math.min(room, this.#limits.axisSizes[axis], groups / this.#enoughGroups);
      local[axis] = 1;
      for (const size of this.#groupSizes) {
        if (size > most || global[axis] % size !== 0) continue;
        local[axis] = size;
        break;
      }
      room /= local[axis];
      groups /= local[axis];
    }
  }
}

const itemOptions = ['global', 'local', 'offset'];
const groupOptions = ['grid', 'group'];
const plainNames: readonly string[] = ['extent', 'the group size'];
const itemNames = ['extent.global', 'extent.local'];
const groupNames = ['extent.grid × extent.group', 'extent.group'];
