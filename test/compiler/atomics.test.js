'use strict';
const {
  Atomic,
  f32,
  f64,
  Grid,
  Group,
  i32,
  i64,
  Index1D,
  kernel,
  SharedMemory,
  u32,
  u64,
  view,
  view2D,
  view3D,
} = require('clkit');
const { sequence } = require('../runtime/support');
const { testUnless } = require('../support/devices');
const { exhaustive, useBackendSets } = require('./backend-sets');

const { every, lean } = useBackendSets();
const [groups, groupSize, cellCount] = [8, 32, 11];
const items = groups * groupSize;

/** Every operation once, on cells that all work-items contend for. Gives what two of them found. */
function contend(type, hasBits, cells, value) {
  const one = type(1);
  Atomic.add(cells, 0, value);
  Atomic.sub(cells, 1, value);
  Atomic.min(cells, 2, value);
  Atomic.max(cells, 3, value);
  if (hasBits) {
    Atomic.and(cells, 4, value);
    Atomic.or(cells, 5, value);
    Atomic.xor(cells, 6, value);
  }
  Atomic.update(cells, 7, (current) => current + value + value);
  let seen = type(0);
  for (;;) {
    const found = Atomic.compareExchange(cells, 8, seen, seen + one);
    if (found === seen) break;
    seen = found;
  }
  return [Atomic.add(cells, 9, one), Atomic.exchange(cells, 10, value)];
}

function contention(type) {
  const hasBits = !type.name.startsWith('f');
  // The first row of `cells` is contended for by all, and each further row receives one group's shared cells.
  return kernel([view(type), view(type), view(type)], (cells, found, values) => {
    const [own, id] = [Group.index.x, Grid.globalIndex.x];
    const row = cells.subView((Grid.index.x + 1) * cellCount, cellCount);
    const tile = SharedMemory.allocate(type, cellCount);
    if (own < cellCount) tile[own] = row[own];
    Group.barrier();
    [found[id], found[items + id]] = contend(type, hasBits, cells, values[id]);
    [found[2 * items + id], found[3 * items + id]] = contend(type, hasBits, tile, values[id]);
    Group.barrier();
    if (own < cellCount) row[own] = tile[own];
  });
}

const ascending = (values) => [...values].sort((first, second) => (first < second ? -1 : Number(first > second)));

async function check(accelerator, type) {
  const isFloat = type.name.startsWith('f');
  const bits = type.byteSize * 8;
  const wrap = (value) => {
    if (isFloat) return value;
    const wrapped = type.name.startsWith('i') ? BigInt.asIntN(bits, value) : BigInt.asUintN(bits, value);
    return bits === 32 ? Number(wrapped) : wrapped;
  };
  const exact = isFloat ? Number : BigInt;
  // Quarters add up exactly in any order. The integers keep some bits set and some clear, for `and` and `or`.
  const values = sequence(items, (at) =>
    isFloat ? (((at * 37) % 101) - 50) / 4 : wrap(((BigInt(at + 1) * 0x9e3779b97f4a7c15n) | 0x110n) & ~0x1001n),
  );
  const start = sequence(cellCount, (cell) => wrap(exact(cell === 4 ? -1 : 0)));
  const cells = accelerator.allocate1D(type, sequence(groups + 1, () => start).flat());
  const found = accelerator.allocate1D(type, 4 * items);
  const launch = await accelerator.load(contention(type));
  launch({ grid: groups, group: groupSize }, cells, found, accelerator.allocate1D(type, values));
  const [after, before] = [await cells.read(), await found.read()];

  for (let row = 0; row <= groups; row++) {
    const [first, count] = row === 0 ? [0, items] : [(row - 1) * groupSize, groupSize];
    const own = values.slice(first, first + count);
    const fold = (cell, combine) => wrap(own.map(exact).reduce(combine, exact(start[cell])));
    const result = [...after.slice(row * cellCount, (row + 1) * cellCount)];
    expect(result.slice(0, 10)).toEqual([
      fold(0, (a, b) => a + b),
      fold(1, (a, b) => a - b),
      fold(2, (a, b) => (a < b ? a : b)),
      fold(3, (a, b) => (a > b ? a : b)),
      ...(isFloat ? start.slice(4, 7) : [fold(4, (a, b) => a & b), fold(5, (a, b) => a | b), fold(6, (a, b) => a ^ b)]),
      fold(7, (a, b) => a + b + b),
      wrap(exact(count)),
      wrap(exact(count)),
    ]);
    const [tickets, exchanged] = [0, 1].map((part) => {
      const at = ((row === 0 ? 0 : 2) + part) * items + first;
      return before.slice(at, at + count);
    });
    expect(ascending(tickets)).toEqual(sequence(count, (ticket) => wrap(exact(ticket))));
    expect(ascending([...exchanged, result[10]])).toEqual(ascending([...own, start[10]]));
  }
}

describe.each(every)('$label', (backend) => {
  const { accelerator } = backend;
  const { capabilities } = accelerator.device;
  for (const type of exhaustive || lean.includes(backend) ? [i32, u32, i64, u64, f32, f64] : [f32]) {
    const lacks = (type === f64 && !capabilities.f64) || (type.byteSize === 8 && !capabilities.int64Atomics);
    testUnless(lacks, 'no f64 or 64-bit atomics')(`every operation on ${type.name}, global and shared`, () =>
      check(accelerator, type),
    );
  }
});

describe.each(lean)('$label', ({ accelerator }) => {
  test('a kernel with an index counts into views of every rank, and loses nothing', async () => {
    const count = await accelerator.load(
      kernel([Index1D, view(f32), view2D(i32), view3D(u32)], (i, line, plane, cube) => {
        Atomic.add(line, i % 2, 0.5);
        Atomic.add(plane, [i % 3, i % 2], 1);
        Atomic.max(cube, { x: 0, y: i % 2, z: 1 }, i);
      }),
    );
    const total = accelerator.device.platform === 'Oclgrind' ? 600 : 60_000;
    const buffers = [
      accelerator.allocate1D(f32, 2),
      accelerator.allocate2D(i32, [3, 2]),
      accelerator.allocate3D(u32, [1, 2, 2]),
    ];
    count(total, ...buffers);
    expect(buffers.map((buffer) => [...buffer.readSync()])).toEqual([
      [total / 4, total / 4],
      new Array(6).fill(total / 6),
      [0, 0, total - 2, total - 1],
    ]);
  });
});
