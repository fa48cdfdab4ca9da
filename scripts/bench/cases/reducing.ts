import { f32 } from 'clkit';
import * as algorithms from 'clkit/algorithms';
import { sample } from '../data';
import { type Case, compare, type Sample, timed } from '../measure';

function sum(data: Float32Array): number {
  let total = 0;

  for (let index = 0; index < data.length; index++) total += data[index];
  return total;
}

export const reduce: Case = async ({ accelerator, peers, rounds }) => {
  // Nearly balanced around zero, so that a sum in 32-bit floats is exact in any order.
  const host = sample(2 ** 24, 5).map((value, index) => value + Number(index % 64 === 0));
  using data = accelerator.allocate1D(f32, host);
  const summing = (total: () => number | Promise<number>) => (): Promise<Sample> => {
    let result = NaN;
    return timed(
      async () => (result = await total()),
      () => result,
    );
  };
  const ours = summing(() => algorithms.reduce(data, 'add'));
  const pyopencl = { name: 'PyOpenCL', run: peers.pyopencl?.runner('reduce', host.length) };
  const loop = { name: 'JavaScript', run: summing(() => sum(host)) };
  // A sum is over before caches and cores have recovered from another contender's turn, so both states are shown.
  return [
    ...(await compare('reduce, 2^24 floats', rounds(21), ours, [{ ...pyopencl, speedAtLeast: 8 }, loop], {
      warmUps: 8,
    })),
    ...(await compare('reduce, 2^24 floats, after other work', rounds(51), ours, [pyopencl])),
  ];
};
