'use strict';
const { Context, f32, liveObjects, view } = require('clkit');
const cl = require('clkit/opencl');
const { chooseDevice } = require('../../dist/runtime/device-choice');
const { inChild } = require('../support/child');
const { device, driver, testUnless } = require('../support/devices');
const { expectError, useDirectories, useFreshAccelerators } = require('./support');

const fresh = useFreshAccelerators();
const directory = useDirectories();

describe('devices', () => {
  testUnless(driver !== 'pocl', 'the device cannot be split')('that were split end with their context', () => {
    const context = Context.createDefault();
    const [part] = context.devices[0].split(1);
    part.createAccelerator();
    context.dispose();
    expect([part.native.disposed, context.devices[0].native.disposed]).toEqual([true, false]);
  });

  test('are described as the driver describes them, without an accelerator', () => {
    const before = liveObjects().context;
    const [first] = Context.createDefault().devices;
    const { native } = first;
    expect(native).toBeInstanceOf(cl.Device);
    expect(first).toMatchObject({
      name: native.name,
      type: native.type,
      backend: 'opencl',
      memorySize: native.globalMemSize,
      sharedMemorySize: native.localMemSize,
      maxGroupSize: native.maxWorkGroupSize,
      viewAlignment: native.memBaseAddrAlign / 8,
    });
    expect(first.warpSize).toBeGreaterThanOrEqual(1);
    expect(liveObjects().context).toBe(before);
  });

  test('are taken once if any filter accepts them', () => {
    const names = (configure) => Context.create(configure).devices.map(({ name }) => name);
    const all = names((builder) => builder.openCL());
    expect(names((builder) => builder.openCL(({ warpSize }) => warpSize >= 1).openCL())).toEqual(all);
    expect(names((builder) => builder.openCL(() => false).openCL())).toEqual(all);
    expect(names((builder) => builder.openCL(({ warpSize }) => warpSize < 1))).toEqual([]);
  });

  test('an empty context says why it is empty', () => {
    expect(() => Context.create(() => {}).preferredDevice()).toThrow(/Call openCL\(\)/);
    const filtered = Context.create((builder) => builder.openCL(() => false));
    expect(() => filtered.preferredDevice()).toThrow(`its filter rejected ${device.name}`);
  });

  test.each([
    ['no loader', () => ({ CLKIT_OPENCL_LIBRARY: `${directory()}/absent.so` }), /did not load/],
    ['no platform', () => ({ OCL_ICD_VENDORS: directory() }), /no OpenCL driver is installed/],
    ...(driver === 'rusticl'
      ? [['a platform without devices', () => ({ RUSTICL_ENABLE: undefined }), /no platform \(rusticl\) has one/]]
      : []),
  ])('%s gives an empty list, and then advice', (_, env, cause) => {
    const task = () => {
      const context = require('clkit').Context.create((builder) => builder.openCL());
      try {
        return context.preferredDevice();
      } catch ({ code, message }) {
        return { count: context.devices.length, code, message };
      }
    };
    const { count, code, message } = inChild(task, { env: env() });
    expect([count, code]).toEqual([0, 'CLKIT_NO_DEVICE']);
    expect(message).toMatch(cause);
    expect(message).toMatch(/Install/);
  });

  test('CLKIT_DEVICE chooses, and never falls back', () => {
    const context = device.context;
    const index = context.devices.indexOf(device);
    try {
      for (const selector of [String(index), device.type, 'opencl', device.name.slice(1, 7).toUpperCase(), '']) {
        process.env.CLKIT_DEVICE = selector;
        expect(context.preferredDevice()).toBe(device);
      }
      for (const selector of ['99', 'custom', 'no such card']) {
        process.env.CLKIT_DEVICE = selector;
        expect(() => context.preferredDevice()).toThrow(`No device matches CLKIT_DEVICE "${selector}"`);
        expect(context.preferredDevice(index)).toBe(device);
      }
    } finally {
      delete process.env.CLKIT_DEVICE;
    }
  });

  test('a card is preferred to a built-in GPU, and that to a CPU', () => {
    const like = (name, type, unifiedMemory, computeUnits) => ({ ...device, name, type, unifiedMemory, computeUnits });
    const devices = [
      like('Processor', 'cpu', true, 999),
      like('Built in', 'gpu', true, 99),
      like('Small card', 'gpu', false, 8),
      like('Big card', 'gpu', false, 16),
    ];
    const chosen = (list, selector) => chooseDevice(list, selector, 'it').name;
    expect([4, 3, 2, 1].map((count) => chosen(devices.slice(0, count), ''))).toEqual(
      devices.map(({ name }) => name).reverse(),
    );
    expect(['cpu', '1', 'small', 'card'].map((selector) => chosen(devices, selector))).toEqual(
      devices.map(({ name }) => name),
    );
  });
});

describe('the builder', () => {
  test.each([
    [(b) => b.openCL('gpu'), 'TypeError', /^filter must be a function/],
    [(b) => b.optimize('O9'), 'TypeError', /^level must be one of 'O0'/],
    [(b) => b.math('quick'), 'TypeError', /^mode must be one of/],
    [(b) => b.caching('disk', { dir: 'x' }), 'TypeError', /options has no 'dir'/],
    [(b) => b.caching('disk', { directory: '' }), 'RangeError', /^options.directory/],
    [(b) => b.caching('disk', { maxSize: -1 }), 'RangeError', /^options.maxSize/],
    [(b) => b.profiling('yes'), 'TypeError', /^enabled/],
    [(b) => b.memoryBudget(0.5), 'RangeError', /^bytes/],
    [undefined, 'TypeError', /^configure must be a function/],
  ])('refuses %s', (configure, name, message) => expectError(() => Context.create(configure), name, message));

  const source = `__kernel void probe(__global float* v) {
    v[0] = v[0] * v[0] - v[1];
    v[1] = sizeof(1.0);
  #ifdef __FAST_RELAXED_MATH__
    v[2] = 1;
  #endif
  }`;

  async function probe(configure) {
    const accelerator = fresh((builder) => configure(builder).caching('none'));
    const program = await accelerator.buildProgram(source);
    const values = accelerator.allocate1D(f32, [1 + 2 ** -12, 1, 0]);
    program.launcher('probe', [view(f32)])(1, values);
    const [difference, constantSize, relaxed] = await values.read();
    return { difference, constantSize, relaxed, options: program.native.buildInfo().options };
  }

  test("'strict' rounds the product before it subtracts", async () => {
    expect(await probe((builder) => builder.math('strict'))).toMatchObject({ difference: 2 ** -11, relaxed: 0 });
  });

  const withFastMath = testUnless(driver === 'oclgrind', 'Oclgrind discards the options for relaxed maths');
  withFastMath("'fast' relaxes, and 'fast32' also shortens constants", async () => {
    expect(await probe((builder) => builder.math('fast'))).toMatchObject({ relaxed: 1 });
    expect(await probe((builder) => builder.math('fast32'))).toMatchObject({ relaxed: 1, constantSize: 4 });
  });

  testUnless(!device.capabilities.f64, 'no f64')('by default, constants are doubles', async () => {
    expect(await probe((builder) => builder)).toMatchObject({ relaxed: 0, constantSize: 8 });
  });

  test("only 'O0' turns the optimiser off", async () => {
    expect((await probe((builder) => builder.optimize('O0'))).options).toContain('-cl-opt-disable');
    expect((await probe((builder) => builder.optimize('O2'))).options).not.toContain('-cl-opt-disable');
  });
});
