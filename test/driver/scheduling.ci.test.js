'use strict';
const { makeMistake, underModes } = require('./support/harness');

const everything = (kit) => kit.exerciseEverything();

test('the workloads pass with no mode, and an unknown mode is fatal', () => {
  expect(underModes('', everything).notes).toEqual([]);
  expect(makeMistake('misspelt', 'forget-to-flush')).toBe('there is no mode misspelt');
});

describe('a driver that starts nothing until clFlush', () => {
  test('stalls a client that forgets to flush', () => {
    expect(makeMistake('lazy-flush', 'forget-to-flush')).toBe(1);
  });

  test('is flushed before every wait, on every queue that the wait depends on', () => {
    expect(underModes('lazy-flush', everything).notes).toContain('started a queue at clFlush');
  });

  test('is flushed for blocking waits, and lets a process with unflushed work end', () => {
    const { result, notes } = underModes('lazy-flush', async ({ runtime, count }) => {
      const { accelerator, add } = await runtime();
      const x = accelerator.allocate1D(count(4));
      add.on(accelerator.createStream())(4, x, 1);
      const values = [...x.readSync()];
      add(4, x, 1);
      return values;
    });
    expect(result).toEqual([1, 2, 3, 4]);
    expect(notes).toContain('started a queue at clFlush');
  });
});

test('empty launches, transfers and buffers never reach a driver that refuses them', () => {
  expect(makeMistake('no-empty-work', 'launch-nothing')).toBe(-63);
  const { result, notes } = underModes('no-empty-work', async (kit) => {
    const { context, program, queue } = await kit.openCL();
    const [buffer, other] = [0, 1].map(() => context.createBuffer({ data: kit.count(4) }));
    await kit.cl.waitForEvents([
      queue.enqueueKernel(program.createKernel('add').setArgs([buffer, 1]), { global: [4, 0] }),
      queue.readBuffer(buffer, new Uint8Array(0), { size: 0 }),
      queue.writeBuffer(buffer, new Uint8Array(0), { size: 0 }),
      queue.copyBuffer(buffer, other, { size: 0 }),
      queue.fillBuffer(buffer, new Uint8Array(4), { size: 0 }),
    ]);

    const { accelerator, add } = await kit.runtime();
    const [empty, target] = [0, 1].map(() => accelerator.allocate1D(kit.clkit.f32, 0));
    add(0, accelerator.allocate1D(new Int32Array(0)), 1);
    empty.fill(1);
    empty.copyTo(target);
    await empty.write(new Float32Array(0));
    const product = accelerator.allocate1D(Float32Array.of(9));
    await kit.matmul(product, empty, target, { m: 1, n: 1, k: 0 });
    return {
      read: [...(await empty.read())],
      shared: accelerator.allocateHostShared(kit.clkit.f32, 0).array.length,
      sum: await kit.reduce(empty, 'add'),
      product: [...(await product.read())],
      buffer: await kit.failureOf(() => context.createBuffer({ size: 0 })),
    };
  });
  expect(result).toMatchObject({ read: [], shared: 0, sum: 0, product: [0], buffer: { name: 'RangeError' } });
  expect(notes).toEqual([]);
});

test('where blocking waits spin a core, only the Sync functions block', () => {
  const awaited = underModes('spinning-waits', async (kit) => {
    await kit.exerciseOpenCL();
    await kit.exerciseRuntime();
    await kit.exerciseAlgorithms();
    // Queues are drained as the process ends, which is not under test.
    console.error('test driver: finished');
  });
  expect(awaited.notes[0]).toBe('finished');
  const blocked = underModes('spinning-waits', async ({ openCL }) => {
    (await openCL()).queue.enqueueMarker().waitSync();
    console.error('test driver: finished');
  });
  expect(blocked.notes.slice(0, 2)).toEqual(['spun a core', 'finished']);
});

test('without out-of-order queues, asking for one is a clear error and nothing else needs one', () => {
  const { result } = underModes('in-order-only', async (kit) => {
    await kit.exerciseEverything();
    return kit.failureOf(() => kit.openCL({ outOfOrder: true }));
  });
  expect(result).toMatchObject({ name: 'UnsupportedError', message: expect.stringContaining('out-of-order queues') });
});

test('a callback that runs inside the call that sets it reaches JavaScript later, and once', () => {
  const { result, notes } = underModes('eager-callbacks', async (kit) => {
    await kit.exerciseEverything();
    const { queue } = await kit.openCL();
    const order = [];
    queue.enqueueMarker().onStatus('complete', () => order.push('listener'));
    order.push('returned');
    await queue.finish();
    await queue.finish();
    return order;
  });
  expect(result).toEqual(['returned', 'listener']);
  expect(notes).toContain('called back inside clSetEventCallback');
});

test.each(['callback-deadlock', 'eager-callbacks,callback-deadlock'])('no callback calls OpenCL (%s)', (modes) => {
  expect(makeMistake(modes, 'call-inside-callback')).toBe('deadlock: clReleaseEvent inside a callback');
  expect(underModes(modes, everything).notes).toContain('watched a callback');
});
