'use strict';
const { readdirSync, writeFileSync } = require('node:fs');
const { join } = require('node:path');
const { Context, Grid, i32, Index1D, kernel, view } = require('clkit');
const { device, testUnless } = require('../support/devices');
const { useScratch } = require('../support/scratch');

const onVectors = testUnless(device.target.vectorWidth < 4, 'the device has no vector registers');
const ints = view(i32);
const accumulate = kernel([Index1D, ints, ints], (i, total, x) => {
  for (let step = 0; step < 4; step++) total[i] += x[i] * step;
});
const counts = Int32Array.from({ length: 1001 }, (_, index) => index);

const scratch = useScratch();
let directory;
beforeEach(() => (directory = scratch()));

function entries() {
  const found = readdirSync(directory, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile());
  return found.map((entry) => join(entry.parentPath, entry.name));
}

async function using(work) {
  const context = Context.create((builder) => builder.openCL().caching('disk', { directory }));
  try {
    return await work(context.preferredDevice().createAccelerator());
  } finally {
    context.dispose();
  }
}

test('tuning leaves the arguments as they were, and the tuned kernel gives the same results', () =>
  using(async (accelerator) => {
    const launch = await accelerator.load(accumulate);
    const [total, x] = [accelerator.allocate1D(counts), accelerator.allocate1D(counts)];
    const report = await launch.autotune(counts.length, total, x);
    expect(await total.read()).toEqual(counts);
    expect(report.trials.length).toBeGreaterThan(2);
    expect(report.trials.filter(({ verified }) => !verified)).toEqual([]);
    expect(launch.explain().width).toBe(report.width);
    launch(counts.length, total, x);
    expect(await total.read()).toEqual(counts.map((value) => value * 7));
  }));

onVectors('a way that gives other results is never chosen', () =>
  using(async (accelerator) => {
    // Each index reads what the one before it wrote, so the result depends on how many run at once.
    const launch = await accelerator.load(kernel([Index1D, ints], (i, chain) => void (chain[i + 1] = chain[i] + 1)));
    const { width, groupSize, trials } = launch.autotuneSync(64, accelerator.allocate1D(new Int32Array(65)));
    expect(trials.some(({ verified }) => !verified)).toBe(true);
    expect(trials).toContainEqual({ width, groupSize, verified: true, milliseconds: expect.any(Number) });
  }),
);

onVectors('a later context starts from what was found, unless the entry is damaged', async () => {
  const widthOfLoad = () => using(async (accelerator) => (await accelerator.load(accumulate)).explain().width);
  const untuned = await widthOfLoad();
  const before = new Set(entries());
  await using(async (accelerator) => {
    const launch = await accelerator.load(accumulate);
    const { source } = launch.compiled;
    const { width, groupSize } = await launch.autotune(8, ...[0, 1].map(() => accelerator.allocate1D(counts)));
    expect(accelerator.backend.tunings.get(source)).toEqual({ width, groupSize });
    // Which way wins depends on the machine's load, so the test names one.
    accelerator.backend.tunings.set(source, { width: 1, groupSize: [64] });
  });
  expect(await widthOfLoad()).toBe(1);
  for (const file of entries()) if (!before.has(file)) writeFileSync(file, 'damaged');
  expect(await widthOfLoad()).toBe(untuned);
});

test('a fault while tuning rejects, and the launcher stays usable', () =>
  using(async (accelerator) => {
    const launch = await accelerator.load(accumulate);
    const [total, x] = [accelerator.allocate1D(counts), accelerator.allocate1D(counts)];
    await expect(launch.autotune(counts.length + 1, total, x)).rejects.toThrow(/1001/);
    launch(counts.length, total, x);
    expect(await total.read()).toEqual(counts.map((value) => value * 7));
  }));

test('an explicitly grouped kernel has nothing to tune', () =>
  using(async (accelerator) => {
    const launch = await accelerator.load(kernel([ints], (out) => void (out[Grid.globalIndex.x] = 1)));
    await expect(launch.autotune({ grid: 1, group: 4 }, accelerator.allocate1D(i32, 4))).rejects.toThrow(/explicitly/);
  }));
