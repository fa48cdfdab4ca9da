'use strict';
const clkit = require('clkit');
const { sequence } = require('../runtime/support');
const { testUnless } = require('../support/devices');
const { useBackendSets } = require('./backend-sets');
const { run } = require('./support');

const { array, f16, f32, f64, i8, i16, i32, i64, struct, u8, u16, u32, u64, vec, view, view2D, view3D } = clkit;
const { Index1D, Index2D, Index3D, kernel, LocalMemory } = clkit;
const { every, lean } = useBackendSets();

/** Where each element of a layout lies, X fastest. */
function addresses(extent, stride, start = 0) {
  const [width, height = 1, depth = 1] = extent;
  const [alongX, alongY = 0, alongZ = 0] = stride;
  return sequence(width * height * depth, (at) => {
    const [x, y, z] = [at % width, Math.floor(at / width) % height, Math.floor(at / width / height)];
    return start + x * alongX + y * alongY + z * alongZ;
  });
}

describe.each(every)('$label', ({ accelerator }) => {
  test('views of every scalar type are read and written, from an odd offset, and no further', async () => {
    const types = [i8, u8, i16, u16, i32, u32, f16, f32, i64, u64];
    const triple = kernel([Index1D, ...types.map((type) => view(type))], (i, a, b, c, d, e, f, g, h, j, k) => {
      a[i] *= 3;
      b[i] *= 3;
      c[i] *= 3;
      d[i] *= 3;
      e[i] *= 3;
      f[i] *= 3;
      g[i] *= 3;
      h.set(i, h.get(i) * 3);
      j[i] *= 3n;
      k[i] *= 3n;
    });
    const data = [
      ...[Int8Array, Uint8Array, Int16Array, Uint16Array, Int32Array, Uint32Array].map((Class) =>
        Class.from(sequence(39, (at) => Math.imul(at + 1, 0x9e3779b1))),
      ),
      ...[0, 1].map(() => Float32Array.from(sequence(39, (at) => at / 4 - 3))),
      ...[BigInt64Array, BigUint64Array].map((Class) =>
        Class.from(sequence(39, (at) => BigInt(at + 1) * 0x9e3779b97f4a7c15n)),
      ),
    ];
    const buffers = types.map((type, index) => accelerator.allocate1D(type, [...data[index]]));
    (await accelerator.load(triple))(37, ...buffers.map((buffer) => buffer.subView(1, 37)));
    expect(buffers.map((buffer) => [...buffer.readSync()])).toEqual(
      data.map((values) => [...values.map((value, at) => (at % 38 === 0 ? value : value + value + value))]),
    );
  });

  test('nested structs, arrays and vectors are passed by value, copied whole, and written one field at a time', async () => {
    const Inner = struct({ count: i16, cells: array(array(i32, 2), 2) });
    const Body = struct({ flag: u8, id: i64, at: vec(f32, 3), history: array(f16, 3), inner: Inner });
    const kinds = [view(Body), view(Body), view(vec(f32, 3)), view(vec(u8, 4)), view(vec(f16, 2))];
    const shuffle = kernel(
      [Index1D, ...kinds, i8, Body, vec(f32, 3), array(u16, 3)],
      (i, copies, bodies, points, colors, halves, small, extra, shift, steps) => {
        copies[i] = i === 2 ? extra : bodies[i];
        bodies[i].inner.cells[i & 1][1] += steps[i % 3] + small;
        bodies[i].at.y = extra.history[i % 3];
        bodies[i].history[2] = -i;
        points[i] = copies[i].at.add(shift);
        colors[i].z += 200;
        halves[i] = [halves[i].y, halves[i].x];
      },
    );
    const body = (n) => ({
      flag: 200 + n,
      id: -(2n ** 60n) + BigInt(n),
      at: [n, n + 0.5, 1 - n],
      history: [n + 1, n + 0.25, 7],
      inner: { count: -1 - n, cells: [sequence(2, (at) => n + at), sequence(2, (at) => 10 * n + at)] },
    });
    const count = 19;
    const buffers = [
      accelerator.allocate1D(Body, count),
      accelerator.allocate1D(Body, sequence(count, body)),
      accelerator.allocate1D(vec(f32, 3), count),
      accelerator.allocate1D(vec(u8, 4), sequence(count * 4)),
      accelerator.allocate1D(vec(f16, 2), sequence(count * 2)),
    ];
    const steps = [60000, 2, 3];
    (await accelerator.load(shuffle))(count, ...buffers, -5, body(40), [1, 2, 3], steps);

    const copies = sequence(count, (n) => body(n === 2 ? 40 : n));
    const changed = sequence(count, body);
    changed.forEach((one, n) => {
      one.inner.cells[n & 1][1] += steps[n % 3] - 5;
      one.at[1] = body(40).history[n % 3];
      one.history[2] = 0 - n;
    });
    expect(buffers.map((buffer) => [...buffer.readSync()])).toEqual([
      copies,
      changed,
      copies.flatMap(({ at }) => at.map((value, axis) => value + axis + 1)),
      sequence(count * 4, (at) => (at % 4 === 2 ? (at + 200) % 256 : at)),
      sequence(count * 2, (at) => at ^ 1),
    ]);
  });

  test('views in variables swap, and local arrays start zeroed each time that they are allocated', async () => {
    const Pair = struct({ tag: u8, sum: f32 });
    const smooth = kernel([Index1D, view(i32), view(i32), view(f32), i32], (i, first, second, out, rounds) => {
      let from = first.subView(i * 4, 4);
      let to = second.subView(i * 4, 4);
      for (let round = 0; round < rounds + (i & 1); round++) {
        for (let at = 0; at < to.length; at++) to[at] = from[at] + from[(at + 1) % 4];
        [from, to] = [to, from];
      }
      let total = 0;
      for (let round = 0; round < 2; round++) {
        const pairs = LocalMemory.allocate(Pair, 3);
        const grid = LocalMemory.allocate2D(i32, [2, 3]);
        for (const value of from) pairs[value % 3].sum += value;
        grid.set(i & 1, i % 3, grid.get(i & 1, i % 3) + 1000);
        total += pairs[1].sum + pairs[2].tag + grid.get(1, 2);
      }
      out[i] = total;
    });
    const start = sequence(18 * 4, (at) => (at * 7) % 11);
    const rows = sequence(18, (i) => {
      const history = [start.slice(i * 4, i * 4 + 4)];
      while (history.length <= 2 + (i & 1))
        history.push(history.at(-1).map((value, at, row) => value + row[(at + 1) % 4]));
      const ones = history.at(-1).reduce((sum, value) => sum + (value % 3 === 1 ? value : 0), 0);
      return { first: history[2], second: history[3] ?? history[1], total: 2 * (ones + (i % 6 === 5 ? 1000 : 0)) };
    });
    const arrays = [Int32Array.from(start), new Int32Array(72), new Float32Array(18)];
    expect((await run(accelerator, smooth, 18, ...arrays, 2)).map((values) => [...values])).toEqual(
      ['first', 'second', 'total'].map((key) => rows.flatMap((row) => row[key])),
    );
  });
});

describe.each(lean)('$label', ({ accelerator }) => {
  const numbered = (length) => accelerator.allocate1D(Int32Array.from(sequence(length)));

  test('views of every rank and stride, and their sub-views, address the right elements', async () => {
    const gather = await accelerator.load(
      kernel([Index3D, view3D(i32), view3D(i32), view2D(i32), view(i32)], (p, out, cube, plane, line) => {
        const corner = cube.subView([1, 1, 1]).subView({ x: p.x, y: p.y, z: p.z }, [1, 1, 1]);
        const row = plane.subView([0, p.y], [plane.extent.x, 1]);
        out.set(p, corner.get(0, 0, 0) + 1000 * row.get(p.x, 0) + 1000000 * line.subView(1)[p.x] + corner.length - 1);
      }),
    );
    const extent = [17, 3, 2];
    for (const [stride, planeStride, lineStride] of [
      [[1, 18, 72], [1, 17], 1],
      [[1, 32, 200], [1, 20], 1],
      [[12, 3, 1], [3, 1], 3],
      [[2, 120, 40], [2, 40], 1],
    ]) {
      const [source, target] = [numbered(600), accelerator.allocate1D(i32, 600)];
      gather(
        extent,
        target.subView(5).reshape(extent, { stride }),
        source.subView(3).reshape([18, 4, 3], { stride }),
        source.reshape([17, 3], { stride: planeStride }),
        source.subView(7).reshape(18, { stride: lineStride }),
      );
      const cube = addresses(extent, stride, 3 + stride[0] + stride[1] + stride[2]);
      const plane = addresses(extent, planeStride);
      const line = addresses(extent, [lineStride], 7 + lineStride);
      const expected = new Array(600).fill(0);
      addresses(extent, stride, 5).forEach((at, n) => (expected[at] = cube[n] + 1000 * plane[n] + 1000000 * line[n]));
      expect([...(await target.read())]).toEqual(expected);
    }
  });

  test('named strides and transposed views give the same results', async () => {
    const copy = await accelerator.load(
      kernel([Index2D, view2D(i32), view2D(i32)], ({ x, y }, out, from) => {
        out.set(x, y, from.get(x, y));
      }),
    );
    for (const stride of ['denseX', 'denseY', 'pitched']) {
      const out = accelerator.allocate2D(i32, [19, 3], { stride });
      copy(out.extent, out, numbered(57).reshape([3, 19]).transpose());
      expect([...(await out.read())]).toEqual(addresses([19, 3], [3, 1]));
      copy(out.extent, out, numbered(100).reshape([20, 5]).subView([1, 2]));
      expect([...(await out.read())]).toEqual(addresses([19, 3], [1, 20], 41));
    }
  });

  test('empty views have no length, and any access to one is a fault', async () => {
    const measure = await accelerator.load(
      kernel([Index1D, view(i32), view(i32), view2D(i32), i32], (i, out, line, plane, touches) => {
        let sum = line.length + plane.length + out.subView(out.length).length;
        for (const value of line) sum += value + 1;
        out[i] = sum + 10 * plane.extent.x + (touches ? line[0] : 0);
      }),
    );
    const plane = accelerator.allocate2D(i32, [4, 0]);
    for (const line of [accelerator.allocate1D(i32, 0), numbered(3).subView(3)]) {
      const out = accelerator.allocate1D(i32, 1);
      measure(1, out, line, plane, 0);
      expect([...(await out.read())]).toEqual([40]);
      measure(1, out, line, plane, 1);
      await expect(accelerator.synchronize()).rejects.toMatchObject({ parameter: 'line', index: 0, length: 0 });
    }
  });

  testUnless(!accelerator.device.capabilities.f64, 'no f64')(
    'doubles keep every bit, in views and by value',
    async () => {
      const Sample = struct({ tag: u8, value: f64 });
      const add = kernel([Index1D, view(f64), u8, Sample], (i, values, tag, sample) => {
        values[i] += sample.value + (sample.tag - tag);
      });
      const values = Float64Array.from(sequence(21, (at) => at / 3));
      const [result] = await run(accelerator, add, 21, values, 9, { tag: 9, value: 0.1 });
      expect([...result]).toEqual([...values].map((value) => value + 0.1));
    },
  );

  test('captured values are read once, at load, even for variants that are built later', async () => {
    let gain = 2;
    const settings = { bias: 100, table: [1, 2, 3] };
    const weights = Int32Array.of(10, 20, 30);
    const weigh = kernel([Index1D, view(i32)], (i, out) => {
      out[i] = gain * weights[i] + settings.bias + settings.table[i];
    });
    const loading = accelerator.load(weigh);
    [gain, settings.bias, settings.table[1], weights[2]] = [0, 0, 0, 0];
    const launch = await loading;
    for (const stride of [1, 2]) {
      const out = accelerator.allocate1D(i32, 3, { stride });
      launch(3, out);
      expect([...(await out.read())]).toEqual([121, 142, 163]);
    }
    expect([...(await run(accelerator, weigh, 3, new Int32Array(3)))[0]]).toEqual([1, 0, 3]);
  });
});
