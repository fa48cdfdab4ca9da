'use strict';
const { f16, f32, f64, i32, Index1D, kernel, struct, u8, view } = require('clkit');
const { useAccelerator } = require('../../support/devices');
const { expectError, hold, randomIntegers, sequence } = require('../support');
const { useSimulators } = require('./support');

const simulator = useSimulators();
const real = useAccelerator();
const increment = kernel([Index1D, view(i32)], (i, values) => {
  values[i] += 1;
});

describe.each(['sequential', 'parallel'])('%s', (mode) => {
  const fresh = (configure) => simulator({ mode, multiprocessors: 2 }, configure);

  test('buffers hold any element type, and reused memory is zeroed', async () => {
    const accelerator = fresh();
    const pairs = accelerator.allocate1D(struct({ tag: u8, weight: f64 }), 3);
    pairs.fill({ tag: 1, weight: 0.1 });
    pairs.subView(1, 1).fill({ tag: 2, weight: -3 });
    expect((await pairs.read()).map(Object.values).join(' ')).toBe('1,0.1 2,-3 1,0.1');
    expect(accelerator.allocate1D(f16, [0.5, 65504]).readSync()).toEqual(Float32Array.of(0.5, 65504));
    expect(await accelerator.allocate1D(f32, 0).read()).toEqual(new Float32Array(0));
    accelerator.allocate1D(Int32Array.of(1, 2, 3)).dispose();
    await accelerator.synchronize();
    expect(await accelerator.allocate1D(i32, 3).read()).toEqual(new Int32Array(3));
  });

  test('copies and fills between boxes of any stride agree with plain loops', async () => {
    const accelerator = fresh();
    const random = randomIntegers(5);
    const [extent, strides] = [
      [5, 4, 3],
      ['denseXY', 'denseZY', 'pitched', [2, 11, 50]],
    ];
    for (let round = 0; round < 48; round++) {
      const models = [0, 100].map((start) => sequence(60, (index) => start + index));
      const [a, b] = models.map((data) => accelerator.allocate3D(i32, data, extent, { stride: strides[random(4)] }));
      const size = extent.map((length) => 1 + random(length));
      const [from, to] = [0, 1].map(() => extent.map((length, axis) => random(length - size[axis] + 1)));
      const cells = ([x, y, z]) =>
        sequence(size[2], (k) =>
          sequence(size[1], (j) => sequence(size[0], (i) => x + i + 5 * (y + j) + 20 * (z + k))),
        ).flat(2);
      a.subView(from, size).copyTo(b.subView(to, size));
      a.subView(from, size).fill(-round - 1);
      const targets = cells(to);
      cells(from).forEach((cell, index) => {
        [models[1][targets[index]], models[0][cell]] = [models[0][cell], -round - 1];
      });
      expect([[...(await a.read())], [...b.readSync()]]).toEqual(models);
    }
  });

  test('a kernel sees strided views, and what map and host-shared arrays wrote', async () => {
    const accelerator = fresh();
    const launch = await accelerator.load(increment);
    const spaced = accelerator.allocate1D(i32, [1, 2, 3], { stride: 2 });
    launch(3, spaced);
    expect([...(await spaced.asContiguous().read())].filter((_, index) => index % 2 === 0)).toEqual([2, 3, 4]);

    const mapped = accelerator.allocate1D(i32, [1, 2, 3]);
    launch(3, mapped);
    const lent = await mapped.map('readWrite', (values) => values.reverse());
    expect(lent.length).toBe(0);
    launch(2, mapped.subView(1));
    expect(mapped.mapSync('read', (values) => [...values])).toEqual([4, 4, 3]);

    const shared = accelerator.allocateHostShared(i32, 3);
    shared.array.set([7, 8, 9]);
    launch(3, shared);
    await accelerator.synchronize();
    expect([...shared.array]).toEqual([8, 9, 10]);
  });

  test('streams keep program order, and several can wait for one marker', async () => {
    const [accelerator, other] = [fresh(), fresh()];
    const launch = await accelerator.load(increment);
    const values = accelerator.allocate1D(i32, 2);
    for (const marker of [accelerator, other, real].map(({ defaultStream }) => defaultStream.marker())) {
      for (const stream of [accelerator.createStream(), accelerator.createStream()]) {
        stream.waitFor(marker);
        launch.on(stream)(2, values);
      }
    }
    expect([...(await values.read())]).toEqual([6, 6]);
  });

  test.each(['read', 'readSync'])('data goes to an OpenCL device and back, with %s', async (read) => {
    const accelerator = fresh();
    const [here, there] = await Promise.all([accelerator.load(increment), real.load(increment)]);
    const [first, second, third] = [accelerator, real, accelerator].map((owner) => owner.allocate1D(i32, [1, 2, 3]));
    here(3, first);
    first.copyTo(second);
    there(3, second);
    second.copyTo(third);
    here(3, third);
    expect([...(await third[read]())]).toEqual([4, 5, 6]);
  });

  test('waits for an OpenCL marker, even one that is disposed meanwhile', async () => {
    const accelerator = fresh();
    const launch = await accelerator.load(increment);
    const shared = accelerator.allocateHostShared(i32, 1);
    const release = hold(real.defaultStream);
    const marker = real.defaultStream.marker();
    accelerator.defaultStream.waitFor(marker);
    marker.dispose();
    launch(1, shared);
    for (let turn = 0; turn < 10; turn++) await new Promise(setImmediate);
    const early = shared.array[0];
    release();
    await accelerator.synchronize();
    expect([early, shared.array[0]]).toEqual([0, 1]);
  });

  test('markers and traces give times in order', async () => {
    const accelerator = fresh((builder) => builder.profiling());
    const launch = await accelerator.load(increment);
    const values = accelerator.allocate1D(i32, sequence(8));
    const trace = accelerator.startTrace();
    const start = accelerator.defaultStream.marker();
    values.fill(1);
    launch(8, values);
    expect(await accelerator.defaultStream.marker().millisecondsSince(start)).toBeGreaterThan(0);
    const [filled, launched, ...rest] = (await trace.stop()).traceEvents.filter(({ ph }) => ph === 'X');
    expect([filled, launched]).toMatchObject([{ name: 'fill', args: { bytes: 32 } }, { cat: 'launch' }]);
    expect(rest.filter(({ cat }) => cat === 'launch')).toEqual([]);
    expect(launched.ts).toBeGreaterThanOrEqual(filled.ts + filled.dur);
  });

  test('a pending read outlives its accelerator, and a budget is kept', async () => {
    const accelerator = fresh((builder) => builder.memoryBudget(2 ** 16));
    await expectError(() => accelerator.allocate1D(u8, 2 ** 17), 'ClkitError', /budget/);
    const values = accelerator.allocate1D(i32, 2);
    accelerator.loadSync(increment)(2, values);
    const pending = values.read();
    accelerator.dispose();
    expect([...(await pending)]).toEqual([1, 1]);
  });
});
