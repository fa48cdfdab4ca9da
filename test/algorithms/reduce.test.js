'use strict';
const clkit = require('clkit');
const { reduce, reduceSync } = require('clkit/algorithms');
const { device, testUnless, useAccelerator } = require('../support/devices');
const { expectError, randomIntegers, sequence, useFreshAccelerators } = require('../runtime/support');
const { exhaustive, isSlow, shapes } = require('./support');

const { f32, f64, i32, vec } = clkit;
const accelerator = useAccelerator();
const fresh = useFreshAccelerators();
const random = randomIntegers(5);
const operators = ['add', 'min', 'max'];

const steps = { add: (a, b) => a + b, min: (a, b) => (b < a ? b : a), max: (a, b) => (b > a ? b : a) };

/** Whole numbers, whose sums are exact in any order. Integers include both ends of their range. */
function valuesOf({ name, byteSize }, length) {
  if (name.startsWith('f')) return sequence(length, () => random(2001) - 1000);
  const bits = byteSize * 8;
  const lowest = name.startsWith('i') ? -(2n ** BigInt(bits - 1)) : 0n;
  const values = sequence(length, () => lowest + BigInt.asUintN(bits, BigInt(random(2 ** 32)) * 0x100000001n));
  values.splice(70, 2, lowest, lowest + 2n ** BigInt(bits) - 1n);
  return bits === 64 ? values : values.map(Number);
}

const edges = {
  cpu: [127, 128, 129, 16383, 16513, 2 ** 18 - 1, 2 ** 18, 2 ** 18 + 1],
  gpu: [255, 256, 257, 2 ** 14 - 1, 2 ** 14, 2 ** 14 + 1, 40009],
};

/** Each type and operator is a program of its own. The shapes share how they load and combine, so they share these out. */
const families = {
  cpu: { i8: ['add'], u16: ['max'], i64: ['min'], u64: ['add'], f16: ['add'], f64: ['max'] },
  gpu: { u8: ['max'], u32: ['add'], f16: ['min'], f64: ['add'] },
};
const everything = Object.fromEntries(
  'i8 u8 i16 u16 i32 u32 i64 u64 f16 f32 f64'.split(' ').map((name) => [name, operators]),
);

describe.each(shapes)('the %s shape', (shape) => {
  test.each(isSlow ? [1, 1009, 2 ** 14 + 1] : [1, 2, 63, 64, 65, 1009, ...edges[shape]])(
    'adds %i floats, and nothing around them',
    async (length) => {
      const values = Float32Array.from({ length: length + 2 }, () => 1 + random(8));
      const expected = values.subarray(1, -1).reduce(steps.add);
      expect(await reduce(accelerator.allocate1D(values).subView(1, length), 'add', { shape })).toBe(expected);
    },
  );

  for (const [name, chosen] of Object.entries(exhaustive ? everything : families[shape])) {
    testUnless(name === 'f64' && !device.capabilities.f64, 'no f64')(`${chosen.join(', ')} of ${name}`, async () => {
      const values = valuesOf(clkit[name], 331);
      const buffer = accelerator.allocate1D(clkit[name], values);
      const wrap = { i64: (sum) => BigInt.asIntN(64, sum), u64: (sum) => BigInt.asUintN(64, sum) }[name] ?? Number;
      for (const operator of chosen)
        expect(await reduce(buffer, operator, { shape })).toBe(wrap(values.reduce(steps[operator])));
    });
  }

  test('the identity does not win over values on one side of zero', async () => {
    for (const type of shape === 'cpu' || exhaustive ? [i32, f32] : [f32]) {
      expect(await reduce(accelerator.allocate1D(type, [5, 3]), 'min', { shape })).toBe(3);
      expect(await reduce(accelerator.allocate1D(type, [-5, -3]), 'max', { shape })).toBe(-3);
    }
  });

  test('an empty view gives the identity', () => {
    const all = (type) => operators.map((operator) => reduceSync(accelerator.allocate1D(type, 0), operator, { shape }));
    expect([all(f32), all(i32)]).toEqual([
      [0, Infinity, -Infinity],
      [0, 2 ** 31 - 1, -(2 ** 31)],
    ]);
  });

  const oddities = [
    [NaN, 1],
    [-Infinity, Infinity],
    [-0, 0],
    [0, -0],
    [Infinity, 1],
    [-Infinity, 1],
  ];
  test.each(oddities.slice(0, isSlow ? 3 : undefined))(
    'one %d among many %d gives what JavaScript gives, wherever it lies',
    (odd, usual) => {
      for (const at of isSlow ? [77] : [0, 77, 299]) {
        const values = sequence(300, (index) => (index === at ? odd : usual));
        const buffer = accelerator.allocate1D(f32, values);
        expect(operators.map((operator) => reduceSync(buffer, operator, { shape }))).toEqual([
          values.reduce(steps.add),
          Math.min(...values),
          Math.max(...values),
        ]);
      }
    },
  );

  test('strided and transposed views leave out their gaps', async () => {
    const grid = accelerator.allocate2D(f32, sequence(20), [5, 4]);
    expect(await reduce(grid.transpose(), 'add', { shape })).toBe(190);
    expect(await reduce(grid.subView([1, 1], [2, 2]).transpose(), 'add', { shape })).toBe(6 + 7 + 11 + 12);
    expect(await reduce(grid.reshape(4, { stride: 3 }), 'add', { shape })).toBe(18);
  });

  test('keeps its place while its kernel is being built, awaited or blocking', async () => {
    const own = fresh();
    const values = own.allocate1D(f32, [1, 2, 3]);
    const first = reduce(values, 'add', { shape, stream: own.createStream() });
    values.fill(10);
    expect(reduceSync(values, 'add', { shape })).toBe(30);
    expect(await first).toBe(6);
    own.clearCache();
    expect(await reduce(values, 'add', { shape })).toBe(30);
  });

  test('a long sum keeps its precision', async () => {
    const values = accelerator.allocate1D(f32, 2 ** 18);
    values.fill(0.1);
    expect((await reduce(values, 'add', { shape })) / (2 ** 18 * Math.fround(0.1))).toBeCloseTo(1, 5);
  });
});

test('a host-shared buffer is back with the host afterwards', async () => {
  const buffer = accelerator.allocateHostShared(f32, 2);
  for (const value of [1, 2]) {
    buffer.array.fill(value);
    expect(await reduce(buffer, 'add')).toBe(2 * value);
  }
});

test.each([
  [() => reduce([1], 'add'), 'TypeError', /^input must be a buffer or a view/],
  [() => reduce(accelerator.allocate1D(vec(f32, 2), 1), 'add'), 'TypeError', /^input must hold numbers/],
  [() => reduce(accelerator.allocate1D(f32, 1), 'sum'), 'TypeError', /^operator must be one of 'add'/],
  [() => reduce(accelerator.allocate1D(f32, 1), 'add', { steam: 1 }), 'TypeError', /options has no 'steam'/],
  ...(device.capabilities.f64
    ? []
    : [[() => reduce(accelerator.allocate1D(f64, 1), 'add'), 'UnsupportedError', /f64/]]),
])('refuses %s', expectError);
