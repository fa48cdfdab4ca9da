'use strict';
const { join } = require('node:path');
const { buildSync } = require('esbuild');
const { Atomic, f32, f64, Grid, Group, i32, i64, Index1D, Index2D, kernel, view, view2D } = require('clkit');
const { inChild, root, runNode } = require('../../support/child');
const { useScratch } = require('../../support/scratch');
const { sequence } = require('../support');
const { lineOf, useSimulators } = require('./support');

const simulator = useSimulators();
const scratch = useScratch();
afterEach(() => jest.restoreAllMocks());

const ways = ['sequential', 'parallel', 'auto'].flatMap((mode) => [
  [mode, 'read'],
  [mode, 'readSync'],
]);

describe.each(ways)('%s, with %s', (mode, read) => {
  const fresh = () => simulator({ mode, multiprocessors: 2 });

  test('runs every index once, and launches in order', async () => {
    const accelerator = fresh();
    const step = accelerator.loadSync(
      kernel([Index2D, view2D(i32), i32], ({ x, y }, out, add) => out.set(x, y, out.get(x, y) * 2 + x - y + add)),
    );
    const out = accelerator.allocate2D(i32, [211, 101]);
    for (const add of [1, 5]) step(out.extent, out, add);
    const expected = sequence(out.length, (i) => 3 * ((i % 211) - Math.floor(i / 211)) + 7);
    expect((await out[read]()).join()).toBe(expected.join());
  });

  test('loses no atomic update, and keeps groups apart', async () => {
    const accelerator = fresh();
    const tally = accelerator.loadSync(
      kernel([view(i32), view(f32), view(f64), view(i64)], (ints, floats, doubles, longs) => {
        const i = Grid.globalIndex.x;
        Atomic.add(ints, 0, 1);
        Atomic.max(ints, 1, i);
        Atomic.update(ints, 2, (old) => old + 2);
        Atomic.add(floats, 0, 0.5);
        Atomic.sub(doubles, 0, i);
        Atomic.add(longs, 0, 1n << 33n);
        const sum = Group.reduce(i, 'add');
        if (Group.index.x === 0) Atomic.add(ints, 3, sum);
      }),
    );
    const [n, sum] = [2 ** 15, 2 ** 14 * (2 ** 15 - 1)];
    const buffers = [i32, f32, f64, i64].map((type) => accelerator.allocate1D(type, type === i32 ? 4 : 1));
    tally({ global: n, local: 16 }, ...buffers);
    const results = await Promise.all(buffers.map((buffer) => buffer[read]()));
    expect(results.flatMap((values) => [...values])).toEqual([n, n - 1, 2 * n, sum, n / 2, -sum, BigInt(n) << 33n]);
  });

  test('passes on each logged line and the first fault, and carries on', async () => {
    const log = jest.spyOn(console, 'log').mockImplementation(() => {});
    const accelerator = fresh();
    const stray = accelerator.loadSync(
      kernel([Index1D, view(i32), i32], (i, out, bad) => {
        if (i % 8192 === 0) console.log('at', i);
        out[i === bad ? -7 : i] = 1; // stray
      }),
    );
    const [spoilt, sound] = [0, 1].map(() => accelerator.allocate1D(i32, 2 ** 15));
    stray(2 ** 15, spoilt, 30_000);
    const fault = { code: 'CLKIT_OUT_OF_BOUNDS', parameter: 'out', index: -7, line: lineOf(__filename, 'stray') };
    await expect((async () => spoilt[read]())()).rejects.toMatchObject(fault);
    expect(log.mock.calls.flat().sort()).toEqual(['at 0', 'at 16384', 'at 24576', 'at 8192']);
    stray(2 ** 15, sound, -1);
    expect((await sound[read]()).every((value) => value === 1)).toBe(true);
  });

  test('reports a divergent barrier', async () => {
    const accelerator = fresh();
    const out = accelerator.allocate1D(i32, 1);
    const diverge = kernel([view(i32)], (flag) => {
      if (Grid.globalIndex.x !== 20_001) Group.barrier();
      Atomic.or(flag, 0, 1);
    });
    accelerator.loadSync(diverge)({ global: 2 ** 15, local: 4 }, out);
    await expect((async () => out[read]())()).rejects.toThrow(/work-item 20000 waits.*work-item 20001 has ended/);
  });
});

/** Two groups each wait for the other, which only two threads can finish. */
async function meet({ mode, read }) {
  const { Atomic, Context, i32, kernel, view } = require('clkit');
  const context = Context.create((builder) => builder.simulator({ mode, multiprocessors: 2 }));
  const accelerator = context.preferredDevice('simulator').createAccelerator();
  const arrived = accelerator.allocate1D(i32, 1);
  const wait = kernel([view(i32)], (count) => {
    Atomic.add(count, 0, 1);
    while (Atomic.add(count, 0, 0) < 2);
  });
  accelerator.loadSync(wait)({ grid: 2, group: 1 }, arrived);
  return (await arrived[read]())[0];
}

describe('threads', () => {
  // Nothing is disposed, so these also show that idle threads let the process end.
  test.each(ways.slice(2))('run groups side by side: %s, with %s', (mode, read) => {
    expect(inChild(meet, { input: { mode, read }, timeout: 30_000 })).toBe(2);
  });

  test('wake the caller when one ends while the reply of another is being handled', () => {
    const staggered = async () => {
      // Holds the main thread between its look at the count and its look at the ports.
      const threads = require('node:worker_threads');
      const receive = threads.receiveMessageOnPort;
      threads.receiveMessageOnPort = (port) => {
        Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 200);
        return receive(port);
      };
      const { Atomic, Context, Grid, i32, kernel, view } = require('clkit');
      const context = Context.create((builder) => builder.simulator({ mode: 'parallel', multiprocessors: 2 }));
      const accelerator = context.preferredDevice('simulator').createAccelerator();
      const counts = accelerator.allocate1D(i32, 2);
      const linger = kernel([view(i32)], (count) => {
        Atomic.add(count, 0, 1);
        while (Atomic.add(count, 0, 0) < 2);
        for (let turn = 0; turn < Grid.globalIndex.x * 1e6; turn++) Atomic.add(count, 1, 1);
      });
      accelerator.loadSync(linger)({ grid: 2, group: 1 }, counts);
      return [...(await counts.read())];
    };
    expect(inChild(staggered, { timeout: 30_000 })).toEqual([2, 1e6]);
  });

  test('can be started by a worker', () => {
    const inWorker = async (code) => {
      const worker = new (require('node:worker_threads').Worker)(code, { eval: true });
      return (await require('node:events').once(worker, 'message'))[0];
    };
    const input = `Promise.all(['read', 'readSync'].map((read) => (${meet})({ mode: 'parallel', read })))
      .then((counts) => require('node:worker_threads').parentPort.postMessage(counts))`;
    expect(inChild(inWorker, { input, timeout: 30_000 })).toEqual([2, 2]);
  });

  const unawaited = `const { Context, Index1D, kernel } = require('clkit');
    const context = Context.create((builder) => builder.simulator({ mode: 'parallel' }));
    const say = kernel([Index1D], (i) => { if (i === 999) console.log('ran', i); });
    context.preferredDevice('simulator').createAccelerator().loadSync(say)(1000);`;

  test.each(['', 'context.dispose()'])('finish pending work before the process ends: %s', (ending) => {
    expect(runNode(['-e', unawaited + ending])).toMatchObject({ status: 0, stdout: 'ran 999\n', stderr: '' });
  });

  test('are done without where clkit is bundled', () => {
    const outfile = join(scratch({ 'worker.js': 'throw new Error("This is not the simulator")' }), 'bundle.js');
    buildSync({ stdin: { contents: unawaited, resolveDir: root }, bundle: true, platform: 'node', outfile });
    expect(runNode([outfile])).toMatchObject({ status: 0, stdout: 'ran 999\n', stderr: '' });
  });
});

test('sequential mode steps work-items in order, from barrier to barrier', async () => {
  const log = jest.spyOn(console, 'log').mockImplementation(() => {});
  const accelerator = simulator({ mode: 'sequential' });
  const steps = kernel([], () => {
    console.log(`a${Grid.globalIndex.x}`);
    Group.barrier();
    console.log(`b${Grid.globalIndex.x}`);
  });
  accelerator.loadSync(steps)({ grid: 2, group: 2 });
  await accelerator.synchronize();
  expect(log.mock.calls.join(' ')).toBe('a0 a1 b0 b1 a2 a3 b2 b3');
});
