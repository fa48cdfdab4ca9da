'use strict';
const { Context, f32, f64, i32, struct, u8, u16, u32, vec } = require('clkit');
const { matmul, matvec, matvecSync, spmv, spmvSync, transpose, transposeSync } = require('clkit/algorithms');
const { testUnless, useAccelerator } = require('../support/devices');
const { expectError, randomIntegers } = require('../runtime/support');
const { isSlow, reportsOf, underOclgrind, useTargets } = require('./support');

const random = randomIntegers(11);
/** Small whole numbers, so that every order of summing gives the same float. */
const numbers = (length) => Array.from({ length }, () => random(9) - 4);
const sum = (length, term) => {
  let total = 0;
  for (let index = 0; index < length; index++) total += term(index);
  return total;
};
const listOf = (view) => Array.from(view.readSync(), (value) => value + 0);

describe.each(useTargets())('$label', ({ accelerator, shape, isBroad }) => {
  const withDoubles = testUnless(!accelerator.device.capabilities.f64, 'needs f64');
  const line = (values, type = f32, options = undefined) => accelerator.allocate1D(type, values, options);
  /** Gives `write` a sub-view, and checks what it then holds and that its neighbours are untouched. */
  async function expectWritten(type, expected, write) {
    const fenced = line(new Array(expected.length + 2).fill(77), type);
    await write(fenced.subView(1, expected.length));
    expect(listOf(fenced).join()).toBe([77, ...expected, 77].join());
  }

  describe('matmul', () => {
    async function check([m, n, k, batches], { type = f32, single, stride } = {}) {
      const operand = (name, columns, rows) => {
        const values = numbers(columns * rows * (single === name ? 1 : batches));
        const view =
          single === name
            ? accelerator.allocate2D(type, values, [columns, rows])
            : accelerator.allocate3D(type, values, [columns, rows, batches], { stride });
        return { view, at: (batch, row, column) => values[((batch * rows + row) * columns + column) % values.length] };
      };
      const [a, b] = [operand('a', k, m), operand('b', n, k)];
      const expected = Array.from({ length: m * n * batches }, (_, at) => {
        const [batch, row] = [Math.floor(at / n / m), Math.floor(at / n) % m];
        return sum(k, (step) => a.at(batch, row, step) * b.at(batch, step, at % n));
      });
      await expectWritten(type, expected, (c) => matmul(c.reshape([n, m, batches]), a.view, b.view, { shape }));
    }

    test.each([
      [2, 2, 2, 0],
      [2, 2, 0, 2],
      [1, 1, 1, 1],
      [4, 4, 4, 67],
      [5, 23, 3, 3],
      [17, 16, 5, 2],
    ])('%i × %i × %i in %i batches', (...size) => check(size));

    test.each([{ single: 'a' }, { single: 'b' }, { stride: 'denseZY' }])('batches with %j', async (options) => {
      await check([3, 5, 2, 3], options);
      await check([17, 17, 3, 2], options);
    });

    if (shape === 'cpu' && accelerator.device.backend === 'opencl') {
      // The number of cores decides between the two ways of packing.
      describe.each([1, 1000])('packed for %i cores', (computeUnits) => {
        const real = accelerator.device.computeUnits;
        beforeAll(() => Object.assign(accelerator.device, { computeUnits }));
        afterAll(() => Object.assign(accelerator.device, { computeUnits: real }));

        test('one product', () => check([7, 193, 3, 1]));
        if (isSlow) return;
        test.each([512, 1025])('the slabs of k = %i', (k) => check([5, 256, k, 1]));
        test.each([{}, { single: 'a' }, { single: 'b' }, { stride: 'denseZY' }])('batches with %j', (options) =>
          check([13, 129, 157, 2], options),
        );
        test('more batches than a launch takes', () => check([2, 257, 512, 10], { single: 'b' }));
        test('more small batches than a work-item takes', () => check([16, 16, 16, 65]));
        withDoubles('in f64', () => check([7, 131, 3, 1], { type: f64 }));
      });
    }

    test('a batch in place', async () => {
      const a = accelerator.allocate3D(f32, [1, 2, 3, 4, 0, 1, 1, 0], [2, 2, 2]);
      await matmul(a, a, a, { shape });
      expect(listOf(a)).toEqual([7, 10, 15, 22, 1, 0, 0, 1]);
    });

    withDoubles('in f64', async () => {
      await check([7, 37, 9, 1], { type: f64 });
      if (shape === 'cpu') await check([5, 15, 3, 2], { type: f64 });
      const [a, c] = [line([2 ** 26 + 1], f64), line([0], f64)];
      await matmul(c, a, a, { m: 1, n: 1, k: 1, shape });
      expect(listOf(c)).toEqual([(2 ** 26 + 1) ** 2]);
    });
  });

  describe('matvec', () => {
    async function check(rows, columns, stride, type = f32) {
      const [a, x] = [numbers(rows * columns), numbers(columns)];
      const expected = Array.from({ length: rows }, (_, row) => sum(columns, (at) => a[row * columns + at] * x[at]));
      const matrix = accelerator.allocate2D(type, a, [columns, rows], { stride });
      await expectWritten(type, expected, (y) => matvec(y, matrix, line([9, ...x], type).subView(1), { shape }));
    }

    describe.each(['denseX', 'denseY'])('%s', (stride) => {
      const large = [
        [4097, 2],
        [2, 65537],
      ];
      test.each([
        [0, 3],
        [3, 0],
        [1, 1],
        [5, 1],
        [1, 17],
        [3, 15],
        [4, 16],
        [37, 9],
        [17, 512],
        [2, 513],
        [5, 1031],
        ...(isSlow ? [] : large),
      ])('%i × %i', (rows, columns) => check(rows, columns, stride));
      if (isBroad || shape === 'cpu') withDoubles('in f64', () => check(19, 21, stride, f64));

      test('is more accurate than a running sum', () => {
        const columns = 5000;
        const tenth = Math.fround(0.1);
        const a = accelerator.allocate2D(f32, new Array(2 * columns).fill(tenth), [columns, 2], { stride });
        const y = line([0, 0]);
        matvecSync(y, a, line(new Array(columns).fill(1)), { shape });
        const errorOf = (total) => Math.abs(total - tenth * columns);
        const running = new Array(columns).fill(tenth).reduce((total, term) => Math.fround(total + term));
        expect(errorOf(y.readSync()[0])).toBeLessThan(errorOf(running) / 10);
      });
    });

    test('with gaps along both axes', () => check(7, 5, [2, 11]));

    test('in place on a strided vector, with NaN and infinities', () => {
      const x = line([1, 2, 3], f32, { stride: 2 });
      matvecSync(x, accelerator.allocate2D(f32, [NaN, 0, 0, 1, -Infinity, 1, 1, 1, 1], [3, 3]), x, { shape });
      expect(listOf(x)).toEqual([NaN, -Infinity, 6]);
    });
  });

  describe('transpose', () => {
    async function check(rows, columns, type, stride) {
      const values = Array.from({ length: rows * columns }, () => random(256));
      const a = accelerator.allocate2D(type, values, [columns, rows], { stride });
      const expected = values.map((_, at) => values[(at % rows) * columns + Math.floor(at / rows)]);
      await expectWritten(type, expected, (out) => transpose(out.reshape([rows, columns]), a, { shape }));
    }

    test.each([
      [0, 2],
      [1, 1],
      [1, 7],
      [8, 32],
      [33, 31],
      [129, 9],
      [7, 128],
    ])('%i × %i', (rows, columns) => check(rows, columns, f32, 'pitched'));
    test('from dense columns', () => check(5, 3, f32, 'denseY'));
    if (isBroad || (shape === 'cpu' && !isSlow))
      test.each(isBroad ? [u8, u16, f64] : [u8])('of %s', (type) => check(17, 35, type));

    test('in place, square or not', () => {
      const square = accelerator.allocate2D(i32, [1, 2, 3, 4], [2, 2], { stride: 'denseY' });
      const other = accelerator.allocate2D(i32, [2, 2], { stride: 'denseY' });
      transposeSync(other, square, { shape });
      transposeSync(square, square, { shape });
      const flat = line([1, 2, 3, 4, 5, 6]);
      transposeSync(flat.reshape([2, 3]), flat.reshape([3, 2]), { shape });
      expect([other, square, flat].map(listOf)).toEqual([
        [1, 3, 2, 4],
        [1, 3, 2, 4],
        [1, 4, 2, 5, 3, 6],
      ]);
    });

    test.each([struct({ id: u16, tag: u16 }), struct({ id: i32, tag: i32, more: vec(f32, 2) })])('of %s', (type) => {
      const element = (id) => ({ id, tag: id + 1, ...(type.byteSize > 4 && { more: [id, 0] }) });
      const [a, out] = [line([0, 1, 2, 3, 4, 5].map(element), type), accelerator.allocate2D(type, [2, 3])];
      transposeSync(out, a.reshape([3, 2]), { shape });
      const before = a.readSync();
      expect(out.readSync()).toEqual([0, 3, 1, 4, 2, 5].map((at) => before[at]));
    });
  });

  describe('spmv', () => {
    const csr = (rowOffsets, columns, values, type = f32, index = i32) => ({
      rowOffsets: line(rowOffsets, index),
      columns: line(columns, index),
      values: line(values, type),
    });
    async function check(rows, longest, type = f32) {
      const x = numbers(23);
      const offsets = [2];
      for (let row = 0; row < rows; row++) offsets.push(offsets[row] + random(longest + 1));
      const columns = Array.from({ length: offsets[rows] }, () => random(x.length));
      const values = numbers(columns.length);
      const expected = offsets
        .slice(1)
        .map((end, row) => sum(end - offsets[row], (at) => values[end - 1 - at] * x[columns[end - 1 - at]]));
      const matrix = csr(offsets, columns, values, type, rows % 2 ? u32 : i32);
      await expectWritten(type, expected, (y) => spmv(y, matrix, line(x, type), { shape }));
    }

    test.each([
      [0, 1],
      [1, 1],
      [3, 0],
      [512, 2],
      [513, 3],
      [37, 40],
      [3, 3000],
    ])('%i rows of up to %i', (rows, longest) => check(rows, longest));
    if (isBroad) withDoubles('in f64', () => check(9, 9, f64));

    test('without entries', () =>
      expectWritten(f32, [0, 0], (y) => spmv(y, csr([0, 0, 0], [], []), line([]), { shape })));

    test('in place on a strided vector, where NaN reaches only the rows that use it', () => {
      const x = line([NaN, 2, Infinity], f32, { stride: 3 });
      spmvSync(x, csr([0, 1, 2, 3], [1, 2, 0], [3, -1, 1]), x, { shape });
      expect(listOf(x)).toEqual([6, -Infinity, NaN]);
    });

    test.each([
      [[-1, 1, 2], [0, 1], /matrix.rowOffsets must/],
      [[0, 2, 1], [0, 1], /matrix.rowOffsets must/],
      [[0, 1, 2 ** 31 - 1], [0, 1], /matrix.rowOffsets must/],
      [[0, 1, 2], [0, 2], /matrix.columns must/],
      [[0, 1, 2], [-(2 ** 31), 1], /matrix.columns must/],
    ])('refuses the offsets %j with the columns %j', (offsets, columns, message) =>
      expectError(
        () => spmv(line([0, 0]), csr(offsets, columns, [1, 1]), line([1, 1]), { shape }),
        'KernelRuntimeError',
        message,
      ),
    );
  });
});

test('spmv gives NaN for a bad row where the checks are off', () => {
  const context = Context.create((builder) => builder.simulator().boundsChecks(false).assertions(false));
  const accelerator = context.preferredDevice('simulator').createAccelerator();
  const [rowOffsets, columns] = [
    [0, 1, 2, 9],
    [0, 5],
  ].map((values) => accelerator.allocate1D(i32, values));
  const [y, x] = [accelerator.allocate1D(f32, 3), accelerator.allocate1D(f32, [2, 3])];
  spmvSync(y, { rowOffsets, columns, values: x }, x);
  expect(listOf(y)).toEqual([4, NaN, NaN]);
  context.dispose();
});

underOclgrind('the gpu shapes have no races or stray accesses', () => {
  const reports = reportsOf(({ accelerator, f32, i32, matmulSync, matvecSync, spmvSync, transposeSync }) => {
    const options = { shape: 'gpu' };
    const stack = (...extent) => accelerator.allocate3D(f32, extent);
    const line = (length) => accelerator.allocate1D(f32, length);
    const a = accelerator.allocate2D(f32, [35, 33]);
    matmulSync(stack(17, 17, 2), stack(3, 17, 2), stack(17, 3, 2), options);
    matmulSync(stack(3, 3, 5), stack(3, 3, 5), stack(3, 3, 5), options);
    matvecSync(line(33), a, line(35), options);
    matvecSync(line(35), a.transpose(), line(33), options);
    transposeSync(accelerator.allocate2D(f32, [33, 35]), a, options);
    const [rowOffsets, columns] = [accelerator.allocate1D(i32, [0, 50, 50, 99]), accelerator.allocate1D(i32, 99)];
    spmvSync(line(3), { rowOffsets, columns, values: line(99) }, line(1), options);
  });
  expect(reports).toBe('');
});

describe('misuse', () => {
  const accelerator = useAccelerator();
  const [two, three] = [2, 3].map((length) => accelerator.allocate1D(f32, length));
  const a = accelerator.allocate2D(f32, [3, 2]);
  const matrix = { rowOffsets: three.cast(i32), columns: two.cast(i32), values: two };
  test.each([
    [() => matvec(two, a, two), 'RangeError', /a has 3 columns, but x has 2 elements/],
    [() => matvec(three, a, three), 'RangeError', /a has 2 rows, but y has 3 elements/],
    [() => matvec(two, three, three), 'TypeError', /^a must be a 2D view/],
    [() => matvec(two, a, three.cast(i32)), 'TypeError', /^x must hold f32 or f64/],
    [() => transpose(a, a), 'RangeError', /out needs \[2, 3\], but has the extent \[3, 2\]/],
    [() => transpose(a.cast(i32), a), 'TypeError', /out holds i32, but a holds f32/],
    [() => spmv(three, matrix, two), 'RangeError', /matrix.rowOffsets needs 4, but has 3/],
    [
      () => spmv(two, { ...matrix, values: three }, two),
      'RangeError',
      /columns has 2 elements, but matrix.values has 3/,
    ],
    [() => spmv(two, { ...matrix, columns: two }, two), 'TypeError', /^matrix.columns must hold i32 or u32/],
    [() => spmv(two, { values: two }, two), 'TypeError', /^matrix.rowOffsets must be a buffer or a view/],
  ])('is named: %s', expectError);
});
