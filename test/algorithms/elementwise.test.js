'use strict';
const clkit = require('clkit');
const { gather, scatter, scatterSync, sequence, sequenceSync, transform, transformSync } = require('clkit/algorithms');
const support = require('../runtime/support');
const { shapes, useTargets } = require('./support');

const { f16, f32, i8, i32, i64, Index1D, kernel, struct, u8, u32, u64, view } = clkit;
const count = support.sequence;
const point = struct({ x: f32, tag: u8 });

// These have one shape.
describe.each(useTargets().filter(({ shape }) => shape === shapes[0]))('$label', ({ accelerator, isBroad }) => {
  const listOf = async (buffer) => [...(await buffer.read())];
  const floats = (values) => accelerator.allocate1D(f32, Float32Array.from(values));

  test.each([0, 1, 15, 16, 17, 1009])('%i elements of sub-views, and nothing around them', async (length) => {
    const [a, b, c] = [0, 1, 2].map(() => floats(count(length + 2, () => -1)));
    const [x, y, z] = [a, b, c].map((buffer) => buffer.subView(1, length));
    const indices = accelerator.allocate1D(i32, length);
    void sequence(x, { start: 2, step: 0.5 });
    void sequence(indices, { start: length - 1, step: -1 });
    void gather(y, x, indices);
    void transform(y, [x, 3, y], (p, scale, q) => p * scale - q);
    await scatter(z, y, indices);
    const value = (i) => 3 * (2 + i / 2) - (2 + (length - 1 - i) / 2);
    expect(await listOf(b)).toEqual([-1, ...count(length, value), -1]);
    expect(await listOf(c)).toEqual([-1, ...count(length, value).reverse(), -1]);
  });

  if (isBroad) {
    test('whole numbers among floats do not wrap, and among integers stay exact', async () => {
      const x = floats([1, 2]);
      await transform(x, [x, 2 ** 20], (value, scale) => value * (scale * scale));
      expect(await listOf(x)).toEqual([2 ** 40, 2 ** 41]);
      const out = accelerator.allocate1D(i32, 2);
      await transform(out, [x, 2 ** 24 + 1], (value, mark) => (value > 0 ? mark : 0));
      expect(await listOf(out)).toEqual([2 ** 24 + 1, 2 ** 24 + 1]);
    });
  }

  test('an output may be strided, or overlap an input', async () => {
    const all = floats(count(40, (i) => i));
    const double = (value) => 2 * value;
    await transform(all.subView(1), all.subView(0, 39), double);
    expect(await listOf(all)).toEqual(count(40, (i) => Math.max(2 * i - 2, 0)));
    const grid = floats([1, 2, 3, NaN, Infinity, -0]).reshape([3, 2]);
    await transform(grid.transpose(), grid.reshape(6), double);
    expect(await listOf(grid)).toEqual([2, 6, Infinity, 4, NaN, -0]);

    const [row, turn] = [floats([1, 2, 3, 4]), accelerator.allocate1D(i32, [1, 2, 3, 0])];
    await gather(row, row, turn);
    expect(await listOf(row)).toEqual([2, 3, 4, 1]);
    scatterSync(row, row.subView(0, 2), turn.subView(0, 2));
    expect(await listOf(row)).toEqual([2, 2, 3, 1]);
  });

  test('an index out of range is an error, and reaches no memory', async () => {
    const [out, source] = [floats([0, 0]), floats([5, 6, 7])];
    const stray = { code: 'CLKIT_OUT_OF_BOUNDS', index: -1 };
    const indices = accelerator.allocate1D(i32, [1, -1]);
    await expect(gather(out, source, indices)).rejects.toMatchObject({ ...stray, parameter: 'source', length: 3 });
    await expect(scatter(floats([0, 0]), source.subView(1), indices)).rejects.toMatchObject({
      ...stray,
      parameter: 'out',
    });
  });

  if (!isBroad) return;
  test('each call sees what the function captures at that time', async () => {
    const [x, out] = [floats([0, 1]), floats([0, 0])];
    const run = (map) => (transformSync(out, x, map), [...out.readSync()]);
    let gain = 2;
    const [settings, table] = [{ shift: 1 }, [10, 20]];
    let bend = Math.sin;
    const helper = (value) => value * gain + settings.shift;
    const map = (value) => helper(value) + table[value] + bend(0);
    expect(run(map)).toEqual([11, 23]);
    gain = 3;
    expect(run(map)).toEqual([11, 24]);
    settings.shift = 5;
    expect(run(map)).toEqual([15, 28]);
    table[1] = 0;
    expect(run(map)).toEqual([15, 8]);
    bend = Math.cos;
    expect(run(map)).toEqual([16, 9]);
    const adding = (amount) => (value) => value + amount;
    expect([1, 2, 3, 4, 5, 6, 1].map((amount) => run(adding(amount))[0])).toEqual([1, 2, 3, 4, 5, 6, 1]);
    const casting = (type) => (value) => type(value + 200);
    expect([u8, i8].map((type) => run(casting(type))[0])).toEqual([200, 127]);
    expect([Math.sin, Math.cos].map((builtIn) => run(builtIn)[0])).toEqual([0, 1]);
  });

  test('a function is compiled once, until the cache is cleared', () => {
    const x = floats([1]);
    accelerator.clearCache();
    const loaded = () => [...accelerator.library.values()];
    const gain = 2;
    const run = () => transformSync(x, x, (value) => Math.abs(value) * gain);
    run();
    const [first] = loaded();
    run();
    expect(loaded()).toEqual([first]);
    expect(loaded()[0]).toBe(first);
    accelerator.clearCache();
    run();
    expect(loaded()[0]).not.toBe(first);
    expect([...x.readSync()]).toEqual([8]);
  });

  test('structs, other types and bigints', async () => {
    const points = accelerator.allocate1D(point, 2);
    await transform(points, [accelerator.allocate1D(u64, [1n, 2n ** 40n]), 7n, 0.25], (long, tag, x) => ({
      x: f32(long) * x,
      tag: u8(tag),
    }));
    const picked = accelerator.allocate1D(point, 1);
    await gather(picked, points, accelerator.allocate1D(i64, [1n]));
    expect(await picked.read()).toEqual([{ x: 2 ** 38, tag: 7 }]);
  });

  test.each(
    [
      [u8, { start: 255, step: -100 }, [255, 155, 55]],
      [u32, { start: 0, step: 2 ** 31 - 1 }, [0, 2 ** 31 - 1, 2 ** 32 - 2]],
      [u64, { start: 2n ** 64n - 1n, step: -1 }, [2n ** 64n - 1n, 2n ** 64n - 2n, 2n ** 64n - 3n]],
      [f16, undefined, [0, 1, 2]],
    ].map((row) => [row[0].name, ...row]),
  )('a sequence of %s', (_, type, options, expected) => {
    const out = accelerator.allocate1D(type, 3);
    sequenceSync(out, options);
    expect([...out.readSync()]).toEqual(expected);
  });

  test("a kernel's fault follows its buffer through an algorithm", async () => {
    const [spoilt, out] = [floats([1, 2]), floats([0, 0])];
    const stream = accelerator.createStream();
    accelerator.loadSync(kernel([Index1D, view(f32)], (i, x) => x.set(i + 1, 0)))(2, spoilt);
    await transform(out, spoilt, (value) => value, { stream });
    await expect(out.read()).rejects.toMatchObject({ code: 'CLKIT_OUT_OF_BOUNDS' });
    await expect(accelerator.synchronize()).rejects.toMatchObject({ code: 'CLKIT_OUT_OF_BOUNDS' });
    await sequence(out);
    expect(await listOf(out)).toEqual([0, 1]);
  });

  test('bad input is named', async () => {
    const [x, bytes] = [floats([1, 2, 3, 4, 5, 6]), accelerator.allocate1D(u8, 6)];
    const table = [1];
    for (const [call, message] of [
      [() => transform(x, x.subView(1), (a) => a), /out has 6 elements, but input has 5 elements/],
      [
        () => transform(x.reshape([2, 3]), [1, x.reshape([3, 2])], (a) => a),
        /\[2, 3\], but inputs\[1\] has the extent \[3, 2\]/,
      ],
      [() => transform(x, [x, '2'], (a) => a), /inputs\[1\] must be a view or a number, got "2"/],
      [() => transform(x, new Float32Array(6), (a) => a), /input must be a buffer/],
      [() => transform(x, x, 'a + 1'), /map must be a function/],
      [() => transform(x, x, (a) => table[a]), /table/],
      [() => gather(x, bytes, bytes), /out holds f32, but source holds u8/],
      [() => gather(x, x, x), /indices must hold i8, .* or u64 elements, got f32/],
      [() => scatter(x, x.subView(2), bytes), /source has 4 elements, but indices has 6/],
      [() => sequence(bytes, { step: 52 }), /last element must be from 0 to 255, to fit u8, got 260/],
      [() => sequence(bytes, { step: 0.5 }), /options.step must be a whole number/],
      [() => sequence(x, { start: NaN }), /options.start must be a finite number/],
      [() => sequence(x, { stop: 1 }), /has no 'stop'/],
    ])
      await expect(call()).rejects.toThrow(message);
  });
});
