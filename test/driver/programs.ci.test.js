'use strict';
const { temporaryDirectory, underModes } = require('./support/harness');

let cache;
beforeEach(() => (cache = temporaryDirectory()));
afterEach(() => cache.remove());

async function launchThroughDiskCache({ runtime, count, failureOf, clkit }, directory) {
  const { accelerator, program, add } = await runtime((builder) => builder.caching('disk', { directory }));
  const x = accelerator.allocate1D(count(2));
  add(2, x, 1);
  program.launcher('add_long', { x: clkit.view(clkit.i32), amount: clkit.i64 })(2, { x, amount: 10n });
  const wrongType = await failureOf(() => add(2, accelerator.allocate1D(clkit.f32, 2), 1));
  return { origin: program.origin, values: [...(await x.read())], wrongType: wrongType?.name };
}

describe('where binaries have no argument information', () => {
  test('arguments go by position, or by name once the parameters are given', () => {
    const { result, notes } = underModes('no-binary-argument-info', async ({ openCL, count, failureOf }) => {
      const { context, program, queue } = await openCL();
      const reloaded = await context.createProgramFromBinaries(await program.getBinaries()).build();
      const x = context.createBuffer({ data: count(2) });
      const bare = reloaded.createKernel('add');
      const told = reloaded.createKernel('add_long', { parameters: program.createKernel('add_long').parameters });
      queue.enqueueKernel(bare.setArgs([x, Int32Array.of(1)]), { global: 2 });
      queue.enqueueKernel(told.setArgs({ x, amount: 10n }), { global: 2 });
      const values = new Int32Array(2);
      await queue.readBuffer(x, values).wait();
      const attempts = [
        () => bare.setArgs({ x }),
        () => bare.setArg(1, 1),
        () => bare.setArg(0, BigInt64Array.of(0xbadn)),
      ];
      return { values: [...values], failures: await Promise.all(attempts.map(failureOf)) };
    });
    expect(notes).toContain('withheld argument information');
    expect(result.values).toEqual([11, 12]);
    const explained = { name: 'TypeError', message: expect.stringContaining('driver does not report') };
    expect(result.failures).toMatchObject([explained, explained, explained]);
  });

  test('the disk cache keeps the signatures', () => {
    const run = () => underModes('no-binary-argument-info', launchThroughDiskCache, { input: cache.path });
    expect(run().result).toEqual({ origin: 'compiler', values: [11, 12], wrongType: 'TypeError' });
    const { result, notes } = run();
    expect(result).toEqual({ origin: 'disk', values: [11, 12], wrongType: 'TypeError' });
    expect(notes).toContain('withheld argument information');
  });
});

describe.each([
  ['refused-binaries', { name: 'OpenCLError', message: expect.stringContaining('build from source again') }],
  ['unbuildable-binaries', { name: 'BuildError' }],
])('%s', (mode, failure) => {
  test('are an error in clkit/opencl', () => {
    const { result } = underModes(mode, async ({ openCL, failureOf }) => {
      const { context, program } = await openCL();
      return failureOf(async () => context.createProgramFromBinaries(await program.getBinaries()).build());
    });
    expect(result).toMatchObject(failure);
  });

  test('are a cache miss', () => {
    underModes('', launchThroughDiskCache, { input: cache.path });
    const { result, notes } = underModes(mode, launchThroughDiskCache, { input: cache.path });
    expect(result).toMatchObject({ origin: 'compiler', values: [11, 12] });
    expect(notes).toContain('refused a binary');
  });

  test('do not disturb the automatic cache', () => {
    const { notes } = underModes(
      mode,
      async ({ runtime, count, assert }, directory) => {
        const { accelerator, add } = await runtime((builder) => builder.caching('auto', { directory }));
        const x = accelerator.allocate1D(count(2));
        add(2, x, 1);
        assert.deepEqual(await x.read(), count(2, 1));
      },
      { input: cache.path },
    );
    expect(notes).toContain('refused a binary');
  });
});

test('without fp64, doubles are stored and copied, and computing with them is a clear error', () => {
  const { result } = underModes('no-fp64', async (kit) => {
    await kit.exerciseEverything();
    const { accelerator } = await kit.runtime();
    const doubles = accelerator.allocate1D(Float64Array.of(0.1, 0.2), { stride: 3 });
    const typedefs = await accelerator.buildProgram('typedef float real; kernel void scale(global real* x) {}');
    return {
      f64: accelerator.device.capabilities.f64,
      stored: [...(await doubles.read())],
      resolved: typedefs.launcher('scale').native.parameters[0].elementType,
      reduce: await kit.failureOf(() => kit.reduce(doubles, 'add')),
      build: await kit.failureOf(() => accelerator.buildProgram('kernel void half_of(global double* x) {}')),
    };
  });
  expect(result).toMatchObject({
    f64: false,
    stored: [0.1, 0.2],
    resolved: 'float',
    reduce: { name: 'UnsupportedError', message: expect.stringContaining('f64') },
    build: { name: 'BuildError', message: expect.stringContaining('cl_khr_fp64') },
  });
});

describe('where a kernel with barriers has groups of one item', () => {
  test('the chosen group fits, and a larger one is a clear error', () => {
    const { result, notes } = underModes('single-item-barriers', async (kit) => {
      await kit.exerciseAlgorithms();
      const { accelerator } = await kit.runtime();
      const program = await accelerator.buildProgram(
        'kernel void meet(global int* x) { barrier(CLK_LOCAL_MEM_FENCE); x[get_global_id(0)] = get_local_size(0); }',
      );
      const meet = program.launcher('meet');
      const x = accelerator.allocate1D(kit.clkit.i32, 512);
      meet(512, x);
      const queue = accelerator.defaultStream.native;
      const kernel = program.native.createKernel('meet').setArgs([x.native]);
      const attempts = [
        () => meet({ global: 512, local: 2 }, x),
        () => queue.enqueueKernel(kernel, { global: 512, local: 2 }),
      ];
      return { sizes: [...new Set(await x.read())], failures: await Promise.all(attempts.map(kit.failureOf)) };
    });
    const tooLarge = { name: 'RangeError', message: expect.stringContaining('within 1 work-items') };
    expect(result).toMatchObject({ sizes: [1], failures: [tooLarge, tooLarge] });
    expect(notes).toContain('launched meet in groups of 1');
  });

  test('asking for the GPU shapes is a clear error', () => {
    const { result } = underModes('single-item-barriers', (kit) =>
      kit.failureOf(() => kit.exerciseAlgorithms({ shape: 'gpu' })),
    );
    expect(result.message).toMatch(/group|work-items/i);
  });
});
