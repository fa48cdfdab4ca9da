// Stable radix sorts, from the lowest digit up. A pass counts each chunk's digits, and then moves the chunks' items.
import { checkBoolean } from '../../errors';
import type { View, View1D } from '../../runtime/memory/view';
import type { Stream } from '../../runtime/stream';
import { i32, i64, type ScalarType, scalarTypes, u32, u64 } from '../../types';
import { type AlgorithmOptions, beginCall, type Call, checkView, groupSizeOf, launchRecipe, scratch } from '../common';
import { type Shape, shapeWithin } from '../common';
import { requireSameExtent, requireScalars, rowOf, writeRow } from '../operands';
import { isFloating } from '../operators';
import { enqueueSequence } from '../sequence';
import * as cpu from './cpu';
import * as gpu from './gpu';
import { type Cargo, type Items, unsignedOf } from './pass';
import { areManyWords, sortWords } from './words';

export interface ArgsortOptions extends AlgorithmOptions {
  /** Greatest first, and NaNs before that. Equal keys still keep their order. */
  descending?: boolean;
}

export interface SortOptions extends ArgsortOptions {
  /** One element for each key, of any type, which moves with it. */
  values?: View;
}

interface Order {
  readonly type: ScalarType;
  readonly descending: boolean;
}

/** Every chunk reads the counts of all, so there are few, and none so short that its counts outweigh it. */
function divide(
  { accelerator }: Call<unknown>,
  shape: Shape,
  length: number,
): { group: number; grid: number; chunk: number } {
  const { computeUnits } = accelerator.device;
  const group = shape === 'cpu' ? 1 : groupSizeOf(accelerator);
  const [shortest, most] = shape === 'cpu' ? [2 ** 14, Math.min(4 * computeUnits, 256)] : [4 * group, 512];
  const chunk = Math.max(shortest, Math.ceil(length / most / group) * group);
  return { group, grid: Math.ceil(length / chunk), chunk };
}

/** `row` holds the keys or, with `table`, their indices in that. */
function sortRow(
  call: Call<unknown>,
  order: Order,
  row: View1D,
  { table, values }: Partial<Record<'table' | 'values', View1D>>,
): void {
  if (row.length < 2) return;
  const { stream } = call;
  const [key, item] = [unsignedOf(order.type.byteSize), unsignedOf(row.type.byteSize)];
  const types: Items = [key, isFloating(order.type), table && item];
  const word = values ? unsignedOf(values.type.alignment) : item;
  const carried: Cargo = [word, values ? values.type.byteSize / word.byteSize : 0];
  const [onCpu, onGpu] = [divide(call, 'cpu', row.length), divide(call, 'gpu', row.length)];
  const shape = shapeWithin(call, {
    cpu: row.length * (2 + carried[1]) + 8192,
    gpu: (onGpu.chunk / onGpu.group) * (64 + carried[1]) + 1024,
  });
  const { counting, moving, digitBits } = shape === 'cpu' ? cpu : gpu;
  const { group, grid, chunk } = shape === 'cpu' ? onCpu : onGpu;

  // Without values, the items stand in for cargo that is never touched.
  const home = { items: row.cast(item), cargo: (values ?? row).cast(word) };
  using counts = scratch(stream, i32, grid << digitBits);
  using spareItems = scratch(stream, item, row.length);
  using spareCargo = values && scratch(stream, word, home.cargo.length);
  using isSplit = scratch(stream, i32, 1);
  let [from, to]: Record<'items' | 'cargo', View>[] = [home, { items: spareItems, cargo: spareCargo ?? spareItems }];

  const [extent, top] = [{ grid, group }, key.byteSize * 8 - digitBits];
  const flip = order.descending ? -1 : 0;
  const keys = table?.cast(key);
  const pass = (shift: number, role: number): void => {
    const sign = order.type.name.startsWith('i') && shift === top ? 1 << (digitBits - 1) : 0;
    const common = [counts, from.items, keys ?? from.items, chunk, shift, flip ^ sign];
    if (shape === 'cpu') common.push(isSplit, role);
    launchRecipe(stream, counting, [group, ...types], extent, common);
    launchRecipe(stream, moving, [group, ...carried, ...types], extent, [to.items, to.cargo, from.cargo, ...common]);
  };

  const maySplit = shape === 'cpu' && top > 0 && row.length >= cpu.shortestSplit;
  if (maySplit && !table && !values && areManyWords(row))
    sortWords(stream, { keys: row, spare: spareItems, isSplit }, chunk, order.descending);
  else if (maySplit) {
    pass(top, cpu.Role.splitting);
    const places = [from.items, from.cargo, to.items, to.cargo];
    launchRecipe(stream, cpu.finishing, [...carried, ...types], extent, [
      ...places,
      counts,
      keys ?? to.items,
      chunk,
      flip,
      isSplit,
    ]);
  }
  for (let shift = 0; shift <= top; shift += digitBits) {
    pass(shift, maySplit ? cpu.Role.fallback : cpu.Role.plain);
    [from, to] = [to, from];
  }
  if (from === home) return;
  from.items.copyTo(home.items, { stream });
  if (values) from.cargo.copyTo(home.cargo, { stream });
}

function orderOf(keys: View, { descending = false }: ArgsortOptions): Order {
  // Doubles are sorted as bits, so the device need not have them.
  const type = scalarTypes.find((each) => each === keys.type) ?? requireScalars('keys', keys);
  return { type, descending: checkBoolean('options.descending', descending) };
}

function enqueueSort(keys: View, given: SortOptions | undefined): Stream {
  const call = beginCall({ keys }, given, ['values', 'descending']);
  const { stream, options, accelerator } = call;
  const order = orderOf(keys, options);
  const { values } = options;
  if (values !== undefined) requireSameExtent({ keys, values: checkView('options.values', values, accelerator) });
  const sortWith = (cargo?: View1D): void => {
    writeRow(stream, keys, { keeps: true }, (row) => {
      sortRow(call, order, row, { values: cargo });
    });
  };
  if (values) writeRow(stream, values, { keeps: true, apartFrom: [keys] }, sortWith);
  else sortWith();
  return stream;
}

function enqueueArgsort(indices: View, keys: View, given: ArgsortOptions | undefined): Stream {
  const call = beginCall({ indices, keys }, given, ['descending']);
  const { stream, options } = call;
  const order = orderOf(keys, options);
  requireScalars('indices', indices, [i32, u32, i64, u64]);
  requireSameExtent({ indices, keys });
  using table = rowOf(stream, keys);
  writeRow(stream, indices, { apartFrom: [table.view] }, (row) => {
    enqueueSequence(row, { stream });
    sortRow(call, order, row, { table: table.view });
  });
  return stream;
}

/** Sorts in place, and keeps equal keys in their order. As in `TypedArray.sort`, -0 is before 0 and every NaN is last. */
export async function sort(keys: View<ScalarType>, options?: SortOptions): Promise<void> {
  await enqueueSort(keys, options).synchronize({ signal: options?.signal });
}

export function sortSync(keys: View<ScalarType>, options?: SortOptions): void {
  enqueueSort(keys, options).synchronizeSync();
}

/** Sets `indices[i]` to the index of the key that `sort` would put at `i`, and leaves the keys as they are. */
export async function argsort(
  indices: View<ScalarType>,
  keys: View<ScalarType>,
  options?: ArgsortOptions,
): Promise<void> {
  await enqueueArgsort(indices, keys, options).synchronize({ signal: options?.signal });
}

export function argsortSync(indices: View<ScalarType>, keys: View<ScalarType>, options?: ArgsortOptions): void {
  enqueueArgsort(indices, keys, options).synchronizeSync();
}
