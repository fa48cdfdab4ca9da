import { type Accelerator, f32, vec, type View } from 'clkit';
import * as algorithms from 'clkit/algorithms';
import { checksum, sample } from '../data';
import { bounded, type Case, compare, median, type Row, type Run, timed } from '../measure';

const complex = vec(f32, 2);
const mebibyte = 2 ** 20;

function runOf(work: () => Promise<void>, out: View<typeof f32>): Run {
  const host = new Float32Array(out.length);
  return () => timed(work, async () => checksum(await out.read(host)));
}

/** Gives `use` a contender that transforms the sample, in one dimension if the height is 1. */
async function withFft<Result>(
  accelerator: Accelerator,
  extent: [number, number],
  use: (run: Run) => Promise<Result>,
): Promise<Result> {
  using x = accelerator.allocate2D(complex, extent);
  using out = accelerator.allocate2D(complex, extent);
  await x.write(sample(2 * x.length, 7));
  return await use(runOf(() => algorithms.fft(out, x), out.cast(f32)));
}

async function medianTime(rounds: number, run: Run): Promise<number> {
  await run();
  const times = [];
  for (let round = 0; round < rounds; round++) times.push((await run()).milliseconds);
  return median(times);
}

/** The peak of a new accelerator is that of this transform alone. */
async function extraMemory({ device }: Accelerator, length: number, copies: number): Promise<Row> {
  using accelerator = device.createAccelerator();
  using x = accelerator.allocate1D(complex, length);
  await algorithms.fft(x, x);
  const { peak, used } = accelerator.memoryUsage;
  return bounded(
    `FFT ${length} in place: extra memory`,
    (peak - used) / mebibyte,
    'MiB',
    Math.ceil((copies * x.byteLength) / mebibyte),
  );
}

const fft: Case = async ({ accelerator, peers, rounds }) => {
  const rows: Row[] = [];
  for (const [work, extent, speedAtLeast] of [
    ['FFT 2^20', [2 ** 20, 1], 1],
    ['FFT 1024²', [1024, 1024], undefined],
  ] as const) {
    const rivals = [{ name: 'clFFT', run: peers.clfft?.runner('fft', ...extent), speedAtLeast }];
    rows.push(
      ...(await withFft(accelerator, [...extent], (run) =>
        compare(work, rounds(15), run, rivals, { tolerance: 1e-4 }),
      )),
    );
  }
  const timeAt = (length: number): Promise<number> =>
    withFft(accelerator, [length, 1], (run) => medianTime(rounds(9), run));
  for (const [kind, small, large] of [
    ['2^20', 2 ** 20, 10 * 2 ** 20],
    ['the prime 100003', 100003, 1000003],
  ] as const) {
    const order = (large * Math.log(large)) / (small * Math.log(small));
    const growth = (await timeAt(large)) / (await timeAt(small));
    rows.push(bounded(`FFT: time at ten times ${kind}`, growth, '×', Math.ceil(order)));
  }
  return [...rows, await extraMemory(accelerator, 2 ** 20, 1), await extraMemory(accelerator, 1000003, 8.5)];
};

function convolveInJavaScript(
  out: Float32Array,
  image: Float32Array,
  side: number,
  weights: Float32Array,
  size: number,
): void {
  const clamp = (position: number): number => Math.min(Math.max(position + ((size - 1) >> 1), 0), side - 1);
  for (let y = 0; y < side; y++) {
    for (let x = 0; x < side; x++) {
      let sum = 0;
      for (let j = 0; j < size; j++)
        for (let i = 0; i < size; i++) sum += weights[j * size + i] * image[clamp(y - j) * side + clamp(x - i)];
      out[y * side + x] = sum;
    }
  }
}

const convolve: Case = async ({ accelerator, rounds }) => {
  const [side, size] = [1024, 7];
  const [hostImage, hostOut, line] = [sample(side * side, 7), new Float32Array(side * side), sample(size, 5)];
  const square = Float32Array.from(
    { length: size * size },
    (_, tap) => line[tap % size] * line[Math.floor(tap / size)],
  );
  using image = accelerator.allocate2D(hostImage, [side, side]);
  using out = accelerator.allocate2D(f32, [side, side]);
  using weights = accelerator.allocate2D(square, [size, size]);
  using factor = accelerator.allocate1D(line);
  const plain = (): void => {
    convolveInJavaScript(hostOut, hostImage, side, square, size);
  };
  const whole = runOf(() => algorithms.convolve(out, image, weights, { edges: 'clamp' }), out);
  const separated = runOf(() => algorithms.convolveSeparable(out, image, factor, factor, { edges: 'clamp' }), out);
  const rows = await compare('Convolve 1024² with 7×7', rounds(9), whole, [
    { name: 'JavaScript', run: () => timed(plain, () => checksum(hostOut)) },
    { name: 'convolveSeparable', run: separated },
  ]);
  using tall = accelerator.allocate2D(sample(10 * side * side, 7), [side, 10 * side]);
  using tallOut = accelerator.allocate2D(f32, tall.extent);
  const tenfold = runOf(() => algorithms.convolve(tallOut, tall, weights, { edges: 'clamp' }), tallOut);
  const growth = (await medianTime(rounds(9), tenfold)) / (await medianTime(rounds(9), whole));
  // Linear, with a fifth to spare for an image that outgrows the cache.
  return [...rows, bounded('Convolve: time at ten times 1024²', growth, '×', 12)];
};

export const cases: Record<string, Case> = { fft, convolve };
