import { type Accelerator, f32, Index1D, kernel, type Launcher, liveObjects, view, type View1D } from 'clkit';
import { checksum, sample, saxpySource } from '../data';
import { bounded, type Case, compare, type Run, timed } from '../measure';

/** Little work, so that the launch itself is what is measured. The peers get the group size that clkit chooses. */
const [size, group] = [64, 8];

export type Saxpy = Launcher<[View1D<typeof f32>, View1D<typeof f32>, number]>;

export async function loadSaxpy(accelerator: Accelerator): Promise<Saxpy> {
  return (await accelerator.buildProgram(saxpySource)).launcher('saxpy', [view(f32), view(f32), f32]);
}

async function launching(
  accelerator: Accelerator,
  work: (launch: () => void) => Promise<void>,
  given?: Saxpy,
): Promise<Run> {
  const saxpy = given ?? (await loadSaxpy(accelerator));
  return async () => {
    using y = accelerator.allocate1D(sample(size, 5));
    using x = accelerator.allocate1D(sample(size, 7));
    const launch = (): void => {
      saxpy(size, y, x, 2);
    };
    return await timed(
      () => work(launch),
      async () => checksum(await y.read()),
    );
  };
}

export const launch: Case = async ({ accelerator, peers, rounds }) => {
  const count = 5000;
  const ours = await launching(accelerator, async (once) => {
    for (let run = 0; run < count; run++) once();
    await accelerator.synchronize();
  });
  const request = ['launch', count, size, group];
  const rivals = [
    { name: 'C', run: peers.c?.runner(...request), timeAtMost: 1.25 },
    { name: 'PyOpenCL', run: peers.pyopencl?.runner(...request), speedAtLeast: 1 },
  ];
  return compare('Typed launch, 5,000 in a row', rounds(101), ours, rivals, { per: count });
};

export const kernelLaunch: Case = async ({ accelerator, rounds }) => {
  const count = 5000;
  const work = async (once: () => void): Promise<void> => {
    for (let run = 0; run < count; run++) once();
    await accelerator.synchronize();
  };
  const saxpy = kernel([Index1D, view(f32), view(f32), f32], (i, y, x, a) => {
    y[i] += a * x[i];
  });
  const ours = await launching(accelerator, work, await accelerator.load(saxpy));
  const rivals = [{ name: 'OpenCL C launcher', run: await launching(accelerator, work), timeAtMost: 1.1 }];
  return compare('Launch of a TypeScript kernel, 5,000 in a row', rounds(101), ours, rivals, { per: count });
};

export const roundTrip: Case = async ({ accelerator, peers, rounds }) => {
  const count = 1000;
  const ours = await launching(accelerator, async (once) => {
    for (let run = 0; run < count; run++) {
      once();
      await accelerator.synchronize();
    }
  });
  const request = ['roundTrip', count, size, group];
  const rivals = [
    { name: 'C', run: peers.c?.runner(...request), timeAtMost: 1.6 },
    { name: 'PyOpenCL', run: peers.pyopencl?.runner(...request) },
  ];
  return compare('Launch, then await', rounds(41), ours, rivals, { per: count });
};

export const million: Case = async ({ accelerator }) => {
  const saxpy = await loadSaxpy(accelerator);
  using y = accelerator.allocate1D(f32, size);
  using x = accelerator.allocate1D(new Float32Array(size).fill(1));
  const after = async (launches: number): Promise<{ memory: number; handles: number }> => {
    for (let run = 1; run <= launches; run++) {
      saxpy(size, y, x, 1);
      if (run % 5000 === 0) await accelerator.synchronize();
    }
    return {
      memory: process.memoryUsage.rss() / 2 ** 20,
      handles: Object.values(liveObjects()).reduce((sum, count) => sum + count),
    };
  };
  const [warm, end] = [await after(100_000), await after(1_000_000)];
  if ((await y.read()).some((value) => value !== 1_100_000)) throw new Error('Not every launch ran');
  return [
    bounded('A million launches: memory growth', end.memory - warm.memory, 'MiB', 8),
    bounded('A million launches: new handles', end.handles - warm.handles, 'handles', 0),
  ];
};
