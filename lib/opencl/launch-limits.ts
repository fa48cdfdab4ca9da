// What a kernel may be launched with on one device, checked before the driver sees it.
import { checkInteger, outOfRange, wrongType } from '../errors';
import type { NDRange } from './argument-block';

export interface LaunchLimits {
  readonly device: string;
  /** The most work-items in a group of this kernel. */
  readonly groupSize: number;
  readonly axisSizes: readonly number[];
  /** From `reqd_work_group_size`. */
  readonly requiredLocal: readonly number[] | undefined;
  /** Whether the last group along an axis may be smaller. */
  readonly unevenGroups: boolean;
  /** One more than the largest global id. */
  readonly idLimit: number;
  readonly localMemory: number;
  /** What the kernel's own `__local` variables take of that. */
  readonly staticLocalMemory: number;
}

export function emptyRange(): NDRange {
  return { dimensions: 1, global: [0, 1, 1], local: [0, 1, 1], offset: [0, 0, 0] };
}

/** Reads a number or an array of one to three into `target`, and returns how many there were. */
export function readAxes(name: string, value: unknown, min: number, target: number[]): number {
  if (typeof value === 'number') {
    target[0] = checkInteger(name, value, min);
    return 1;
  }
  if (!Array.isArray(value) || value.length < 1 || value.length > 3) {
    throw wrongType(name, 'a number or an array of one to three', value);
  }
  for (let axis = 0; axis < value.length; axis++) {
    const size: unknown = value[axis];
    target[axis] =
      Number.isSafeInteger(size) && (size as number) >= min
        ? (size as number)
        : checkInteger(`${name}[${axis}]`, size, min);
  }
  return value.length;
}

export function readMatchingAxes(
  name: string,
  value: unknown,
  min: number,
  target: number[],
  dimensions: number,
): void {
  if (readAxes(name, value, min, target) !== dimensions) {
    throw outOfRange(name, `${dimensions}-dimensional, like the global size`, value);
  }
}

export function isEmptyRange({ dimensions, global }: NDRange): boolean {
  return global[0] === 0 || (dimensions > 1 && global[1] === 0) || (dimensions > 2 && global[2] === 0);
}

/** Fills in a local size that the kernel's source requires, and checks the range. `localName` is the caller's word. */
export function checkRange(range: NDRange, limits: LaunchLimits, globalName: string, localName: string): void {
  const { dimensions, global, local, offset } = range;
  const { requiredLocal } = limits;
  const shown = (sizes: readonly number[]): number[] => sizes.slice(0, dimensions);
  if (requiredLocal) {
    const given = local[0] !== 0;
    for (let axis = 0; axis < 3; axis++) {
      if (!given) local[axis] = requiredLocal[axis];
      if ((axis < dimensions ? local[axis] : 1) === requiredLocal[axis]) continue;
      const expected = `the kernel's required group size, [${requiredLocal.join(', ')}]`;
      throw given
        ? outOfRange(localName, expected, shown(local))
        : outOfRange(globalName, `a multiple of ${expected}`, shown(global));
    }
  }

  let items = 1;
  let groupItems = 1;
  for (let axis = 0; axis < dimensions; axis++) {
    items *= global[axis];
    if (items > limits.idLimit || global[axis] + offset[axis] > limits.idLimit) {
      throw outOfRange(globalName, `at most ${limits.idLimit} work-items, with any offset`, shown(global));
    }
    if (local[0] === 0) continue;
    groupItems *= local[axis];
    if (local[axis] > limits.axisSizes[axis] || groupItems > limits.groupSize) {
      const bounds = `${limits.groupSize} work-items and [${shown(limits.axisSizes).join(', ')}]`;
      throw outOfRange(localName, `within ${bounds} for this kernel on ${limits.device}`, shown(local));
    }
    if (global[axis] % local[axis] !== 0 && !limits.unevenGroups) {
      throw outOfRange(localName, `a divisor of the global size, [${shown(global).join(', ')}]`, shown(local));
    }
  }
  // Drivers count groups in 32 bits: PoCL would run only some of them.
  if (local[0] !== 0 && items / groupItems >= 2 ** 32) {
    throw outOfRange(globalName, `fewer than 2^32 groups of [${shown(local).join(', ')}]`, shown(global));
  }
}

/** `describe` names the arguments that asked for `dynamic` bytes. */
export function checkLocalMemory(limits: LaunchLimits, dynamic: number, describe: () => string): void {
  const total = limits.staticLocalMemory + dynamic;
  if (total <= limits.localMemory) return;
  const own =
    limits.staticLocalMemory > 0 && dynamic > 0 ? ` (${limits.staticLocalMemory} of them the kernel's own)` : '';
  throw new RangeError(
    `${describe()} must fit in the ${limits.localMemory} bytes of local memory on ${limits.device}, got ${total}${own}`,
  );
}

export function checkDepth(name: string, order: string, typeName: string): void {
  if (order !== 'depth' && typeName.endsWith('_depth_t'))
    throw new TypeError(`${name} is an ${typeName}, so it must have the order 'depth', got '${order}'`);
}

export function checkConstantSize(name: string, size: number, limit: number): void {
  if (size > limit) throw outOfRange(`the size of ${name}`, `at most ${limit} bytes, as it is __constant`, size);
}
