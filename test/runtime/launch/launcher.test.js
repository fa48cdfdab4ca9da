'use strict';
const { writeFileSync } = require('node:fs');
const { join } = require('node:path');
const { BuildError, f32, i32, i64, shared, struct, u8, u32, vec, view, view2D } = require('clkit');
const cl = require('clkit/opencl');
const { device, useAccelerator } = require('../../support/devices');
const { expectError, saxpySource, sequence, useDirectories } = require('../support');

const accelerator = useAccelerator();
const other = useAccelerator();
const directory = useDirectories();
const Pair = struct({ count: i32, weight: f32 });
const Swapped = struct({ weight: f32, count: i32 });
const source = `${saxpySource}
typedef float real;
typedef struct { int count; float weight; } Own;
__kernel void scale(__global real* v, real by) { v[get_global_id(0)] *= by; }
__kernel void own(__global Own* v, Own add) { v[0].count += add.count; v[0].weight += add.weight; }
__kernel void declared(__global Pair* v, Pair add) { v[0].count += add.count; v[0].weight += add.weight; }
__kernel void lookup(__global float* out, __constant float* table) { out[0] = table[1]; }
__kernel void anything(__global void* bytes) { *(__global uchar*)bytes = 7; }
__kernel void geometry(__global uint* out) {
  atomic_inc(out);
  for (int axis = 0; axis < 3; axis++) if (get_global_id(axis) != get_global_offset(axis)) return;
  for (int axis = 0; axis < 3; axis++) {
    out[1 + axis] = get_global_size(axis);
    out[4 + axis] = get_local_size(axis);
    out[7 + axis] = get_global_id(axis);
  }
}
__kernel __attribute__((reqd_work_group_size(4, 1, 1))) void reverse(__global int* v, __local int* tile) {
  tile[get_local_id(0)] = v[get_global_id(0)];
  barrier(CLK_LOCAL_MEM_FENCE);
  v[get_global_id(0)] = tile[3 - get_local_id(0)];
}`;

const program = accelerator.buildProgramSync(source, { types: { Pair } });
const saxpy = program.launcher('saxpy', [view(f32), view(f32), f32]);
const named = program.launcher('saxpy', { a: f32, x: view(f32, 'read'), y: view(f32) });
const x = accelerator.allocate1D(Float32Array.of(1, 2, 3));

describe('a launch', () => {
  test.each([
    ['by position', (y) => saxpy(3, y, x, 2)],
    ['by name', (y) => named(3, { y, x, a: 2 })],
    ['untyped', (y) => program.launcher('saxpy')(3, y.view, x.view, 2)],
    ['on a stream', (y) => saxpy.on(accelerator.createStream())({ global: [3], local: [1], offset: [0] }, y, x, 2)],
  ])('runs %s', async (_, launch) => {
    const y = accelerator.allocate1D(f32, 3);
    expect(launch(y)).toBeUndefined();
    await accelerator.synchronize();
    expect([...(await y.read())]).toEqual([2, 4, 6]);
  });

  test('keeps the arguments that it was given', () => {
    const [first, second] = [accelerator.allocate1D(f32, 3), accelerator.allocate1D(f32, 3)];
    for (let a = 1; a <= 100; a++) saxpy(3, a % 2 ? first : second, x, a);
    expect([first.readSync()[0], second.readSync()[0]]).toEqual([2500, 2550]);
  });

  test('takes a sub-view on the alignment, and else names the alignment', () => {
    const step = device.viewAlignment / 4;
    const y = accelerator.allocate1D(f32, step + 5);
    saxpy(3, y.subView(step, 3), x, 1);
    expect([...y.readSync()]).toEqual([...sequence(step, () => 0), 1, 2, 3, 0, 0]);
    expect(() => saxpy(3, y.subView(1, 3), x, 1)).toThrow(
      `argument 'y' of saxpy must start at a multiple of ${device.viewAlignment} bytes`,
    );
  });

  test('takes more sub-views of one buffer than are kept', () => {
    const step = device.viewAlignment / 4;
    const y = accelerator.allocate1D(f32, step * 150);
    for (let row = 0; row < 300; row++) saxpy(1, y.subView((row % 150) * step, 1), x, 1);
    expect([...y.reshape(150, { stride: step }).readSync()]).toEqual(sequence(150, () => 2));
  });

  test('takes shared memory in elements, and the group size that the source requires', () => {
    const values = accelerator.allocate1D(i32, sequence(8));
    program.launcher('reverse', [view(i32), shared(i32)])(8, values, 4);
    expect([...values.readSync()]).toEqual([3, 2, 1, 0, 7, 6, 5, 4]);
    program.launcher('reverse')({ grid: 2, group: 4 }, values, 4);
    expect([...values.readSync()]).toEqual(sequence(8));
  });

  test('takes constant memory, void pointers and 2D views', () => {
    const out = accelerator.allocate2D(f32, [1, 1]);
    program.launcher('lookup', [view2D(f32), view(f32)])(1, out, x);
    expect(out.readSync()[0]).toBe(2);
    const word = accelerator.allocate1D(u32, 1);
    program.launcher('anything')(1, word);
    expect(word.readSync()[0]).toBe(7);
  });

  test('mixes with clkit/opencl', async () => {
    const y = accelerator.allocate1D(f32, 3);
    const queue = accelerator.defaultStream.native;
    expect(accelerator.native).toBeInstanceOf(cl.Context);
    saxpy(3, y, x, 1);
    queue.enqueueKernel(saxpy.native.setArgs({ y: y.native, x: x.native, a: 10 }), { global: 3 });
    saxpy(3, y, x, 1);
    const host = new Float32Array(3);
    queue.readBuffer(y.native, host);
    await accelerator.synchronize();
    expect([...host]).toEqual([12, 24, 36]);
  });
});

describe('an extent', () => {
  const geometry = program.launcher('geometry', [view(u32)]);
  const observe = (extent) => {
    const out = accelerator.allocate1D(u32, 10);
    geometry(extent, out);
    const [count, ...rest] = out.readSync();
    return { count, global: rest.slice(0, 3), local: rest.slice(3, 6), offset: rest.slice(6) };
  };

  test.each([
    [7, { count: 7, global: [7, 1, 1], offset: [0, 0, 0] }],
    [[5, 3], { count: 15, global: [5, 3, 1] }],
    [[5, 3, 2], { count: 30, global: [5, 3, 2] }],
    [
      { global: 5, offset: 9 },
      { count: 5, offset: [9, 0, 0] },
    ],
    [
      { global: [4, 6], local: [2, 3], offset: [1, 2] },
      { count: 24, local: [2, 3, 1], offset: [1, 2, 0] },
    ],
    [
      { grid: [5, 2], group: [2, 3] },
      { count: 60, global: [10, 6, 1], local: [2, 3, 1] },
    ],
    [7, { count: 7, global: [7, 1, 1], offset: [0, 0, 0] }],
    [0, { count: 0 }],
    [[4, 0], { count: 0 }],
    [{ grid: 0, group: 4 }, { count: 0 }],
  ])('%j runs exactly that', (extent, expected) => expect(observe(extent)).toMatchObject(expected));

  test('without a group size gets an exact divisor from a small set', () => {
    const chosen = new Set();
    for (const size of [...sequence(120, (index) => index + 1), 1000, 1009, 1536, 2048, 4096]) {
      const { count, local } = observe(size);
      expect([count, size % local[0]]).toEqual([size, 0]);
      chosen.add(local[0]);
    }
    expect(chosen.size).toBeLessThanOrEqual(device.type === 'cpu' ? 4 : 9);
    expect(chosen).toContain(256);
  });

  test.each([
    [-1, 'RangeError', /^extent must be an integer/],
    [1.5, 'RangeError', /^extent must be an integer/],
    [NaN, 'RangeError', /^extent must be an integer/],
    [2 ** 60, 'RangeError', /^extent must be/],
    [[2 ** 30, 2 ** 30], 'RangeError', /^extent must be at most/],
    ['3', 'TypeError', /^extent must be a number/],
    [[1, 1, 1, 1], 'TypeError', /^extent must be/],
    [[1, -1], 'RangeError', /^extent\[1\]/],
    [{}, 'TypeError', /^extent.global/],
    [{ global: 4, locale: 2 }, 'TypeError', /extent has no 'locale'/],
    [{ global: 4, local: 3 }, 'RangeError', /^extent.local must be a divisor/],
    [{ global: 4, local: 0 }, 'RangeError', /^extent.local/],
    [{ global: [4, 4], local: 2 }, 'RangeError', /^extent.local must be 2-dimensional/],
    [{ global: 2 ** 20, local: 2 ** 20 }, 'RangeError', /^extent.local must be within/],
    [{ global: 4, offset: -1 }, 'RangeError', /^extent.offset/],
    [{ grid: 4 }, 'TypeError', /^extent.group/],
  ])('%j is refused', (extent, name, message) => expectError(() => observe(extent), name, message));

  test('must suit a required group size', () => {
    const reverse = program.launcher('reverse');
    const values = accelerator.allocate1D(i32, 8);
    expect(() => reverse({ global: 8, local: 2 }, values, 4)).toThrow(/^extent.local must be the kernel's required/);
    expect(() => reverse(6, values, 4)).toThrow(/must be a (divisor|multiple)/);
  });
});

describe('a wrong argument', () => {
  const y = accelerator.allocate1D(f32, 3);
  const gone = accelerator.allocate1D(f32, 3);
  gone.dispose();
  const reverse = program.launcher('reverse');
  const ints = accelerator.allocate1D(i32, 4);
  const beyondConstant = () => accelerator.allocate1D(f32, device.constantMemorySize / 4 + 1);

  test.each([
    [() => saxpy(3, y, x), 'TypeError', /saxpy takes an extent and 3 arguments \(y, x, a\), got 2/],
    [() => saxpy(3, y, x, 1, 1), 'TypeError', /got 4/],
    [() => saxpy(3, y, ints, 1), 'TypeError', /'x' of saxpy must be a view of f32, got a view of i32/],
    [() => saxpy(0, y, ints, 1), 'TypeError', /'x' of saxpy/],
    [() => saxpy(3, y, new Float32Array(3), 1), 'TypeError', /'x' of saxpy .* got a Float32Array/],
    [() => saxpy(3, y, other.allocate1D(f32, 3), 1), 'TypeError', /'x' of saxpy belongs to another accelerator/],
    [() => saxpy(3, y, gone, 1), 'TypeError', /'x' of saxpy has been disposed/],
    [() => saxpy(2, y, x.reshape(2, { stride: 2 }), 1), 'TypeError', /'x' of saxpy must be contiguous/],
    [() => saxpy(3, y, x, '1'), 'TypeError', /'a' of saxpy must be a number/],
    [() => saxpy(3, y, x, 1e39), 'RangeError', /'a' of saxpy must be within the range of f32/],
    [() => named(3, y, x, 1), 'TypeError', /one object with 'y', 'x', 'a'/],
    [() => named(3, { y, x }), 'TypeError', /'a' of saxpy .* got undefined/],
    [() => named(3, { y, x, a: 1, b: 2 }), 'TypeError', /no parameter 'b'/],
    [() => saxpy.on(other.defaultStream), 'TypeError', /^stream belongs to another accelerator/],
    [() => saxpy.on(), 'TypeError', /^stream must be a Stream/],
    [() => reverse(4, ints, device.sharedMemorySize / 4 + 1), 'RangeError', /'tile' of reverse must fit in/],
    [() => reverse(4, ints, -1), 'RangeError', /'tile' of reverse/],
    [() => program.launcher('lookup', [view2D(f32), view(f32)])(1, y, x), 'TypeError', /must be a 2D view/],
    [() => program.launcher('lookup')(1, y, beyondConstant()), 'RangeError', /'table' of lookup .* it is __constant/],
  ])('is named: %s', async (launch, name, message) => {
    await expectError(launch, name, message);
    expect([...y.readSync()]).toEqual([0, 0, 0]);
  });
});

describe('a signature', () => {
  test.each([
    ['saxpy', [view(f32), view(f32)], /must list the 3 of saxpy \(y, x, a\), got 2/],
    ['saxpy', [view(f32), view(i32), f32], /'x' of saxpy is "__global float\* x" .* cannot be view\(i32\)/],
    ['saxpy', [view(vec(f32, 2)), view(f32), f32], /'y' of saxpy/],
    ['saxpy', [view(f32), view(f32), view(f32)], /'a' of saxpy/],
    ['saxpy', [view(f32), view(f32, 'write'), f32], /without 'write' access/],
    ['saxpy', [view(f32), view(f32), 'f32'], /^parameters\[2\] must be a parameter kind/],
    ['saxpy', { y: view(f32), x: view(f32), b: f32 }, /no parameter 'b'/],
    ['reverse', [view(i32), view(i32)], /'tile' of reverse/],
    ['scale', [view(i32), f32], /real\* v \(float\)/],
    ['scale', [view(f32), i32], /real by \(float\)/],
    ['own', [view(Pair), struct({ count: i32 })], /of 8 bytes and not 4/],
    ['own', [view(Pair), i64], /'add' of own/],
    ['declared', [view(Swapped), Pair], /declared as struct\(\{ count: i32, weight: f32 \}\)/],
  ])('that differs from the source of %s is refused', (kernel, kinds, message) =>
    expectError(() => program.launcher(kernel, kinds), 'TypeError', message),
  );

  test('sees through typedefs', () => {
    const values = accelerator.allocate1D(f32, [3]);
    program.launcher('scale', [view(f32), f32])(1, values, 2);
    program.launcher('scale')(1, values, 2);
    expect(values.readSync()[0]).toBe(12);
    expect(() => program.launcher('scale')(1, values.cast(i32), 2)).toThrow(/must be a view of f32/);
  });

  test('takes a struct by its description, by its declaration, or as bytes', () => {
    const pairs = accelerator.allocate1D(Pair, 1);
    const add = { count: 1, weight: 0.5 };
    program.launcher('own', [view(Pair), Pair])(1, pairs, add);
    program.launcher('declared')(1, pairs, add);
    program.launcher('declared')(1, pairs.cast(u8), add);
    program.launcher('own')(1, pairs.cast(u8), Int32Array.of(10, 0));
    expect(pairs.readSync()).toEqual([{ count: 13, weight: 1.5 }]);
    expect(() => program.launcher('own')(1, pairs, add)).toThrow(/the launcher must be given its type/);
    expect(() => program.launcher('own')(1, pairs, new Uint8Array(4))).toThrow(/must be 8 bytes/);
    expect(() => program.launcher('declared')(1, pairs.cast(Swapped), add)).toThrow(/'v' of declared/);
    expect(() => program.launcher('declared')(1, pairs, { count: 1 })).toThrow(/'add' of declared.weight/);
  });

  test('says what a kernel may write', () => {
    const writes = (name) => program.launcher(name).parameters.map((parameter) => parameter.writes);
    expect([writes('saxpy'), writes('lookup')]).toEqual([
      [true, false, false],
      [true, false],
    ]);
  });
});

describe('buildProgram', () => {
  test('an unknown kernel lists the known ones', () => {
    expect(() => program.launcher('saxby')).toThrow(/'saxpy'/);
  });

  test("an error has the file and the caller's line, whatever was put before the source", async () => {
    const options = { file: 'broken.cl', defines: { A: 1 }, types: { Pair } };
    const error = await accelerator.buildProgram('\n\n__kernel void k() { nonsense; }', options).catch((e) => e);
    expect(error).toBeInstanceOf(BuildError);
    expect(error.diagnostics[0]).toMatchObject({ severity: 'error', file: 'broken.cl', line: 3 });
    expect(error.log).toContain('nonsense');
    expect(error.stack).toContain(__filename);
  });

  test('takes defines, and includes from beside the file', async () => {
    const folder = directory();
    writeFileSync(join(folder, 'base.h'), '#define BASE 100\n');
    const text = '#include "base.h"\n__kernel void k(__global int* v) { v[0] = BASE + TILE; }';
    const built = await accelerator.buildProgram(text, { file: join(folder, 'k.cl'), defines: { TILE: 16 } });
    const out = accelerator.allocate1D(i32, 1);
    built.launcher('k')(1, out);
    expect([built.kernelNames, out.readSync()[0]]).toEqual([['k'], 116]);
  });

  test.each([
    [[undefined], 'TypeError', /^source must be a string/],
    [['', { define: {} }], 'TypeError', /options has no 'define'/],
    [['', { types: { 'a; int b': Pair } }], 'RangeError', /a name in types/],
    [['', { types: { A: 'float' } }], 'TypeError', /^types.A/],
  ])('refuses %j', (given, name, message) => expectError(() => accelerator.buildProgram(...given), name, message));
});
