'use strict';
const { levels } = require('./support/levels');
const { exhaustive, resultOf, testOnPocl } = require('./support/process');

const timeout = exhaustive ? 1_800_000 : 100_000;

testOnPocl('workers that start the driver together see the same devices', () => {
  const { answers, expected } = resultOf(async ({ open, startWorker }) => {
    const task = async ({ open }, { index, arrived }, parent) => {
      require('clkit');
      Atomics.add(arrived, 0, 1);
      while (Atomics.load(arrived, 0) < 6) Atomics.wait(arrived, 1, 0, 1);
      const session = await open(index % 2 ? 'runtime' : 'opencl');
      parent.postMessage([session.devices, await session.compute(index)]);
    };
    const arrived = new Int32Array(new SharedArrayBuffer(8));
    const replies = [0, 1, 2, 3, 4, 5].map((index) =>
      require('node:events').once(startWorker(task, { index, arrived }), 'message'),
    );
    return { answers: (await Promise.all(replies)).flat(), expected: (await open('opencl')).devices };
  });
  expect(expected).not.toEqual([]);
  expect(answers).toEqual([1, 4, 7, 10, 13, 16].map((value) => [expected, value]));
});

for (const level of levels) {
  testOnPocl(
    `${level}: terminating workers as they build, launch and transfer leaves the parent working`,
    () => {
      const rounds = exhaustive ? 40 : 1;
      const answers = resultOf(
        async ({ open, startBusyWorker }, { level, rounds }) => {
          const session = await open(level);
          const answers = [];
          for (let round = 0; round < rounds; round++) {
            const ended = ['building', 'launching', 'transferring'].map(async (activity) => {
              const worker = await startBusyWorker(level, activity);
              await new Promise((resolve) => setTimeout(resolve, (round * 7) % 23));
              await worker.terminate();
            });
            await Promise.all(ended);
            answers.push(await session.compute(round));
          }
          return answers;
        },
        { level, rounds },
        { timeout },
      );
      expect(answers).toEqual(Array.from({ length: rounds }, (_, round) => 3 * round + 1));
    },
    timeout,
  );
}

testOnPocl('a worker ends before its kernel does, and what that uses is released afterwards', () => {
  const result = resultOf(
    async ({ open, startWorker }) => {
      const shared = new Uint32Array(new SharedArrayBuffer(8192));
      const task = async ({ source }, shared, parent) => {
        const context = require('clkit/opencl').Context.fromType('all');
        const queue = context.createQueue();
        const flag = context.createBuffer({ data: shared.subarray(0, 1024), storage: 'data' });
        const kernel = context.createProgram(source).buildSync().createKernel('stall').setArgs([flag]);
        queue.enqueueKernel(kernel, { global: 1, local: 1 });
        const buffer = context.createBuffer({ size: 2 ** 20 });
        queue.readBuffer(buffer, new Uint8Array(2 ** 20));
        queue.writeBuffer(buffer, new Uint32Array(2 ** 18).fill(7));
        queue.readBuffer(buffer, shared.subarray(1024, 1025), { offset: 4096 });
        // Node frees the memory behind this kind of Buffer when the worker ends.
        queue.writeBuffer(buffer, require('node:v8').serialize(new Uint8Array(2 ** 19).fill(9)), { offset: 0 });
        queue.readBuffer(buffer, shared.subarray(1025, 1026), { offset: 4096 });
        queue.mapBuffer(buffer);
        parent.postMessage('busy');
      };
      const worker = startWorker(task, shared);
      await require('node:events').once(worker, 'message');
      await worker.terminate();
      const threads = () => require('node:fs').readdirSync('/proc/self/task').length;
      const busyThreads = threads();
      const early = shared[1024];
      shared[0] = 1;
      while (Atomics.load(shared, 1025) === 0 || threads() > busyThreads - 2)
        await new Promise((resolve) => setTimeout(resolve, 5));
      return [early, shared[1024], shared[1025], await (await open('opencl')).compute(1)];
    },
    null,
    // Freed arrays go back to the system, so that touching one crashes.
    { env: { MALLOC_MMAP_THRESHOLD_: '65536' } },
  );
  expect(result).toEqual([0, 7, 0x09090909, 4]);
});
