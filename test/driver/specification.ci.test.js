// Rules of the specification that the real drivers here let pass, or do not reach.
'use strict';
const { temporaryDirectory, underModes } = require('./support/harness');

test('pixels reach the driver aligned, wherever their array starts', () => {
  const { result } = underModes('aligned-pixels', async ({ cl }) => {
    const context = cl.Context.fromType('all');
    const queue = context.createQueue();
    const shifted = (...values) => Float32Array.of(-1, ...values, -1).subarray(1);
    const image = context.createImage({
      order: 'rgba',
      type: 'float',
      width: 2,
      data: shifted(1, 2, 3, 4, 0, 0, 0, 0),
    });
    queue.writeImage(image, shifted(5, 6, 7, 8), { origin: 1 });
    const host = shifted(...new Array(8).fill(0));
    await queue.readImage(image, host).wait();
    return [...new Float32Array(host.buffer)];
  });
  expect(result).toEqual([-1, 1, 2, 3, 4, 5, 6, 7, 8, -1]);
});

test('discarding an image over a buffer spares the rest of the buffer', () => {
  const { result } = underModes('discards', ({ cl }) => {
    const context = cl.Context.fromType('all');
    const queue = context.createQueue();
    return [1, 2].map((width) => {
      const host = new Uint8Array(8).fill(7);
      const buffer = context.createBuffer({ data: host });
      queue.migrate([context.createImage({ order: 'rgba', type: 'uint8', width, buffer })], { discard: true });
      queue.readBuffer(buffer, host).waitSync();
      return host[7];
    });
  });
  expect(result).toEqual([7, 0xee]);
});

test.each(['', 'ordered-binaries'])("binaries come in the order of a program's devices (%s)", (mode) => {
  const task = async ({ cl }) => {
    const context = cl.Context.fromType('all');
    const [first, second] = context.devices;
    const build = (devices) => context.createProgram('kernel void idle(void) {}').build({ devices });
    // PoCL's binaries have a hash of their device after the magic number.
    const marks = async (program) => (await program.getBinaries()).map((binary) => binary.subarray(8, 16).join());
    const backward = await build([second, first]);
    const reloaded = context.createProgramFromBinaries(await backward.getBinaries(), { devices: backward.devices });
    return {
      alone: [...(await marks(await build([second]))), ...(await marks(await build([first])))],
      backward: await marks(backward),
      reloaded: await marks(await reloaded.build()),
    };
  };
  const { result } = underModes(mode, task, { env: { POCL_DEVICES: 'basic pthread' } });
  expect(new Set(result.alone).size).toBe(2);
  expect(result).toEqual({ alone: result.alone, backward: result.alone, reloaded: result.alone });
});

test('a binary is built with null in place of no options', () => {
  const { notes } = underModes('build-options', async ({ openCL }) => {
    const { context, program } = await openCL();
    await context.createProgramFromBinaries(await program.getBinaries()).build();
  });
  expect(notes).toEqual(["built with '-cl-kernel-arg-info'", 'built with null']);
});

test('a program from the disk cache has the options and the rules of its first build', () => {
  const cache = temporaryDirectory();
  const task = async ({ runtime, count, failureOf }, directory) => {
    const { accelerator, program, add } = await runtime((builder) =>
      builder.caching('disk', { directory }).math('fast'),
    );
    const uneven = await failureOf(() => add({ global: 3, local: 2 }, accelerator.allocate1D(count(3)), 1));
    return [program.origin, uneven?.name];
  };
  try {
    const runs = [1, 2].map(() => underModes('build-options,uneven-groups', task, { input: cache.path }));
    expect(runs.map(({ result }) => result)).toEqual([
      ['compiler', 'RangeError'],
      ['disk', 'RangeError'],
    ]);
    for (const { notes } of runs) expect(notes).toEqual(["built with '-cl-kernel-arg-info -cl-fast-relaxed-math'"]);
  } finally {
    cache.remove();
  }
});

test('an intermediate language or a binary needs no option for uneven groups', () => {
  const { result } = underModes('il,uneven-groups', async ({ openCL, count, failureOf, source }) => {
    const { context, program, queue } = await openCL();
    const fromIL = () => context.createProgramFromIL(Buffer.from(`TEST-IL\n${source}`));
    const programs = [
      await fromIL().build(),
      await context.createProgramFromBinaries(await program.getBinaries()).build(),
      await fromIL().build({ flags: '-cl-uniform-work-group-size' }),
      program,
    ];
    const host = count(3);
    const x = context.createBuffer({ data: host });
    const failures = [];
    for (const each of programs) {
      const add = each.createKernel('add').setArgs([x, Int32Array.of(10)]);
      failures.push((await failureOf(() => queue.enqueueKernel(add, { global: 3, local: 2 })))?.name ?? null);
    }
    await queue.readBuffer(x, host).wait();
    return { failures, values: [...host] };
  });
  expect(result).toEqual({ failures: [null, null, 'RangeError', 'RangeError'], values: [20, 21, 22] });
});

test('a launcher gives a depth parameter only a depth image', () => {
  const { result } = underModes('', async ({ runtime, failureOf }) => {
    const { accelerator } = await runtime();
    const source = 'kernel void probe(read_only image2d_depth_t image) {}';
    const probe = (await accelerator.buildProgram(source, { flags: '-cl-std=CL2.0' })).launcher('probe');
    return failureOf(() => probe(1, accelerator.allocateImage({ order: 'rgba', type: 'float', width: 1, height: 1 })));
  });
  expect(result).toMatchObject({ name: 'TypeError', message: expect.stringContaining("must have the order 'depth'") });
});
