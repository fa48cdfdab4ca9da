'use strict';
const { runInNewContext } = require('node:vm');
const { f16, f32, i32, struct, u8, u16, u32, u64, vec, view } = require('clkit');
const { reduce } = require('clkit/algorithms');
const { device, testUnless, useAccelerator } = require('../../support/devices');
const { expectError, hold, saxpySource, sequence, useFreshAccelerators } = require('../support');

const accelerator = useAccelerator();
const fresh = useFreshAccelerators();
const saxpy = accelerator.buildProgramSync(saxpySource).launcher('saxpy');
const list = (buffer) => [...buffer.readSync()];

describe('allocation', () => {
  const rows = [
    [0, 1, 2],
    [3, 4, 5],
  ];
  const pitch = device.viewAlignment / 4;

  test.each([
    [undefined, [1, 3], [0, 1, 2, 3, 4, 5]],
    ['denseX', [1, 3], [0, 1, 2, 3, 4, 5]],
    ['denseY', [2, 1], [0, 3, 1, 4, 2, 5]],
    ['pitched', [1, pitch], [0, 1, 2, ...sequence(pitch - 3, () => 0), 3, 4, 5]],
    [
      [2, 6],
      [2, 6],
      [0, 0, 1, 0, 2, 0, 3, 0, 4, 0, 5],
    ],
  ])('in 2D with stride %j', (stride, strides, memory) => {
    for (const buffer of [
      accelerator.allocate2D(i32, rows, { stride }),
      accelerator.allocate2D(
        rows.map((row) => Int32Array.from(row)),
        { stride },
      ),
      accelerator.allocate2D(Int32Array.from(rows.flat()), [3, 2], { stride }),
      accelerator.allocate2D(i32, rows.flat(), [3, 2], { stride }),
    ]) {
      expect([buffer.type, buffer.extent, buffer.stride, buffer.length]).toEqual([i32, [3, 2], strides, 6]);
      expect([list(buffer), list(buffer.asContiguous())]).toEqual([rows.flat(), memory]);
    }
  });

  test.each([
    ['denseXY', [1, 3, 6]],
    ['denseZY', [4, 2, 1]],
    ['pitched', [1, pitch, 2 * pitch]],
    [
      [2, 20, 7],
      [2, 20, 7],
    ],
  ])('in 3D with stride %j', (stride, [dx, dy, dz]) => {
    const buffer = accelerator.allocate3D(i32, [rows, rows.map((row) => row.map((value) => value + 6))], { stride });
    expect([buffer.extent, buffer.stride, list(buffer)]).toEqual([[3, 2, 2], [dx, dy, dz], sequence(12)]);
    expect(list(buffer.asContiguous())[2 * dx + dy + dz]).toBe(11);
    expect(list(accelerator.allocate3D(i32, [3, 2, 2], { stride }))).toEqual(sequence(12, () => 0));
  });

  test('in 1D with a stride', () => {
    expect(list(accelerator.allocate1D(i32, [1, 2], { stride: 3 }).asContiguous())).toEqual([1, 0, 0, 2]);
  });

  test.each([undefined, 2])('has copied its data when it returns, with stride %s', (stride) => {
    const data = Int32Array.of(1, 2);
    const release = hold(accelerator.defaultStream);
    const buffer = accelerator.allocate1D(data, { stride });
    data.fill(9);
    release();
    expect(list(buffer)).toEqual([1, 2]);
  });

  const loop = [];
  loop.push(loop);
  test.each([
    [() => accelerator.allocate1D(f32, -1), 'RangeError', /^length must be/],
    [() => accelerator.allocate1D(f32, 1.5), 'RangeError', /^length must be/],
    [() => accelerator.allocate1D(f32, NaN), 'RangeError', /^length must be/],
    [() => accelerator.allocate1D(f32, '3'), 'TypeError', /^length must be a number/],
    [() => accelerator.allocate1D(f32), 'TypeError', /^length must be a number/],
    [() => accelerator.allocate1D(f32, device.maxAllocationSize / 4 + 1), 'RangeError', /^length must be at most/],
    [() => accelerator.allocate2D(f32, [2 ** 40, 2 ** 40]), 'RangeError', /^extent must be at most/],
    [() => accelerator.allocate1D([1, 2]), 'TypeError', /an element type/],
    [() => accelerator.allocate2D(loop), 'TypeError', /an element type/],
    [() => accelerator.allocate1D(f32, new Int32Array(2)), 'TypeError', /^data must be a Float32Array/],
    [() => accelerator.allocate1D(u8, [1, 256]), 'RangeError', /^data\[1\] must be an integer from 0 to 255/],
    [() => accelerator.allocate1D(vec(f32, 3), new Float32Array(4)), 'RangeError', /a multiple of 3/],
    [() => accelerator.allocate1D(f32, 2, { strides: 2 }), 'TypeError', /options has no 'strides'/],
    [() => accelerator.allocate2D(f32, [[1, 2], [3]]), 'RangeError', /the extent of data\[1\]/],
    [() => accelerator.allocate2D(f32, [1, 2, 3], [2, 2]), 'RangeError', /^data.length must be 4/],
    [() => accelerator.allocate2D(f32, [2, 2], { stride: [1, 1] }), 'RangeError', /overlap/],
    [() => accelerator.allocate2D(f32, [2, 2], { stride: 'denseXY' }), 'TypeError', /^options.stride/],
    [() => accelerator.allocate3D(f32, [2, 2]), 'TypeError', /^extent must be an array of 3/],
    [() => accelerator.allocateHostShared(f16, 2), 'TypeError', /^type must need no conversion/],
    [() => accelerator.allocateHostShared(f32, -2), 'RangeError', /^length/],
  ])('refuses %s', expectError);
});

describe('host arrays', () => {
  test.each([
    ['with a byteOffset', (values) => Uint8Array.from([9, 9, ...values, 9]).subarray(2, -1)],
    ['a Buffer', (values) => Buffer.from(values)],
    ['clamped', (values) => Uint8ClampedArray.from(values)],
    ['from another realm', (values) => runInNewContext('Uint8Array').from(values)],
    ['shared', (values) => Object.assign(new Uint8Array(new SharedArrayBuffer(3)), values)],
    ['resizable', (values) => Object.assign(new Uint8Array(new ArrayBuffer(3, { maxByteLength: 9 })), values)],
  ])('%s work', async (_, make) => {
    const buffer = accelerator.allocate1D(make([1, 2, 3]));
    const into = make([0, 0, 0]);
    expect(await buffer.read(into)).toBe(into);
    expect([...into]).toEqual([1, 2, 3]);
    await buffer.write(make([4, 5, 6]));
    expect([...buffer.readSync(into)]).toEqual([4, 5, 6]);
  });

  test('a longer array keeps its tail', () => {
    expect([...accelerator.allocate1D(i32, [1, 2]).readSync(Int32Array.of(7, 7, 7))]).toEqual([1, 2, 7]);
  });
});

describe('a view', () => {
  const grid = accelerator.allocate2D(u32, sequence(12), [4, 3]);
  const line = grid.reshape(12);

  test('casts, reshapes and transposes without a copy', () => {
    expect(list(line.subView(1, 2).cast(u16))).toEqual([1, 0, 2, 0]);
    expect(list(grid.subView([2, 1]).cast(u64))).toEqual([6n + (7n << 32n), 10n + (11n << 32n)]);
    expect(list(grid.transpose())).toEqual([0, 4, 8, 1, 5, 9, 2, 6, 10, 3, 7, 11]);
    expect(list(line.reshape([2, 3, 2]).subView([1, 1, 1]))).toEqual([9, 11]);
    expect(list(grid.subView([1, 1], [2, 2]).asContiguous())).toEqual([5, 6, 7, 8, 9, 10]);
    expect([grid.view.contiguous, grid.transpose().contiguous, 'dispose' in grid.view]).toEqual([true, false, false]);
  });

  test.each([
    [() => accelerator.allocate1D(f32, 0)],
    [() => accelerator.allocate1D(new Float32Array(0))],
    [() => accelerator.allocate2D(u8, [0, 5]).cast(f32)],
    [() => accelerator.allocate3D(f32, [], { stride: 'denseZY' })],
    [() => accelerator.allocateHostShared(f32, 0)],
    [() => line.cast(f32).subView(12)],
  ])('that is empty works: %s', async (make) => {
    const empty = make();
    empty.fill(1);
    empty.copyTo(make());
    await empty.write([]);
    saxpy(empty.length, empty, empty, 1);
    expect([list(empty), await empty.map('readWrite', ({ length }) => length)]).toEqual([[], 0]);
  });

  test.each([
    [() => line.read(new Uint32Array(11)), 'RangeError', /^into.length must be at least 12, got 11/],
    [() => line.read(new Float32Array(12)), 'TypeError', /^into must be a Uint32Array/],
    [() => line.read({ steam: 1 }), 'TypeError', /options has no 'steam'/],
    [() => line.read({ stream: fresh().defaultStream }), 'TypeError', /^options.stream belongs to another/],
    [() => line.write(new Uint32Array(11)), 'RangeError', /^from.length must be 12, got 11/],
    [() => line.write(new Uint32Array(13)), 'RangeError', /^from.length must be 12, got 13/],
    [() => line.write(new ArrayBuffer(48)), 'TypeError', /^from must be a Uint32Array/],
    [() => line.fill(-1), 'RangeError', /^value must be an integer/],
    [() => line.copyTo(line.cast(f32)), 'TypeError', /^target must hold u32/],
    [() => line.copyTo(grid), 'RangeError', /^target.extent must be 12, got \[4, 3\]/],
    [() => line.copyTo([]), 'TypeError', /^target must be/],
    [() => line.subView(13), 'RangeError', /^offset must be within/],
    [() => line.subView(10, 3), 'RangeError', /^extent must be within/],
    [() => grid.subView(1), 'TypeError', /^offset must be an array of 2/],
    [() => line.subView(1, 2).cast(u64), 'RangeError', /starts at byte 4/],
    [() => line.subView(0, 3).cast(u64), 'RangeError', /do not divide/],
    [() => grid.transpose().cast(u8), 'RangeError', /not dense along X/],
    [() => line.reshape([5, 2]), 'RangeError', /exactly the view's 12/],
    [() => line.reshape(7, { stride: 2 }), 'RangeError', /within the view's 12/],
    [() => grid.transpose().reshape(12), 'TypeError', /contiguous/],
    [() => grid.transpose([0, 0]), 'RangeError', /^axes/],
    [() => line.map('rw', () => {}), 'TypeError', /^access/],
    [() => line.mapSync('read', async () => {}), 'TypeError', /call map\(\)/],
  ])('refuses %s', async (action, name, message) => {
    await expectError(action, name, message);
    expect(list(line)).toEqual(sequence(12));
  });

  const huge = 2 ** 32 + 4096;
  testUnless(device.maxAllocationSize < huge, 'no allocations past 4 GiB')('is exact past 2^32 bytes', async () => {
    const roomy = fresh();
    const bytes = roomy.allocate1D(u8, huge);
    const far = bytes.subView(2 ** 32);
    await far.subView(1, 2).write([1, 2]);
    far.subView(3, 2).fill(3);
    far.subView(1, 2).copyTo(far.subView(5, 2));
    await bytes
      .subView(7)
      .reshape(2, { stride: 2 ** 32 })
      .write([4, 5]);
    const program = await roomy.buildProgram(saxpySource);
    program.launcher('saxpy', [view(f32), view(f32), f32])(
      1,
      far.subView(1024).cast(f32),
      roomy.allocate1D(f32, [1]),
      2,
    );
    expect(list(far.subView(0, 9))).toEqual([0, 1, 2, 3, 3, 1, 2, 5, 0]);
    expect(await far.subView(1024, 4).map('read', (mapped) => [...mapped])).toEqual([0, 0, 0, 64]);
    expect(list(bytes.subView(0, 9))).toEqual([0, 0, 0, 0, 0, 0, 0, 4, 0]);
    expect([bytes.length, await reduce(bytes, 'add')]).toEqual([huge, 85]);
  });
});

describe('map', () => {
  test('lends the memory until the function ends, and to nothing else meanwhile', async () => {
    const buffer = accelerator.allocate1D(f32, [1, 2]);
    const kept = await buffer.map('readWrite', async (values) => {
      await null;
      values[0] = 5;
      expect(() => saxpy(2, buffer, buffer, 1)).toThrow(expect.objectContaining({ code: 'CLKIT_MAPPED' }));
      await expect(buffer.read()).rejects.toMatchObject({ code: 'CLKIT_MAPPED' });
      return values;
    });
    expect([kept.length, list(buffer)]).toEqual([0, [5, 2]]);
  });

  test('ends the loan when the function throws', async () => {
    const buffer = accelerator.allocate1D(f32, [1, 2]);
    await expect(buffer.map('read', () => Promise.reject(new Error('mine')))).rejects.toThrow('mine');
    expect(list(buffer)).toEqual([1, 2]);
  });

  test.each(['buffer', 'accelerator', 'stream'])('survives a dispose of the %s', async (what) => {
    const own = fresh();
    const all = { accelerator: own, buffer: own.allocate1D(f32, [1, 2]), stream: own.createStream() };
    const change = (values) => {
      values[0] = 5;
      all[what].dispose();
      return values;
    };
    expect(await all.buffer.map('readWrite', change, { stream: all.stream })).toHaveLength(0);
    if (what === 'stream') expect(list(all.buffer)).toEqual([5, 2]);
  });

  test('converts what the host holds differently', () => {
    const buffer = accelerator.allocate1D(struct({ a: f16 }), [{ a: 1 }]);
    buffer.mapSync('readWrite', ([record]) => (record.a += 0.5));
    buffer.mapSync('read', ([record]) => (record.a = 9));
    expect(list(buffer)).toEqual([{ a: 1.5 }]);
  });
});

describe('a host-shared buffer', () => {
  const ones = accelerator.allocate1D(f32, [1, 1]);

  test('goes to and fro between the host and kernels', async () => {
    const buffer = accelerator.allocateHostShared(f32, 2);
    for (let round = 1; round <= 3; round++) {
      buffer.array[0] += 10;
      saxpy(2, buffer, ones, 1);
      if (round === 2) accelerator.synchronizeSync();
      else await accelerator.synchronize();
      expect([...buffer.array]).toEqual([11 * round, round]);
    }
  });

  test('comes back though a read of another buffer has emptied the stream', async () => {
    const stream = accelerator.createStream();
    const buffer = accelerator.allocateHostShared(f32, 2);
    for (const end of [() => {}, () => stream.dispose()]) {
      buffer.array.set([5, 6]);
      saxpy.on(stream)(2, buffer, ones, 1);
      await ones.read({ stream });
      end();
      await accelerator.synchronize();
      expect([...buffer.array]).toEqual([6, 7]);
    }
  });

  test('is ordered across streams', async () => {
    const [first, second] = [accelerator.createStream(), accelerator.createStream()];
    const buffer = accelerator.allocateHostShared(f32, 2);
    buffer.array.set([1, 2]);
    const release = hold(first);
    saxpy.on(first)(2, buffer, ones, 1);
    saxpy.on(second)(2, buffer, buffer, 1);
    const ending = accelerator.synchronize();
    release();
    await ending;
    expect([...buffer.array]).toEqual([4, 6]);
  });

  testUnless(!device.unifiedMemory, 'no unified memory')("is the device's own memory", () => {
    expect(accelerator.allocateHostShared(f32, 2).native.storage).toBe('data');
  });
});
