'use strict';
const clkit = require('clkit');
const { exhaustive, loaderFor, useBackendSets } = require('../../compiler/backend-sets');
const { inChild } = require('../../support/child');
const { driver, testUnless } = require('../../support/devices');
const { expectError, sequence } = require('../support');

const { Atomic, f32, Grid, Group, i32, i64, Index1D, Index2D, Index3D, kernel, LongIndex1D, LongIndex2D } = clkit;
const { shared, SharedMemory, specialized, u8, view, view2D, view3D } = clkit;
const { lean } = useBackendSets();

const visits = [
  kernel([Index1D, view(i32)], (i, counts) => {
    counts[i] += 1;
  }),
  kernel([Index2D, view2D(i32)], (p, counts) => counts.set(p, counts.get(p) + 1)),
  kernel([Index3D, view3D(i32)], (p, counts) => counts.set(p, counts.get(p) + 1)),
];
const sizes = kernel([view(i32), shared(i32)], (out, spare) => {
  out[Grid.globalIndex.x] = Group.size.x + spare.length;
});
const digit = kernel([Index1D, view(i32), specialized(i32)], (i, out, value) => {
  out[i] = out[i] * 10 + value;
});

describe.each(lean)('$label', ({ accelerator }) => {
  const load = loaderFor(accelerator);
  const isBroad = exhaustive || accelerator.device.backend === 'simulator';
  const contents = async (buffer) => [...(await buffer.read())];

  /** The view is larger than the extent, so that an index too many shows. */
  async function expectEachOnce(launch, global, offset = global.map(() => 0), extent = { global, offset }) {
    const whole = global.map((size, axis) => size + offset[axis] + 1);
    const counts = accelerator.allocate1D(
      i32,
      whole.reduce((total, size) => total * size),
    );
    launch(extent, counts.reshape(whole.length === 1 ? whole[0] : whole));
    const wrong = (await contents(counts)).findIndex((count, at) => {
      const position = [at % whole[0], Math.floor(at / whole[0]) % whole[1], Math.floor(at / whole[0] / whole[1])];
      return (
        count !==
        Number(global.every((size, axis) => position[axis] >= offset[axis] && position[axis] < offset[axis] + size))
      );
    });
    expect({ extent, wrong }).toEqual({ extent, wrong: -1 });
    counts.dispose();
  }

  test('any extent runs each index once', async () => {
    for (const size of [0, 1, 2, 7, 16, 17, 97, 256, 1031, 4099])
      await expectEachOnce(load(visits[0]), [size], [0], size);
    for (const global of [
      [0, 3],
      [3, 0],
      [1, 1],
      [1, 13],
      [67, 5],
      [2, 2, 0],
      [1, 1, 1],
      [19, 3, 5],
    ])
      await expectEachOnce(load(visits[global.length - 1]), global, undefined, global);
  });

  test('offsets move the indices', async () => {
    for (const [global, offset] of [
      [[1], [9]],
      [[101], [13]],
      [[0], [4]],
      [
        [37, 3],
        [5, 2],
      ],
      [
        [17, 2, 3],
        [1, 3, 2],
      ],
    ])
      await expectEachOnce(load(visits[global.length - 1]), global, offset);
  });

  test('a chosen group size need not divide the extent', async () => {
    await expectEachOnce(accelerator.loadSync(visits[0], { groupSize: 6 }), [211], [3]);
    await expectEachOnce(await accelerator.load(visits[1], { groupSize: [4, 3] }), [71, 7], [0, 1]);
    await expectEachOnce(load(visits[2]), [35, 5, 3], undefined, { global: [35, 5, 3], local: [2, 2, 2] });
    await expectEachOnce(load(visits[0]), [18], undefined, { grid: 3, group: 6 });
  });

  test('an explicitly grouped kernel gets the groups of its launch or of its load', async () => {
    const out = accelerator.allocate1D(i32, 6);
    load(sizes)({ grid: 2, group: 3 }, out, 10);
    load(sizes)({ grid: 0, group: 3 }, out, 20);
    expect(await contents(out)).toEqual(new Array(6).fill(13));
    const fixed = accelerator.loadSync(sizes, { groupSize: 3 });
    fixed(6, out, 0);
    expect(await contents(out)).toEqual(new Array(6).fill(3));
    expect(() => fixed({ grid: 3, group: 2 }, out, 0)).toThrow(rangeError(/group/));
    expect(() => fixed(5, out, 0)).toThrow(rangeError(/divisor/));
    expect(() => fixed(6, out, 2 ** 28)).toThrow(/shared memory of/);
  });

  test('long indices are exact past 2^31 and 2^32', async () => {
    const note = kernel([LongIndex2D, view2D(i64), i64], ({ x, y }, out, first) =>
      out.set(x - first, y, x + out.length),
    );
    for (const first of [2 ** 31 - 9, 2 ** 32 - 9, 2 ** 40]) {
      const out = accelerator.allocate2D(i64, [37, 1]);
      load(note)({ global: [37, 1], offset: [first, 0] }, out, BigInt(first));
      expect(await contents(out)).toEqual(sequence(37, (at) => BigInt(first + at + 37)));
    }
  });

  test('an extent too long for 32-bit indices is refused, with the way out', () => {
    const out = accelerator.allocate1D(i32, 1);
    for (const extent of [2 ** 31, { global: [2], offset: [2 ** 31 - 2] }])
      expect(() => load(visits[0])(extent, out)).toThrow(rangeError(/LongIndex1D/));
    expect(() => load(sizes)({ grid: 2 ** 30, group: 2 }, out, 1)).toThrow(rangeError(/LongIndex1D/));
  });

  test('wrong arguments are named, and nothing runs', async () => {
    const [launch, out, gone] = [load(visits[0]), accelerator.allocate1D(i32, 2), accelerator.allocate1D(i32, 2)];
    const other = accelerator.device.createAccelerator();
    gone.dispose();
    for (const [given, message] of [
      [[2], /counts/],
      [[2, out, 1], /counts/],
      [[2, new Int32Array(2)], /'counts'.*1D view of i32/],
      [[2, out.cast(f32)], /'counts'.*got a 1D view of f32/],
      [[2, out.reshape([2, 1])], /'counts'.*got a 2D view/],
      [[2, other.allocate1D(i32, 2)], /'counts'.*another accelerator/],
      [[2, gone], /'counts'.*disposed/],
      [[0, null], /'counts'/],
      [[[2, 1], out], /extent.*1-dimensional/],
      ...[-1, 1.5, NaN, '2', undefined, { globl: [2] }].map((extent) => [[extent, out], /extent/]),
    ])
      expect(() => launch(...given)).toThrow(message);
    other.dispose();
    expect(await contents(out)).toEqual([0, 0]);
    await expectError(() => accelerator.load(() => 0), 'TypeError', /kernel/);
    await expectError(() => accelerator.load(visits[0], { group: 4 }), 'TypeError', /group/);
    for (const groupSize of [0, 2 ** 20, [2, 2]])
      await expectError(() => accelerator.load(visits[0], { groupSize }), 'RangeError', /groupSize/);
  });

  test('several loads run at once, and one that fails harms no other', async () => {
    const broken = kernel([Index1D], () => new Map());
    const loads = await Promise.allSettled(
      [visits[0], broken, visits[1], visits[0]].map((one) => accelerator.load(one)),
    );
    expect(loads[1].reason.name).toBe('KernelCompileError');
    loads[0].value.dispose();
    await expectEachOnce(loads[2].value, [1, 1]);
    await expectEachOnce(loads[3].value, [1]);
  });

  test('launches on several streams keep their order, and outlast dispose', async () => {
    const [launch, out, stream] = [
      accelerator.loadSync(visits[0]),
      accelerator.allocate1D(i32, 1),
      accelerator.createStream(),
    ];
    const onStream = launch.on(stream);
    for (let round = 0; round < 20; round++) (round % 2 ? launch : onStream)(1, out);
    stream.dispose();
    expect(() => onStream(1, out)).toThrow(/stream.*disposed/);
    launch.dispose();
    launch.dispose();
    expect(() => launch(1, out)).toThrow(/disposed/);
    expect(await contents(out)).toEqual([20]);
  });

  test('each specialized value has one variant, and work keeps its order while one is built', async () => {
    const [launch, out, copy] = [
      await accelerator.load(digit),
      accelerator.allocate1D(i32, 1),
      accelerator.allocate1D(i32, 1),
    ];
    launch(1, out, 1);
    const first = launch.compiled;
    launch.on(accelerator.createStream())(1, out, 2);
    expect(launch.compiled).not.toBe(first);
    out.copyTo(copy);
    launch(1, out, 1);
    expect(launch.compiled).toBe(first);
    const reading = contents(out);
    out.fill(7);
    launch(1, out, 3);
    launch.dispose();
    expect([...out.readSync(), ...(await reading), ...(await contents(copy))]).toEqual([73, 121, 12]);
  });

  test('specialize builds ahead, and checks its values', async () => {
    const [launch, out] = [accelerator.loadSync(digit), accelerator.allocate1D(i32, 1)];
    await launch.specialize(1);
    const first = launch.compiled;
    launch.specializeSync(2);
    const second = launch.compiled;
    launch(1, out, 1);
    expect(launch.compiled).toBe(first);
    launch(1, out, 2);
    expect(launch.compiled).toBe(second);
    expect(await contents(out)).toEqual([12]);
    await expectError(() => launch.specialize(), 'TypeError', /1 specialized parameters \(value\)/);
    await expectError(() => launch.specialize('1'), 'TypeError', /'value'/);
    await expectError(() => launch(1, out, 0.5), 'RangeError', /'value'/);
    if (!isBroad) return;
    for (let value = 0; value < 70; value++) launch(1, out, value);
    out.fill(4);
    launch(1, out, 1);
    expect(launch.compiled).not.toBe(first);
    expect(await contents(out)).toEqual([41]);
  });

  test('a specialized value sizes shared memory', async () => {
    const reverse = await accelerator.load(
      kernel([view(i32), specialized(i32)], (values, size) => {
        const tile = SharedMemory.allocate(i32, size * 2);
        tile[Group.index.x] = values[Grid.globalIndex.x];
        Group.barrier();
        values[Grid.globalIndex.x] = tile[tile.length / 2 - 1 - Group.index.x];
      }),
    );
    const values = accelerator.allocate1D(i32, sequence(6));
    reverse({ grid: 2, group: 3 }, values, 3);
    reverse({ grid: 3, group: 2 }, values, 2);
    expect(await contents(values)).toEqual([1, 2, 5, 0, 3, 4]);
    await expectError(() => reverse.specialize(0), 'KernelCompileError', /size of SharedMemory/);
  });
});

function rangeError(message) {
  return expect.objectContaining({ name: 'RangeError', message: expect.stringMatching(message) });
}

testUnless(driver !== 'pocl', 'only PoCL is quick enough')('more than 2^31 indices run', async () => {
  const { accelerator } = lean.find(({ label }) => label === 'opencl O2');
  const length = 2 ** 31 + 77;
  const sample = await accelerator.load(
    kernel([LongIndex1D, view(i64)], (i, found) => {
      if ((i & 0xfffffffn) === 76n) Atomic.add(found, 0, i);
    }),
  );
  const found = accelerator.allocate1D(i64, 1);
  sample(length, found);
  expect([...(await found.read())]).toEqual([36n * 2n ** 28n + 9n * 76n]);
});

test('a view too long for 32-bit indices is refused, and serves a long index', async () => {
  // The simulator's memory costs nothing until it is touched.
  const context = clkit.Context.create((builder) => builder.simulator());
  const accelerator = context.preferredDevice('simulator').createAccelerator();
  const bytes = accelerator.allocate1D(u8, 2 ** 31 + 2);
  const mark = (i, out) => out.set(i, 9);
  expect(() => accelerator.loadSync(kernel([Index1D, view(u8)], mark))(1, bytes)).toThrow(
    rangeError(/'out'.*LongIndex1D/),
  );
  accelerator.loadSync(kernel([LongIndex1D, view(u8)], mark))({ global: [1], offset: [2 ** 31 + 1] }, bytes);
  expect([...(await bytes.subView(2 ** 31).read())]).toEqual([0, 9]);
  context.dispose();
});

async function churn(launches) {
  const { Context, i32, Index1D, kernel, liveObjects, view } = require('clkit');
  const context = Context.create((builder) => builder.openCL());
  const accelerator = context.preferredDevice().createAccelerator();
  const visit = kernel([Index1D, view(i32)], (i, counts) => {
    counts[i] += 1;
  });
  const kept = accelerator.allocate1D(i32, 1);
  const samples = [];
  for (let round = 0; round < 5; round++) {
    const [launch, stream] = [await accelerator.load(visit), accelerator.createStream()];
    for (let count = 0; count < launches; count++) {
      const buffer = accelerator.allocate1D(i32, 1);
      launch.on(stream)(count % 100 === 0 ? 2 : 1, buffer);
      launch(1, kept);
      buffer.dispose();
    }
    await accelerator.synchronize().catch(() => undefined);
    for (const thing of [launch, stream]) thing.dispose();
    await new Promise((resolve) => setTimeout(resolve, 20));
    globalThis.gc();
    samples.push({ live: liveObjects(), heap: process.memoryUsage().heapUsed });
  }
  const [total] = await kept.read();
  context.dispose();
  return { samples, total, left: liveObjects() };
}

test('native objects and the heap stay flat over many loads, launches and faults', () => {
  const launches = driver === 'pocl' ? 3000 : 200;
  const { samples, total, left } = inChild(churn, { input: launches, flags: ['--expose-gc'] });
  expect(total).toBe(5 * launches);
  expect(samples[4].live).toEqual(samples[1].live);
  expect(samples[4].heap - samples[1].heap).toBeLessThan(2 ** 20);
  expect(Object.entries(left).filter(([, count]) => count > 0)).toEqual([]);
});
