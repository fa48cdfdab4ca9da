// Mixed operations at one level of the API, with samples of what the process holds. Needs --expose-gc.
'use strict';
const assert = require('node:assert');
const { readdirSync } = require('node:fs');
const clkit = require('clkit');
const cl = require('clkit/opencl');
const { source } = require('./levels');

const length = 64;

/** Each round gives the number that the device made of `start`. `own` takes whatever could be disposed. */
async function lowLevelRound() {
  const context = cl.Context.fromType('all');
  const lasting = context.createQueue();
  const program = await context.createProgram(source).build();
  const round = async (start, own) => {
    const queue = start % 8 === 0 ? own(context.createQueue()) : lasting;
    const host = new Uint32Array(length).fill(start);
    const first = own(context.createBuffer({ size: host.byteLength }));
    const second = own(context.createBuffer({ data: new Uint32Array(length), storage: 'data' }));
    const gate = own(context.createUserEvent());
    own(queue.fillBuffer(first, Uint32Array.of(0)));
    own(queue.writeBuffer(first, host, { waitFor: [gate] }));
    gate.complete();
    own(queue.enqueueKernel(own(program.createKernel('advance')).setArgs([first, 1]), { global: length, local: 1 }));
    own(queue.copyBuffer(first, second));
    const mapping = await own(queue.mapBuffer(second)).wait();
    const result = mapping.as(Uint32Array)[length - 1];
    await own(mapping.unmap()).wait();
    return result;
  };
  return { round, operations: 10 };
}

async function runtimeRound(level) {
  const { Context, Index1D, kernel, u32, view } = clkit;
  const context = Context.create((builder) => (level === 'simulator' ? builder.simulator() : builder.openCL()));
  const accelerator = context.preferredDevice().createAccelerator();
  const advance = await accelerator.load(
    kernel([Index1D, view(u32), u32], (i, x, n) => {
      x[i] = x[i] * 3 + n;
    }),
  );
  const round = async (start, own) => {
    const stream = start % 8 === 0 ? own(accelerator.createStream()) : accelerator.defaultStream;
    const first = own(accelerator.allocate1D(u32, length));
    const second = own(accelerator.allocate1D(new Uint32Array(length)));
    first.fill(0, { stream });
    const written = first.write(new Uint32Array(length).fill(start), { stream });
    advance.on(stream)(length, first, 1);
    first.copyTo(second);
    await written;
    const mapped = await second.map('read', (array) => array[0]);
    assert.strictEqual((await second.subView(1, 2).read())[1], mapped);
    return mapped;
  };
  return { round, operations: 8 };
}

async function sample(operations) {
  for (let round = 0; round < 6; round++) {
    await new Promise((resolve) => setTimeout(resolve, 5));
    globalThis.gc();
  }
  const { rss, heapUsed, arrayBuffers } = process.memoryUsage();
  const handles = Object.values(cl.liveObjects()).reduce((sum, count) => sum + count);
  const files = process.platform === 'linux' ? readdirSync('/proc/self/fd').length : 0;
  return { operations, handles, files, heapUsed, arrayBuffers, rss };
}

/** Gives a sample after each fifth of the operations. */
async function soak({ level, dispose, operations: total }) {
  const { round, operations } = await (level === 'opencl' ? lowLevelRound() : runtimeRound(level));
  const samples = [];
  for (let rounds = 0; samples.length < 5;) {
    const owned = [];
    const own = (resource) => (owned.push(resource), resource);
    assert.strictEqual(await round(rounds, own), 3 * rounds + 1);
    for (const resource of owned.splice(0)) if (dispose) resource.dispose();
    const done = ++rounds * operations;
    // The simulator's promises may never let the event loop turn, and finalizers need that.
    if (rounds % 64 === 0) await new Promise(setImmediate);
    if (done >= ((samples.length + 1) * total) / 5) samples.push(await sample(done));
  }
  return samples;
}

/** What may be gained after warming up. A pool or a late finalizer moves these a little; a leak moves them by the round. */
const allowances = { handles: 40, files: 0, heapUsed: 2 ** 20, arrayBuffers: 2 ** 17, rss: 2 ** 25 };

/** Names each measure that stayed above its allowance, from the first two samples to the last two. */
function growthIn(samples) {
  return Object.entries(allowances).flatMap(([name, allowance]) => {
    const values = samples.map((sample) => sample[name]);
    const gained = Math.min(...values.slice(-2)) - Math.max(...values.slice(0, 2));
    return gained > allowance ? [`${name}: ${values.join(', ')}`] : [];
  });
}

module.exports = { growthIn, soak };
