// Makes the addon's threads meet, for the sanitizers: callbacks, builds, and workers that end with work under way.
'use strict';
const assert = require('node:assert');
const { once } = require('node:events');
const { open, startBusyWorker, startWorker } = require('./levels');
const { soak } = require('./soak');

async function terminateStalledWorker() {
  const go = new Uint32Array(new SharedArrayBuffer(4096));
  const worker = startWorker(({ source }, go, parent) => {
    const context = require('clkit/opencl').Context.fromType('all');
    const queue = context.createQueue();
    const kernel = context.createProgram(source).buildSync().createKernel('stall');
    queue.enqueueKernel(kernel.setArgs([context.createBuffer({ data: go, storage: 'data' })]), { global: 1, local: 1 });
    queue.readBuffer(context.createBuffer({ size: 4096 }), new Uint8Array(4096));
    parent.postMessage('busy');
  }, go);
  await once(worker, 'message');
  await worker.terminate();
  go[0] = 1;
}

async function main() {
  // A sanitizer has symbols only for what was loaded before its first report.
  require('clkit/opencl').getPlatforms();
  await terminateStalledWorker();
  const terminated = ['launching', 'transferring'].map(async (activity) =>
    (await startBusyWorker('opencl', activity)).terminate(),
  );
  for (const dispose of [true, false]) await soak({ level: dispose ? 'runtime' : 'opencl', dispose, operations: 2000 });
  await Promise.all(terminated);
  const session = await open('opencl');
  await Promise.all([session.build(), session.build()]);
  assert.strictEqual(await session.compute(1), 4);
}

void main();
