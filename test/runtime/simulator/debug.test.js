'use strict';
const { Atomic, f32, f64, Grid, Group, i32, Index1D, Index2D, kernel, SharedMemory, view, Warp } = require('clkit');
const { run } = require('../../compiler/support');
const { runNode } = require('../../support/child');
const { sequence } = require('../support');
const { lineOf, useSimulators } = require('./support');

const simulator = useSimulators();
const debug = (...given) =>
  run(
    simulator({ mode: 'parallel' }, (builder) => builder.debug()),
    ...given,
  );
const at = (mark) => `at ${__filename}:${lineOf(__filename, mark)}`;
const finding = (code, text) => ({ name: 'KernelRuntimeError', code, message: expect.stringContaining(text) });
const race = (text) => finding('CLKIT_DATA_RACE', text);
const twoGroups = { grid: 2, group: 4 };

describe('a data race names both work-items and lines', () => {
  test('where a barrier is missing', async () => {
    const rotate = kernel([view(i32)], (out) => {
      const tile = SharedMemory.allocate(i32, 4);
      const own = Group.index.x;
      tile[own] = own; // fills
      if (own > 0) out[Grid.globalIndex.x] = tile[own - 1]; // peeks
    });
    await expect(debug(rotate, twoGroups, new Int32Array(8))).rejects.toMatchObject(
      race(`'tile' at index 0: work-item 0 writes it ${at('fills')}, and work-item 1 reads it ${at('peeks')}`),
    );
  });

  test('between groups, which a barrier does not order', async () => {
    const clearAndCount = kernel([view(i32)], (total) => {
      if (Grid.globalIndex.x === 0) total[0] = 0; // clears
      Group.barrier();
      Atomic.add(total, 0, 1); // counts
    });
    await expect(debug(clearAndCount, twoGroups, new Int32Array(1))).rejects.toMatchObject(
      race(`work-item 0 writes it ${at('clears')}, and work-item 4 atomically updates it ${at('counts')}`),
    );
  });

  test('in two dimensions', async () => {
    const columns = kernel([Index2D, view(i32)], ({ x, y }, out) => {
      out[x] = y; // collides
    });
    await expect(debug(columns, [3, 2], new Int32Array(3))).rejects.toMatchObject(
      race(`work-item [0, 0] writes it ${at('collides')}, and work-item [0, 1] writes it`),
    );
  });

  test('through two views of one buffer', async () => {
    const accelerator = simulator(undefined, (builder) => builder.debug());
    const values = accelerator.allocate1D(i32, 5);
    const copy = kernel([Index1D, view(i32), view(i32)], (i, to, from) => to.set(i, from[i]));
    accelerator.loadSync(copy)(4, values, values.subView(1));
    await expect(values.read()).rejects.toMatchObject(race("'to' at index 1: work-item 0 reads it"));
  });

  test('between the whole groups of a launch and its remainder', async () => {
    const wrap = kernel([Index1D, view(i32)], (i, out) => out.set(i % out.length, i));
    await expect(debug(wrap, 4097, new Int32Array(4096))).rejects.toThrow(/work-item 0 writes.*work-item 4096 writes/);
  });
});

test("shared memory is uninitialised until the reader's own group writes it", async () => {
  const stale = kernel([view(i32)], (out) => {
    const tile = SharedMemory.allocate(i32, 4);
    if (Grid.globalIndex.x !== 6) tile[Group.index.x] = 1;
    Group.barrier();
    out[Grid.globalIndex.x] = tile[3 - Group.index.x]; // stale
  });
  await expect(debug(stale, twoGroups, new Int32Array(8))).rejects.toMatchObject(
    finding('CLKIT_UNINITIALIZED', `'tile' is uninitialised at index 2 when work-item 5 reads it ${at('stale')}`),
  );
});

test('a divergent barrier names where each work-item waits', async () => {
  const split = kernel([], () => {
    if (Group.index.x < 3) {
      Group.barrier(); // one
    } else {
      Group.barrier(); // another
    }
  });
  const told = `work-item 0 waits at the barrier ${at('one')}, while work-item 3 waits at the barrier ${at('another')}`;
  await expect(debug(split, twoGroups)).rejects.toMatchObject(finding('CLKIT_DIVERGENT_BARRIER', told));
});

describe('nothing is reported', () => {
  test('of a tree of barriers, and of atomics of every kind', async () => {
    const sum = kernel([view(f32), view(f64), view(i32), view(f32)], (total, greatest, counts, x) => {
      const [tile, count] = [SharedMemory.allocate(f32, 4), SharedMemory.allocate(i32, 1)];
      const own = Group.index.x;
      tile[own] = x[Grid.globalIndex.x] * x[1];
      if (own === 0) count[0] = 0;
      for (let half = 2; half > 0; half >>= 1) {
        Group.barrier();
        Atomic.add(count, 0, 1);
        if (own < half) tile[own] += tile[own + half];
      }
      Group.barrier();
      if (own === 0) Atomic.add(total, 0, tile[0]);
      Atomic.max(greatest, 0, tile[0]);
      Atomic.update(counts, 0, (old) => old + count[0]);
      Atomic.compareExchange(counts, 1, 0, 9);
    });
    const arrays = [new Float32Array(1), new Float64Array(1), new Int32Array(2), Float32Array.from(sequence(8))];
    const results = await debug(sum, twoGroups, ...arrays);
    expect(results.slice(0, 3).flatMap((values) => [...values])).toEqual([28, 22, 64, 9]);
  });

  test('of group and warp operations in a row', async () => {
    const mix = kernel([view(i32)], (out) => {
      const own = Group.index.x;
      let total = Group.reduce(own, 'add') + Group.inclusiveScan(1, 'add') + Group.exclusiveScan(1, 'add');
      for (let turn = 0; turn < 2; turn++) total += Group.broadcast(own, 5) + Group.barrierCount(own < 2);
      out[Grid.globalIndex.x] = total + Warp.shuffleDown(0, 1) + Warp.shuffleXor(own, 1) + Warp.reduce(1, 'add');
    });
    const [out] = await debug(mix, { grid: 2, group: 6 }, new Int32Array(12));
    const expected = sequence(6, (own) => 15 + 2 * own + 1 + 14 + (own ^ 1) + (own < 4 ? 4 : 2));
    expect([...out]).toEqual([...expected, ...expected]);
  });

  test('between one launch and the next', async () => {
    const accelerator = simulator(undefined, (builder) => builder.debug());
    const launch = accelerator.loadSync(kernel([Index1D, view(i32), i32], (i, out, turn) => out.set(i ^ turn, i)));
    const out = accelerator.allocate1D(i32, 2);
    for (const turn of [0, 1]) launch(2, out, turn);
    expect([...(await out.read())]).toEqual([1, 0]);
  });
});

describe('with the inspector open', () => {
  const script = require.resolve('./fixtures/debugged');
  const inspected = (option, ...args) => {
    const { status, stdout, stderr } = runNode([option, script, ...args]);
    expect({ status, stderr }).toMatchObject({ status: 0 });
    return JSON.parse(stdout);
  };
  const flag = '--inspect=127.0.0.1:0';

  test('debug mode turns itself on, unless the builder forbids it', () => {
    expect(inspected(flag, 'race')).toBe('CLKIT_DATA_RACE');
    expect(inspected(flag, 'race', 'manual')).toBe('none');
    expect(inspected('--no-deprecation', 'race')).toBe('none');
  });

  test("a breakpoint in the user's file stops each work-item, with its frames and variables", () => {
    const frames = ['helper', 'caller'].map((mark) => `${script}:${lineOf(script, mark)}`);
    expect(inspected(flag, 'breakpoint')).toEqual([3, 4].map((value) => ({ frames, value })));
  });
});
