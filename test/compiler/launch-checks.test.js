'use strict';
const fc = require('fast-check');
const { f32, i32, i64, Index1D, Index2D, kernel, LongIndex1D, u8, view, view2D } = require('clkit');
const { compile } = require('clkit/compiler');
const { useBackends } = require('./support');

const backends = useBackends({ levels: ['O2'] });

/** Each takes `(i, out, x, a, b)`. As JavaScript it shows which elements of `x` it reads. */
const hoisted = {
  'a line': (i, out, x, a, b) => {
    out[i] = x[a * i + b];
  },
  'a quotient and a shift': (i, out, x, a, b) => {
    out[i] = x[((i + 5) / Math.max(a, 1)) | 0] + x[(i + b) >> 1];
  },
  'a window': (i, out, x, a, b) => {
    for (let k = a; k <= b; k += 3) out[i] += x[i + k];
  },
  'falling and nested loops': (i, out, x, a, b) => {
    for (let k = a; k > 0; k--) for (let j = 0; j < b; j += 2) out[i] += x[Math.min(i, 9) + k * 2 - j];
  },
};
const kept = {
  'a guard': (i, out, x, a, b) => {
    if (i + a < 0) return;
    out[i] = x[i + a] + b;
  },
  'a loop that breaks': (i, out, x, a, b) => {
    for (let k = 0; k < a; k++) {
      out[i] += x[i + k];
      if (k === b) break;
    }
  },
  'the index twice': (i, out, x, a, b) => {
    out[i] = x[i - (i >> 1) + a] + b;
  },
  'a counter that the body moves': (i, out, x, a, b) => {
    for (let k = 0; k < a; k++) {
      if (k === b) k += 2;
      out[i] += x[k];
    }
  },
};
const kernelOf = (body) => kernel([Index1D, view(i32), view(i32), i32, i32], body);

/** The vector code, without the scalar function that comes before it. */
const vectorCode = (given) => compile(given, { vectorWidth: 8 }, { vectorize: 8 }).source.split('__kernel')[1];

describe.each(backends)('$label', ({ accelerator }) => {
  test.each(Object.entries({ ...hoisted, ...kept }))('%s faults exactly when it strays', async (_, body) => {
    const launch = await accelerator.load(kernelOf(body));
    const small = fc.integer({ min: -4, max: 9 });
    const outcomes = new Set();
    const property = fc.asyncProperty(
      fc.nat(40),
      fc.nat(3),
      small,
      small,
      fc.nat(2),
      async (n, offset, a, b, slack) => {
        const touched = [];
        const values = new Proxy({}, { get: (_, index) => (touched.push(Number(index)), Number(index) * 3) });
        const expected = new Int32Array(n + offset);
        for (let i = offset; i < n + offset; i++) body(i, expected, values, a, b);
        // One too short, exactly long enough, or longer.
        const length = Math.max(Math.max(-1, ...touched) + slack, 0);
        const strays = touched.filter((index) => index < 0 || index >= length);
        const x = accelerator.allocate1D(Int32Array.from({ length }, (_, index) => index * 3));
        const out = accelerator.allocate1D(i32, n + offset);
        launch({ global: n, offset }, out, x, a, b);
        const fault = await accelerator.synchronize().catch((error) => error);
        outcomes.add(strays.length > 0);
        if (strays.length > 0) expect(strays).toContain(fault?.index);
        else expect([fault, ...(await out.read())]).toEqual([undefined, ...expected]);
        for (const buffer of [x, out]) buffer.dispose();
      },
    );
    await fc.assert(property, { seed: 6, numRuns: 80 });
    expect(outcomes.size).toBe(2);
  });

  test('an index that wraps is checked as it comes out', async () => {
    const launch = await accelerator.load(kernelOf(hoisted['a line']));
    const [out, x] = [accelerator.allocate1D(i32, 3), accelerator.allocate1D(i32, [7, 8, 9])];
    launch({ global: 1, offset: 2 }, out, x, -(2 ** 31), 1);
    expect([...(await out.read())]).toEqual([0, 0, 8]);
    launch({ global: 1, offset: 2 }, out, x, 2 ** 30, 1);
    await expect(accelerator.synchronize()).rejects.toMatchObject({ index: 1 - 2 ** 31 });
  });

  test('each axis, and narrow and long arguments, are followed', async () => {
    const shift = await accelerator.load(
      kernel([Index2D, view2D(f32), u8], ({ x, y }, out, down) => out.set(x, y + down, 1)),
    );
    const out = accelerator.allocate2D(f32, [32, 201]);
    shift([32, 1], out, 200);
    await accelerator.synchronize();
    shift([32, 2], out, 200);
    await expect(accelerator.synchronize()).rejects.toMatchObject({ index: 201, length: 201 });

    const long = await accelerator.load(kernel([LongIndex1D, view(f32), i64], (i, row, by) => row.set(i + by, 1)));
    const row = accelerator.allocate1D(f32, 32);
    long({ global: 32, offset: 3 }, row, -3n);
    expect(await row.read()).toEqual(new Float32Array(32).fill(1));
    long(32, row, 2n ** 32n);
    await expect(accelerator.synchronize()).rejects.toMatchObject({ code: 'CLKIT_OUT_OF_BOUNDS' });
  });

  test('a refused extent leaves no trace in the next launch', async () => {
    const launch = await accelerator.load(kernelOf(hoisted['a line']));
    const [out, x] = [accelerator.allocate1D(i32, 32), accelerator.allocate1D(i32, 16)];
    launch(32, out, x, 0, 0);
    expect(() => launch({ global: 4, local: 2 ** 30 }, out, x, 1, 0)).toThrow(RangeError);
    launch(32, out, x, 1, 0);
    await expect(accelerator.synchronize()).rejects.toMatchObject({ parameter: 'x' });
  });
});

test.each(Object.entries(hoisted))('vector code makes no check for %s', (_, body) => {
  expect(vectorCode(kernelOf(body))).not.toMatch(/goto clkit_one_by_one|clkit_fault\(/);
});

test.each(Object.entries(kept))('vector code keeps its checks for %s', (_, body) => {
  expect(vectorCode(kernelOf(body))).toMatch(/goto clkit_one_by_one|clkit_fault\(/);
});
