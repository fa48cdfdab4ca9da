// Splits and sorts a very long row of bare 32-bit integers on an OpenCL CPU, with longer digits than the general kernels'.
import type { LibraryKernel } from '../../runtime/backend';
import { launchLibraryKernel } from '../../runtime/launch/library';
import type { View } from '../../runtime/memory/view';
import type { Stream } from '../../runtime/stream';
import { i32, u32, u64, view } from '../../types';
import { offsetOf, runsOpenCL, scratch } from '../common';

const buckets = 1024;
const sorting: LibraryKernel = {
  files: ['streaming.cl', 'running_sums.cl', 'sort_cpu.cl'],
  name: 'sort',
  defines: {},
  kinds: [view(u32), view(u32), view(u32), view(i32), u64, u32, u32, u32, i32],
};

/** With fewer keys, each bucket's counters would outweigh its keys. */
export function areManyWords({ accelerator, type, length }: View): boolean {
  return runsOpenCL(accelerator) && (type === i32 || type === u32) && length >= 2 ** 21;
}

/** Sets `isSplit[0]` to whether the keys were spread well enough. If not, they are left as they were. */
export function sortWords(
  stream: Stream,
  { keys, spare, isSplit }: Record<'keys' | 'spare' | 'isSplit', View>,
  chunk: number,
  descending: boolean,
): void {
  const grid = Math.ceil(keys.length / chunk);
  const flip = ((keys.type === i32 ? 1 << 31 : 0) ^ (descending ? -1 : 0)) >>> 0;
  using counts = scratch(stream, u32, grid * buckets);
  for (const step of [0, 1, 2]) {
    const values = [keys, spare, counts, isSplit, offsetOf(keys), keys.length, chunk, flip, step];
    launchLibraryKernel(stream, sorting, { global: [grid], local: [1] }, values);
  }
}
