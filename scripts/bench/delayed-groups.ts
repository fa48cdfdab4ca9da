// Runs on the test driver, whose delays stand for slow devices and a bus: node delayed-groups.js SCENARIO ROUNDS
import { Context, type Device, DeviceGroup, f32, part, view } from 'clkit';
import { checksum, sample, saxpySource } from './data';
import { compare, type Row, type Run, type Sample, timed } from './measure';

const items = 2 ** 17;
const saxpy = { source: saxpySource, name: 'saxpy', parameters: [view(f32), view(f32), f32] } as const;
/** Nanoseconds for each work-item. */
const [quick, slow] = [1500, 6000];
const x = sample(items, 7);

/** Times `work` on new data. */
function onData(work: (y: Float32Array) => Promise<unknown>): Promise<Sample> {
  const y = sample(items, 5);
  return timed(
    () => work(y),
    () => checksum(y),
  );
}

/** Runs the calls before this one unmeasured. */
async function callNumber(number: number, call: Run): Promise<Sample> {
  for (let before = 1; before < number; before++) await call();
  return await call();
}

async function unequalSpeeds(work: string, devices: readonly Device[], rounds: number): Promise<Row[]> {
  using group = DeviceGroup.create(devices);
  const compute = await group.load(saxpy);
  const singles = await Promise.all(devices.map((device) => DeviceGroup.create([device]).load(saxpy)));
  let ids = 0;
  const balanced = (): Run => {
    const call = compute.with({ id: String(ids++) });
    return () => onData((y) => call(items, part(y, 'readWrite'), part(x, 'read'), 2));
  };
  /** One launch for each device. It starts from `share` for the first, and moves by `step` towards the speeds seen. */
  const split = (share: number, step: number): Run => {
    return () =>
      onData(async (y) => {
        const cut = Math.round((share * items) / 256) * 256;
        const start = performance.now();
        const speeds = await Promise.all(
          [0, cut].map(async (from, index) => {
            const [ownY, ownX] = [y, x].map((array) => array.subarray(from, index === 0 ? cut : items));
            await singles[index](ownY.length, part(ownY, 'readWrite'), part(ownX, 'read'), 2);
            return ownY.length / (performance.now() - start);
          }),
        );
        share += step * (speeds[0] / (speeds[0] + speeds[1]) - share);
      });
  };
  const rows: Row[] = [];
  for (const [name, number, timeAtMost] of [
    ['first', 1, 1.15],
    ['third', 3, 1.05],
  ] as const) {
    rows.push(
      ...(await compare(`${work}, ${name} call`, rounds, () => callNumber(number, balanced()), [
        { name: 'ideal split', run: split(slow / (quick + slow), 0), timeAtMost },
        { name: 'equal split', run: split(0.5, 0) },
        { name: '30% rule', run: () => callNumber(number, split(0.5, 0.3)) },
      ])),
    );
  }
  return rows;
}

async function pipelining(work: string, [device]: readonly Device[], rounds: number): Promise<Row[]> {
  const source = 'kernel void twice(global float* y) { y[get_global_id(0)] *= 2; }';
  const [piped, plain] = await Promise.all(
    [true, false].map(async (pipelining): Promise<Run> => {
      const compute = await DeviceGroup.create([device], { pipelining }).load({ source, name: 'twice' });
      return () => onData((y) => compute(items, part(y, 'readWrite')));
    }),
  );
  return await compare(work, rounds, piped, [{ name: 'no pipelining', run: plain, speedAtLeast: 2.2 }]);
}

export const scenarios = {
  unequalSpeeds: {
    work: 'Speeds 1:4 (simulated delays)',
    modes: `on-device=0,slow-launches=${quick},on-device=1,slow-launches=${slow}`,
    run: unequalSpeeds,
  },
  pipelining: {
    work: 'Equal upload, compute and download times (simulated delays)',
    modes: 'separate-memory,slow-transfers=200,slow-launches=800',
    run: pipelining,
  },
};

async function main([name, rounds]: string[]): Promise<void> {
  using context = Context.create((builder) => builder.openCL());
  const { work, run } = scenarios[name as keyof typeof scenarios];
  console.log(JSON.stringify(await run(work, context.devices, Number(rounds))));
}

if (require.main === module) void main(process.argv.slice(2));
