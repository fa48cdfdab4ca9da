'use strict';
const { Context, f16, f32, f64, i8, i32, i64, struct, u8, u32, u64 } = require('clkit');
const { filter, filterSync, histogram, histogramSync, partition, partitionSync } = require('clkit/algorithms');
const { unique, uniqueSync } = require('clkit/algorithms');
const { isSlow, reportsOf, underOclgrind, useTargets } = require('./support');

const targets = useTargets();
const { imul } = Math;
const noise = (length, range) => Array.from({ length }, (_, i) => (imul(i * i + 1, 0x9e3779b1) >>> 9) % range);
const read = async (view) => Array.from(await view.read());
const isOdd = (value) => (value & 1) === 1;
const lengths = isSlow ? [0, 1793] : [0, 1, 97, 1791, 1792, 1793, 16383, 16384, 16385];
const Pair = struct({ key: i32, weight: f32 });

describe.each(targets)('selecting on $label', ({ accelerator, shape, isBroad }) => {
  test.each(lengths)('keeps the order of %i elements, and touches nothing else', async (length) => {
    const values = noise(length, 1000).map((value, i) => (value % 3 ? value : i >> 4));
    const whole = accelerator.allocate1D(i32, [9, ...values]);
    const out = accelerator.allocate1D(i32, length + 3);
    const check = async (call, passed, others = []) => {
      out.fill(-7);
      expect(await call(out.subView(2, length), whole.subView(1, length))).toBe(passed.length);
      const written = [-7, -7, ...passed, ...others];
      expect((await out.read()).join()).toBe([...written, ...Array(length + 3 - written.length).fill(-7)].join());
    };
    const [odd, even] = [values.filter(isOdd), values.filter((value) => !isOdd(value))];
    await check((to, x) => filter(to, x, isOdd, { shape }), odd);
    await check((to, x) => partition(to, x, isOdd, { shape }), odd, even);
    await check(
      (to, x) => unique(to, x, { shape }),
      values.filter((value, i) => value !== values[i - 1]),
    );
  });

  test('works in place, with gaps, and when all or none pass', async () => {
    const x = accelerator.allocate1D(i32, [2, 1, 1, 4, 3, 3]);
    expect(partitionSync(x, x, isOdd, { shape })).toBe(4);
    expect(uniqueSync(x, x, { shape })).toBe(4);
    expect(await read(x)).toEqual([1, 3, 2, 4, 2, 4]);
    expect(filterSync(x.subView(2, 4), x.subView(2, 4), isOdd, { shape })).toBe(0);
    expect(filterSync(x.subView(1, 2), x.subView(0, 2), isOdd, { shape })).toBe(2);
    expect(await read(x)).toEqual([1, 1, 3, 4, 2, 4]);
    const grid = accelerator.allocate2D(i32, [2, 3, 4, 5, 6, 8], [3, 2]);
    expect(await filter(grid.subView([1, 0], [2, 2]), grid.subView([0, 0], [2, 2]), isOdd, { shape })).toBe(2);
    expect(await read(grid)).toEqual([2, 3, 5, 5, 6, 8]);
  });

  if (!isBroad) return;

  test('takes structs, and compares numbers as === does', async () => {
    const pairs = [1, 1, 2, 1].map((key, weight) => ({ key, weight }));
    const x = accelerator.allocate1D(Pair, pairs);
    expect(await unique(x, x, { equal: (a, b) => a.key === b.key, shape })).toBe(3);
    expect(await filter(x, x, ({ weight }) => weight > 0, { shape })).toBe(3);
    expect(await x.subView(0, 2).read()).toEqual(pairs.slice(2));
    const floats = accelerator.allocate1D(f32, [0, -0, NaN, NaN, Infinity, Infinity]);
    expect(await unique(floats, floats, { shape })).toBe(4);
    expect(await read(floats.subView(0, 4))).toEqual([0, NaN, NaN, Infinity]);
  });
});

test('unique keeps every NaN, also under fast maths', () => {
  const context = Context.create((builder) => builder.openCL().math('fast'));
  const x = context.preferredDevice().createAccelerator().allocate1D(f32, [3, NaN, NaN, 2, 2]);
  expect(uniqueSync(x, x, { shape: 'cpu' })).toBe(4);
  context.dispose();
});

/** The documented rule, by a linear search. */
function counted(values, bins, { min, max }) {
  const counts = Array(bins).fill(0);
  for (const value of values)
    if (value >= min && value <= max) counts[counts.findLastIndex((_, k) => value >= min + ((max - min) * k) / bins)]++;
  return counts;
}

describe.each(targets)('histogram on $label', ({ accelerator, shape, isBroad }) => {
  async function check(type, values, bins, range) {
    const x = accelerator.allocate1D(type, [values[0] ?? 0, ...values]);
    const counts = accelerator.allocate1D(u32, bins + 2);
    counts.fill(7);
    const input = x.subView(1, values.length);
    await histogram(counts.subView(1, bins), input, { ...range, shape });
    expect(await read(counts)).toEqual([7, ...counted(await input.read(), bins, range), 7]);
  }

  test.each(lengths)('counts %i floats', (length) =>
    check(
      f32,
      noise(length, 5000).map((value) => value / 1000 - 1),
      37,
      { min: -0.3, max: 3.1 },
    ),
  );

  test.each([
    [10, 0, 1],
    [7, -0.7, 0.7],
    [100, 1e7, 1e7 + 3],
    [64, 1000.1, 1000.9],
    [4, -1e-44, 1e-44],
    [3, -1e300, 1e300],
    [2, 1e39, 1e40],
  ])('puts the floats around each of %i edges from %d to %d on the right side', async (bins, min, max) => {
    const edges = Float32Array.from({ length: bins + 1 }, (_, k) => min + ((max - min) * k) / bins);
    const near = [-2, -1, 0, 1, 2].flatMap((step) => [
      ...new Float32Array(new Int32Array(edges.buffer).map((bits) => bits + step).buffer),
    ]);
    await check(f32, [...near, NaN, Infinity, -Infinity, 0, -0, 3e38, -3e38], bins, { min, max });
  });

  test('takes an integer as its own bin, also in place and among many bins', async () => {
    const values = noise(3001, 6000).map((value) => value - 100);
    const x = accelerator.allocate1D(i32, [...values, ...Array(2000).fill(-1)]);
    histogramSync(x, x, { shape });
    const expected = Array(5001).fill(0);
    for (const value of values) if (value in expected) expected[value]++;
    expect(await read(x)).toEqual(expected);
  });

  test('is exact for bytes', () => check(u8, noise(500, 256), 7, { min: 3, max: 213 }));

  if (!isBroad) return;

  test.each([i8, u8, i32, u32, i64, u64, f16, f64])('is exact for %s, whatever the range', async (type) => {
    const convert = type === i64 || type === u64 ? BigInt : Number;
    const values = noise(500, 256).map((value) => convert(type.name.startsWith('u') ? value : value - 128));
    for (const [min, max] of [
      [0, 100],
      [-1000, 1000.5],
      [0.2, 0.8],
      [-1e30, 1e30],
      [300, 400],
      [-400, -300],
      [-5, 0],
    ])
      await check(type, values, 7, { min, max });
  });

  test('tells apart 64-bit integers that doubles do not', async () => {
    await check(i64, [2n ** 61n - 1n, 2n ** 61n, 2n ** 62n, 2n ** 62n + 1n], 2, { min: 0, max: 2 ** 62 });
    const x = accelerator.allocate1D(u64, [1n, 2n ** 32n, 2n ** 64n - 1n]);
    const counts = accelerator.allocate1D(u32, 2);
    await histogram(counts, x, { shape });
    expect(await read(counts)).toEqual([0, 1]);
  });
});

test('errors name what is wrong with the input', async () => {
  const [{ accelerator }] = targets;
  const x = accelerator.allocate1D(i32, 4);
  const floats = accelerator.allocate1D(f32, 4);
  const pairs = accelerator.allocate1D(Pair, 4);
  await expect(filter(floats, x, isOdd)).rejects.toThrow('out holds f32, but x holds i32');
  await expect(partition(x.subView(0, 3), x, isOdd)).rejects.toThrow('out has 3 elements, but x has 4');
  await expect(filter(x, x, 'odd')).rejects.toThrow('predicate');
  await expect(unique(pairs, pairs)).rejects.toThrow('options.equal');
  await expect(histogram(floats, x)).rejects.toThrow('counts must hold u32 or i32');
  await expect(histogram(x, pairs)).rejects.toThrow('x must hold numbers');
  await expect(histogram(x, floats)).rejects.toThrow('needs options.min and options.max');
  await expect(histogram(x, x, { min: 0 })).rejects.toThrow('options.max');
  await expect(histogram(x, x, { min: NaN, max: 1 })).rejects.toThrow('options.min');
  await expect(histogram(x, x, { min: 1, max: 1 })).rejects.toThrow('greater than options.min');
  await expect(histogram(x, x, { min: -1e308, max: 1e308 })).rejects.toThrow('too wide');
});

underOclgrind('selecting and counting have no races or stray accesses', () => {
  const task = ({ accelerator, i32, filterSync, partitionSync, histogramSync }) => {
    const x = accelerator.allocate1D(Int32Array.from({ length: 16400 }, (_, i) => (i * 7) % 5000));
    const out = accelerator.allocate1D(i32, x.length);
    filterSync(out, x, (value) => value < 900, { shape: 'cpu' });
    partitionSync(out.subView(0, 2000), x.subView(0, 2000), (value) => value < 900, { shape: 'gpu' });
    histogramSync(out.subView(0, 4200), x, { shape: 'gpu' });
  };
  expect(reportsOf(task)).toBe('');
});
