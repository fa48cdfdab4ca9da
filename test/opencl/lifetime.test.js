'use strict';
const { spawnSync } = require('node:child_process');
const cl = require('clkit/opencl');
const { inChild, root, runNode } = require('../support/child');
const { collectGarbage, device, driver, sequence, testUnless } = require('./fixture');

/** The start of every script. `fresh()` is a source that no driver has cached. */
const prelude = `
  const cl = require('clkit/opencl');
  const context = cl.Context.fromType('all');
  const queue = context.createQueue();
  const source = '__kernel void spin(__global uint* x, uint n) { while (n--) *x = *x * 3 + 1; }';
  const fresh = () => source + 'int unique() { return ' + require('node:crypto').randomInt(1e9) + '; }';
  const launch = (text, n) => {
    const kernel = context.createProgram(text).buildSync().createKernel('spin');
    return queue.enqueueKernel(kernel.setArgs([context.createBuffer({ data: new Uint32Array(1) }), n]), { global: 1 });
  };`;

// Oclgrind's race detector keeps hundreds of bytes for each byte of a buffer, and these scripts have large ones.
const env = { OCLGRIND_DATA_RACES: undefined };

function run(script, variables) {
  const { status, signal, stdout } = runNode(['-e', `${prelude}\n${script}`], { env: { ...env, ...variables } });
  return { ended: signal ?? status, output: stdout.trim() };
}

describe('handles', () => {
  /** One of each object, with work pending. */
  function createEverything() {
    const context = new cl.Context([device]);
    const queue = context.createQueue();
    const buffer = context.createBuffer({ size: 16 });
    const program = context.createProgram('__kernel void k(__global int* out) { *out = 7; }').buildSync();
    const kernel = program.createKernel('k').setArgs([buffer]);
    const image = context.createImage({ order: 'rgba', type: 'float', width: 1, height: 1 });
    const mapping = queue.mapBuffer(context.createBuffer({ size: 4 }));
    const host = new Int32Array(1);
    const event = queue.enqueueKernel(kernel, { global: 1 });
    const done = queue.readBuffer(buffer, host, { size: 4 }).wait();
    const gate = context.createUserEvent();
    const held = queue.enqueueKernel(kernel, { global: 1, waitFor: [gate] });
    const objects = [
      context,
      queue,
      buffer,
      program,
      kernel,
      image,
      context.createSampler(),
      mapping,
      event,
      gate,
      held,
    ];
    return { objects, result: done.then(() => host[0]) };
  }
  const none = Object.fromEntries(Object.keys(cl.liveObjects()).map((kind) => [kind, 0]));

  test.each(sequence(11))('can be disposed twice, in order %i, with work pending', async (start) => {
    const { objects, result } = createEverything();
    expect(cl.liveObjects()).toMatchObject({ context: 1, image: 1, sampler: 1, mapping: 1, program: 1 });
    for (const index of sequence(2 * objects.length))
      objects[(start + index * (1 + (start % 10))) % 11][Symbol.dispose]();
    expect(await result).toBe(7);
    expect(cl.liveObjects()).toEqual(none);
  });

  test('go with their context, and then refuse use', async () => {
    const { objects, result } = createEverything();
    const [context, queue, buffer, program, kernel, , , mapping, event] = objects;
    context.dispose();
    expect(objects.filter(({ disposed }) => !disposed)).toEqual([]);
    expect(cl.liveObjects()).toEqual(none);
    for (const use of [
      () => context.createBuffer({ size: 4 }),
      () => context.createUserEvent(),
      () => queue.enqueueMarker(),
      () => queue.finishSync(),
      () => buffer.createSubBuffer({ offset: 0 }),
      () => program.createKernel('k'),
      () => kernel.clone(),
      () => mapping.unmap(),
      () => event.status,
    ]) {
      expect(use).toThrow(expect.objectContaining({ code: 'CLKIT_DISPOSED' }));
    }
    await expect(queue.finish()).rejects.toThrow('This Queue has been disposed');
    await result;
  });

  test('are collected when forgotten', async () => {
    expect(await createEverything().result).toBe(7);
    await collectGarbage();
    expect(cl.liveObjects()).toEqual(none);
  });

  test('a command holds host memory that nothing else does', () => {
    const intact = inChild(
      async () => {
        const context = require('clkit/opencl').Context.fromType('all');
        const queue = context.createQueue();
        const size = 1 << 22;
        const target = context.createBuffer({ size: 8 * size });
        for (let part = 0; part < 8; part += 2) {
          queue.writeBuffer(target, new Uint8Array(size).fill(part), { offset: part * size }).dispose();
          const lent = context.createBuffer({ data: new Uint8Array(size).fill(part + 1), storage: 'data' });
          queue.copyBuffer(lent, target, { targetOffset: (part + 1) * size }).dispose();
          lent.dispose();
          queue.readBuffer(target, new Uint8Array(size), { offset: 0 }).dispose();
          globalThis.gc();
        }
        const host = new Uint8Array(8 * size);
        await queue.readBuffer(target, host).wait();
        return host.every((value, index) => value === Math.floor(index / size));
      },
      { flags: ['--expose-gc'], env },
    );
    expect(intact).toBe(true);
  });

  test('forgotten buffers are collected in time, as V8 knows their size', () => {
    const { output } = run(`(async () => {
      for (let round = 0; round < 100; round++) {
        context.createBuffer({ size: 2 ** 24 });
        await new Promise(setImmediate);
      }
      console.log(cl.liveObjects().buffer);
    })()`);
    expect(Number.parseInt(output)).toBeLessThan(50);
  });
});

describe('the process', () => {
  test('loads no native code on import', () => {
    const libraries = inChild(() => {
      require('clkit/opencl').liveObjects();
      return process.report.getReport().sharedObjects;
    });
    expect(libraries.filter((path) => /OpenCL|clkit\.node/.test(path))).toEqual([]);
  });

  test('stays alive for a build and for a wait', () => {
    const script = `context.createProgram(fresh()).build().then(() => launch(source, 1e5).wait()).then(() => console.log('done'))`;
    expect(run(script)).toEqual({ ended: 0, output: 'done' });
  });

  test('ends despite idle objects, listeners, mappings and open user events', () => {
    const script = `
      const buffer = context.createBuffer({ size: 4 });
      buffer.whenDestroyed();
      context.on('notification', () => {});
      globalThis.kept = [buffer, queue.mapBuffer(buffer).waitSync().as(Int32Array)];
      queue.enqueueMarker({ waitFor: [context.createUserEvent()] }).wait();`;
    expect(run(script).ended).toBe(0);
  });

  testUnless(process.platform === 'win32', 'no named pipes')("builds and waits while libuv's pool is blocked", () => {
    const script = `
      const fs = require('node:fs');
      const directory = fs.mkdtempSync(require('node:os').tmpdir() + '/clkit-');
      const pipe = directory + '/pipe';
      require('node:child_process').execFileSync('mkfifo', [pipe]);
      fs.open(pipe, 'r', () => fs.rmSync(directory, { recursive: true }));
      context.createProgram(source).build().then(() => launch(source, 1).wait()).then(() => {
        console.log('done');
        fs.openSync(pipe, 'w');
      });`;
    expect(run(script, { UV_THREADPOOL_SIZE: '1' })).toEqual({ ended: 0, output: 'done' });
  });

  test.each([0, 100])('keeps its exit code %i ms into builds', (delay) => {
    const script = `
      for (let count = 0; count < 3; count++) context.createProgram(fresh()).build();
      setTimeout(() => process.exit(7), ${delay});`;
    expect(run(script).ended).toBe(7);
  });

  test.each([0, 20])('keeps its exit code %i ms into a first launch', (delay) => {
    expect(run(`launch(fresh(), 1e5).wait(); setTimeout(() => process.exit(7), ${delay});`).ended).toBe(7);
  });

  test('keeps the code of an uncaught error during a build', () => {
    expect(run(`context.createProgram(fresh()).build(); setTimeout(() => { throw new Error(); }, 30);`).ended).toBe(1);
  });

  testUnless(driver !== 'pocl', 'the driver runs kernels inside a flush')('can exit during an endless kernel', () => {
    const script = `
      const program = context.createProgram('__kernel void k(__global volatile int* x) { while (*x == 0); }').buildSync();
      const kernel = program.createKernel('k').setArgs([context.createBuffer({ data: new Int32Array(1) })]);
      queue.enqueueKernel(kernel, { global: 1 }).wait({ until: 'running' }).then(() => process.exit(7));`;
    expect(run(script).ended).toBe(7);
  });

  testUnless(process.platform === 'win32', 'no signals')(
    'keeps its signal listeners as the driver starts and builds',
    () => {
      const script = `
      const alive = setTimeout(() => {}, 90000);
      process.on('SIGUSR1', () => { console.log('heard'); clearTimeout(alive); });
      ${prelude}
      context.createProgram(fresh()).build().then(() => launch(fresh(), 1).wait()).then(() => {
        process.kill(process.pid, 'SIGXFSZ');
        process.kill(process.pid, 'SIGUSR1');
      });`;
      expect(runNode(['-e', script])).toMatchObject({ status: 0, stdout: 'heard\n' });
    },
  );

  testUnless(driver !== 'pocl', "it is PoCL's handler")('survives integer division by zero in a kernel', () => {
    expect(run(`launch('__kernel void spin(__global uint* x, uint n) { *x = n / *x; }', 1).waitSync()`).ended).toBe(0);
  });

  testUnless(spawnSync('oclgrind', ['--version']).error, 'Oclgrind is not installed')(
    'uses Oclgrind under its command',
    () => {
      const script = `${prelude} console.log(queue.device.name);
      launch('__kernel void spin(__global uint* x, uint n) { x[n] = 1; }', 1).waitSync();`;
      const { stdout, stderr } = spawnSync('oclgrind', [process.execPath, '-e', script], {
        cwd: root,
        env: process.env,
        encoding: 'utf8',
      });
      expect(stdout).toBe('Oclgrind Simulator\n');
      expect(stderr).toContain('Invalid write of size 4');
    },
  );
});

describe('worker threads', () => {
  /** The main thread leaves OpenCL alone, so the workers start the driver and are the addon's only users. */
  function withWorkers(body, main) {
    const start = `
      const { Worker } = require('node:worker_threads');
      const { once } = require('node:events');
      const start = (workerData) => new Worker(${JSON.stringify(
        `${prelude} const { parentPort, workerData } = require('node:worker_threads'); ${body}`,
      )}, { eval: true, workerData });`;
    const { status, signal, stdout } = runNode(['-e', `${start} (async () => { ${main} })()`], { env });
    return { ended: signal ?? status, output: stdout.trim() };
  }

  testUnless(driver === 'oclgrind', 'Oclgrind is not thread-safe')(
    'run at once, and again after all have ended',
    () => {
      const body = `context.createProgram(source).build().then(async (program) => {
      const host = new Uint32Array(1);
      const buffer = context.createBuffer({ data: host });
      queue.enqueueKernel(program.createKernel('spin').setArgs([buffer, workerData]), { global: 1 });
      await queue.readBuffer(buffer, host).wait();
      parentPort.postMessage(host[0]);
    });`;
      const main = `
      const answer = async (n) => { const worker = start(n); return (await Promise.all([once(worker, 'message'), once(worker, 'exit')]))[0]; };
      console.log([await Promise.all([1, 2, 3].map(answer)), await answer(4)].join());`;
      expect(withWorkers(body, main)).toEqual({ ended: 0, output: '1,4,13,40' });
    },
  );

  const busy = {
    building: `for (let count = 0; count < 3; count++) context.createProgram(fresh()).build();`,
    transferring: `
      const buffer = context.createBuffer({ size: 2 ** 24 });
      const mapped = queue.mapBuffer(context.createBuffer({ size: 4 })).waitSync().as(Int32Array);
      const again = () => Promise.all([1, 2, 3].map(() => queue.readBuffer(buffer, new Uint8Array(2 ** 24)).wait())).then(again);
      again();`,
  };

  test.each(Object.keys(busy))('can be terminated while %s', (activity) => {
    const main = `for (let round = 0; round < 2; round++) {
      const worker = start();
      await once(worker, 'message');
      await worker.terminate();
    }
    console.log('survived');`;
    expect(withWorkers(`${busy[activity]} parentPort.postMessage(0);`, main)).toEqual({ ended: 0, output: 'survived' });
  });

  test.each(Object.keys(busy))('let the process exit while they are %s', (activity) => {
    const main = `await once(start(), 'message'); process.exit(7);`;
    expect(withWorkers(`${busy[activity]} parentPort.postMessage(0);`, main).ended).toBe(7);
  });
});
