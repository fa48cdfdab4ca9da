'use strict';
const fc = require('fast-check');
const clkit = require('clkit');
const { useGroups } = require('./support');

const { f16, f32, Grid, Group, i32, Index1D, Index2D, Index3D, kernel, part, scratch, struct, u8 } = clkit;
const { LongIndex1D, specialized, vec, view, view2D, view3D, whole } = clkit;
const { groups } = useGroups();

const numbered = (length, seed = 1) => Int32Array.from({ length }, (_, i) => ((i + seed) * 7919) % 101);
const extents = fc.oneof(fc.constantFrom(0, 1, 2, 3, 97, 1024, 2053), fc.nat(700));

const blend = kernel([Index1D, view(i32), view(i32), view(i32), view(i32), i32], (i, y, pairs, x, table, halo) => {
  y[i] += table[x[Math.max(i - halo, 0)] % table.length] + x[Math.min(i + halo, x.length - 1)];
  pairs[2 * i + (i & 1)] = i + y.length;
});
const blendSource = {
  name: 'blend',
  source: `__kernel void blend(__global int* y, __global int* pairs, __global const int* x, __global const int* table,
      int halo, int n) {
    const int i = get_global_id(0);
    y[i] += table[x[max(i - halo, 0)] % 13] + x[min(i + halo, n - 1)];
    pairs[2 * i + (i & 1)] = i + n;
  }`,
};

describe.each(Object.entries(groups))('%s', (_, group) => {
  test.each([
    ['TypeScript', blend],
    ['OpenCL C', blendSource],
  ])('a kernel in %s gives what a plain loop does', async (_, given) => {
    const compute = await group.load(given);
    const property = fc.asyncProperty(extents, fc.nat(3), fc.nat(5), fc.boolean(), async (n, halo, start, fresh) => {
      const length = n + start;
      // One element in, so that the arrays are not aligned for in-place use by every kernel.
      const [y, x, table] = [numbered(length + 1).subarray(1), numbered(length, 5), numbered(13, 9)];
      const pairs = new Int32Array(2 * length + 1).fill(-1);
      const [expectedY, expectedPairs] = [y.slice(), pairs.slice().fill(0, 2 * start, 2 * length)];
      for (let i = start; i < length; i++) blend.body(i, expectedY, expectedPairs, x, table, halo);

      const marks = [
        part(y, 'readWrite'),
        part(pairs, 'write', { perItem: 2 }),
        part(x, 'read', { halo }),
        whole(table),
      ];
      const launch = fresh ? compute.with({ id: String(n) }) : compute;
      await launch({ global: n, offset: start }, ...marks, halo, ...(given === blend ? [] : [length]));
      expect([y, pairs, x]).toEqual([expectedY, expectedPairs, numbered(length, 5)]);
      expect(compute.report().reduce((sum, { items }) => sum + items, 0)).toBe(n);
    });
    await fc.assert(property, { seed: 8, numRuns: 25 });
  });

  test('two and three dimensions are cut along the slowest axis', async () => {
    const smooth = await group.load(
      kernel([Index2D, view2D(i32), view2D(i32), view2D(i32)], ({ x, y }, out, image, rows) => {
        const above = image.subView([0, Math.max(y - 1, 0)]);
        out.set(x, y, above.get(x, 0) + image.get(x, y) * rows.get(1, y) + image.extent.y);
      }),
    );
    const [w, h] = [5, 23];
    const [out, image, rows] = [new Int32Array(w * h), numbered(w * h), numbered(2 * h, 3)];
    await smooth([w, h], part(out, 'write'), part(image, 'read', { halo: 1 }), part(rows, 'read', { extent: [2, h] }));
    expect(out).toEqual(
      image.map((value, i) => image[i < w ? i : i - w] + value * rows[2 * Math.floor(i / w) + 1] + h),
    );

    const label = await group.load(
      kernel([Index3D, view3D(i32)], ({ x, y, z }, cube) => cube.set(x, y, z, x + 3 * y + 6 * z)),
    );
    const cube = new Int32Array(3 * 2 * 11);
    await label([3, 2, 11], part(cube, 'write'));
    expect([...cube]).toEqual([...cube.keys()]);
  });

  test('groups stay whole, and have the numbers that one device gives them', async () => {
    const total = await group.load(
      kernel([view(i32), view(i32)], (sums, x) => {
        const sum = Group.reduce(x[Grid.globalIndex.x], 'add');
        if (Group.index.x === 0) sums[Grid.index.x] = sum + 1000 * Grid.size.x + Grid.globalSize.x;
      }),
    );
    const [sums, x] = [new Int32Array(37), numbered(37 * 8)];
    await total({ grid: 37, group: 8 }, part(sums, 'write', { perGroup: 1 }), part(x, 'read'));
    expect(sums).toEqual(sums.map((_, at) => x.subarray(8 * at, 8 * at + 8).reduce((a, b) => a + b) + 37_000 + 296));
  });

  test('a list of kernels passes results on in scratch memory', async () => {
    const kinds = [Index1D, view(i32), view(i32)];
    const both = await group.load([
      kernel(kinds, (i, x, between) => void (between[i] += x[i] * 2)),
      kernel(kinds, (i, x, between) => void (x[i] = between[i] + 1)),
    ]);
    for (const round of [1, 2]) {
      const x = numbered(301, round);
      await both(301, part(x, 'readWrite'), scratch());
      expect(x).toEqual(numbered(301, round).map((value) => 2 * value + 1));
    }
  });

  test('structs, padded vectors, halves, long indices and specialized values', async () => {
    const record = struct({ weight: f32, tag: u8 });
    const mix = await group.load(
      kernel(
        [LongIndex1D, view(vec(f32, 3)), view(f16), view(record), specialized(i32)],
        (i, out, halves, records, k) => {
          halves[i] = records[i].weight * k;
          out[i] = vec(f32, 3)(out[i].x, records[i].tag, f32(i));
        },
      ),
    );
    const n = 41;
    const [out, halves, records] = [new Float32Array(3 * n).fill(9), new Float32Array(n), new Float32Array(2 * n)];
    for (let i = 0; i < n; i++) [records[2 * i], new Uint8Array(records.buffer)[8 * i + 4]] = [i / 2, 200];
    await mix(n, part(out, 'readWrite'), part(halves, 'write'), part(records, 'read'), 3);
    expect(halves).toEqual(halves.map((_, i) => i * 1.5));
    expect(out).toEqual(out.map((_, at) => [9, 200, Math.floor(at / 3)][at % 3]));
  });

  test('concurrent calls do not mix', async () => {
    const compute = await group.load(blend);
    const run = async (seed) => {
      const [y, x] = [numbered(200 + seed, seed), numbered(200 + seed)];
      await compute(
        y.length,
        part(y, 'readWrite'),
        scratch({ perItem: 2 }),
        part(x, 'read'),
        whole(Int32Array.of(seed)),
        0,
      );
      return y;
    };
    const seeds = [1, 2, 3, 4, 5];
    const expected = seeds.map((seed) => numbered(200 + seed).map((x, i) => x + seed + numbered(200 + seed, seed)[i]));
    expect(await Promise.all(seeds.map(run))).toEqual(expected);
  });

  test('a resident array is sent once, until it is evicted', async () => {
    const compute = await group.load(blend);
    const table = Int32Array.of(5);
    const run = async () => {
      const y = new Int32Array(1);
      // With one item and a new id, the first device always gets it.
      const marks = [part(y, 'write'), scratch({ perItem: 2 }), part(new Int32Array(1), 'read')];
      await compute.with({ id: `resident ${runs++}` })(1, ...marks, whole(table, { resident: true }), 0);
      return y[0];
    };
    let runs = 0;
    expect(await run()).toBe(5);
    table[0] = 6;
    expect(await run()).toBe(5);
    group.evict(table);
    expect(await run()).toBe(6);
  });

  test('a pointer that is not const cannot change an array that is only lent to be read', async () => {
    const source = '__kernel void spoil(__global int* x, __global int* t) { x[get_global_id(0)] = -1; }';
    const [x, table] = [numbered(64), numbered(3)];
    await (
      await group.load({ source, name: 'spoil' })
    )(64, part(x, 'read'), whole(table));
    expect(x).toEqual(numbered(64));
  });
});

test('a read beyond the halo is an error, and never stale data', async () => {
  const compute = await groups['a device and the simulator'].load(blend);
  const marks = [part(numbered(500), 'readWrite'), scratch({ perItem: 2 }), part(numbered(500), 'read', { halo: 1 })];
  const failure = await compute(500, ...marks, whole(numbered(3)), 2).catch((error) => error);
  expect(failure).toMatchObject({ code: 'CLKIT_OUT_OF_BOUNDS', parameter: 'x' });
  expect(failure.message).toMatch(/outside the slice of 'x'.*halo/);
  expect(compute.report().map(({ error }) => error)).toEqual([undefined, undefined]);
});

test('a device that cannot run a kernel is left out, and the report says why', async () => {
  const compute = await groups['a device and the simulator'].load(blendSource);
  await compute(
    3,
    part(numbered(3), 'readWrite'),
    scratch({ perItem: 2 }),
    part(numbered(3), 'read'),
    whole(numbered(13)),
    0,
    3,
  );
  expect(compute.report()).toMatchObject([
    { items: 3, share: 1 },
    { items: 0, share: 0, error: { code: 'CLKIT_UNSUPPORTED' } },
  ]);
  await expect(groups['one device'].load({ source: 'kernel void k() { nonsense; }', name: 'k' })).rejects.toThrow(
    clkit.BuildError,
  );
});
