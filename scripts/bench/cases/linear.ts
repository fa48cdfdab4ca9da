import { f32, f64, type View } from 'clkit';
import { matmul, matvec, spmv, transpose } from 'clkit/algorithms';
import { checksum, sample } from '../data';
import { type Bench, bounded, type Case, compare, median, type Rival, type Row, type Run, timed } from '../measure';

/** Times the second of two calls, as the numpy peer does. The result is read in place, which leaves no garbage. */
function runner(work: () => Promise<void>, result: View<typeof f32 | typeof f64>): Run {
  return async () => {
    await work();
    return await timed(work, () => result.map('read', checksum));
  };
}

interface Product extends Disposable {
  run: Run;
  inputBytes: number;
}

function productOf({ accelerator }: Bench, [m, n, k, batches = 1, bits = 32]: number[]): Product {
  const type = bits === 64 ? f64 : f32;
  const stack = (rows: number, columns: number, period: number): View<typeof type> & Disposable => {
    const data = sample(rows * columns * batches, period);
    const buffer = accelerator.allocate3D<typeof type>(type, [columns, rows, batches]);
    buffer.writeSync(bits === 64 ? Float64Array.from(data) : data);
    return buffer;
  };
  const [c, a, b] = [stack(m, n, 1), stack(m, k, 7), stack(k, n, 5)];
  return {
    run: runner(() => matmul(c, a, b), c),
    inputBytes: a.byteLength + b.byteLength,
    [Symbol.dispose]: (): void => {
      for (const buffer of [c, a, b]) buffer[Symbol.dispose]();
    },
  };
}

async function againstOpenBlas(bench: Bench, sizes: number[], speedAtLeast?: number): Promise<Row[]> {
  const [m, n, k, batches = 1, bits = 32] = sizes;
  using product = productOf(bench, sizes);
  const run = bench.peers.pyopencl?.runner('linear.matmul', m, n, k, batches, bits);
  const work = `matmul f${bits} ${m}×${n}×${k}${batches > 1 ? `, ${batches} batches` : ''}`;
  return await compare(work, bench.rounds(9), product.run, [{ name: 'OpenBLAS', run, speedAtLeast }]);
}

const sgemm: Case = async (bench) => [
  ...(await againstOpenBlas(bench, [1024, 1024, 1024], 0.9)),
  ...(await againstOpenBlas(bench, [2048, 2048, 2048], 0.9)),
];

const matmulCase: Case = async (bench) => {
  const rows = [];
  for (const [m, n, k] of [
    [1024, 1024, 1024],
    [1000, 1023, 997],
  ]) {
    using product = productOf(bench, [m, n, k]);
    const rival = { name: 'CLBlast', run: bench.peers.clblast?.runner('matmul', m, n, k), speedAtLeast: 7 };
    rows.push(...(await compare(`matmul ${m}×${n}×${k}`, bench.rounds(9), product.run, [rival])));
  }
  using large = productOf(bench, [5000, 512, 512]);
  using small = productOf(bench, [500, 512, 512]);
  const times: number[][] = [[], []];
  for (let round = 0; round < bench.rounds(9); round++)
    for (const [index, { run }] of [large, small].entries()) times[index].push((await run()).milliseconds);
  rows.push(bounded('matmul, time at ten times the rows', median(times[0]) / median(times[1]), '×', 12));

  using accelerator = bench.accelerator.device.createAccelerator();
  using product = productOf({ ...bench, accelerator }, [1024, 1024, 1024]);
  const held = (): number => accelerator.memoryUsage.used + accelerator.memoryUsage.pooled;
  const before = held();
  await product.run();
  return [...rows, bounded('matmul 1024×1024×1024, extra memory', (held() - before) / product.inputBytes, 'inputs', 1)];
};

const matmulKinds: Case = async (bench) => [
  ...(bench.accelerator.device.capabilities.f64 ? await againstOpenBlas(bench, [1024, 1024, 1024, 1, 64]) : []),
  ...(await againstOpenBlas(bench, [4, 4, 4, 100_000])),
  ...(await againstOpenBlas(bench, [32, 32, 32, 1000])),
  ...(await againstOpenBlas(bench, [64, 64, 64, 250])),
];

const matvecCase: Case = async ({ accelerator, peers, rounds }) => {
  const size = 4096;
  using flat = accelerator.allocate1D(sample(size * size, 7));
  using x = accelerator.allocate1D(sample(size, 5));
  using y = accelerator.allocate1D(f32, size);
  using out = accelerator.allocate2D(f32, [size, size]);
  const a = flat.reshape([size, size]);
  const peer = (name: string, ...request: (string | number)[]): Rival[] => [
    { name, run: peers.pyopencl?.runner(...request) },
  ];
  return [
    ...(await compare(
      'matvec 4096²',
      rounds(7),
      runner(() => matvec(y, a, x), y),
      peer('OpenBLAS', 'linear.matvec', size, 0),
    )),
    ...(await compare(
      'matvec 4096², transposed',
      rounds(7),
      runner(() => matvec(y, a.transpose(), x), y),
      peer('OpenBLAS', 'linear.matvec', size, 1),
    )),
    ...(await compare(
      'transpose 4096²',
      rounds(3),
      runner(() => transpose(out, a), out),
      peer('numpy', 'linear.transpose', size),
    )),
  ];
};

const spmvCase: Case = async ({ accelerator, rounds }) => {
  const [rows, perRow] = [2 ** 18, 16];
  const offsets = Int32Array.from({ length: rows + 1 }, (_, row) => row * perRow);
  const places = new Int32Array(rows * perRow).map((_, at) => (Math.floor(at / perRow) + (at % perRow) ** 3) % rows);
  const [entries, factors, result] = [sample(places.length, 7), sample(rows, 5), new Float32Array(rows)];
  using rowOffsets = accelerator.allocate1D(offsets);
  using columns = accelerator.allocate1D(places);
  using values = accelerator.allocate1D(entries);
  using x = accelerator.allocate1D(factors);
  using y = accelerator.allocate1D(f32, rows);
  const loop = (): void => {
    for (let row = 0; row < rows; row++) {
      let sum = 0;
      for (let at = offsets[row]; at < offsets[row + 1]; at++) sum += entries[at] * factors[places[at]];
      result[row] = sum;
    }
  };
  return await compare(
    'spmv, 2^18 rows of 16',
    rounds(9),
    runner(() => spmv(y, { rowOffsets, columns, values }, x), y),
    [{ name: 'JavaScript', run: () => timed(loop, () => checksum(result)) }],
  );
};

export const cases: Record<string, Case> = {
  matmul: matmulCase,
  sgemm,
  'matmul-kinds': matmulKinds,
  matvec: matvecCase,
  spmv: spmvCase,
};
