'use strict';
const { f32, KernelRuntimeError } = require('clkit');
const { movingAverage } = require('../src/moving-average');
const accelerator = require('./accelerator');

let launch;
beforeAll(async () => {
  launch = await accelerator.load(movingAverage);
});

async function smooth(samples, radius, outLength = samples.length) {
  const out = accelerator.allocate1D(f32, outLength);
  launch(samples.length, out, accelerator.allocate1D(Float32Array.from(samples)), radius);
  return [...(await out.read())];
}

test('shortens the window at the ends', async () => {
  expect(await smooth([2, 4, 12], 1)).toEqual([3, 6, 8]);
});

// Sizes that fill no group evenly are where kernels go wrong.
test.each([1, 7, 1001])('agrees with JavaScript on %i samples', async (length) => {
  const samples = Array.from({ length }, (_, i) => Math.sin(i));
  const mean = (values) => values.reduce((sum, value) => sum + value) / values.length;
  // The kernel computes in 32 bits, so compare to four places.
  const expected = samples.map((_, i) => expect.closeTo(mean(samples.slice(Math.max(i - 3, 0), i + 4)), 4));
  expect(await smooth(samples, 3)).toEqual(expected);
});

test('fails if the output is too short', async () => {
  await expect(smooth([1, 2, 3], 1, 2)).rejects.toThrow(KernelRuntimeError);
});
