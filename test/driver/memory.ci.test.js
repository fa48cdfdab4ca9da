'use strict';
const { makeMistake, underModes } = require('./support/harness');

const mebibyte = 2 ** 20;
const outOfMemory = { name: 'OpenCLError', code: 'CL_MEM_OBJECT_ALLOCATION_FAILURE' };

describe("memory that is not the host's", () => {
  test('is stale until it is mapped, and changes only at the unmap', () => {
    const { result } = underModes('separate-memory', async ({ openCL, count }) => {
      const { context, program, queue } = await openCL();
      const data = count(2);
      const buffer = context.createBuffer({ data, storage: 'data' });
      await queue.enqueueKernel(program.createKernel('add').setArgs([buffer, 5]), { global: 2 }).wait();
      const unmapped = [...data];
      const mapping = await queue.mapBuffer(buffer, { access: 'readWrite' }).wait();
      const mapped = [...data];
      data.fill(9);
      await mapping.unmap().wait();
      data.fill(0);
      const read = new Int32Array(2);
      await queue.readBuffer(buffer, read).wait();
      return { unmapped, mapped, read: [...read] };
    });
    expect(result).toEqual({ unmapped: [0, 1], mapped: [5, 6], read: [9, 9] });
  });

  test('gives right results, with host-shared buffers staged', () => {
    const { result, notes } = underModes('separate-memory', async (kit) => {
      await kit.exerciseEverything();
      return (await kit.runtime()).accelerator.device.unifiedMemory;
    });
    expect(result).toBe(false);
    expect(notes).toContain('mapped a copy');
  });

  test('gives right results even if the device claims that it is', () => {
    const { notes } = underModes('separate-memory=1', (kit) => kit.exerciseHostShared());
    expect(notes).toContain('copied host memory');
  });

  test.each(['separate-memory', 'separate-memory=1'])('may be disposed with work pending (%s)', (mode) => {
    const { result, notes } = underModes(`${mode},lazy-flush`, async ({ runtime, clkit }) => {
      const { accelerator, add } = await runtime();
      const shared = accelerator.allocateHostShared(clkit.i32, 2 ** 20);
      const copy = accelerator.allocate1D(clkit.i32, 2 ** 20);
      shared.array.fill(4);
      add(2 ** 20, shared, 1);
      shared.copyTo(copy);
      shared.dispose();
      return [...new Set(await copy.read())];
    });
    expect(result).toEqual([5]);
    expect(notes).toContain('copied host memory');
  });
});

test('host-shared buffers are aligned for zero copy', () => {
  const { notes } = underModes('aligned-zero-copy', async (kit) => {
    await kit.exerciseHostShared();
    (await kit.openCL()).context.createBuffer({ data: new Uint8Array(4100).subarray(4, 104), storage: 'data' });
  });
  expect(notes).toEqual(['used host memory in place', 'copied host memory']);
});

test('sub-buffers follow an alignment that is reported in bits', () => {
  expect(makeMistake('strict-alignment=1024', 'misalign-sub-buffer')).toBe(-13);
  const { result } = underModes('strict-alignment=1024', async (kit) => {
    const { context } = await kit.openCL();
    const buffer = context.createBuffer({ size: 4096 });
    const { accelerator, add } = await kit.runtime();
    const x = accelerator.allocate1D(kit.clkit.i32, 1024);
    add(2, x.subView(256, 2), 7);
    return {
      offset: buffer.createSubBuffer({ offset: 1024 }).offset,
      values: [...(await x.subView(255, 4).read())],
      sumOfUnaligned: await kit.reduce(x.subView(3, 300), 'add'),
      failures: [
        await kit.failureOf(() => buffer.createSubBuffer({ offset: 512 })),
        await kit.failureOf(() => add(2, x.subView(128, 2), 7)),
      ],
    };
  });
  const misaligned = { name: 'RangeError', message: expect.stringContaining('1024 bytes') };
  expect(result).toMatchObject({ offset: 1024, values: [0, 7, 7, 0], sumOfUnaligned: 14 });
  expect(result.failures).toMatchObject([misaligned, misaligned]);
});

describe.each(['capacity', 'lazy-capacity'])('a device with 8 MiB (%s)', (mode) => {
  const modes = `gpu,${mode}=${8 * mebibyte}`;

  test('reports being full through clkit/opencl, and goes on working', () => {
    const { result } = underModes(modes, async (kit) => {
      const { context, program, queue } = await kit.openCL();
      let created = false;
      const failure = await kit.failureOf(() => {
        const buffer = context.createBuffer({ size: 9 * 2 ** 20 });
        created = true;
        return queue.enqueueKernel(program.createKernel('add').setArgs([buffer, 1]), { global: 1 }).wait();
      });
      await kit.exerciseOpenCL();
      return { created, failure };
    });
    expect(result).toMatchObject({ created: mode === 'lazy-capacity', failure: outOfMemory });
    expect(result.failure.message).toContain('out of memory');
  });

  // Each task leaves 6 MiB in the pool, and then needs 4 more. Without a flush, pending work stays pending.
  test.each(['zeroed', 'from data', 'host-shared', 'pending'])('empties the pool to make room: %s', (input) => {
    const { result, notes } = underModes(
      `${modes},lazy-flush`,
      async ({ runtime, clkit }, how) => {
        const { accelerator, add } = await runtime();
        accelerator.allocate1D(clkit.u8, 6 * 2 ** 20).dispose();
        if (how !== 'pending') await accelerator.synchronize();
        const before = accelerator.memoryUsage.pooled;
        const length = 2 ** 20;
        const x =
          how === 'host-shared'
            ? accelerator.allocateHostShared(clkit.i32, length)
            : accelerator.allocate1D(clkit.i32, how === 'from data' ? new Int32Array(length) : length);
        add(length, x, 3);
        return { before, values: [...new Set(await x.read())], after: accelerator.memoryUsage.pooled };
      },
      { input },
    );
    expect(result).toEqual({ before: 6 * mebibyte, values: [3], after: 0 });
    expect(notes).toContain(`no room for ${4 * mebibyte} bytes`);
  });

  test('fails an allocation that cannot fit after one retry, and counts nothing for it', () => {
    const { result, notes } = underModes(modes, async (kit) => {
      const { accelerator } = await kit.runtime();
      const failure = await kit.failureOf(() => accelerator.allocate1D(kit.clkit.u8, 9 * 2 ** 20));
      const state = { failure, used: accelerator.memoryUsage.used, buffers: kit.cl.liveObjects().buffer };
      await kit.exerciseRuntime();
      return state;
    });
    expect(result).toMatchObject({ failure: outOfMemory, used: 0, buffers: 0 });
    expect(notes.filter((note) => !note.startsWith('launched'))).toEqual(
      new Array(2).fill(`no room for ${9 * mebibyte} bytes`),
    );
  });
});

test('an allocation that fails once is tried again', () => {
  const { result, notes } = underModes('allocation-fails-once=12', async ({ runtime, count }) => {
    const { accelerator, add } = await runtime();
    const x = accelerator.allocate1D(count(3));
    add(3, x, 1);
    return [...(await x.read())];
  });
  expect(result).toEqual([1, 2, 3]);
  expect(notes).toEqual(['failed an allocation']);
});
