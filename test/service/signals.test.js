'use strict';
const { endOf, resultOf, testOnPocl } = require('./support/process');

testOnPocl('listeners added before and after the driver starts hear their signals, and WebAssembly traps', () => {
  const result = resultOf(async ({ open }) => {
    const { once } = require('node:events');
    const alive = setInterval(() => {}, 1000);
    const dispositions = () =>
      require('node:fs')
        .readFileSync('/proc/self/status', 'utf8')
        .match(/Sig(Blk|Ign|Cgt).*/g);
    // PoCL keeps SIGFPE, and the C library takes the two signals after the standard ones with its first thread.
    const standard = () => dispositions().map((line) => Number.parseInt(line.slice(-8), 16) & 0x7fffff7f);
    const early = ['SIGUSR1', 'SIGTERM', 'SIGPIPE'];
    const late = ['SIGUSR2', 'SIGINT', 'SIGHUP'];
    const heard = early.map((name) => once(process, name));
    const before = standard();
    const session = await open('runtime', { cold: true });
    const computed = [await session.compute(1), await (await open('opencl')).compute(2)];
    const changed = standard().map((mask, index) => mask ^ before[index]);
    heard.push(...late.map((name) => once(process, name)));
    for (const name of ['SIGXFSZ', ...early, ...late]) process.kill(process.pid, name);
    const names = (await Promise.all(heard)).map(([name]) => name);

    // One page of memory, and a function `f` that loads from the address that it is given.
    const module = Buffer.from(
      '0061736d0100000001060160017f017f030201000503010001070501016600000a0901070020002802000b',
      'hex',
    );
    const { f } = new WebAssembly.Instance(new WebAssembly.Module(module)).exports;
    const traps = [0, 1 << 20, 1 << 21].map((address) => {
      try {
        return f(address);
      } catch (error) {
        return error.name;
      }
    });
    clearInterval(alive);
    return { computed, changed, names, traps };
  });
  expect(result).toEqual({
    computed: [4, 7],
    changed: [0, 0, 0],
    names: ['SIGUSR1', 'SIGTERM', 'SIGPIPE', 'SIGUSR2', 'SIGINT', 'SIGHUP'],
    traps: [0, 'RuntimeError', 'RuntimeError'],
  });
});

testOnPocl('without listeners, SIGPIPE is ignored and SIGTERM ends a busy process', () => {
  const end = endOf(async ({ open, activities }) => {
    const session = await open('opencl');
    process.kill(process.pid, 'SIGPIPE');
    console.log(await session.compute(1));
    await activities.stalled(session);
    process.kill(process.pid, 'SIGTERM');
  });
  expect(end).toEqual({ ended: 'SIGTERM', output: '4' });
});

testOnPocl('listeners survive that are added while a worker is making contexts', () => {
  const heard = resultOf(async ({ startWorker }) => {
    const { once } = require('node:events');
    const worker = startWorker((_, input, parent) => {
      const cl = require('clkit/opencl');
      cl.Context.fromType('all');
      parent.postMessage('started');
      for (;;) cl.Context.fromType('all').dispose();
    });
    await once(worker, 'message');
    let count = 0;
    for (; count < 300; count++) {
      const signalled = once(process, 'SIGUSR2');
      await new Promise((resolve) => setTimeout(resolve, 1));
      process.kill(process.pid, 'SIGUSR2');
      await signalled;
    }
    await worker.terminate();
    return count;
  });
  expect(heard).toBe(300);
});

testOnPocl("a first launch survives Ctrl-C, which also reaches the driver's linker", () => {
  const result = resultOf(
    async ({ open }) => {
      process.on('SIGINT', () => {});
      const session = await open('opencl', { cold: true });
      // The child leads a process group of its own.
      const pressing = setInterval(() => process.kill(-process.pid, 'SIGINT'), 1);
      return session.compute(1).finally(() => clearInterval(pressing));
    },
    null,
    { detached: true },
  );
  expect(result).toBe(4);
});
