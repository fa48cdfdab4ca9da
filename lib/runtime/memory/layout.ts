// The arithmetic of extents and strides. Strides are in elements here, and X comes first.
import { checkInteger, outOfRange, wrongType } from '../../errors';

export interface Layout {
  readonly extent: readonly number[];
  readonly strides: readonly number[];
}

export function product(numbers: readonly number[]): number {
  return numbers.reduce((total, number) => total * number, 1);
}

/** Reads a number for one dimension, and an array for any. */
export function checkAxes(name: string, value: unknown, rank: number, min = 0): number[] {
  if (rank === 1 && !Array.isArray(value)) return [checkInteger(name, value, min)];
  if (!Array.isArray(value) || value.length !== rank)
    throw wrongType(name, rank === 1 ? 'a number' : `an array of ${rank} numbers`, value);
  return Array.from(value, (size, axis) => checkInteger(`${name}[${axis}]`, size, min));
}

/** Strides without gaps. `order` lists the axes from the fastest. */
export function denseStrides(extent: readonly number[], order?: readonly number[]): number[] {
  const strides = extent.map(() => 0);
  let stride = 1;
  for (let turn = 0; turn < extent.length; turn++) {
    const axis = order ? order[turn] : turn;
    strides[axis] = stride;
    stride *= Math.max(extent[axis], 1);
  }
  return strides;
}

/** The elements from the first to the last, gaps included. */
export function span({ extent, strides }: Layout): number {
  return extent.includes(0) ? 0 : extent.reduce((total, size, axis) => total + (size - 1) * strides[axis], 1);
}

/** Whether the elements lie one after another, X fastest. */
export function isDense({ extent, strides }: Layout): boolean {
  let dense = 1;
  for (let axis = 0; axis < extent.length; axis++) {
    if (extent[axis] > 1 && strides[axis] !== dense) return extent.includes(0);
    dense *= extent[axis];
  }
  return true;
}

/** Reads explicit strides, which must give each element a place of its own. */
export function checkStrides(name: string, value: unknown, extent: readonly number[]): number[] {
  const strides = checkAxes(name, value, extent.length, 1);
  const axes = [...extent.keys()]
    .filter((axis) => extent[axis] > 1)
    .sort((first, second) => strides[first] - strides[second]);
  let covered = 1;
  for (const axis of extent.includes(0) ? [] : axes) {
    if (strides[axis] < covered)
      throw outOfRange(name, `strides under which no two elements of [${extent.join(', ')}] overlap`, value);
    covered += (extent[axis] - 1) * strides[axis];
  }
  return strides;
}

/** Padding that starts each row at a multiple of `alignment` bytes. */
function pitchedStrides(extent: readonly number[], elementSize: number, alignment: number): number[] {
  let pitch = Math.max(extent[0], 1);
  while ((pitch * elementSize) % alignment !== 0) pitch++;
  return denseStrides([pitch, ...extent.slice(1)]);
}

const namedOrders: Partial<Record<string, number[]>>[] = [
  {},
  { dense: [0] },
  { denseX: [0, 1], denseY: [1, 0] },
  { denseXY: [0, 1, 2], denseZY: [2, 1, 0] },
];

/** Reads a `stride` option. */
export function planLayout(stride: unknown, extent: readonly number[], elementSize: number, alignment: number): Layout {
  const orders = namedOrders[extent.length];
  const pitchable = extent.length > 1;
  let strides: number[];
  if (stride === undefined) strides = denseStrides(extent);
  else if (typeof stride !== 'string') strides = checkStrides('options.stride', stride, extent);
  else if (stride === 'pitched' && pitchable) strides = pitchedStrides(extent, elementSize, alignment);
  else if (Object.hasOwn(orders, stride)) strides = denseStrides(extent, orders[stride]);
  else {
    const names = [...Object.keys(orders), ...(pitchable ? ['pitched'] : [])].map((name) => `'${name}'`).join(', ');
    throw wrongType('options.stride', `${names} or explicit strides`, stride);
  }
  return { extent, strides };
}
