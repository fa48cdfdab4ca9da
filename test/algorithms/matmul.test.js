'use strict';
const { f32, i32 } = require('clkit');
const { matmul, matmulSync } = require('clkit/algorithms');
const cl = require('clkit/opencl');
const { device, testUnless, useAccelerator } = require('../support/devices');
const { expectError, hold, randomIntegers, sequence, useFreshAccelerators } = require('../runtime/support');
const { isSlow, shapes } = require('./support');

const shared = useAccelerator();
const fresh = useFreshAccelerators();
const random = randomIntegers(3);
/** Small whole numbers, so that every order of summing gives the same float. */
const numbers = (length) => sequence(length, () => random(9) - 4);

function reference(a, b, { m, n, k }) {
  return sequence(m * n, (at) => {
    let sum = 0;
    for (let step = 0; step < k; step++) sum += a[Math.floor(at / n) * k + step] * b[step * n + (at % n)];
    return sum;
  });
}

/** Multiplies sub-views at odd offsets, and checks that what lies around the result is untouched. */
async function check(accelerator, [m, n, k], shape) {
  const [a, b] = [numbers(m * k), numbers(k * n)];
  const fenced = (values) => accelerator.allocate1D(f32, [NaN, ...values, NaN]);
  const buffers = [sequence(m * n, () => NaN), a, b].map(fenced);
  await matmul(...buffers.map((buffer) => buffer.subView(1, buffer.length - 2)), { m, n, k, shape });
  expect([...buffers[0].readSync()].join()).toBe([NaN, ...reference(a, b, { m, n, k }), NaN].join());
}

const sizes = [
  [0, 3, 2],
  [3, 0, 2],
  [3, 2, 0],
  [1, 1, 1],
  [13, 31, 7],
  // Either side of the register tiles, the local-memory tiles and the blocks.
  [5, 63, 15],
  [6, 64, 16],
  [7, 65, 17],
  [63, 7, 3],
  [64, 8, 2],
  [65, 9, 33],
  [95, 15, 2],
  [96, 16, 1],
  [97, 129, 2],
];

describe.each(shapes)('the %s shape', (shape) => {
  test.each(sizes.slice(0, isSlow ? -3 : undefined))('%i × %i × %i', (...size) => check(shared, size, shape));

  test('2D views of any stride need no sizes', () => {
    const size = { m: 7, n: 66, k: 5 };
    const [a, b] = [numbers(35), numbers(330)];
    for (const strides of [
      ['denseY', 'pitched', 'denseX'],
      ['pitched', 'denseY', [2, 140]],
      [[8, 1], [3, 200], 'denseY'],
    ]) {
      const c = shared.allocate2D(f32, [66, 7], { stride: strides[2] });
      matmulSync(
        c,
        shared.allocate2D(f32, a, [5, 7], { stride: strides[0] }),
        shared.allocate2D(f32, b, [66, 5], { stride: strides[1] }),
        { shape },
      );
      expect([...c.readSync()]).toEqual(reference(a, b, size));
    }
  });

  test('the result may be an input, transposed or strided', async () => {
    const values = numbers(81);
    const size = { m: 9, n: 9, k: 9 };
    const square = shared.allocate2D(f32, values, [9, 9]);
    await matmul(square, square, square.transpose(), { shape });
    expect([...square.readSync()]).toEqual(
      reference(
        values,
        sequence(81, (at) => values[(at % 9) * 9 + Math.floor(at / 9)]),
        size,
      ),
    );
    const line = shared.allocate1D(f32, values, { stride: 2 });
    await matmul(line, line, line, { ...size, shape });
    expect([...line.readSync()]).toEqual(reference(values, values, size));
  });

  test('NaN and infinities reach only the sums that they are in', async () => {
    const size = { m: 3, n: 2, k: 2 };
    const [a, b] = [
      [Infinity, 1, NaN, 1, 2, 3],
      [-1, 0, 4, 5],
    ];
    const c = shared.allocate1D(f32, 6);
    await matmul(c, shared.allocate1D(f32, a), shared.allocate1D(f32, b), { ...size, shape });
    expect([...c.readSync()]).toEqual([-Infinity, NaN, NaN, NaN, 10, 15]);
  });

  test('keeps its place while its kernel is being built', async () => {
    const accelerator = fresh();
    const stream = accelerator.createStream();
    const [a, c] = [accelerator.allocate2D(f32, [[3]]), accelerator.allocate2D(f32, [1, 1])];
    const done = matmul(c, a, a, { shape, stream });
    a.fill(100);
    const reading = c.read();
    a.dispose();
    await done;
    expect((await reading)[0]).toBe(9);
  });

  test('builds once, blocking, in the Sync twin', async () => {
    const accelerator = fresh((builder) => builder.caching('memory'));
    const [a, c] = [accelerator.allocate1D(f32, [3]), accelerator.allocateHostShared(f32, 1)];
    const build = jest.spyOn(cl.Program.prototype, 'buildSteps');
    matmulSync(c, a, a, { m: 1, n: 1, k: 1, shape });
    await new Promise(setImmediate);
    expect([c.array[0], build.mock.calls.length]).toEqual([9, 1]);
    build.mockRestore();
  });
});

describe.each(isSlow ? [4] : [4, 8, 16])('the cpu shape for vectors of %i', (vectorWidth) => {
  const accelerator = useAccelerator();
  Object.assign(accelerator.device, { vectorWidth });
  const tooWide = device.type === 'cpu' && vectorWidth > Math.max(device.vectorWidth, 4);
  testUnless(tooWide, "wider than the CPU's vectors")('either side of its tiles and blocks', async () => {
    const edges = [
      [7, 17, 5],
      [6, 8, 3],
      [5, 31, 2],
      [12, 33, 2],
      [97, 65, 2],
    ];
    for (const size of edges.slice(0, isSlow ? 1 : undefined)) await check(accelerator, size, 'cpu');
  });
});

test('the gpu shape fits a device with groups of 64, and is refused on one without', async () => {
  const accelerator = fresh();
  Object.assign(accelerator.device, { maxGroupSize: 64 });
  await check(accelerator, [33, 31, 17], 'gpu');
  Object.assign(accelerator.device, { maxGroupSize: 1 });
  await expectError(() => check(accelerator, [1, 1, 1], 'gpu'), 'UnsupportedError', /groups of 64/);
});

test('waits for what another stream is writing', async () => {
  const stream = shared.createStream();
  const [a, c] = [shared.allocate2D(f32, [[1]]), shared.allocate2D(f32, [1, 1])];
  const release = hold(stream);
  a.fill(4, { stream });
  const done = matmul(c, a, a);
  setTimeout(release, 20);
  await done;
  expect(c.readSync()[0]).toBe(16);
});

describe('misuse', () => {
  const line = shared.allocate1D(f32, 6);
  const grid = line.reshape([3, 2]);
  test.each([
    [() => matmul(line, line, line), 'TypeError', /^options.m must be given/],
    [() => matmul(line, line, line, { m: 2, n: 3, k: 3 }), 'RangeError', /^b.length must be k × n = 3 × 3 = 9, got 6/],
    [() => matmul(line, line, line, { m: -2, n: 3, k: 3 }), 'RangeError', /^options.m/],
    [() => matmul(grid, grid, grid), 'RangeError', /a has 3 columns, but b has 2 rows/],
    [() => matmul(grid, line.cast(i32), grid), 'TypeError', /^a must hold f32/],
    [() => matmul(grid, grid, new Float32Array(6)), 'TypeError', /^b must be a buffer or a view/],
    [() => matmul(grid, fresh().allocate1D(f32, 4), grid), 'TypeError', /^a belongs to another accelerator/],
    [() => matmul(line, line.reshape([1, 2, 3]), line), 'TypeError', /^c must be a 3D view, since a is one/],
    [
      () => matmul(line.reshape([1, 1, 6]), line.reshape([2, 1, 3]), line),
      'RangeError',
      /a has 3 matrices, but c has 6/,
    ],
    [() => matmul(grid, grid, grid, { shape: 'tpu' }), 'TypeError', /^options.shape/],
    [() => matmul(grid, grid, grid, { alpha: 2 }), 'TypeError', /options has no 'alpha'/],
  ])('is named: %s', expectError);
});
