'use strict';
const clkit = require('clkit');
const { argmax, argmaxSync, argmin, dot, mapReduce, mapReduceSync, reduce, reduceSync } = require('clkit/algorithms');
const { randomIntegers, sequence } = require('../runtime/support');
const { reportsOf, underOclgrind, useTargets } = require('./support');

const { f16, f32, f64, i8, i32, i64, struct, u8, u32, u64, vec } = clkit;
const random = randomIntegers(11);
const lengths = { cpu: [0, 1, 31, 33, 63, 64, 65, 1009, 4095, 4097], gpu: [0, 1, 15, 16, 17, 511, 513, 1009, 16385] };

/** Composing `x => scale × x + shift` is associative and does not commute. */
const line = struct({ scale: i32, shift: i32 });
const compose = {
  op: (a, b) => ({ scale: Math.imul(a.scale, b.scale), shift: (Math.imul(a.shift, b.scale) + b.shift) | 0 }),
  identity: { scale: 1, shift: 0 },
};

describe.each(useTargets())('$label', ({ accelerator, shape, isBroad }) => {
  const padded = (type, values) =>
    accelerator.allocate1D(type, [...values.slice(0, 1), ...values]).subView(Math.min(values.length, 1));

  test.each(lengths[shape])('%i elements', async (length) => {
    const lines = sequence(length, () => ({ scale: 2 * random(99) + 1, shift: random(99) }));
    expect(await reduce(padded(line, lines), compose, { shape })).toEqual(lines.reduce(compose.op, compose.identity));

    const [a, b] = [0, 1].map(() => sequence(length, () => random(41) - 20));
    const [x, y] = [padded(f32, a), padded(f32, b)];
    expect(await dot(x, y, { shape })).toBe(a.reduce((sum, value, i) => sum + value * b[i], 0));
    expect(await mapReduce([x, y, 3], i32, (p, q, limit) => (p - q > limit ? 1 : 0), 'add', { shape })).toBe(
      a.filter((value, i) => value - b[i] > 3).length,
    );
    expect(await argmin(x, { shape })).toBe(a.indexOf(Math.min(...a)));
    expect(await reduce(x, 'add', { shape })).toBe(a.reduce((sum, value) => sum + value, 0));
  });

  test('strided views count X fastest', async () => {
    const matrix = accelerator.allocate2D(f32, [
      [5, 4, -1],
      [-1, 9, 2],
    ]);
    expect(await argmin(matrix.transpose(), { shape })).toBe(1);
    expect(await dot(matrix.transpose(), accelerator.allocate1D(f32, [1, 0, 0, 0, 0, 10]), { shape })).toBe(25);
  });

  test('NaN wins, and infinities are found', async () => {
    const values = new Float32Array(700).fill(Infinity);
    expect(await argmin(accelerator.allocate1D(values), { shape })).toBe(0);
    values[650] = -Infinity;
    expect(await argmin(accelerator.allocate1D(values), { shape })).toBe(650);
    values[99] = values[35] = values[690] = NaN;
    const x = accelerator.allocate1D(values);
    expect([await argmin(x, { shape }), await dot(x, x, { shape })]).toEqual([35, NaN]);
  });

  test('a float sum repeats, and is more accurate than a plain loop', async () => {
    const values = Float32Array.from({ length: 30_011 }, () => 0.1);
    const [x, ones] = [values, values.map(() => 1)].map((data) => accelerator.allocate1D(data));
    const exact = values[0] * values.length;
    const naive = values.reduce((sum, value) => Math.fround(sum + value));
    const total = await dot(x, ones, { shape });
    expect(Math.abs(total - exact)).toBeLessThan(Math.abs(naive - exact) / 10);
    expect(await dot(x, ones, { shape })).toBe(total);
  });

  if (!isBroad) return;
  test.each(
    [i8, u8, i32, u32, i64, u64, f16, f32, f64]
      .filter((type) => type !== f64 || accelerator.device.capabilities.f64)
      .map((type) => [type.name, type]),
  )('%s', async (name, type) => {
    const convert = name.endsWith('64') && type !== f64 ? BigInt : Number;
    const numbers = sequence(601, () => random(120) - (name.startsWith('u') ? 0 : 100));
    const x = accelerator.allocate1D(type, numbers.map(convert));
    const total = (each) => convert(numbers.reduce((sum, value) => sum + each(value), 0));
    expect(await dot(x, x, { shape })).toBe(total((value) => value * value));
    expect(reduceSync(x, 'add', { shape })).toBe(total((value) => value));
    expect(await reduce(x, 'min', { shape })).toBe(convert(Math.min(...numbers)));
    expect(mapReduceSync(x, type, (value) => value, 'max', { shape })).toBe(convert(Math.max(...numbers)));
    expect(argmaxSync(x, { shape })).toBe(numbers.indexOf(Math.max(...numbers)));
  });

  test('integer products and sums do not wrap at 32 bits', async () => {
    const x = accelerator.allocate1D(i32, [-(2 ** 31), 2 ** 20]);
    expect(await dot(x, accelerator.allocate1D(i32, [3, 2 ** 20]), { shape })).toBe(2 ** 40 - 3 * 2 ** 31);
    expect(await mapReduce(x, u32, () => 2 ** 32 - 1, 'add', { shape })).toBe(2 ** 33 - 2);
  });

  test('vectors, and a struct made by the map', async () => {
    const pair = vec(f32, 2);
    const sum = await reduce(accelerator.allocate1D(pair, [1, 2, 3, 4]), { op: (a, b) => a.add(b), identity: [0, 0] });
    expect([...sum]).toEqual([4, 6]);
    const range = await mapReduce(
      accelerator.allocate1D(f32, [3, -7, 9]),
      struct({ low: f32, high: f32 }),
      (value) => ({ low: value, high: value }),
      {
        op: (a, b) => ({ low: Math.min(a.low, b.low), high: Math.max(a.high, b.high) }),
        identity: { low: Infinity, high: -Infinity },
      },
    );
    expect(range).toEqual({ low: -7, high: 9 });
  });

  test('bad input is named', async () => {
    const [x, short, whole] = [
      [f32, 3],
      [f32, 2],
      [i32, 3],
    ].map((given) => accelerator.allocate1D(...given));
    const lines = accelerator.allocate1D(line, 1);
    const before = accelerator.memoryUsage.used;
    for (const [call, message] of [
      [() => dot(x, short), /a has 3 elements, but b has 2 elements/],
      [() => dot(x, whole), /a holds f32, but b holds i32/],
      [() => argmax(lines), /input must hold numbers/],
      [() => reduce(x, { op: (a, b) => a + b }), /operator.identity must be/],
      [() => reduce(x, { op: 'add' }), /operator.op must be a function/],
      [() => reduce(x, (a, b) => a + b), /operator must be .*{ op, identity }, got a function/],
      [() => reduce(x, { op: (a) => new Date(a), identity: 0 }), /new/],
      [() => mapReduce([1], f32, (a) => a, 'add'), /at least one view/],
      [() => mapReduce(x, line, (a) => a, 'add'), /operator must be { op, identity }/],
    ])
      await expect(call()).rejects.toThrow(message);
    expect(accelerator.memoryUsage.used).toBe(before);
  });
});

underOclgrind('folding is free of races and stray accesses', () => {
  const task = ({ accelerator, argminSync, dotSync, f32 }) => {
    for (const shape of ['cpu', 'gpu']) {
      for (const length of [1, 33, 777]) {
        accelerator.pool.clear();
        const x = accelerator.allocate1D(f32, new Float32Array(length));
        dotSync(x, x, { shape });
        argminSync(x, { shape });
      }
    }
  };
  expect(reportsOf(task)).toBe('');
});
