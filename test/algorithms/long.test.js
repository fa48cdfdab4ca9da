'use strict';
// The paths that only long views take, in the shape that the device gets by default.
const { Context, f32, i16, i32, u32, vec } = require('clkit');
const algorithms = require('clkit/algorithms');
const { driver, useAccelerator } = require('../support/devices');
const { isSlow, reportsOf, underOclgrind } = require('./support');

const { argsortSync, filterSync, sortSync, uniqueSync } = algorithms;
const accelerator = useAccelerator();
const { imul } = Math;

function noise(length) {
  return new Int32Array(length).map((_, index) => {
    const mixed = imul(index, 0x9e3779b1);
    return imul(mixed ^ (mixed >>> 15), 0x85ebca6b);
  });
}

/** Quicker than `toEqual`, and names the first difference. */
function expectSame(actual, expected) {
  expect([actual.length, actual.findIndex((value, at) => value !== expected[at])]).toEqual([expected.length, -1]);
}

const isNegative = (value) => value < 0;
const tile = 2 ** 15;

test.each(isSlow ? [tile + 21] : [tile - 1, tile, tile + 1, 3 * tile + 1031])('filters %i elements', (length) => {
  const mixed = noise(length);
  const sparse = mixed.map((_, at) => (at % 40009 === 7 ? -at : at));
  for (const host of isSlow ? [mixed] : [mixed, sparse, mixed.map(() => 1), mixed.map((_, at) => ~at)]) {
    const [x, out] = [0, 1].map(() => accelerator.allocate1D(i32, length + 4));
    x.subView(1, length).writeSync(host);
    out.fill(7);
    const kept = host.filter(isNegative);
    expect(filterSync(out.subView(3, length), x.subView(1, length), isNegative)).toBe(kept.length);
    const expected = new Int32Array(length + 4).fill(7);
    expected.set(kept, 3);
    expectSame(out.readSync(), expected);
  }
});

underOclgrind('packing has no races or stray accesses', () => {
  const task = ({ accelerator, filterSync }) => {
    const [x, out] = [0, 1].map(() => accelerator.allocate1D(new Int32Array(2 ** 15 + 21).map((_, at) => at % 97)));
    filterSync(out, x, (value) => value > 0, { shape: 'cpu' });
  };
  expect(reportsOf(task)).toBe('');
});

if (!isSlow) {
  test('unique compares across tiles, in place', () => {
    const host = new Float32Array(2 * tile + 5).map((_, at) => Math.floor(at / 3));
    const x = accelerator.allocate1D(host);
    expectSame(x.subView(0, uniqueSync(x, x)).readSync(), Float32Array.from(new Set(host)));
  });

  // It checks every access, and another type costs it no build.
  test('buckets are stable, for values and for indices, on the simulator', () => {
    const context = Context.create((builder) => builder.simulator({ mode: 'sequential' }));
    const simulator = context.preferredDevice('simulator').createAccelerator();
    const host = Int16Array.from(noise(2 ** 18 + 3));
    const order = Uint32Array.from(host.keys()).sort((a, b) => host[b] - host[a] || a - b);
    const [keys, values] = [simulator.allocate1D(i16, host), simulator.allocate1D(u32, host.length)];
    argsortSync(values, keys, { shape: 'cpu', descending: true });
    expectSame(values.readSync(), order);
    values.writeSync(Uint32Array.from(host.keys()));
    sortSync(keys, { shape: 'cpu', descending: true, values });
    expectSame(values.readSync(), order);
    expectSame(keys.readSync(), host.sort().reverse());
    context.dispose();
  });

  test.each(
    [
      ['too few to split into buckets', 2 ** 18 - 1, (key) => key],
      ['spread over all buckets', 2 ** 18, (key) => key],
      ['in some buckets', 300007, (key) => key | 0x81000000],
      ['in one bucket', 300007, (key) => key & 0xffffff],
      ['millions, spread well', 2 ** 21, (key) => key],
      ['millions, in few buckets, downwards', 2 ** 21 + 7, (key) => key & 0x87ffffff, true],
      ['millions, in one bucket', 2 ** 21 + 1, (key) => key & 0xfff],
    ].map(([name, length, change, descending = false]) => [name, length, change, descending]),
  )('sorts keys that are %s', (_, length, change, descending) => {
    const host = noise(length + 2).map(change);
    const keys = accelerator.allocate1D(host);
    sortSync(keys.subView(1, length), { descending });
    const sorted = host.subarray(1, -1).sort();
    if (descending) sorted.reverse();
    expectSame(keys.readSync(), host);
  });
}

if (driver === 'rusticl') {
  test('sorts more keys than its loops have turns for', () => {
    const host = Uint8Array.from(noise(2 ** 19 + 1));
    const keys = accelerator.allocate1D(host);
    const { computeUnits } = accelerator.device;
    Object.assign(accelerator.device, { computeUnits: 1 });
    sortSync(keys);
    Object.assign(accelerator.device, { computeUnits });
    expectSame(keys.readSync(), host.sort());
  });

  const ones = (type, ...extent) => {
    const buffer = accelerator.allocate1D(
      type,
      extent.reduce((total, size) => total * size),
    );
    buffer.fill(1);
    return buffer.reshape(extent);
  };
  const valuesOf = (buffer) => [...new Set(buffer.readSync())];

  test('multiplies and counts more terms than its loops have turns for', () => {
    const terms = 70_000;
    const [products, sums, counts] = [ones(f32, 1, 1, 2), ones(f32, 200_000), ones(u32, terms)];
    for (const shape of ['cpu', 'gpu']) {
      algorithms.matmulSync(products, ones(f32, terms, 1, 2), ones(f32, 1, terms, 2), { shape });
      expect(valuesOf(products)).toEqual([terms]);
    }
    algorithms.matvecSync(sums, ones(f32, 2, sums.length), ones(f32, 2));
    expect(valuesOf(sums)).toEqual([2]);
    algorithms.histogramSync(counts, accelerator.allocate1D(Int32Array.from({ length: terms }, (_, at) => at)));
    expect(valuesOf(counts)).toEqual([1]);
  });

  test('sums a long sparse row, and refuses what no shape has the turns for', () => {
    const multiply = (rows, length) => {
      const [y, rowOffsets] = [ones(f32, rows), accelerator.allocate1D(new Int32Array(rows + 1).fill(length, 1))];
      algorithms.spmvSync(y, { rowOffsets, columns: ones(i32, length), values: ones(f32, length) }, ones(f32, 2));
      return y.readSync()[0];
    };
    expect(multiply(1, 70_000)).toBe(70_000);
    expect(() => multiply(20_000, 70_000)).toThrow('cuts long loops short');
    expect(() => algorithms.convolveSync(ones(f32, 1, 1), ones(f32, 1, 1), ones(f32, 256, 256))).toThrow(
      'cuts long loops short',
    );
  });

  test('the other CPU shapes agree with the simulator', () => {
    const context = Context.create((builder) => builder.simulator());
    const [actual, expected] = [accelerator, context.preferredDevice('simulator').createAccelerator()].map((on) => {
      const options = { shape: 'cpu' };
      const x = on.allocate1D(Float32Array.from(noise(33 * 33), (value) => value % 5));
      const [square, out] = [x.reshape([33, 33]), on.allocate2D(f32, [33, 33])];
      const [line, counts, bytes] = [
        on.allocate1D(f32, 33),
        on.allocate1D(u32, 9),
        on.allocate1D(Int8Array.from(noise(99))),
      ];
      const pairs = on.allocate1D(vec(f32, 2), [1, 2, 3, 4, 5, 6, 7, 9]);
      const after = (name, result, inputs, more) => {
        algorithms[`${name}Sync`](result, ...inputs, { ...options, ...more });
        return Array.from(result.readSync(), (value) => value + 0);
      };
      return [
        algorithms.reduceSync(x, 'add', options),
        after('histogram', counts, [x], { min: -4, max: 5 }),
        after('scan', counts, [counts]),
        after('sort', bytes, []),
        after('matmul', out, [square, square]),
        after('matvec', line, [square, x.subView(0, 33)]),
        after('transpose', out, [square]),
        after('fft', pairs, [pairs]).map((value) => Math.round(value) + 0),
      ];
    });
    context.dispose();
    expect(actual).toEqual(expected);
  });
}
