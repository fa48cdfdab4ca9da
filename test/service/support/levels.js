// One small workload at each level of the API, for child processes and their workers.
'use strict';
const { randomInt } = require('node:crypto');

const levels = ['opencl', 'runtime', 'simulator'];

const source = `
  __kernel void advance(__global uint* x, uint n) { x[get_global_id(0)] = x[get_global_id(0)] * 3 + n; }
  __kernel void stall(__global volatile uint* go) { while (*go == 0); }`;

/** A source that no driver has cached. */
const coldSource = () => `${source} int unique() { return ${randomInt(1e9)}; }`;

/** Keeps a queue busy until the function that it gives is called. This needs a driver that uses host memory in place. */
function stallQueue(queue, program) {
  const go = new Uint32Array(1024);
  const flag = queue.context.createBuffer({ data: go, storage: 'data' });
  const kernel = program.createKernel('stall').setArgs([flag]);
  const running = queue.enqueueKernel(kernel, { global: 1, local: 1 }).wait({ until: 'running' });
  return { running, release: () => (go[0] = 1) };
}

async function openLowLevel(text) {
  const cl = require('clkit/opencl');
  const context = cl.Context.fromType('all');
  const queue = context.createQueue();
  const program = await context.createProgram(text).build();
  const kernel = program.createKernel('advance');
  const awaited = (event) => event.wait().finally(() => event.dispose());
  return {
    devices: cl.getPlatforms().flatMap((platform) => platform.getDevices().map(({ name }) => name)),
    build: () => context.createProgram(coldSource()).build(),
    stall: () => stallQueue(queue, program),
    allocate(length) {
      const buffer = context.createBuffer({ size: 4 * length });
      return {
        write: (host) => awaited(queue.writeBuffer(buffer, host)),
        read: (host) => awaited(queue.readBuffer(buffer, host)),
        advance: (n) => queue.enqueueKernel(kernel.setArgs([buffer, n]), { global: length, local: 1 }).dispose(),
      };
    },
  };
}

async function openRuntime(level, text) {
  const { Context, Index1D, kernel, u32, view } = require('clkit');
  const simulated = level === 'simulator';
  const context = Context.create((builder) => (simulated ? builder.simulator() : builder.openCL()));
  const accelerator = context.preferredDevice().createAccelerator();
  const load = () =>
    accelerator.load(
      kernel([Index1D, view(u32), u32], (i, x, n) => {
        x[i] = x[i] * 3 + n;
      }),
    );
  const advance = simulated
    ? await load()
    : (await accelerator.buildProgram(text)).launcher('advance', [view(u32), u32]);
  return {
    devices: context.devices.map(({ name }) => name),
    build: () => (simulated ? load() : accelerator.buildProgram(coldSource())),
    stall() {
      // The simulator starts nothing before the event loop turns.
      if (simulated) return { running: Promise.resolve(), release: () => {} };
      const queue = accelerator.defaultStream.native;
      return stallQueue(queue, queue.context.createProgram(source).buildSync());
    },
    allocate(length) {
      const buffer = accelerator.allocate1D(u32, length);
      return {
        write: (host) => buffer.write(host),
        read: (host) => buffer.read(host),
        advance: (n) => advance(simulated ? length : { global: [length], local: [1] }, buffer, n),
      };
    },
  };
}

/** Nothing that this makes is ever disposed. With `cold`, the first launch has to compile too. */
async function open(level, { cold = false } = {}) {
  const text = cold ? coldSource() : source;
  const session = await (level === 'opencl' ? openLowLevel(text) : openRuntime(level, text));
  /** Gives 3 × `start` + 1, from the device. */
  session.compute = async (start) => {
    const buffer = session.allocate(1);
    const host = Uint32Array.of(start);
    await buffer.write(host);
    buffer.advance(1);
    await buffer.read(host);
    return host[0];
  };
  return session;
}

const repeat = (step) => void step().then(() => repeat(step));

/** Each starts work that never ends, and resolves when it is under way. */
const activities = {
  building: (session) => repeat(() => Promise.all([session.build(), session.build()])),
  launching(session) {
    const buffer = session.allocate(4096);
    repeat(() => {
      for (let count = 0; count < 20; count++) buffer.advance(1);
      return buffer.read(new Uint32Array(4096));
    });
  },
  transferring(session) {
    const length = 2 ** 20;
    const buffer = session.allocate(length);
    repeat(() => Promise.all([buffer.write(new Uint32Array(length)), buffer.read(new Uint32Array(length))]));
  },
  async stalled(session) {
    const buffer = session.allocate(2 ** 18);
    await session.stall().running;
    repeat(() => buffer.read(new Uint32Array(2 ** 18)));
  },
};

/** Runs `task(levels, input, parentPort)` in a worker, where `levels` is this module. It cannot use its closure. */
function startWorker(task, input) {
  const { Worker } = require('node:worker_threads');
  const script = `const { parentPort, workerData } = require('node:worker_threads');
    (${task})(require(${JSON.stringify(__filename)}), workerData, parentPort);`;
  return new Worker(script, { eval: true, workerData: input });
}

/** Resolves when the worker is in the middle of the activity. */
async function startBusyWorker(level, activity) {
  const worker = startWorker(
    async ({ open, activities }, { level, activity }, parent) => {
      await activities[activity](await open(level));
      parent.postMessage('busy');
    },
    { level, activity },
  );
  await require('node:events').once(worker, 'message');
  return worker;
}

module.exports = { activities, levels, open, source, startBusyWorker, startWorker };
