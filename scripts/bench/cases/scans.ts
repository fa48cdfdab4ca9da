import { type Accelerator, f32, i32, u32, type View } from 'clkit';
import { filter, histogram, scan } from 'clkit/algorithms';
import { checksum } from '../data';
import { bounded, type Case, compare, type Row, type Run, timed } from '../measure';

const length = 2 ** 24;
const bins = 256;

/** 24 bits each, in no order that a branch predictor could learn. peers/scans.py makes the same. */
function noise(): Int32Array {
  const data = new Int32Array(length);
  for (let index = 0; index < length; index++) {
    const mixed = Math.imul(index, 0x9e3779b1);
    data[index] = Math.imul(mixed ^ (mixed >>> 15), 0x85ebca6b) >>> 8;
  }
  return data;
}

/** Time at ten times the size, and what the pool has to allocate for the work. */
async function growth(
  name: string,
  accelerator: Accelerator,
  rounds: number,
  work: (size: number) => unknown,
): Promise<Row[]> {
  const runOf =
    (size: number): Run =>
    () =>
      timed(
        () => work(size),
        () => 0,
      );
  const held = (): number => accelerator.memoryUsage.used + accelerator.memoryUsage.pooled;
  accelerator.clearCache();
  const before = held();
  await work(length);
  const extra = (held() - before) / 2 ** 20;
  // Twice the linear bound, since a tenth fits a cache and the whole does not.
  const tenth = { name: 'a tenth of the size', run: runOf(Math.round(length / 10)), timeAtMost: 20 };
  return [
    ...(await compare(`${name}, ten times the size`, rounds, runOf(length), [tenth])),
    bounded(`${name}, 2^24: extra memory`, extra, 'MiB', (length * 4) / 2 ** 20),
  ];
}

function first<Element extends typeof i32 | typeof f32>(all: View<Element, 1>, size: number): View<Element, 1> {
  return all.subView(0, size);
}

const scanning: Case = async ({ accelerator, peers, rounds }) => {
  const host = noise().map((value) => (value % 3) - 1);
  const result = new Int32Array(length);
  using x = accelerator.allocate1D(i32, host);
  using out = accelerator.allocate1D(i32, length);
  let total = 0;
  const expected = checksum(host.map((value) => (total += value)));
  const ours: Run = () =>
    timed(
      () => scan(out, x),
      async () => checksum(await out.read(result)),
    );
  return [
    ...(await compare('scan, 2^24 ints', rounds(11), ours, [
      { name: 'PyOpenCL', run: peers.pyopencl?.runner('scans.scan', length), speedAtLeast: 8 },
      // A copy has no result to compare, so it stands for the reference's.
      {
        name: 'memcpy',
        run: () =>
          timed(
            () => {
              result.set(host);
            },
            () => expected,
          ),
        timeAtMost: 2,
      },
    ])),
    ...(await growth('scan', accelerator, rounds(11), (size) => scan(first(out, size), first(x, size)))),
  ];
};

function filterLoop(out: Int32Array, x: Int32Array): number {
  let count = 0;
  // Without a branch, which is several times faster on this data.
  for (let index = 0; index < length; index++) {
    const value = x[index];
    out[count] = value;
    count += +(value < 0x800000);
  }
  return count;
}

const filtering: Case = async ({ accelerator, peers, rounds }) => {
  const host = noise();
  const result = new Int32Array(length);
  using x = accelerator.allocate1D(i32, host);
  using out = accelerator.allocate1D(i32, length);
  const isLow = (value: number): boolean => value < 0x800000;
  let count = 0;
  const ofResult = (): number => checksum(result.subarray(0, count));
  const ours: Run = () =>
    timed(
      async () => (count = await filter(out, x, isLow)),
      () => out.read(result).then(ofResult),
    );
  return [
    ...(await compare('filter, half of 2^24 ints', rounds(7), ours, [
      { name: 'PyOpenCL', run: peers.pyopencl?.runner('scans.keep_low', length), speedAtLeast: 3 },
      { name: 'JavaScript', run: () => timed(() => (count = filterLoop(result, host)), ofResult), speedAtLeast: 3 },
    ])),
    ...(await growth('filter', accelerator, rounds(11), (size) => filter(first(out, size), first(x, size), isLow))),
  ];
};

function histogramLoop(counts: Uint32Array, x: Float32Array, min: number, max: number): void {
  const scale = bins / (max - min);
  counts.fill(0);
  for (let index = 0; index < length; index++) {
    const value = x[index];
    if (value >= min && value <= max) counts[Math.min(((value - min) * scale) | 0, bins - 1)]++;
  }
}

const counting: Case = async ({ accelerator, peers, rounds }) => {
  const host = new Float32Array(noise()).map((value) => value / 2 ** 24);
  const result = new Uint32Array(bins);
  using x = accelerator.allocate1D(f32, host);
  using counts = accelerator.allocate1D(u32, bins);
  const work = (size: number): Promise<void> => histogram(counts, first(x, size), { min: 0, max: 1 });
  const ours: Run = () =>
    timed(
      () => work(length),
      async () => checksum(await counts.read(result)),
    );
  const loop: Run = () =>
    timed(
      () => {
        histogramLoop(result, host, 0, 1);
      },
      () => checksum(result),
    );
  return [
    ...(await compare(`histogram, 2^24 floats in ${bins} bins`, rounds(11), ours, [
      { name: 'PyOpenCL', run: peers.pyopencl?.runner('scans.histogram', length, bins), speedAtLeast: 3 },
      { name: 'JavaScript', run: loop, speedAtLeast: 3 },
    ])),
    ...(await growth('histogram', accelerator, rounds(11), work)),
  ];
};

export const cases: Record<string, Case> = { scan: scanning, filter: filtering, histogram: counting };
