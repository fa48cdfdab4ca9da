// The device is held by a kernel that spins until the event loop lets it go. So a call that blocked would never return.
'use strict';
const { inChild } = require('../support/child');
const { driver, testUnless } = require('../support/devices');

const onPoCL = testUnless(driver !== 'pocl', 'needs a kernel that sees host memory change');

/** Gives `task` the package, an accelerator, and `hold`, which occupies every core until its result is called. */
async function withHold([task, input]) {
  const clkit = require('clkit');
  const context = clkit.Context.create((builder) => builder.openCL());
  const accelerator = context.preferredDevice().createAccelerator();
  const source = `kernel void spin(volatile global int* flags) { atomic_inc(flags + 1); while (!flags[0]); }
    kernel void add(global int* x) { x[get_global_id(0)]++; }`;
  const program = await accelerator.buildProgram(source);
  const hold = async (stream = accelerator.defaultStream) => {
    const flags = accelerator.allocateHostShared(clkit.i32, 2);
    program.launcher('spin').on(stream)({ grid: accelerator.device.computeUnits, group: 1 }, flags);
    void stream.marker().wait();
    while (flags.array[1] === 0) await new Promise((resolve) => setTimeout(resolve, 1));
    return () => void (flags.array[0] = 1);
  };
  const turns = async (count = 20) => {
    for (let turn = 0; turn < count; turn++) await require('node:fs/promises').stat('.');
  };
  const kit = { ...clkit, accelerator, hold, turns, add: program.launcher('add'), cl: require('clkit/opencl') };
  return await (0, eval)(`(${task})`)(kit, input);
}

const held = (task, input) =>
  inChild(withHold, { input: [String(task), input], env: { UV_THREADPOOL_SIZE: '1' }, timeout: 100_000 });

onPoCL('cold builds, first launches, a 1 GiB transfer and hundreds of waits leave the loop and its pool free', () => {
  const result = held(async ({ accelerator, hold, turns, f32, i32, u8, Index1D, kernel, view, DeviceGroup, part }) => {
    const release = await hold();
    const salt = process.hrtime()[1];
    const program = await accelerator.buildProgram(`kernel void k(global int* x) { x[0] = ${salt}; }`);
    const salted = kernel([Index1D, view(i32)], (i, x) => void (x[i] += salt % 7));
    const launch = await accelerator.load(salted);
    const x = accelerator.allocate1D(new Int32Array(2 ** 19));
    program.launcher('k')(1, x);
    launch(1, x);
    accelerator.allocateHostShared(f32, 99).dispose();
    accelerator.createStream().dispose();
    const [big, host, own] = [accelerator.allocate1D(u8, 2 ** 30), new Uint8Array(2 ** 30), new Int32Array(9)];
    host[2 ** 30 - 1] = 7;
    const compute = await DeviceGroup.create([accelerator.device]).load(salted);
    let settled = 0;
    const waits = [
      x.subView(0, 1).read(),
      big.write(host).then(() => big.subView(2 ** 30 - 1).read()),
      ...Array.from({ length: 500 }, () => accelerator.synchronize()),
    ].map((wait) => wait.finally(() => settled++));
    const computed = compute(9, part(own, 'readWrite'));
    await turns();
    const early = settled;
    release();
    const [[first], [last]] = await Promise.all([...waits, computed]);
    return { early, settled, last, isRight: first === salt + (salt % 7) && own[8] === salt % 7 };
  });
  expect(result).toEqual({ early: 0, settled: 502, last: 7, isRight: true });
});

onPoCL('every wait takes a signal, and what it leaves behind still ends well', () => {
  const result = held(async ({ accelerator, hold, add, i32, liveObjects, Index1D, kernel, view, cl }) => {
    const { reduce, sort } = require('clkit/algorithms');
    const [x, y, z] = [0, 1, 2].map(() => accelerator.allocate1D(i32, [1, 2]));
    const image = accelerator.allocateImage({ order: 'rgba', type: 'uint8', width: 1, height: 1 });
    const [stream, into] = [accelerator.defaultStream, new Int32Array(2)];
    const queue = stream.native;
    const raw = queue.context.createBuffer({ size: 4 });
    const release = await hold();
    const controller = new AbortController();
    const options = { signal: controller.signal };
    const waits = {
      read: x.read(into, options),
      bareRead: x.read(options),
      write: x.write([5, 6], options),
      map: y.map('readWrite', (elements) => elements.fill(-1), options),
      image: image.read(options),
      stream: stream.synchronize(options),
      accelerator: accelerator.synchronize(options),
      marker: stream.marker().wait(options),
      room: stream.waitForRoom({ limit: 1, ...options }),
      build: accelerator.buildProgram('kernel void k() {}', options),
      load: accelerator.load(
        kernel([Index1D, view(i32)], (i, v) => v.set(i, 0)),
        options,
      ),
      reduce: reduce(z, 'add', options),
      sort: sort(z, { descending: true, ...options }),
      event: queue.enqueueMarker().wait(options),
      events: cl.waitForEvents([queue.enqueueMarker()], options),
      finish: queue.finish(options),
      mapping: queue.mapBuffer(raw).wait(options),
      rawBuild: queue.context.createProgram('kernel void k() {}').build(options),
    };
    controller.abort('enough');
    const reasons = await Promise.all(Object.values(waits).map((wait) => wait.then(() => 'resolved', String)));
    const refused = await x.write([0, 0], options).catch(String);
    add(2, y);
    const last = x.read();
    x.dispose();
    release();
    const results = [await last, into, await y.read(), await z.read()].map((array) => [...array]);
    accelerator.dispose();
    return {
      strays: Object.keys(waits).filter((_, index) => reasons[index] !== 'enough'),
      refused,
      results,
      buffers: liveObjects().buffer,
    };
  });
  expect(result).toEqual({
    strays: [],
    refused: 'enough',
    results: [
      [5, 6],
      [1, 2],
      [2, 3],
      [2, 1],
    ],
    buffers: 0,
  });
});

onPoCL('a fault is not lost with an abandoned wait', () => {
  const code = held(async ({ accelerator, hold, i32, Index1D, kernel, view }) => {
    const stray = await accelerator.load(kernel([Index1D, view(i32)], (i, x) => x.set(i + 1, 0)));
    const release = await hold();
    stray(1, accelerator.allocate1D(i32, 1));
    const controller = new AbortController();
    const abandoned = accelerator.synchronize({ signal: controller.signal }).catch(() => {});
    controller.abort();
    await abandoned;
    release();
    await accelerator.defaultStream.marker().wait();
    return await accelerator.synchronize().catch((error) => error.code);
  });
  expect(code).toBe('CLKIT_OUT_OF_BOUNDS');
});

onPoCL('a producer waits for room, and goes on when there is some', () => {
  const result = held(async ({ accelerator, hold, turns, add, i32 }) => {
    const [x, stream] = [accelerator.allocate1D(i32, 1), accelerator.defaultStream];
    await accelerator.synchronize();
    const release = await hold();
    let made = 0;
    const producing = (async () => {
      for (; made < 5000; made++) {
        await stream.waitForRoom({ limit: 32 });
        add(1, x);
      }
    })();
    await turns();
    const whileHeld = made;
    release();
    await producing;
    return { whileHeld, total: (await x.read())[0] };
  });
  expect(result.total).toBe(5000);
  expect(result.whileHeld).toBeGreaterThan(24);
  expect(result.whileHeld).toBeLessThanOrEqual(32);
});
