'use strict';
const clkit = require('clkit');
const { sequence } = require('../runtime/support');
const { exhaustive, useBackendSets } = require('./backend-sets');
const { run } = require('./support');

const { Atomic, Context, f32, Grid, Group, i32, i64, Index1D, kernel, shared, SharedMemory, struct, u32, view, Warp } =
  clkit;
const { every, lean } = useBackendSets();

/** Composes maps `x => scale * x + shift` of 16 bits each, which is associative and not commutative. */
function compose(first, second) {
  const scale = Math.imul(first >>> 16, second >>> 16);
  const shift = Math.imul(first & 0xffff, second >>> 16) + (second & 0xffff);
  return (scale << 16) | (shift & 0xffff);
}
const unit = 0x10000;
const add = (first, second) => (first + second) | 0;
const inputs = (length) => sequence(length, (at) => Math.imul(at + 1, 0x9e3779b1) | unit);
const rowsOf = (values, width) =>
  sequence(values.length / width, (row) => [...values.slice(row * width, (row + 1) * width)]);

/** Calls `expected` for each work-item, with the values of its team and its place among them. */
function perTeam(values, groupSize, teamSize, expected) {
  return values.map((_, at) => {
    const group = rowsOf(values, groupSize)[Math.floor(at / groupSize)];
    const lane = (at % groupSize) % teamSize;
    const first = (at % groupSize) - lane;
    return expected(group.slice(first, first + teamSize), lane, first / teamSize);
  });
}

const collect = (Team) =>
  kernel([view(i32), view(i32)], (out, values) => {
    const id = Grid.index.x * Group.linearSize + Group.linearIndex;
    const value = values[id];
    const row = out.subView(id * 6, 6);
    row[0] = Team.reduce(value, 'add');
    row[1] = Team.inclusiveScan(value, compose);
    row[2] = Team.exclusiveScan(value, compose, unit);
    row[3] = Team.exclusiveScan(value, 'min');
    row[4] = Team.reduce(u32(value), 'max');
    row[5] = Team.broadcast(value, 2);
  });
const collected = (team, lane) => [
  team.reduce(add),
  team.slice(0, lane + 1).reduce(compose),
  team.slice(0, lane).reduce(compose, unit),
  Math.min(2 ** 31 - 1, ...team.slice(0, lane)),
  Math.max(...team.map((value) => value >>> 0)) | 0,
  team[2] ?? team[lane],
];

const shuffles = kernel([view(i32), view(i32)], (out, values) => {
  const id = Grid.index.x * Group.linearSize + Group.linearIndex;
  const value = values[id];
  const row = out.subView(id * 7, 7);
  row[0] = Warp.shuffle(value, Warp.size - 1 - Warp.lane);
  row[1] = Warp.shuffleUp(value, 1);
  row[2] = i32(Warp.shuffleDown(i64(value) << 20n, 2) >> 20n);
  row[3] = Warp.shuffleXor(value < 0, 1) ? 1 : 0;
  row[4] = Warp.lane;
  row[5] = Warp.index;
  row[6] = Warp.size;
});

async function checkTeams(accelerator, definition, groups, teamSize, expected) {
  const launch = await accelerator.load(definition);
  for (const group of groups) {
    const size = group.reduce((items, length) => items * length);
    const values = inputs(2 * size);
    const rows = perTeam(values, size, teamSize ?? size, expected);
    const out = accelerator.allocate1D(i32, rows.flat().length);
    launch({ grid: group.map((_, axis) => (axis === 0 ? 2 : 1)), group }, out, accelerator.allocate1D(i32, values));
    expect(rowsOf(await out.read(), rows[0].length)).toEqual(rows);
  }
}

async function checkWarps(accelerator, groups) {
  const { warpSize } = accelerator.device.target;
  await checkTeams(accelerator, collect(Warp), groups, warpSize, collected);
  await checkTeams(accelerator, shuffles, groups, warpSize, (team, lane, index) => [
    ...[warpSize - 1 - lane, lane - 1, lane + 2].map((from) => team[from] ?? team[lane]),
    Number((team[lane ^ 1] ?? team[lane]) < 0),
    lane,
    index,
    warpSize,
  ]);
}

/** A CPU driver builds a kernel again for each group size. */
const groupsFor = ({ device }) =>
  exhaustive || device.backend === 'simulator'
    ? [[1], [2], [15], [16], [17], [32], [37], [100], [5, 7], [3, 2, 7]]
    : [[37]];

describe.each(every)('$label', ({ accelerator }) => {
  test('a group reduces, scans and broadcasts, in the order of its work-items', async () => {
    await checkTeams(accelerator, collect(Group), groupsFor(accelerator), undefined, collected);
  });

  test('barriers order static and launch-sized shared memory, and count votes', async () => {
    const Entry = struct({ small: clkit.u8, large: i64 });
    const exchange = kernel([view(i32), view(i32), shared(Entry), shared(f32)], (out, values, entries, halves) => {
      const [own, id] = [Group.index.x, Grid.globalIndex.x];
      const tile = SharedMemory.allocate2D(i32, [4, 3]);
      tile.set(own % 4, own >> 2, values[id]);
      entries[own] = { small: own, large: i64(values[id]) };
      halves[own] = own / 2;
      Group.fence();
      Group.barrier();
      const row = out.subView(id * 6, 6);
      row[0] = tile.get(Math.floor(own / 3), own % 3);
      row[1] = i32(entries[11 - own].large) ^ entries[11 - own].small;
      row[2] = halves[(own + 1) % 12] * 2 + 100 * halves.length;
      row[3] = Group.barrierAnd(id !== 3) ? 1 : 0;
      row[4] = Group.barrierOr(id === 3) ? 1 : 0;
      row[5] = Group.barrierCount(values[id] < 0);
    });
    const values = inputs(24);
    const [out] = await run(
      accelerator,
      exchange,
      { grid: 2, group: 12 },
      new Int32Array(144),
      Int32Array.from(values),
      12,
      13,
    );
    expect(rowsOf(out, 6)).toEqual(
      perTeam(values, 12, 12, (team, own) => [
        team[Math.floor(own / 3) + 4 * (own % 3)],
        team[11 - own] ^ (11 - own),
        ((own + 1) % 12) + 1300,
        Number(team[0] !== values[0]),
        Number(team[0] === values[0]),
        team.filter((value) => value < 0).length,
      ]),
    );
  });
});

describe.each(lean)('$label', ({ accelerator }) => {
  test('warps reduce, scan and shuffle, also the last one when it is not full', async () => {
    await checkWarps(accelerator, groupsFor(accelerator));
  });

  test('floats and 64-bit integers are reduced and scanned', async () => {
    const totals = kernel([view(f32), view(i64)], (floats, longs) => {
      const own = Group.index.x;
      floats[own] = Group.exclusiveScan(floats[own], 'max');
      longs[own] = Group.inclusiveScan(longs[own], 'add');
    });
    const floats = sequence(21, (at) => ((at * 5) % 21) / 2 - 4);
    const longs = sequence(21, (at) => BigInt(at) << 40n);
    const found = await run(
      accelerator,
      totals,
      { grid: 1, group: 21 },
      Float32Array.from(floats),
      BigInt64Array.from(longs),
    );
    expect(found.map((values) => [...values])).toEqual([
      floats.map((_, at) => Math.max(...floats.slice(0, at))),
      longs.map((_, at) => BigInt((at * (at + 1)) / 2) << 40n),
    ]);
  });

  test('indices and sizes are right in one to three dimensions', async () => {
    const report = await accelerator.load(
      kernel([view(i32), clkit.vec(i32, 3)], (out, offset) => {
        const { x, y, z } = Grid.globalIndex.sub(offset);
        let at = ((z * Grid.globalSize.y + y) * Grid.globalSize.x + x) * 17;
        for (const point of [Grid.globalSize, Grid.index, Grid.size, Group.index, Group.size])
          for (const value of point) out[at++] = value;
        out[at] = Group.linearIndex;
        out[at + 1] = Group.linearSize;
      }),
    );
    for (const rank of [1, 2, 3]) {
      const cut = (values, rest) => values.map((value, axis) => (axis < rank ? value : rest));
      const [global, local, offset] = [cut([6, 6, 4], 1), cut([3, 2, 2], 1), cut([5, 0, 7], 0)];
      const count = global[0] * global[1] * global[2];
      const out = accelerator.allocate1D(i32, count * 17);
      report(
        { global: global.slice(0, rank), local: local.slice(0, rank), offset: offset.slice(0, rank) },
        out,
        offset,
      );
      expect(rowsOf(await out.read(), 17)).toEqual(
        sequence(count, (at) => {
          const position = [at % 6, Math.floor(at / 6) % 6, Math.floor(at / 36)];
          const [x, y, z] = position.map((value, axis) => value % local[axis]);
          const inGroups = (values) => values.map((value, axis) => Math.floor(value / local[axis]));
          const linear = [x + local[0] * (y + local[1] * z), local[0] * local[1] * local[2]];
          return [...global, ...inGroups(position), ...inGroups(global), x, y, z, ...local, ...linear];
        }),
      );
    }
  });

  test('the introductory kernels work: a helper and a constant, a scale, and a sum through shared memory', async () => {
    const GAIN = 0.5;
    const square = (value) => value * value;
    const energy = kernel([Index1D, view(f32), view(f32)], (i, out, x) => {
      out[i] = square(x[i]) * GAIN;
    });
    const sum = kernel([view(f32), view(f32)], (total, x) => {
      const tile = SharedMemory.allocate(f32, 256);
      tile[Group.index.x] = x[Grid.globalIndex.x];
      Group.barrier();
      for (let step = 128; step > 0; step >>= 1) {
        if (Group.index.x < step) tile[Group.index.x] += tile[Group.index.x + step];
        Group.barrier();
      }
      if (Group.index.x === 0) Atomic.add(total, 0, tile[0]);
    });
    const scale = await accelerator.load(
      kernel([Index1D, view(f32), f32], (i, v, a) => {
        v[i] *= a;
      }),
    );
    const x = accelerator.allocate1D(Float32Array.from(sequence(768, (at) => at % 4)));
    const [y, total] = [accelerator.allocate1D(f32, 768), accelerator.allocate1D(f32, 1)];
    (await accelerator.load(energy))(y.length, y, x);
    scale(y.length, y, 0.5);
    (await accelerator.load(sum))({ grid: 3, group: 256 }, total, y);
    expect([...(await total.read())]).toEqual([(192 * (1 + 4 + 9)) / 4]);
  });
});

test.each(['nvidia', 'legacyAmd', 'intel'])("warps have the size of the simulator's %s preset", async (preset) => {
  const context = Context.create((builder) => builder.simulator({ preset }).debug());
  await checkWarps(context.preferredDevice('simulator').createAccelerator(), [[100], [9, 9]]);
  context.dispose();
});
