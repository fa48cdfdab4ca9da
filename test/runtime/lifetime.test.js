'use strict';
const fc = require('fast-check');
const { Context, f32, liveObjects } = require('clkit');
const { reduce } = require('clkit/algorithms');
const { collectGarbage, device, testUnless } = require('../support/devices');
const { hold, saxpySource, useFreshAccelerators } = require('./support');

const fresh = useFreshAccelerators();

function createEverything() {
  const context = Context.create((builder) => builder.openCL().profiling());
  const accelerator = context.preferredDevice().createAccelerator();
  const program = accelerator.buildProgramSync(saxpySource);
  const stream = accelerator.createStream();
  return {
    context,
    accelerator,
    program,
    stream,
    launcher: program.launcher('saxpy'),
    trace: accelerator.startTrace(),
    x: accelerator.allocate1D(Float32Array.of(1, 2, 3)),
    y: accelerator.allocate1D(f32, 3),
    shared: accelerator.allocateHostShared(f32, 3),
    marker: stream.marker(),
  };
}

test('disposing in any order, twice, with work pending, gives the result and leaves no handle', async () => {
  await collectGarbage();
  const before = liveObjects();
  const names = ['context', 'accelerator', 'program', 'stream', 'launcher', 'trace', 'x', 'y', 'shared', 'marker'];
  await fc.assert(
    fc.asyncProperty(fc.shuffledSubarray(names, { minLength: names.length }), async (order) => {
      const all = createEverything();
      const { launcher, stream, x, y, shared } = all;
      launcher.on(stream)(3, shared, x, 2);
      launcher(3, y, shared, 2);
      const reading = y.read({ stream });
      for (const name of [...order, ...order]) all[name][Symbol.dispose]();
      expect([...(await reading)]).toEqual([4, 8, 12]);
      expect(names.filter((name) => !all[name].disposed)).toEqual([]);
    }),
    { seed: 1, numRuns: 15 },
  );
  await new Promise((resolve) => setTimeout(resolve, 50));
  expect(liveObjects()).toEqual(before);
});

test('a context disposes all that came from it, and use afterwards throws', () => {
  const { context, accelerator, program, stream, launcher, trace, x, y, marker } = createEverything();
  const part = x.subView(1);
  context.dispose();
  for (const use of [
    () => context.preferredDevice(),
    () => context.devices[0].createAccelerator(),
    () => accelerator.allocate1D(f32, 1),
    () => accelerator.allocateHostShared(f32, 1),
    () => accelerator.createStream(),
    () => accelerator.buildProgramSync(saxpySource),
    () => accelerator.synchronizeSync(),
    () => program.launcher('saxpy'),
    () => launcher(3, y, x, 1),
    () => stream.marker(),
    () => trace.stopSync(),
    () => marker.waitSync(),
    () => part.readSync(),
    () => x.subView(0),
    () => x.native,
  ]) {
    expect(use).toThrow(expect.objectContaining({ name: 'TypeError', code: 'CLKIT_DISPOSED' }));
  }
});

test('work that has not started still runs after its operands, launcher and stream are disposed', async () => {
  const { context, accelerator, program, stream, launcher, x, y } = createEverything();
  const release = hold(stream);
  launcher.on(stream)(3, y, x, 2);
  for (const owned of [x, launcher, program, stream]) owned.dispose();
  const reading = y.read();
  release();
  await accelerator.synchronize();
  expect([...(await reading)]).toEqual([2, 4, 6]);
  context.dispose();
});

test('what is waiting for a build rejects when its accelerator is disposed', async () => {
  const accelerator = fresh((builder) => builder.caching('none'));
  const pending = [accelerator.buildProgram(saxpySource), reduce(accelerator.allocate1D(f32, 3), 'add')];
  accelerator.dispose();
  for (const { reason } of await Promise.allSettled(pending)) expect(reason.message).toMatch(/disposed/);
});

test('the default stream outlives its own dispose()', () => {
  const accelerator = fresh();
  accelerator.defaultStream.dispose();
  expect([...accelerator.allocate1D(f32, 2).readSync()]).toEqual([0, 0]);
});

test('what is forgotten is collected, and leaves the usage', async () => {
  const accelerator = fresh();
  const launcher = accelerator.buildProgramSync(saxpySource).launcher('saxpy');
  await collectGarbage();
  const before = liveObjects();
  (() => {
    const stream = accelerator.createStream();
    launcher.on(stream)(64, accelerator.allocate1D(f32, 64), accelerator.allocate1D(new Float32Array(64)), 1);
    stream.marker();
    accelerator.buildProgramSync(saxpySource).launcher('saxpy');
    device.createAccelerator().allocate1D(f32, 64).readSync();
    accelerator.synchronizeSync();
  })();
  expect(accelerator.memoryUsage.used).toBe(512);
  await collectGarbage();
  expect(liveObjects()).toEqual(before);
  expect([accelerator.memoryUsage.used, launcher.disposed]).toEqual([0, false]);
});

test('a view keeps its buffer alive, and a launcher its program', async () => {
  const accelerator = fresh();
  const part = accelerator.allocate1D(f32, [1, 2, 3]).subView(0, 2);
  const launcher = accelerator.buildProgramSync(saxpySource).launcher('saxpy');
  await collectGarbage();
  launcher(2, part, part, 1);
  expect([...(await part.read())]).toEqual([2, 4]);
});

test('launches and transfers leave no handles behind', async () => {
  const { context, trace, accelerator, launcher, stream, x, y, shared } = createEverything();
  trace.dispose();
  const round = async () => {
    launcher(3, y, x, 1);
    launcher.on(stream)(3, shared, y, 1);
    y.fill(1);
    y.copyTo(x);
    await y.write(await x.read());
    await x.map('readWrite', () => {});
    await accelerator.synchronize();
  };
  await round();
  await collectGarbage();
  const before = liveObjects();
  for (let count = 0; count < 50; count++) await round();
  expect(liveObjects()).toEqual(before);
  context.dispose();
});

testUnless(!device.capabilities.images, 'no images')('an accelerator disposes its images and samplers', () => {
  const accelerator = fresh();
  const owned = [
    accelerator.allocateImage({ order: 'rgba', type: 'float', width: 2, height: 2 }),
    accelerator.createSampler(),
  ];
  accelerator.dispose();
  expect(owned.map(({ disposed, native }) => disposed && native.disposed)).toEqual([true, true]);
});
