'use strict';
const { cpSync, symlinkSync } = require('node:fs');
const { join } = require('node:path');
const { Context, f32, Group, i32, kernel, UnsupportedError, view, Warp } = require('clkit');
const { run } = require('../../compiler/support');
const { inChild, root, runNode } = require('../../support/child');
const { useScratch } = require('../../support/scratch');
const { expectError } = require('../support');
const { useSimulators } = require('./support');

const simulator = useSimulators();
const scratch = useScratch();
const noDriver = { CLKIT_OPENCL_LIBRARY: 'no-such-library', CLKIT_DEVICE: undefined };

/** Asks for the default device twice, and runs a kernel on it. */
async function useDefault(path) {
  const { Context, i32, Index1D, kernel, view } = require(path);
  const warnings = [];
  process.on('warning', ({ code, message }) => warnings.push(`${code} ${message}`));
  try {
    Context.createDefault().preferredDevice();
    const accelerator = Context.createDefault().preferredDevice().createAccelerator();
    const out = accelerator.allocate1D(i32, 3);
    (await accelerator.load(kernel([Index1D, view(i32)], (i, v) => v.set(i, i * i))))(3, out);
    return { backend: accelerator.device.backend, values: [...(await out.read())], warnings };
  } catch ({ code, message }) {
    return { code, message };
  }
}

const fellBack = (advice) => ({
  backend: 'simulator',
  values: [0, 1, 4],
  warnings: [expect.stringMatching(new RegExp(`^CLKIT_SIMULATOR_FALLBACK .*slow[^]*${advice}`))],
});

describe('the default context', () => {
  test('ends with the simulator, and prefers a driver in silence', () => {
    expect(Context.createDefault().devices.at(-1).backend).toBe('simulator');
    expect(inChild(useDefault, { input: 'clkit' })).toEqual({ backend: 'opencl', values: [0, 1, 4], warnings: [] });
  });

  test.each([undefined, 'cpu', '0'])('without a driver it says once that it falls back: CLKIT_DEVICE=%s', (choice) => {
    const env = { ...noDriver, CLKIT_DEVICE: choice };
    expect(inChild(useDefault, { input: 'clkit', env })).toEqual(fellBack('PoCL'));
  });

  test('asking for the simulator is silent, and asking for OpenCL never falls back', () => {
    const choosing = (choice) => inChild(useDefault, { input: 'clkit', env: { ...noDriver, CLKIT_DEVICE: choice } });
    expect(choosing('simulator')).toEqual({ backend: 'simulator', values: [0, 1, 4], warnings: [] });
    expect(choosing('opencl')).toEqual({ code: 'CLKIT_NO_DEVICE', message: expect.stringContaining('PoCL') });
  });

  test('needs no addon', () => {
    const input = scratch();
    for (const name of ['dist', 'package.json']) cpSync(join(root, name), join(input, name), { recursive: true });
    symlinkSync(join(root, 'node_modules'), join(input, 'node_modules'));
    const env = { CLKIT_PREBUILD: undefined, CLKIT_DEVICE: undefined };
    expect(inChild(useDefault, { input, env })).toEqual(fellBack('npm rebuild clkit'));
    expect(inChild(useDefault, { input, env: { ...env, CLKIT_DEVICE: 'opencl' } }).code).toBe('CLKIT_NO_DEVICE');
  });

  test('runs the quick start without a driver', () => {
    const stdout = expect.stringMatching(/^Device: +clkit simulator[^]*correct[^]*Speed-up/);
    expect(runNode(['.build/examples/quick-start.js'], { env: noDriver })).toMatchObject({ status: 0, stdout });
  });
});

describe('sizes', () => {
  const sumWarps = kernel([view(i32)], (out) => {
    out[Group.index.x] = Warp.reduce(Warp.lane + 1, 'add');
  });

  test.each([
    [undefined, 4, 1024],
    [{ preset: 'default' }, 4, 16],
    [{ preset: 'nvidia' }, 32, 1024],
    [{ preset: 'amd' }, 32, 256],
    [{ preset: 'legacyAmd' }, 64, 256],
    [{ preset: 'intel' }, 16, 128],
    [{ preset: 'intel', warpSize: 8 }, 8, 64],
    [{ warpSize: 3, maxGroupSize: 12 }, 3, 12],
  ])('%j has warps of %i in groups of up to %i', async (options, warpSize, group) => {
    const accelerator = simulator({ ...options, mode: 'sequential' });
    expect(accelerator.device).toMatchObject({ warpSize, maxGroupSize: group });
    const [sums] = await run(accelerator, sumWarps, { grid: 1, group }, new Int32Array(group));
    expect(sums).toEqual(new Int32Array(group).fill((warpSize * (warpSize + 1)) / 2));
    const tooLarge = () => run(accelerator, sumWarps, { grid: 1, group: group + 1 }, new Int32Array(group + 1));
    await expectError(tooLarge, 'RangeError', String(group));
  });

  test.each([
    [{ preset: 'voodoo' }, 'TypeError', /^options.preset/],
    [{ mode: 'quick' }, 'TypeError', /^options.mode/],
    [{ warpSize: 0 }, 'RangeError', /^options.warpSize/],
    [{ maxGroupSize: 1.5 }, 'RangeError', /^options.maxGroupSize/],
    [{ multiprocessors: 0 }, 'RangeError', /^options.multiprocessors/],
    [{ threads: 2 }, 'TypeError', /has no 'threads'/],
  ])('%j is refused', (options, name, message) => expectError(() => simulator(options), name, message));
});

test('what needs OpenCL is unsupported, and leaves the simulator usable', async () => {
  const accelerator = simulator();
  const a = accelerator.allocate1D(f32, [3]);
  await expect(accelerator.buildProgram('kernel void k() {}')).rejects.toThrow(UnsupportedError);
  for (const thing of [accelerator, accelerator.device, accelerator.defaultStream, a])
    expect(() => thing.native).toThrow(UnsupportedError);
  expect(await a.read()).toEqual(Float32Array.of(3));
});
