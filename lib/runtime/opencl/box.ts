// Reduces a strided copy or fill to its simplest form.

/** One axis of a copy. The strides are in bytes. */
export interface Axis {
  count: number;
  source: number;
  target: number;
}

/** `run` bytes lie together on both sides, and are repeated along the axes. The target's fastest axis comes first. */
export interface Box {
  run: number;
  axes: Axis[];
}

export function simplify(
  extent: readonly number[],
  elementSize: number,
  sourceStrides: readonly number[],
  targetStrides: readonly number[],
): Box {
  if (extent.length === 1 && sourceStrides[0] === elementSize && targetStrides[0] === elementSize) {
    return { run: extent[0] * elementSize, axes: [] };
  }
  const sorted = extent
    .map((count, axis) => ({ count, source: sourceStrides[axis], target: targetStrides[axis] }))
    .filter(({ count }) => count > 1)
    .sort((first, second) => first.target - second.target);
  // The bytes of an element are the first axis, so that elements which follow each other merge into the run.
  const merged: Axis[] = [{ count: elementSize, source: 1, target: 1 }];
  for (const axis of sorted) {
    const inner = merged[merged.length - 1];
    if (axis.source === inner.source * inner.count && axis.target === inner.target * inner.count)
      inner.count *= axis.count;
    else merged.push(axis);
  }
  return { run: merged[0].count, axes: merged.slice(1) };
}

/** Whether clEnqueueCopyBufferRect takes the box: rows within slices, and slices a whole number of rows. */
export function isRectangle({ run, axes }: Box): boolean {
  const [rows, slices] = axes as (Axis | undefined)[];
  const fits = (side: 'source' | 'target'): boolean =>
    !!rows &&
    rows[side] >= run &&
    (!slices || (slices[side] >= rows[side] * rows.count && slices[side] % rows[side] === 0));
  return axes.length <= 2 && fits('source') && fits('target');
}

/** The largest power of two, up to `limit`, that divides all the numbers. */
export function commonUnit(numbers: readonly number[], limit: number): number {
  let unit = limit;
  for (const number of numbers) while (number % unit !== 0) unit /= 2;
  return unit;
}
