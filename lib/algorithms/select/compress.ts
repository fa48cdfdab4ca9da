// Keeps 32-bit elements on an OpenCL CPU: a TypeScript kernel gives each a bit, and a vector kernel packs them.
import { Bits, Grid, type Kernel, kernel, LocalMemory } from '../../language';
import type { LibraryKernel } from '../../runtime/backend';
import { launchLibraryKernel } from '../../runtime/launch/library';
import type { View } from '../../runtime/memory/view';
import type { Stream } from '../../runtime/stream';
import { type ElementType, type f32, i32, u32, u64, view } from '../../types';
import { launchRecipe, offsetOf, runsOpenCL, scratch } from '../common';
import { scanRow } from '../scan/rows';
import { keeperOf, type Selection, type Test } from './select-kernels';

/** A tile is 32 rows, and a word marks one column. So neighbouring elements are marked in neighbouring lanes. */
const row = 1024;
export const compressedTile = 32 * row;

const marking = {
  make: (type: ElementType, selection: Selection, test: Test): Kernel => {
    const keeps = keeperOf(selection, test);
    return kernel([view(i32), view(i32), view(type as typeof f32, 'read')], function mark(marks, counts, x) {
      const own = Grid.index.x;
      const start = own * compressedTile;
      const words = LocalMemory.allocate(i32, row);
      const bitOf = (bit: number, column: number): number => keeps(x, start + bit * row + column) << bit;
      if (start + compressedTile <= x.length) {
        // Four streams keep more loads in flight than one.
        for (let bit = 0; bit < 8; bit++) {
          for (let at = 0; at < row; at++)
            words[at] |= bitOf(bit, at) | bitOf(bit + 8, at) | bitOf(bit + 16, at) | bitOf(bit + 24, at);
        }
      } else {
        for (let at = 0; at < x.length - start; at++) words[at % row] |= keeps(x, start + at) << ((at / row) | 0);
      }
      let count = 0;
      for (let at = 0; at < row; at++) {
        marks[own * row + at] = words[at];
        count += Bits.popCount(words[at]);
      }
      counts[own] = count;
    });
  },
};

const packing: LibraryKernel = {
  files: ['streaming.cl', 'compress_cpu.cl'],
  name: 'compress',
  defines: { ROW: row },
  kinds: [view(u32), view(u32, 'read'), view(u32, 'read'), view(i32, 'read'), u64, u64, i32],
};

export function canCompress({ accelerator, type, length }: View): boolean {
  return runsOpenCL(accelerator) && type.byteSize === 4 && type.alignment === 4 && length >= compressedTile;
}

/** Sets `ends` to how many are kept up to the end of each tile. */
export function compress(stream: Stream, out: View, x: View, ends: View, selection: Selection, test: Test): void {
  const grid = ends.length;
  using marks = scratch(stream, i32, grid * row);
  launchRecipe(stream, marking, [x.type, selection, test], { grid, group: 1 }, [marks, ends, x]);
  scanRow(stream, 'cpu', ends, ends, { op: 'add', identity: 0 });
  const values = [out, x, marks, ends, offsetOf(out), offsetOf(x), x.length];
  launchLibraryKernel(stream, packing, { global: [grid], local: [1] }, values);
}
