// TypeScript kernels against OpenCL C, gpu.js and plain JavaScript.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { type Accelerator, Context, type DeviceBuffer, type Extent } from 'clkit';
import { compile } from 'clkit/compiler';
import { checksum, peerDirectory } from '../data';
import { GpuJs, gpuJsKernels } from '../gpu-js';
import { firstSet, furtherSet, streaming, type Workload } from '../kernels';
import { type Case, compare, geometricMean, type Rival, type Row, type Run, timed } from '../measure';
import { plainLoops } from '../plain-loops';

/** Drivers round maths functions, and fuse operations, in their own ways. */
const tolerance = 1e-3;

/** A workload's buffers on one accelerator. */
class Bench implements Disposable {
  readonly accelerator: Accelerator;
  readonly buffers: DeviceBuffer[];
  readonly #workload: Workload;
  /** One array for every result, so that no contender is timed while another's is collected. */
  #host: Float32Array | undefined;

  constructor(accelerator: Accelerator, workload: Workload, inputs: (Float32Array | Int32Array)[]) {
    const { extent, result } = workload;
    this.accelerator = accelerator;
    this.#workload = workload;
    this.buffers = [
      typeof extent === 'number' ? accelerator.allocate1D(result, extent) : accelerator.allocate2D(result, extent),
      ...inputs.map((data) =>
        typeof extent !== 'number' && data.length === extent[0] * extent[1]
          ? accelerator.allocate2D(data, extent)
          : accelerator.allocate1D(data),
      ),
    ];
  }

  runner(launcher: unknown, extent: Extent = this.#workload.extent): Run {
    const [result] = this.buffers;
    return async () => {
      result.fill(0);
      await this.accelerator.synchronize();
      const work = (): Promise<void> => {
        (launcher as (...given: unknown[]) => void)(extent, ...this.buffers);
        return this.accelerator.synchronize();
      };
      return timed(work, async () => checksum((this.#host = (await result.read(this.#host)) as Float32Array)));
    };
  }

  /** Under other settings, which the compiler takes along with the kernel. */
  async typeScript(options?: Parameters<typeof compile>[2]): Promise<Run> {
    return this.runner(
      await this.accelerator.load(compile(this.#workload.kernel, this.accelerator.device.target, options)),
    );
  }

  async openCL(file: string, name: string, extent?: Extent): Promise<Run> {
    const program = await this.accelerator.buildProgram(readFileSync(join(peerDirectory, file), 'utf8'));
    return this.runner(program.launcher(name.split(',')[0]), extent);
  }

  [Symbol.dispose](): void {
    for (const buffer of this.buffers) buffer.dispose();
  }
}

const [scalar, byHand, unchecked] = ['scalar OpenCL C', 'vectorised by hand', 'bounds checks off'];

async function measureSet({ accelerator, rounds }: Parameters<Case>[0], set: Record<string, Workload>): Promise<Row[]> {
  const rows: Row[] = [];
  for (const [name, workload] of Object.entries(set)) {
    using bench = new Bench(accelerator, workload, workload.inputs());
    const { extent } = workload;
    const rivals: Rival[] = [{ name: scalar, run: await bench.openCL('scalar.cl', name), timeAtMost: 1.1 }];
    if (set === firstSet) {
      const vectors = typeof extent === 'number' ? extent / 16 : [extent[0] / 16, extent[1]];
      rivals.push({ name: byHand, run: await bench.openCL('vectorised.cl', name, vectors), timeAtMost: 1.5 });
    }
    rivals.push({ name: unchecked, run: await bench.typeScript({ boundsChecks: false }) });
    rows.push(
      ...(await compare(
        name,
        rounds(name === 'matrixProduct' ? 3 : set === firstSet ? 7 : 15),
        await bench.typeScript(),
        rivals,
        { tolerance },
      )),
    );
  }
  return rows;
}

export const vectorised: Case = async (given) => {
  const [first, further, rest] = [
    await measureSet(given, firstSet),
    await measureSet(given, furtherSet),
    await measureSet(given, streaming),
  ];
  const all = [...first, ...further, ...rest];
  return [
    ...all,
    geometricMean('The first five', first, { name: scalar, speedAtLeast: 6 }),
    geometricMean('The further six', further, { name: scalar, speedAtLeast: 3 }),
    geometricMean('All thirteen', all, { name: unchecked, timeAtMost: 1.1 }),
  ];
};

/** What the compiler costs where it does not vectorise, as on a GPU. */
export const unvectorised: Case = async ({ accelerator, rounds }) => {
  const rows: Row[] = [];
  for (const [name, workload] of Object.entries({ ...firstSet, ...furtherSet, saxpy: streaming.saxpy })) {
    using bench = new Bench(accelerator, workload, workload.inputs());
    const rivals = [{ name: scalar, run: await bench.openCL('scalar.cl', name), timeAtMost: 1.05 }];
    const ours = await bench.typeScript({ boundsChecks: false, vectorize: false });
    rows.push(
      ...(await compare(`${name}, not vectorised, checks off`, rounds(name === 'matrixProduct' ? 3 : 9), ours, rivals, {
        tolerance,
      })),
    );
  }
  return rows;
};

/** gpu.js takes and gives host arrays, so here the transfers count for clkit too. */
export const gpuJs: Case = async ({ accelerator, rounds }) => {
  const gpu = GpuJs.open();
  const rows: Row[] = [];
  for (const name of gpuJsKernels) {
    const workload = firstSet[name];
    const inputs = workload.inputs();
    using bench = new Bench(accelerator, workload, inputs);
    const [result, ...buffers] = bench.buffers;
    const launch = (await accelerator.load(workload.kernel)) as (...given: unknown[]) => void;
    const host = (await result.read()) as Float32Array;
    const work = async (): Promise<void> => {
      await Promise.all(buffers.map((buffer, index) => buffer.write(inputs[index])));
      launch(workload.extent, ...bench.buffers);
      await result.read(host);
    };
    const theirs = gpu?.kernel(name, result.length);
    let latest: Float32Array = host;
    const run: Run | undefined =
      theirs &&
      ((): ReturnType<Run> =>
        timed(
          async () => (latest = await theirs(inputs)),
          () => checksum(latest),
        ));
    const ours: Run = () => (host.fill(0), timed(work, () => checksum(host)));
    rows.push(
      ...(await compare(`${name}, with transfers`, rounds(7), ours, [{ name: 'gpu.js', run, speedAtLeast: 3 }], {
        tolerance,
      })),
    );
  }
  await gpu?.close();
  return [...rows, geometricMean('These three', rows, { name: 'gpu.js', speedAtLeast: 6 })];
};

/** One thread against one thread. */
export const simulator: Case = async ({ rounds }) => {
  using context = Context.create((builder) => builder.simulator({ mode: 'sequential' }));
  const accelerator = context.devices[0].createAccelerator();
  const rows: Row[] = [];
  for (const [name, length] of [
    ['saxpy', 2 ** 22],
    ['expSin', 2 ** 21],
    ['multiplyAdd', 2 ** 18],
    ['nBody', 2048],
    ['hash', 2 ** 20],
  ] as const) {
    const workload = { ...{ ...firstSet, ...furtherSet, ...streaming }[name], extent: length };
    const inputs = workload.inputs().map((data) => data.slice(0, length));
    using bench = new Bench(accelerator, workload, inputs);
    const result = new workload.result.arrayClass(length) as Float32Array;
    const work = (): void => {
      (plainLoops[name] as (...arrays: unknown[]) => void)(result, ...inputs);
    };
    const rivals = [
      { name: 'JavaScript', run: (): ReturnType<Run> => timed(work, () => checksum(result)), timeAtMost: 2 },
    ];
    rows.push(
      ...(await compare(`${name} on the simulator`, rounds(9), await bench.typeScript(), rivals, { tolerance })),
    );
  }
  return rows;
};
