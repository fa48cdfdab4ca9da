'use strict';
const { setImmediate: turn } = require('node:timers/promises');
const { ClkitError, f32, i32, Index1D, Index2D, kernel, struct, view, view2D, whole } = require('clkit');
const { useGroups, useSimulatedGroups } = require('./support');

const { groups, real, simulator } = useGroups();
const groupOf = useSimulatedGroups();

const scale = kernel([Index1D, view(f32), view(f32), f32], (i, out, x, by) => void (out[i] = x[i] * by));
const lookUp = kernel([Index1D, view(i32), view(f32), view(i32)], (i, out, x, table) => void (out[i] = table[x[i]]));

async function collect(items) {
  const all = [];
  for await (const item of items) all.push(item);
  return all;
}

async function settle() {
  for (let time = 0; time < 100; time++) await turn();
}

describe('a pipeline', () => {
  test('takes each input through every stage, in order, on any devices', async () => {
    const pairs = `__kernel void pairs(__global float* out, __global const float* x) {
      const int i = get_global_id(0);
      out[i] = x[2 * i] + x[2 * i + 1];
    }`;
    const flip = kernel([Index2D, view2D(f32), view2D(f32)], ({ x, y }, out, image) => out.set(x, y, image.get(y, x)));
    const pipeline = await groups['a device and the simulator'].createPipeline([
      { kernel: flip, input: [3, 2], output: [2, 3], device: simulator },
      { kernel: { source: pairs, name: 'pairs' }, output: 3, device: real },
      { kernel: lookUp, values: [whole(Int32Array.from({ length: 99 }, (_, i) => -i))] },
    ]);
    const inputs = Array.from({ length: 9 }, (_, k) => Float32Array.of(1, 2, 3, k, 2 * k, 3 * k));
    expect(await collect(pipeline.run(inputs))).toEqual(
      inputs.map((_, k) => Int32Array.of(-1 - k, -2 - 2 * k, -3 - 3 * k)),
    );
    expect(pipeline.disposed).toBe(false);
    pipeline.dispose();
    expect(pipeline.disposed).toBe(true);
    await expect(collect(pipeline.run(inputs))).rejects.toMatchObject({ code: 'CLKIT_DISPOSED' });
  });

  test('takes inputs only as fast as results are read, and closes its source', async () => {
    const pipeline = await groupOf().createPipeline([2, 5].map((by) => ({ kernel: scale, values: [by] })));
    let [taken, closed] = [0, false];
    function* endless() {
      try {
        for (;;) yield new Float32Array(taken++ % 3).fill(taken);
      } finally {
        closed = true;
      }
    }
    const results = pipeline.run(endless());
    expect((await results.next()).value).toEqual(new Float32Array(0));
    await settle();
    expect(taken).toBe(5);
    expect((await results.next()).value).toEqual(Float32Array.of(20));
    await results.return();
    await settle();
    expect([taken <= 6, closed]).toEqual([true, true]);
  });

  test('lets a source refill one array', async () => {
    const pipeline = await groupOf().createPipeline([{ kernel: scale, values: [2] }]);
    function* frames() {
      for (const frame = Float32Array.of(1); frame[0] <= 5; frame[0]++) yield frame;
    }
    expect((await collect(pipeline.run(frames()))).map(([value]) => value)).toEqual([2, 4, 6, 8, 10]);
  });

  test('takes structs in any typed array, and keeps the values that it was given', async () => {
    const pair = struct({ a: f32, b: f32 });
    const mix = kernel([Index1D, view(f32), view(pair), view(pair), pair], (i, out, x, table, own) => {
      out[i] = x[i].b + table[0].b + own.b;
    });
    const own = { a: 0, b: 300 };
    const pipeline = await groupOf().createPipeline([{ kernel: mix, values: [whole(Float32Array.of(0, 20)), own] }]);
    own.b = 0;
    expect(await collect(pipeline.run([Float32Array.of(0, 1)]))).toEqual([Float32Array.of(321)]);
  });

  test('runs a 1D kernel over all of a 2D output', async () => {
    const pipeline = await groupOf().createPipeline([{ kernel: scale, input: [2, 2], values: [2] }]);
    expect(await collect(pipeline.run([Float32Array.of(1, 2, 3, 4)]))).toEqual([Float32Array.of(2, 4, 6, 8)]);
  });

  test('gives a result without waiting for the next input, and stops on a signal', async () => {
    const pipeline = await groupOf().createPipeline([2, 5].map((by) => ({ kernel: scale, values: [by] })));
    async function* stalling() {
      yield Float32Array.of(1);
      await new Promise(() => {});
    }
    const controller = new AbortController();
    const results = pipeline.run(stalling(), { signal: controller.signal });
    expect((await results.next()).value).toEqual(Float32Array.of(10));
    const next = results.next();
    controller.abort();
    await expect(next).rejects.toMatchObject({ name: 'AbortError' });
  });

  test('passes on faults, and names bad stages and inputs', async () => {
    const group = groupOf();
    const pipeline = await group.createPipeline([{ kernel: lookUp, values: [whole(Int32Array.of(7))] }]);
    const results = pipeline.run([Float32Array.of(0), Float32Array.of(4), Float32Array.of(0)]);
    expect((await results.next()).value).toEqual(Int32Array.of(7));
    await expect(results.next()).rejects.toMatchObject({ parameter: 'table', index: 4 });
    await expect(collect(pipeline.run([Int32Array.of(0)]))).rejects.toThrow(
      /input of stages\[0\] must be a Float32Array/,
    );
    expect(() => pipeline.run(Float32Array.of(0))).toThrow(/inputs must be an array, an iterable or an async iterable/);
    for (const [stages, message] of [
      [[], /at least one stage/],
      [[{ kernel: scale }], /stages\[0\].values must have the kernel's 1 further/],
      [[{ kernel: scale, values: ['2'] }], /stages\[0\].values\[0\] must be a number/],
      [[{ kernel: scale, values: [2], extent: [1, 1] }], /extent must be 1-dimensional/],
      [
        [
          {
            kernel: kernel([Index1D, view(i32), view(f32), view(i32)], (i, out, x, table) => void (table[i] = 1)),
            values: [whole(Int32Array.of(1))],
          },
        ],
        /values\[0\] is written by the kernel/,
      ],
      [[{ kernel: kernel([Index1D, i32], () => {}) }], /must start with an output and an input view/],
      [[{ kernel: lookUp, values: [Int32Array.of(1)] }], /values\[0\] must be whole\(array\)/],
      [
        [0, 1].map(() => ({ kernel: lookUp, values: [whole(Int32Array.of(1))] })),
        /gives i32, but stages\[1\] takes f32/,
      ],
    ])
      await expect(group.createPipeline(stages)).rejects.toThrow(message);
  });
});

describe('a pool', () => {
  test('runs kernels on every kind of device', async () => {
    const pool = await groups['a device and the simulator'].createPool(async (accelerator) => {
      const launch = await accelerator.load(scale);
      return async (value) => {
        const x = accelerator.allocate1D(f32, [value]);
        launch(1, x, x, 3);
        return (await x.read())[0];
      };
    });
    expect(await collect(pool.map([1, 2, 3, 4, 5]))).toEqual([3, 6, 9, 12, 15]);
    expect(pool.report().map(({ jobs }) => jobs > 0)).toEqual([true, true]);
    pool.dispose();
    expect(pool.disposed).toBe(true);
  });

  test('gives jobs to whichever device is free, and withdraws those that wait', async () => {
    const group = groupOf(2);
    const pool = await group.createPool(
      ({ device }) =>
        async (wait) => (await wait, group.devices.indexOf(device)),
    );
    let release;
    const gate = new Promise((resolve) => (release = resolve));
    const held = pool.run(gate);
    expect(await Promise.all([1, 2, 3].map((job) => pool.run(job)))).toEqual([1, 1, 1]);
    const [alsoHeld, controller] = [pool.run(gate), new AbortController()];
    const [withdrawn, dropped] = [pool.run(0, { signal: controller.signal }), pool.run(0)];
    controller.abort();
    await expect(withdrawn).rejects.toMatchObject({ name: 'AbortError' });
    group.dispose();
    await expect(dropped).rejects.toMatchObject({ code: 'CLKIT_DISPOSED' });
    release();
    expect(await Promise.all([held, alsoHeld])).toEqual([0, 1]);
  });

  test('starts no further job of a map that is stopped', async () => {
    const [controller, started] = [new AbortController(), []];
    const pool = await groupOf(1).createPool(() => async (job) => {
      started.push(job);
      await settle();
      controller.abort();
    });
    const results = collect(pool.map([1, 2, 3, 4], { signal: controller.signal }));
    await expect(results).rejects.toMatchObject({ name: 'AbortError' });
    expect(started).toEqual([1]);
  });

  test('starts no further job of a map that is left', async () => {
    const started = [];
    const pool = await groupOf(1).createPool(() => async (job) => {
      started.push(job);
      await settle();
    });
    const results = pool.map([1, 2, 3, 4]);
    await results.next();
    await results.return();
    expect(started).toEqual([1, 2]);
  });

  test('refuses any number of waiting jobs whose handler throws at once', async () => {
    const refusal = new RangeError('mine');
    const pool = await groupOf(1).createPool(() => (job) => {
      if (job > 0) throw refusal;
      return turn();
    });
    const results = await Promise.allSettled(Array.from({ length: 10_000 }, (_, job) => pool.run(job)));
    expect(results.filter(({ reason }) => reason === refusal).length).toBe(9_999);
  });

  test("keeps one job's fault from the next", async () => {
    const pool = await groupOf(1).createPool(async (accelerator) => {
      const launch = await accelerator.load(scale);
      return async (length) => {
        const x = accelerator.allocate1D(f32, [1]);
        launch(length, x, x, 3);
        const [result] = await x.read();
        await accelerator.synchronize();
        return result;
      };
    });
    await expect(pool.run(2)).rejects.toMatchObject({ code: 'CLKIT_OUT_OF_BOUNDS' });
    expect(await pool.run(1)).toBe(3);
  });

  test("redoes a failed device's job elsewhere, and sets that device up again", async () => {
    const group = groupOf(2);
    const setUps = [];
    const pool = await group.createPool(({ device }) => {
      const index = group.devices.indexOf(device);
      setUps.push(index);
      return (job) => {
        if (job === 'mistake') throw new RangeError('mine');
        if (job.includes(index)) throw new ClkitError('CL_OUT_OF_RESOURCES', 'gone');
        return index;
      };
    });
    expect(await pool.run([0])).toBe(1);
    await expect(pool.run('mistake')).rejects.toThrow('mine');
    expect(setUps).toEqual([0, 1, 0]);
    expect(pool.report()).toMatchObject([{ error: { code: 'CL_OUT_OF_RESOURCES' } }, { jobs: 1 }]);
    await expect(pool.run([0, 1])).rejects.toMatchObject({ code: 'CLKIT_ALL_DEVICES_FAILED' });
    expect([0, 1]).toContain(await pool.run([]));
    await expect(group.createPool(() => 5)).rejects.toThrow(/setUp's result must be a function/);
  });
});
