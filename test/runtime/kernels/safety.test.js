'use strict';
const clkit = require('clkit');
const { failureOf, lineOf, loaderFor, useBackendSets } = require('../../compiler/backend-sets');
const { useBackends } = require('../../compiler/support');
const { sequence } = require('../support');

const { array, assert, Atomic, Grid, Group, i32, i64, Index1D, kernel, KernelRuntimeError, LocalMemory } = clkit;
const { SharedMemory, u32, view, view2D } = clkit;
const { every, lean } = useBackendSets();

const shift = kernel([Index1D, view(i32), view(i32), i32], (i, out, from, by) => {
  out[i] = from[i + by];
});
const bump = kernel([Index1D, view(i32), view(i32), i32], (i, first, second, by) => {
  first[i] += 1;
  second[i + by] += 1;
});
const table = [1, 2, 3];

/** Each way to go out of bounds, given `at` of 4 and views of 4. */
const strayKinds = [view(i32), view2D(i32), view(array(i32, 4)), i32, i32];
function stray(line, plane, rows, way, at) {
  const own = LocalMemory.allocate(i32, 4);
  if (way === 0) line[at] = 7;
  if (way === 1) line[3 - at] = 7;
  if (way === 2) plane.set(at, 0, 7);
  if (way === 3) plane.set(0, at, 7);
  if (way === 4) rows[0][at] = 7;
  if (way === 5) Atomic.add(line, at, 7);
  if (way === 6) line.subView(1, at)[0] = 7;
  if (way === 7) line.subView(1, 2)[at - 2] = 7;
  if (way === 8) own[at] = 7;
  if (way === 9) line[at / 8] = 7;
  if (way === 10) line[u32(3 - at)] = 7;
  if (way === 11) line.set(i64(at) << 30n, 7);
  if (way === 12) line[0] = table[at] * 0;
  if (way === 13) line.subView(at / 8, 1)[0] = 7;
  if (way === 14) Atomic.update(line, at, (value) => value + 7);
  if (way === 15) assert(at < 4, 'at is "small"');
  if (way === 16) line.subView(1 - at)[3] = 7;
  if (way === 17) line.subView(at + 1)[0] = 7;
  if (way === 18) line.subView(at + 1, 1)[0] = 7;
  if (way === 19) line.subView(1, 2 - at)[0] = 7;
  if (way === 20) plane.subView([0, at], [1, 1]).set(0, 0, 7);
}
const strays = [
  { parameter: 'line', index: 4, length: 4 },
  { parameter: 'line', index: -1, length: 4 },
  { parameter: 'plane', index: 4, length: 2, message: expect.stringContaining('along X') },
  { parameter: 'plane', index: 4, length: 2, message: expect.stringContaining('along Y') },
  { index: 4, length: 4, message: expect.stringContaining('rows') },
  { parameter: 'line', index: 4, length: 4 },
  { parameter: 'line', index: 5, length: 4 },
  { parameter: 'line', index: 2, length: 2 },
  { parameter: 'own', index: 4, length: 4 },
  { parameter: 'line', message: expect.stringContaining('not a whole number') },
  { parameter: 'line', index: 2 ** 32 - 1, length: 4 },
  { parameter: 'line', index: 2 ** 32, length: 4 },
  { parameter: 'table', index: 4, length: 3 },
  { parameter: 'line', message: expect.stringContaining('not a whole number') },
  { parameter: 'line', index: 4, length: 4 },
  { code: 'CLKIT_ASSERTION', message: expect.stringContaining('assertion failed: at is "small"') },
  { parameter: 'line', index: -3, length: 4 },
  { parameter: 'line', index: 5, length: 4 },
  { parameter: 'line', index: 6, length: 4 },
  { parameter: 'line', index: -1, length: 4 },
  { parameter: 'plane', index: 5, length: 2 },
];

async function checkStrays(accelerator, definition, extent) {
  const launch = await accelerator.load(definition);
  for (const [way, expected] of strays.entries()) {
    // Host-shared memory can be looked at although reading it would reject.
    const memory = accelerator.allocateHostShared(i32, 64);
    const views = [
      memory.subView(8, 4),
      memory.subView(20, 4).reshape([2, 2]),
      memory.subView(40, 8).cast(array(i32, 4)),
    ];
    launch(extent, ...views, way, 4);
    const error = await accelerator.synchronize().catch((reason) => reason);
    expect({ way, error }).toEqual({ way, error: expect.any(KernelRuntimeError) });
    expect(error).toMatchObject({ kernel: 'strays', file: __filename, ...expected });
    expect(lineOf(error)).toContain(`way === ${way})`);
    expect({ way, memory: [...memory.array] }).toEqual({ way, memory: new Array(64).fill(0) });
    memory.dispose();
  }
}

describe.each(every)('$label', ({ accelerator }) => {
  test('every kind of bad access is named, with its line, and touches no memory', async () => {
    const body = (i, line, plane, rows, way, at) => stray(line, plane, rows, i === 5 ? way : -1, at);
    await checkStrays(accelerator, kernel([Index1D, ...strayKinds], body, { name: 'strays' }), 64);
  });

  test('a failing work-item reaches every barrier, and no loop goes on for ever on what it could not read', async () => {
    const search = await accelerator.load(
      kernel([view(i32), view(i32), i32], (out, marks, bad) => {
        const own = Group.index.x;
        const tile = SharedMemory.allocate(i32, 8);
        let at = Grid.globalIndex.x === bad ? marks.length : own;
        while (marks[at] === 0) at++;
        let together = bad === 100 ? marks.length : 0;
        while (marks[together] === 0) together++;
        tile[own] = at + together;
        for (let round = 0; round < 3; round++) {
          Group.barrier();
          const next = tile[(own + 1) % 8];
          Group.barrier();
          tile[own] = next;
        }
        out[Grid.globalIndex.x] = Group.reduce(tile[own], 'max') >= 0 ? 1 : -1;
      }),
    );
    const marks = accelerator.allocate1D(
      i32,
      sequence(8, (at) => Number(at === 7)),
    );
    for (const bad of [0, 11, 100]) {
      const out = accelerator.allocateHostShared(i32, 16);
      search({ grid: 2, group: 8 }, out, marks, bad);
      await expect(accelerator.synchronize()).rejects.toMatchObject({ parameter: 'marks', index: 8, length: 8 });
      expect([...out.array]).toEqual(new Array(16).fill(1));
    }
  });
});

describe.each(lean)('$label', ({ accelerator }) => {
  const load = loaderFor(accelerator);
  const fault = { name: 'KernelRuntimeError', code: 'CLKIT_OUT_OF_BOUNDS' };
  const fresh = () => accelerator.allocate1D(i32, 4);
  const source = accelerator.allocate1D(Int32Array.of(1, 2, 3, 4));
  const contents = async (buffer) => [...(await buffer.read())];
  function spoiled(stream = accelerator.defaultStream) {
    const out = fresh();
    load(shift).on(stream)(4, out, source, 1);
    return out;
  }
  afterEach(() => accelerator.synchronize().catch(() => undefined));

  test('a bad access touches no memory in a kernel with barriers either', async () => {
    const body = (line, plane, rows, way, at) => {
      stray(line, plane, rows, Group.index.x === 1 ? way : -1, at);
      Group.barrier();
    };
    await checkStrays(accelerator, kernel(strayKinds, body, { name: 'strays' }), { grid: 1, group: 4 });
  });

  test('a loop with a barrier ends although its condition could not be read', async () => {
    const wait = kernel([view(i32), i32], (marks, start) => {
      for (let at = start; marks[at] === 0; at++) Group.barrier();
    });
    load(wait)({ grid: 1, group: 4 }, fresh(), 0);
    await expect(accelerator.synchronize()).rejects.toMatchObject({ parameter: 'marks', length: 4 });
  });

  test('the error names the kernel, parameter, index, length and line', async () => {
    const error = await failureOf(() => spoiled().read());
    expect(error).toMatchObject({ ...fault, kernel: 'shift', parameter: 'from', index: 4, length: 4 });
    expect(lineOf(error)).toBe('out[i] = from[i + by];');
    expect(error.message).toContain(
      `${__filename}:${error.line}:${error.column}: in kernel 'shift': index 4 is outside 'from'`,
    );
    expect(error.message).toContain('out[i] = from[i + by];');
  });

  test('every way of reading rejects, again and again, and only the next synchronize does', async () => {
    const out = spoiled();
    for (let round = 0; round < 2; round++) {
      for (const read of [
        () => out.read(),
        () => out.readSync(),
        () => out.subView(0, 1).read(),
        () => out.reshape(2, { stride: 2 }).read(),
        () => out.map('read', () => 0),
        () => out.mapSync('readWrite', () => 0),
        () => out.read({ stream: accelerator.createStream() }),
      ])
        expect(await failureOf(read)).toMatchObject(fault);
      if (round === 0) expect(await failureOf(() => accelerator.synchronizeSync())).toMatchObject(fault);
      await accelerator.synchronize();
    }
  });

  test('all that the launch could write rejects, and other buffers do not', async () => {
    const [before, first, second, after] = sequence(4, fresh);
    load(shift)(4, before, source, 0);
    load(bump)(4, first, second, 1);
    spoiled();
    load(shift)(4, after, source, 0);
    for (const buffer of [before, after, source]) expect(await contents(buffer)).toEqual([1, 2, 3, 4]);
    for (const buffer of [first, second]) await expect(buffer.read()).rejects.toMatchObject({ parameter: 'second' });
  });

  test.each(
    Object.entries({
      write: (out) => out.write([1, 2, 3, 4]),
      fill: (out) => (out.fill(1), out.subView(1).write([2, 3, 4])),
      copy: (out) => source.copyTo(out),
      map: (out) => out.map('write', (elements) => elements.set([1, 2, 3, 4])),
      launch: (out) => load(shift)(4, out, source, 0),
    }),
  )('a %s over the whole buffer ends its fault, which synchronize still reports', async (_, overwrite) => {
    const out = spoiled();
    await overwrite(out);
    expect(await contents(out)).toEqual([1, 2, 3, 4]);
    await expect(accelerator.synchronize()).rejects.toMatchObject(fault);
  });

  test.each(
    Object.entries({
      'a write to a part': (out) => out.subView(1).write([2, 3, 4]),
      'a launch over a part': (out) => load(shift)(3, out, source, 0),
      'a launch that reads it': (out) => load(bump)(4, out, fresh(), 0),
      'a launch from itself': (out) => load(shift)(4, out, out, 0),
      'a copy onto itself': (out) => out.copyTo(out),
    }),
  )('%s leaves the fault', async (_, change) => {
    const out = spoiled();
    await change(out);
    await expect(out.read()).rejects.toMatchObject(fault);
  });

  test('a read that was asked for before a bad launch succeeds, and one before the mending rejects', async () => {
    const out = fresh();
    load(shift)(4, out, source, 0);
    const early = contents(out);
    load(shift)(4, out, source, 1);
    const middle = failureOf(() => out.read());
    load(shift)(4, out, source, 0);
    expect(await Promise.all([early, middle, contents(out)])).toMatchObject([[1, 2, 3, 4], fault, [1, 2, 3, 4]]);
  });

  test('a copy carries the fault, also to another accelerator, and recycled memory does not', async () => {
    const other = accelerator.device.createAccelerator();
    const [out, near, far] = [spoiled(), fresh(), other.allocate1D(i32, 4)];
    out.copyTo(near);
    out.copyTo(far);
    out.dispose();
    for (const copy of [far, near]) await expect(copy.read()).rejects.toMatchObject(fault);
    await other.synchronize();
    other.dispose();
    expect(await contents(fresh())).toEqual([0, 0, 0, 0]);
  });

  test("one request never gets another's failure", async () => {
    const outcomes = await Promise.allSettled(
      sequence(12, async (request) => {
        const [stream, out] = [accelerator.createStream(), fresh()];
        load(shift).on(stream)(4, out, source, request % 3 === 1 ? 1 : 0);
        await stream.synchronize().finally(() => stream.dispose());
        return contents(out);
      }),
    );
    expect(outcomes).toMatchObject(
      sequence(12, (request) => (request % 3 === 1 ? { reason: fault } : { value: [1, 2, 3, 4] })),
    );
    await accelerator.synchronize();
  });

  test('a fault outlives its stream and its launcher', async () => {
    const [stream, out, launch] = [accelerator.createStream(), fresh(), accelerator.loadSync(shift)];
    launch.on(stream)(4, out, source, 1);
    stream.dispose();
    launch.dispose();
    await expect(out.read()).rejects.toMatchObject(fault);
    await expect(accelerator.synchronize()).rejects.toMatchObject(fault);
    await accelerator.synchronize();
  });

  test('among hundreds of launches without a wait, exactly the bad ones are found, the first by synchronize', async () => {
    for (const bad of [
      [63, 64, 199],
      [0, 130],
    ]) {
      const outs = sequence(200, fresh);
      outs.forEach((out, at) => load(shift)(1, out, source, bad.includes(at) ? 1000 + at : 0));
      await expect(accelerator.synchronize()).rejects.toMatchObject({ index: 1000 + bad[0] });
      const found = await Promise.all(
        outs.map((out) =>
          out.read().then(
            ([value]) => value,
            ({ index }) => index,
          ),
        ),
      );
      expect(found).toEqual(sequence(200, (at) => (bad.includes(at) ? 1000 + at : 1)));
    }
  });
});

describe.each(useBackends({ levels: ['O2'], configure: (builder) => builder.boundsChecks(false) }))(
  '$label without bounds checks',
  ({ accelerator }) => {
    test('an index past a sub-view reaches the rest of its buffer, and assertions still hold', async () => {
      const peek = await accelerator.load(
        kernel([Index1D, view(i32), i32], (i, part, at) => {
          assert(at < 3);
          part[i] = part[at];
        }),
      );
      const buffer = accelerator.allocate1D(Int32Array.of(1, 2, 3, 4));
      peek(1, buffer.subView(0, 1), 2);
      expect([...(await buffer.read())]).toEqual([3, 2, 3, 4]);
      peek(1, buffer, 3);
      await expect(accelerator.synchronize()).rejects.toMatchObject({ code: 'CLKIT_ASSERTION' });
    });
  },
);

describe.each(useBackends({ levels: ['O2'], configure: (builder) => builder.assertions(false) }))(
  '$label without assertions',
  ({ accelerator }) => {
    test('a false assertion passes, and bounds are still checked', async () => {
      const mark = await accelerator.load(
        kernel([Index1D, view(i32)], (i, out) => {
          assert(i < 0, 'never');
          out[i] = 1;
        }),
      );
      const buffer = accelerator.allocate1D(i32, 1);
      mark(1, buffer);
      expect([...(await buffer.read())]).toEqual([1]);
      mark(2, buffer);
      await expect(accelerator.synchronize()).rejects.toMatchObject({ code: 'CLKIT_OUT_OF_BOUNDS' });
    });
  },
);
