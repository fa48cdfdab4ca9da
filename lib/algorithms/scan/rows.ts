// Scans a contiguous row: the tiles' totals, a scan of those, and then the tiles. No group waits for another.
import type { LibraryKernel } from '../../runtime/backend';
import { launchLibraryKernel } from '../../runtime/launch/library';
import type { View } from '../../runtime/memory/view';
import type { Stream } from '../../runtime/stream';
import { i32, u8, u32, u64, view } from '../../types';
import { groupSizeOf, launchRecipe, offsetOf, runsOpenCL, scratch, type Shape, sharedBytesOf } from '../common';
import type { Operator } from '../operators';
import { Pass, runningType, sharing, walking } from './kernels';

export interface Scanning extends Operator {
  readonly exclusive?: boolean;
  readonly heads?: View;
}

const walks = { cpu: 4096, gpu: 16 };
/** Odd, so that neighbouring runs start in different banks of shared memory. */
export const longestRun = 7;

const vectorTile = 2 ** 16;
const summing: LibraryKernel = {
  files: ['streaming.cl', 'running_sums.cl', 'scan_cpu.cl'],
  name: 'scan',
  defines: { TILE: vectorTile, TOTALS: Pass.totals, EXCLUSIVE: Pass.exclusive },
  kinds: [view(u32), view(u32, 'read'), view(u32), u64, u64, u64, i32],
};

/** `out` may be `x` itself. */
export function scanRow(stream: Stream, shape: Shape, out: View, x: View, scanning: Scanning): void {
  if (x.length === 0) return;
  const { op, identity, exclusive, heads } = scanning;
  const running = runningType(x.type);
  const group = groupSizeOf(stream.accelerator);
  // Half is for the values, which leaves room for the segments' starts.
  const sharedBytes = Math.min(sharedBytesOf(stream.accelerator), 2 ** 15) / 2;
  const items = Math.min(longestRun, Math.floor(sharedBytes / (group * running.byteSize)) - 1);
  const shares = shape === 'gpu' && items > 0;
  const sumsWords = op === 'add' && !heads && (x.type === i32 || x.type === u32);
  const hasVectors = sumsWords && shape === 'cpu' && runsOpenCL(stream.accelerator);
  const grid = Math.ceil(x.length / (hasVectors ? vectorTile : shares ? group * items : walks[shape]));
  using totals = scratch(stream, running, grid);
  using tileHeads = scratch(stream, heads?.type ?? u8, grid);
  const run = (pass: number): void => {
    if (hasVectors) {
      const values = [out, x, totals, offsetOf(out), offsetOf(x), x.length, pass];
      launchLibraryKernel(stream, summing, { global: [grid], local: [1] }, values);
      return;
    }
    const values = [out, x, heads ?? tileHeads, totals, tileHeads, identity, pass];
    if (shares) launchRecipe(stream, sharing, [x.type, op, heads?.type, group, items], { grid, group }, values);
    else launchRecipe(stream, walking, [x.type, op, heads?.type, walks[shape]], { grid, group: 1 }, values);
  };
  if (grid > 1) {
    run(Pass.totals);
    scanRow(stream, shape, totals, totals, { op, identity, heads: heads && tileHeads });
  }
  run(exclusive ? Pass.exclusive : Pass.inclusive);
}
