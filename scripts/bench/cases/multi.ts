// Several devices as one. Rows with simulated delays run in a child process on the test driver.
import { execFileSync, spawnSync } from 'node:child_process';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { type Accelerator, type Device, DeviceGroup, f32, part, view } from 'clkit';
import { checksum, root, sample, saxpySource } from '../data';
import { scenarios } from '../delayed-groups';
import { type Case, compare, type Row, type Run, timed } from '../measure';

const source = `
  kernel void churn(global float* y, global const float* x, float steps) {
    const size_t i = get_global_id(0);
    float value = x[i];
    for (float step = 0; step < steps; step++) value = value * 0.5f + x[i];
    y[i] = value;
  }

  kernel void mandelbrot(global float* y, global const float* x, float side) {
    const size_t i = get_global_id(0);
    const float cr = (i % (int)side) / side * 2.6f - 2, ci = (i / (int)side) / side * 2.6f - 1.3f;
    float re = 0, im = 0, step = x[i];
    for (; step < 1024 && re * re + im * im < 4; step++) {
      const float next = re * re - im * im + cr;
      im = 2 * re * im + ci;
      re = next;
    }
    y[i] = step;
  }`;
const parameters = [view(f32), view(f32, 'read'), f32] as const;

interface Job {
  source: string;
  name: string;
  items: number;
  value: number;
  access: 'write' | 'readWrite';
}

let firstCalls = 0;

/** With `isFirst`, each call starts with nothing learned. */
async function onGroup(group: DeviceGroup, { source, name, items, value, access }: Job, isFirst = false): Promise<Run> {
  const compute = await group.load({ source, name, parameters });
  const [y, x] = [new Float32Array(items), sample(items, 7)];
  return () => {
    const call = isFirst ? compute.with({ id: String(firstCalls++) }) : compute;
    y.fill(1);
    return timed(
      () => call(items, part(y, access), part(x, 'read'), value),
      () => checksum(y),
    );
  };
}

/** With `travels`, the time includes the transfers that host arrays need. */
async function direct(accelerator: Accelerator, job: Job, travels: boolean): Promise<Run> {
  const { items, value, access } = job;
  const launch = (await accelerator.buildProgram(job.source)).launcher(job.name, parameters);
  const [y, x] = [new Float32Array(items), sample(items, 7)];
  const [yThere, xThere] = [accelerator.allocate1D(y), accelerator.allocate1D(x)];
  const send = (): Promise<unknown> => Promise.all([xThere.write(x), access === 'readWrite' && yThere.write(y)]);
  return async () => {
    y.fill(1);
    if (!travels) await yThere.write(y);
    return await timed(
      async () => {
        if (travels) await send();
        launch(items, yThere, xThere, value);
        await (travels ? yThere.read(y) : accelerator.synchronize());
      },
      async () => checksum(await yThere.read(y)),
    );
  };
}

const churn: Job = { source, name: 'churn', items: 2 ** 18, value: 600, access: 'write' };
const mandelbrot: Job = { source, name: 'mandelbrot', items: 2 ** 18, value: 2 ** 9, access: 'write' };

/** What could not be measured, and why. */
export const absent: string[] = [];

function leaveOut(reason: string): Row[] {
  absent.push(reason);
  return [];
}

/** Most GPUs cannot be split. */
function twoCoresOf(device: Device): Device[] | undefined {
  const canSplit = device.computeUnits > 1 && device.native.partitionMaxSubDevices >= device.computeUnits;
  return canSplit ? device.split(device.computeUnits).slice(0, 2) : undefined;
}

const subDevices: Case = async ({ accelerator, rounds }) => {
  const cores = twoCoresOf(accelerator.device);
  if (!cores) return leaveOut('sub-devices (the device cannot be split)');
  using both = DeviceGroup.create(cores);
  using one = cores[0].createAccelerator();
  const alone = await direct(one, mandelbrot, false);
  const half: Run = async () => {
    const whole = await alone();
    return { ...whole, milliseconds: whole.milliseconds / 2 };
  };
  return [
    ...(await compare('Two one-core sub-devices, compute-bound', rounds(9), await onGroup(both, churn), [
      { name: 'one of them', run: await direct(one, churn, false), speedAtLeast: 1.8 },
    ])),
    ...(await compare('The same two, Mandelbrot, first call', rounds(9), await onGroup(both, mandelbrot, true), [
      { name: 'ideal: half the time of one', run: half, timeAtMost: 1.1 },
    ])),
  ];
};

const groupOfOne: Case = async ({ accelerator, rounds }) => {
  using group = DeviceGroup.create([accelerator.device]);
  const saxpy: Job = { source: saxpySource, name: 'saxpy', items: 2 ** 22, value: 2, access: 'readWrite' };
  const rows: Row[] = [];
  for (const [work, job, usual] of [
    ['compute-bound', { ...churn, value: 100 }, 15],
    ['saxpy on 2²² floats', saxpy, 31],
  ] as const) {
    rows.push(
      ...(await compare(`A group of one device, ${work}`, rounds(usual), await onGroup(group, job), [
        { name: 'direct launch with transfers', run: await direct(accelerator, job, true), timeAtMost: 1.1 },
        { name: 'direct launch, data already there', run: await direct(accelerator, job, false) },
      ])),
    );
  }
  return rows;
};

function buildTestDriver(): string | undefined {
  const directory = join(root, '.build', 'driver');
  const built = [
    ['-S', root, '-B', directory, '-DCLKIT_TEST_DRIVER=ON'],
    ['--build', directory, '--target', 'test_driver', '--parallel', String(availableParallelism())],
  ].every((args) => spawnSync('cmake', args, { stdio: 'ignore' }).status === 0);
  return built ? join(directory, 'test', 'driver', 'libtest_driver.so') : undefined;
}

const delayedGroups: Case = ({ accelerator, rounds }) => {
  const library = accelerator.device.platform === 'Portable Computing Language' && buildTestDriver();
  if (!library) return Promise.resolve(leaveOut('simulated delays (need PoCL, CMake and opencl-c-headers)'));
  const rows = Object.entries(scenarios).flatMap(([name, { modes }]) => {
    const env = {
      ...process.env,
      OCL_ICD_VENDORS: 'pocl.icd',
      POCL_DEVICES: 'pthread pthread',
      CLKIT_OPENCL_LIBRARY: library,
      CLKIT_DRIVER_MODES: modes,
    };
    const args = [join(__dirname, '..', 'delayed-groups.js'), name, String(rounds(5))];
    return JSON.parse(execFileSync(process.execPath, args, { env, encoding: 'utf8', stdio: 'pipe' })) as Row[];
  });
  return Promise.resolve(rows);
};

export const cases: Record<string, Case> = { subDevices, groupOfOne, delayedGroups };
