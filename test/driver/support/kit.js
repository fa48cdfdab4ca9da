// What a task has at hand in its child process. The workloads throw unless their results equal plain JavaScript's.
'use strict';
const assert = require('node:assert/strict');
const clkit = require('clkit');
const { matmul, reduce } = require('clkit/algorithms');
const cl = require('clkit/opencl');
const { groupOf, until } = require('./groups');

const source = `
  kernel void add(global int* x, int amount) { x[get_global_id(0)] += amount; }
  kernel void add_long(global int* x, long amount) { x[get_global_id(0)] += amount; }
  kernel void runaway(global int* x) { x[0] = 1; }`;

const count = (length, from = 0) => Int32Array.from({ length }, (_, index) => from + index);

/** What a test needs of the error that `action` throws or rejects with, or null. */
async function failureOf(action) {
  try {
    await action();
    return null;
  } catch ({ name, code, message }) {
    return { name, code, message };
  }
}

async function openCL(queueOptions) {
  const [device] = cl.getPlatforms()[0].getDevices();
  const context = new cl.Context([device]);
  const program = await context.createProgram(source).build();
  return { device, context, program, queue: context.createQueue(device, queueOptions) };
}

async function runtime(configure = (builder) => builder.caching('memory')) {
  const context = clkit.Context.create((builder) => configure(builder.openCL()));
  const accelerator = context.preferredDevice().createAccelerator();
  const program = await accelerator.buildProgram(source);
  return { context, accelerator, program, add: program.launcher('add') };
}

/** Transfers, launches, maps, a user event and a wait across queues, all without blocking. */
async function exerciseOpenCL() {
  const { context, program, queue } = await openCL();
  const other = context.createQueue();
  const buffer = context.createBuffer({ size: 1024 });
  const add = program.createKernel('add').setArgs([buffer, 5]);
  const host = new Int32Array(256);
  const written = queue.writeBuffer(buffer, count(256));
  const first = other.enqueueKernel(add, { global: 256, waitFor: [written] });
  await queue.readBuffer(buffer, host, { waitFor: [first] }).wait();
  assert.deepEqual(host, count(256, 5));

  const gate = context.createUserEvent();
  other.enqueueKernel(add, { global: 256, waitFor: [gate] });
  setImmediate(() => gate.complete());
  await other.finish();
  const mapping = await queue.mapBuffer(buffer, { access: 'readWrite' }).wait();
  assert.deepEqual(mapping.as(Int32Array), count(256, 10));
  mapping.as(Int32Array).set(count(256, 100));
  mapping.unmap();
  const last = queue.enqueueKernel(add, { global: 256 });
  while (last.status !== 'complete') await new Promise(setImmediate);
  await queue.readBuffer(buffer, host).wait();
  assert.deepEqual(host, count(256, 105));
  context.dispose();
}

/** Launchers, streams, strided copies and maps. */
async function exerciseRuntime() {
  const { context, accelerator, add } = await runtime();
  const stream = accelerator.createStream();
  const x = accelerator.allocate1D(count(256));
  add(256, x, 1);
  add.on(stream)(256, x, 2);
  assert.deepEqual(await x.read(), count(256, 3));

  await x.map('readWrite', (elements) => elements.set(elements.map((value) => value + 10)));
  add.on(stream)(256, x, 1);
  const spread = accelerator.allocate1D(clkit.i32, 256, { stride: 3 });
  x.copyTo(spread);
  await accelerator.synchronize();
  assert.deepEqual(await spread.read(), count(256, 14));

  const elsewhere = accelerator.device.createAccelerator().allocate1D(clkit.i32, 256);
  x.copyTo(elsewhere);
  assert.deepEqual(await elsewhere.read(), count(256, 14));
  context.dispose();
}

/** The host and a kernel take turns to change a host-shared buffer. */
async function exerciseHostShared() {
  const { context, accelerator, add } = await runtime();
  const stream = accelerator.createStream();
  const shared = accelerator.allocateHostShared(clkit.i32, 250);
  assert.deepEqual(shared.array, new Int32Array(250));
  const turns = [
    () => (add(250, shared, 7), accelerator.synchronize()),
    () => (add.on(stream)(250, shared, 7), stream.synchronize()),
    () => (add(250, shared, 3), add.on(stream)(250, shared, 4), accelerator.synchronizeSync()),
  ];
  for (const [turn, addSeven] of turns.entries()) {
    shared.array.set(count(250, turn * 100));
    await addSeven();
    assert.deepEqual(shared.array, count(250, turn * 100 + 7));
  }
  shared.array.set(count(250, -9));
  assert.deepEqual(await shared.read(), count(250, -9));
  await shared.write(count(250, 42));
  assert.deepEqual(shared.array, count(250, 42));
  shared.subView(0, 2).fill(-1);
  await accelerator.synchronize();
  assert.deepEqual([...shared.array.subarray(0, 3)], [-1, -1, 44]);
  context.dispose();
}

async function exerciseAlgorithms(options) {
  const { context, accelerator } = await runtime();
  const [m, n, k] = [19, 70, 33];
  const [a, b] = [m * k, k * n].map((length) => Float32Array.from({ length }, (_, index) => (index % 7) - 3));
  const expected = new Float32Array(m * n).map((_, at) => {
    let sum = 0;
    for (let step = 0; step < k; step++) sum += a[Math.floor(at / n) * k + step] * b[step * n + (at % n)];
    return sum;
  });
  const c = accelerator.allocate1D(clkit.f32, m * n);
  await matmul(c, accelerator.allocate1D(a), accelerator.allocate1D(b), { m, n, k, ...options });
  assert.deepEqual(await c.read(), expected);
  assert.equal(await reduce(accelerator.allocate1D(count(40_001)), 'add', options), (40_000 * 40_001) / 2);
  context.dispose();
}

async function exerciseEverything() {
  await exerciseOpenCL();
  await exerciseRuntime();
  await exerciseHostShared();
  await exerciseAlgorithms();
}

module.exports = {
  assert,
  cl,
  clkit,
  count,
  exerciseAlgorithms,
  exerciseEverything,
  exerciseHostShared,
  exerciseOpenCL,
  exerciseRuntime,
  failureOf,
  groupOf,
  matmul,
  openCL,
  reduce,
  runtime,
  source,
  until,
};
