import { f32 } from 'clkit';
import { checksum, sample } from '../data';
import { bounded, type Case, compare, type Run, type Sample, timed } from '../measure';
import { loadSaxpy } from './launch';

/** 64 MiB of floats. */
const length = 2 ** 24;

interface Transferable {
  write: (from: Float32Array) => Promise<void>;
  read: (into: Float32Array) => Promise<unknown>;
}

function writeAndRead(memory: Transferable): Run {
  const [from, into] = [sample(length, 7), new Float32Array(length)];
  return () => {
    into.fill(0);
    const work = async (): Promise<void> => {
      await memory.write(from);
      await memory.read(into);
    };
    return timed(work, () => checksum(into));
  };
}

export const transfer: Case = async ({ accelerator, peers, rounds }) => {
  using buffer = accelerator.allocate1D(sample(length, 1));
  const rivals = [{ name: 'C', run: peers.c?.runner('transfer', length, 0), timeAtMost: 1.1 }];
  return await compare('Write and read 64 MiB', rounds(41), writeAndRead(buffer), rivals);
};

/** Meaningful only while the process has never been larger, so it runs first. */
export const hostCopy: Case = async ({ accelerator }) => {
  const host = sample(length, 7);
  using buffer = accelerator.allocate1D(f32, length);
  await accelerator.synchronize();
  const before = process.memoryUsage.rss() / 2 ** 20;
  await buffer.write(host);
  await buffer.read(host);
  return [
    bounded('Write and read 64 MiB: extra peak memory', process.resourceUsage().maxRSS / 1024 - before, 'MiB', 8),
  ];
};

export const image: Case = async ({ accelerator, peers, rounds }) => {
  using pixels = accelerator.allocateImage({ order: 'rgba', type: 'float', width: 2048, height: 2048 });
  const rivals = [{ name: 'C', run: peers.c?.runner('transfer', length, 2048), speedAtLeast: 0.9 }];
  return await compare('Write and read a 64 MiB image', rounds(41), writeAndRead(pixels), rivals);
};

export const hostShared: Case = async ({ accelerator, rounds }) => {
  const saxpy = await loadSaxpy(accelerator);
  const input = sample(4 * length, 7);
  const host = new Float32Array(input.length);
  using shared = accelerator.allocateHostShared(f32, input.length);
  using buffer = accelerator.allocate1D(f32, input.length);
  const ours = (): Promise<Sample> => {
    shared.array.set(input);
    const work = async (): Promise<void> => {
      saxpy(shared.length, shared, shared, 2);
      await accelerator.synchronize();
    };
    return timed(work, () => checksum(shared.array));
  };
  const copying = (): Promise<Sample> => {
    host.set(input);
    const work = async (): Promise<void> => {
      await buffer.write(host);
      saxpy(buffer.length, buffer, buffer, 2);
      await buffer.read(host);
    };
    return timed(work, () => checksum(host));
  };
  return await compare('256 MiB through a kernel, host-shared', rounds(11), ours, [
    { name: 'write, launch, read', run: copying, speedAtLeast: 2 },
  ]);
};

export const pool: Case = async ({ accelerator, peers, rounds }) => {
  const rows = [];
  for (const [label, count, elements] of [
    ['4 KiB', 2000, 2 ** 10],
    ['1 MiB', 200, 2 ** 18],
  ] as const) {
    const ours = async (): Promise<Sample> => {
      let buffer = accelerator.allocate1D(f32, 0);
      const work = async (): Promise<void> => {
        for (let run = 0; run < count; run++) {
          buffer.dispose();
          buffer = accelerator.allocate1D(f32, elements);
          // Recycled memory is zeroed only when it is used, so this makes it do the work that C does.
          buffer.fill(0);
        }
        await accelerator.synchronize();
      };
      const result = await timed(work, async () => checksum(await buffer.read()));
      buffer.fill(1);
      buffer.dispose();
      await accelerator.synchronize();
      return result;
    };
    const rivals = [{ name: 'C', run: peers.c?.runner('allocate', count, elements), timeAtMost: 1 }];
    rows.push(...(await compare(`Allocate, fill and dispose, ${label}`, rounds(41), ours, rivals, { per: count })));
  }
  return rows;
};

export const transpose: Case = async ({ accelerator, rounds }) => {
  const side = 4096;
  const [from, into] = [sample(side * side, 7), new Float32Array(side * side)];
  using source = accelerator.allocate2D(from, [side, side]);
  using target = accelerator.allocate2D(f32, [side, side]);
  const ours = async (): Promise<Sample> => {
    target.fill(0);
    await accelerator.synchronize();
    const work = async (): Promise<void> => {
      source.transpose().copyTo(target);
      await accelerator.synchronize();
    };
    return timed(work, async () => checksum(await target.read(into)));
  };
  const loop = (): void => {
    for (let y = 0; y < side; y++) for (let x = 0; x < side; x++) into[y * side + x] = from[x * side + y];
  };
  const plain = (): Promise<Sample> => {
    into.fill(0);
    return timed(loop, () => checksum(into));
  };
  return await compare('Transposing copy, 4096²', rounds(11), ours, [
    { name: 'JavaScript', run: plain, speedAtLeast: 3 },
  ]);
};
