'use strict';
// Generated kernels must give what their own functions give as JavaScript. CLKIT_EXHAUSTIVE=1 tries many more, and
// CLKIT_FIRST_SEED chooses which.
const { Context } = require('clkit');
const { randomProgram } = require('./random/generator');
const { tryProgram } = require('./random/trial');

const exhaustive = process.env.CLKIT_EXHAUSTIVE === '1';
const firstSeed = Number(process.env.CLKIT_FIRST_SEED ?? 0);
const hasSimulator = !['rusticl', 'oclgrind'].includes(process.env.CLKIT_TEST_DRIVER);
const batchSize = hasSimulator ? 4 : 2;
let faulted = 0;

const [onSimulator, onDevice] = exhaustive ? [500, 40] : [6, 1];
const setUps = [
  ...(hasSimulator ? ['O0', 'O1', 'O2'] : []).map((level) => ['simulator', level, false, onSimulator]),
  ['opencl', 'O2', false, onDevice],
  ['opencl', 'O1', 8, onDevice],
  ['opencl', 'O2', 8, onDevice],
  ['opencl', 'O2', 16, onDevice],
].map(([backend, level, vectorize, batches], number) => ({ backend, level, vectorize, batches, number }));

describe.each(setUps)('$backend $level, vectorize($vectorize)', ({ backend, level, vectorize, batches, number }) => {
  const context = Context.create((builder) =>
    (backend === 'opencl' ? builder.openCL() : builder.simulator())
      .optimize(level)
      .vectorize(vectorize)
      .math('strict')
      .verify()
      .caching('memory'),
  );
  const accelerator = context.preferredDevice(backend).createAccelerator();
  afterAll(() => context.dispose());

  const starts = Array.from({ length: batches }, (_, batch) => firstSeed + (number * batches + batch) * batchSize);
  test.each(starts)('programs from seed %i', async (start) => {
    for (let seed = start; seed < start + batchSize; seed++) {
      const program = randomProgram(seed, exhaustive || backend === 'simulator' ? 3 : 2);
      const outcome = await tryProgram(accelerator, program);
      if (outcome.difference) throw new Error(`Seed ${seed}: ${outcome.difference}\n${program.source}`);
      expect(outcome.width).toBe(vectorize || 1);
      faulted += outcome.faulted;
    }
  });
});

if (hasSimulator) {
  test('some of the programs went out of range', () => {
    expect(faulted).toBeGreaterThan(0);
  });
}

test('the comparison notices a kernel that differs from its function', async () => {
  const context = Context.create((builder) => builder.openCL());
  // The sum wraps in a kernel, and only there.
  const source = 'return (i, out) => { out[i] = i + 2147483647 > 0 ? 1 : 0; };';
  try {
    const { difference } = await tryProgram(context.preferredDevice().createAccelerator(), {
      seed: 0,
      rank: 1,
      source,
    });
    expect(difference).toMatch(/element 4 of buffer out is 0, and should be 1/);
  } finally {
    context.dispose();
  }
});
