// Times a launch.
import type { Accelerator } from '../runtime/accelerator';
import { u8 } from '../types';
import { countOf } from './data/arrays';
import type { Launch } from './kernel-step';

export interface Timing {
  kernel: string;
  device: string;
  items: number;
  /** The arrays and images that it takes, each counted once. */
  bytes: number;
  /** From the launch to its end, for each run. */
  milliseconds: number[];
}

const warmUps = 2;

/** What it writes is put back before each run, so that a kernel that works in place always meets the same numbers. */
export function timeLaunch(accelerator: Accelerator, launch: Launch, runs: number): Timing {
  const { kernel, arrays, values, extent } = launch;
  const saved = arrays.flatMap((bound, index) => {
    if (!bound || !kernel.launcher.parameters[index].writes) return [];
    const copy = accelerator.allocate1D(u8, bound.array.bytes.length);
    bound.array.bytes.copyTo(copy);
    return { copy, target: bound.array.bytes };
  });
  const milliseconds = Array.from({ length: warmUps + runs }, () => {
    for (const { copy, target } of saved) copy.copyTo(target);
    accelerator.synchronizeSync();
    const start = performance.now();
    launch.enqueue();
    accelerator.synchronizeSync();
    return performance.now() - start;
  });
  for (const { copy } of saved) copy.dispose();
  const images = values.filter((_, index) => kernel.launcher.parameters[index].takes === 'image') as {
    readSync(): Uint8Array;
  }[];
  const sizes = [
    ...[...new Set(arrays.map((bound) => bound?.array))].map((array) => array?.bytes.length ?? 0),
    ...images.map((image) => image.readSync().byteLength),
  ];
  return {
    kernel: kernel.name,
    device: accelerator.device.name,
    items: countOf(extent.global),
    bytes: sizes.reduce((sum, size) => sum + size, 0),
    milliseconds: milliseconds.slice(warmUps),
  };
}
