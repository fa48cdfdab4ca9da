import { outOfRange, wrongType } from '../../errors';
import { launchLibraryKernel } from '../../runtime/launch/library';
import { write } from '../../runtime/memory/transfers';
import type { View } from '../../runtime/memory/view';
import type { Stream } from '../../runtime/stream';
import { encodeElements, i32, type ScalarType, u32 } from '../../types';
import { type AlgorithmOptions, beginCall, groupSizeOf, launchRecipe, offsetOf, runsOpenCL, scratch } from '../common';
import { shapeWithin } from '../common';
import { requireScalars, rowOf, writeRow } from '../operands';
import { isFloating } from '../operators';
import { edgesOf, keyType, type Range } from './bins';
import { marginOf, vectorKernelFor } from './histogram-cpu';
import { sharing, walking } from './histogram-kernels';

/** Give both ends or, for integers that are themselves the bins, neither. */
export interface HistogramOptions extends AlgorithmOptions {
  /** Where the first bin starts. */
  min?: number;
  /** Where the last bin ends. It counts as part of that bin. */
  max?: number;
}

type Counts = View<typeof u32> | View<typeof i32>;

const shortestPart = 2 ** 14;
const mostTables = 64;
/** Keeps two work-items' tables out of one cache line. */
const tableGap = 32;

function checkEnd(name: string, value: unknown): number {
  if (typeof value !== 'number') throw wrongType(name, 'a number', value);
  if (!Number.isFinite(value)) throw outOfRange(name, 'finite', value);
  return value;
}

function checkRange(type: ScalarType, bins: number, options: HistogramOptions): Range | undefined {
  if (options.min === undefined && options.max === undefined) {
    if (isFloating(type)) throw new TypeError(`A histogram of ${type.name} needs options.min and options.max`);
    return undefined;
  }
  const [min, max] = [checkEnd('options.min', options.min), checkEnd('options.max', options.max)];
  if (max <= min) throw outOfRange('options.max', `greater than options.min (${min})`, max);
  if (!Number.isFinite((max - min) * bins))
    throw new RangeError(`The range from ${min} to ${max} is too wide to divide into ${bins} bins`);
  return [min, max];
}

function enqueue(counts: View, x: View, given: HistogramOptions | undefined): Stream {
  const call = beginCall({ counts, x }, given, ['min', 'max']);
  const { accelerator, stream, options } = call;
  requireScalars('counts', counts, [u32, i32]);
  const type = requireScalars('x', x);
  const bins = counts.length;
  const range = checkRange(type, bins, options);
  if (bins === 0) return stream;
  // An element may take a search of the edges.
  const shape = shapeWithin(call, { cpu: 2 * bins + x.length * (2 + Math.log2(bins)), gpu: 0 });
  const keys = range ? edgesOf(type, bins, ...range) : [];
  using source = rowOf(stream, x);
  using edges = scratch(stream, keyType(type), keys.length);
  write(edges.place, encodeElements(edges.type, keys.length, 'edges', keys), stream)[Symbol.dispose]();
  writeRow(stream, counts, { apartFrom: [source.view] }, (target) => {
    const row = target.cast(u32);
    row.fill(0, { stream });
    if (x.length === 0 || (range && keys.length < 2)) return;
    const mapping = range ? [range[0], bins / (range[1] - range[0])].map(Math.fround) : [0, 1];
    const values = [row, source.view, edges, ...mapping];
    const ingredients: [ScalarType, boolean] = [type, range !== undefined];
    const parts = Math.ceil(x.length / shortestPart);
    if (shape === 'gpu') {
      const extent = { grid: parts, group: groupSizeOf(accelerator) };
      launchRecipe(stream, sharing, ingredients, extent, [...values, shortestPart]);
      return;
    }
    // Tables that together outgrew the input would take longer to add up than to fill.
    const worthwhile = Math.floor(x.length / (4 * (bins + tableGap)));
    const grid = Math.max(1, Math.min(parts, mostTables, worthwhile));
    const [part, pitch] = [Math.ceil(x.length / grid), bins + tableGap];
    using tables = scratch(stream, u32, grid * pitch);
    const isPlain = (!range || keys.length === bins + 1) && Math.max(x.length, bins) < 2 ** 31 - tableGap * mostTables;
    const vectors = runsOpenCL(accelerator) && isPlain && vectorKernelFor(type, bins, range);
    if (!vectors) {
      launchRecipe(stream, walking, ingredients, { grid, group: 1 }, [...values, part, tables]);
      return;
    }
    launchLibraryKernel(stream, vectors, { global: [grid], local: [1] }, [
      ...[row, source.view, edges, tables, offsetOf(row), offsetOf(source.view)],
      ...[x.length, part, bins, pitch, ...mapping, marginOf(type, bins, range)],
    ]);
  });
  return stream;
}

/**
 * Sets `counts` to how many of `x` are in each of `counts.length` equal bins from `min` to `max`. A bin holds its lower
 * edge, and the last one `max` too. Without a range, an integer is its own bin. NaN and values outside are not counted.
 */
export async function histogram(counts: Counts, x: View<ScalarType>, options?: HistogramOptions): Promise<void> {
  await enqueue(counts, x, options).synchronize({ signal: options?.signal });
}

export function histogramSync(counts: Counts, x: View<ScalarType>, options?: HistogramOptions): void {
  enqueue(counts, x, options).synchronizeSync();
}
