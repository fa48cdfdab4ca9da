'use strict';
const cl = require('clkit/opencl');
const { runNode } = require('../support/child');
const { collectGarbage, device, sequence, testUnless, useQueue } = require('./fixture');

const { context, queue, contents } = useQueue();

const source = `
  typedef float real;
  typedef struct { char tag; int count; float weight; } Item;
  __kernel void scale(__global int* out, __constant int* in, int factor) {
    out[get_global_id(0)] = factor * in[get_global_id(0)];
  }
  __kernel void scalars(__global long* out, char a, uchar b, short c, ushort d, int e, uint f, long g, ulong h, float i) {
    out[0] = a; out[1] = b; out[2] = c; out[3] = d; out[4] = e; out[5] = f; out[6] = g; out[7] = h; out[8] = i * 4;
  }
  __kernel void vectors(__global float* out, float3 a, int2 b, uchar16 c) {
    out[0] = a.x; out[1] = a.z; out[2] = b.y; out[3] = c.sf;
  }
  __kernel void own(__global real* restrict out, real x, Item item) { out[0] = x; out[1] = item.count * item.weight; }
  __kernel void reverse(__global int* data, __local int* scratch) {
    __local int fixed[4];
    size_t id = get_local_id(0);
    scratch[id] = data[get_global_id(0)];
    fixed[id] = 100;
    barrier(CLK_LOCAL_MEM_FENCE);
    data[get_global_id(0)] = scratch[get_local_size(0) - 1 - id] + fixed[0];
  }
  __kernel void rotate(__global int* all, int step, int length) { all[0] = step - length; }
  __kernel void where(__global int* out) {
    size_t x = get_global_id(0) - get_global_offset(0), y = get_global_id(1) - get_global_offset(1);
    out[x + 2 * y] = 100 * get_global_id(2) + 10 * get_global_id(1) + get_global_id(0);
  }
  __kernel __attribute__((reqd_work_group_size(2, 1, 1))) void pairs(__global int* out, __global int* optional) {
    out[get_global_id(0)] = get_local_size(0) + (optional ? 10 : 0);
  }`;
let program;
beforeAll(async () => (program = await context.createProgram(source).build()));

const ints = (...values) => context.createBuffer({ data: Int32Array.from(values) });

/** Runs a kernel whose first parameter is its result. */
async function run(name, result, rest = [], launch = { global: 1 }) {
  const out = context.createBuffer({ data: result });
  queue.enqueueKernel(program.createKernel(name).setArgs([out, ...rest]), launch);
  return contents(out, result.constructor);
}

test('kernels and parameters keep names that built-in functions also have', async () => {
  const all = ints(0);
  expect(program.kernelNames).toContain('rotate');
  queue.enqueueKernel(program.createKernel('rotate').setArgs({ all, step: 5, length: 2 }), { global: 1 });
  expect(await contents(all, Int32Array)).toEqual([3]);
});

describe('arguments', () => {
  test('go by name or by position, and a launch keeps those that it had', async () => {
    const [first, second] = [ints(0, 0), ints(0, 0)];
    const kernel = program
      .createKernel('scale')
      .setArgs({ factor: 3, in: ints(1, 2) })
      .setArg(0, first);
    queue.enqueueKernel(kernel, { global: 2 });
    queue.enqueueKernel(kernel.setArg('out', second).setArg(2, -1), { global: 2 });
    expect([...(await contents(first, Int32Array)), ...(await contents(second, Int32Array))]).toEqual([3, 6, -1, -2]);
  });

  test('cover every scalar type to its limit', async () => {
    const values = [-128, 255, -32768, 65535, -(2 ** 31), 2 ** 32 - 1, -(2n ** 63n), 2 ** 53 - 1];
    expect(await run('scalars', new BigInt64Array(9), [...values, 0.75])).toEqual([...values.map(BigInt), 3n]);
  });

  test('cover vectors, as arrays or as bytes', async () => {
    const expected = [1.5, 3, -5, 15];
    expect(await run('vectors', new Float32Array(4), [[1.5, 2, 3], [4, -5], sequence(16)])).toEqual(expected);
    const typed = [Float32Array.of(1.5, 2, 3), Int32Array.of(4, -5).buffer, Uint8Array.from(sequence(16))];
    expect(await run('vectors', new Float32Array(4), typed)).toEqual(expected);
  });

  test('cover typedefs and structs', async () => {
    const item = new DataView(new ArrayBuffer(12));
    item.setInt32(4, 6, true);
    item.setFloat32(8, 0.5, true);
    expect(await run('own', new Float32Array(2), [2.5, item])).toEqual([2.5, 3]);
    expect(() => program.createKernel('own').setArg('item', new Uint8Array(8))).toThrow(/must be 12 bytes, got 8/);
  });

  test('cover local memory and null pointers', async () => {
    const reversed = await run('reverse', Int32Array.from(sequence(8)), [cl.local(16)], { global: 8, local: 4 });
    expect(reversed).toEqual([103, 102, 101, 100, 107, 106, 105, 104]);
    expect(await run('pairs', new Int32Array(4), [null], { global: 4 })).toEqual([2, 2, 2, 2]);
  });

  test.each([
    ['scalars', 'a', 128, RangeError],
    ['scalars', 'f', -1, RangeError],
    ['scalars', 'e', 1.5, RangeError],
    ['scalars', 'e', '1', TypeError],
    ['scalars', 'e', Float32Array.of(1), TypeError],
    ['scalars', 'g', 2 ** 60, TypeError],
    ['scalars', 'i', undefined, TypeError],
    ['scalars', 'out', 0, TypeError],
    ['scalars', 'out', new BigInt64Array(1), TypeError],
    ['vectors', 'a', [1, 2], Error],
    ['own', 'item', 1, TypeError],
    ['reverse', 'scratch', 16, TypeError],
  ])('of %s: %s refuses %p', (name, parameter, value, errorClass) => {
    const set = () => program.createKernel(name).setArg(parameter, value);
    expect(set).toThrow(errorClass);
    expect(set).toThrow(`argument '${parameter}' of ${name}`);
  });

  test('must be complete, live and of this context, or none changes', async () => {
    const other = new cl.Context([device]);
    const [out, gone] = [ints(0), ints(0)];
    gone.dispose();
    const kernel = program.createKernel('scale');
    expect(() => queue.enqueueKernel(kernel, { global: 1 })).toThrow("argument 'out' of scale has not been set");
    kernel.setArgs([out, ints(5), 2]);
    expect(() => kernel.setArgs([out])).toThrow('scale takes 3 arguments (out, in, factor), got 1');
    expect(() => kernel.setArgs({ factor: 9, input: out })).toThrow(/has no parameter 'input'/);
    expect(() => kernel.setArgs({ factor: 9, in: gone })).toThrow("argument 'in' of scale has been disposed");
    expect(() => kernel.setArgs({ factor: 9, in: other.createBuffer({ size: 4 }) })).toThrow(/another context/);
    expect(() => other.createQueue().enqueueKernel(kernel, { global: 1 })).toThrow('kernel belongs to another context');
    other.dispose();
    queue.enqueueKernel(kernel, { global: 1 });
    expect(await contents(out, Int32Array)).toEqual([10]);
  });

  test('must be aligned for what they point to', async () => {
    const kernel = program.createKernel('scalars');
    const inPlace = (offset) => context.createBuffer({ data: new Uint8Array(512).subarray(offset), storage: 'data' });
    const message = "argument 'out' of scalars must start at a multiple of 8 bytes, the alignment of long";
    expect(() => kernel.setArg('out', inPlace(4))).toThrow(message);
    expect(() => kernel.setArg('out', inPlace(4).createSubBuffer({ offset: 0 }))).toThrow(message);
    expect(() => program.createKernel('own').setArg('out', inPlace(2))).toThrow('the alignment of float');

    const out = inPlace(8);
    queue.enqueueKernel(kernel.setArgs([out, 1, 2, 3, 4, 5, 6, 7, 8, 9]), { global: 1 });
    expect((await contents(out, BigInt64Array)).slice(0, 2)).toEqual([1n, 2n]);
  });

  testUnless(device.maxConstantBufferSize >= device.maxMemAllocSize, 'any buffer fits')(
    'must fit in constant memory',
    () => {
      const limit = device.maxConstantBufferSize;
      const large = context.createBuffer({ size: limit + 4 });
      const kernel = program.createKernel('scale');
      kernel.setArgs({ out: large, in: large.createSubBuffer({ offset: 0, size: limit }) });
      expect(() => kernel.setArg('in', large)).toThrow(`at most ${limit} bytes, as it is __constant, got ${limit + 4}`);
      kernel.dispose();
      large.dispose();
    },
  );

  test('are held by the kernel, and by its clone', async () => {
    const [out, input] = [ints(0), ints(7)];
    const kernel = program.createKernel('scale').setArgs([out, input, 2]);
    const clone = kernel.clone().setArg('factor', 3);
    input.dispose();
    await collectGarbage();
    queue.enqueueKernel(kernel, { global: 1 });
    kernel.dispose();
    expect(await contents(out, Int32Array)).toEqual([14]);
    queue.enqueueKernel(clone, { global: 1 });
    expect(await contents(out, Int32Array)).toEqual([21]);
  });
});

describe('launches', () => {
  test('take an offset in three dimensions', async () => {
    const launch = { global: [2, 2, 1], offset: [1, 3, 5] };
    expect(await run('where', new Int32Array(4), [], launch)).toEqual([531, 532, 541, 542]);
  });

  test('of nothing do nothing', async () => {
    expect(await run('where', Int32Array.of(9), [], { global: [1, 0] })).toEqual([9]);
  });

  test.each([
    [{}, /options.global must be/],
    [{ global: -1 }, /options.global must be/],
    [{ global: [1, NaN] }, /options.global\[1] must be/],
    [{ global: [1, 1, 1, 1] }, /one to three/],
    [{ global: [2 ** 40, 2 ** 40] }, /options.global must be at most/],
    [{ global: 2 ** 32 + 15 }, /options.global must be/],
    [{ global: 2 ** 32, local: 1 }, /options.global must be/],
    [{ global: 4, local: 3 }, /options.local must be a divisor/],
    [{ global: 4, local: 0 }, /options.local must be/],
    [{ global: [4, 4], local: 2 }, /options.local must be 2-dimensional/],
    [{ global: 2 * device.maxWorkGroupSize, local: 2 * device.maxWorkGroupSize }, /options.local must be within/],
    [{ global: 4, offset: 0.5 }, /options.offset must be/],
    [{ global: 4, locale: 2 }, /has no 'locale'/],
  ])('refuse %j', async (launch, message) => {
    await expect(run('where', new Int32Array(4), [], launch)).rejects.toThrow(message);
  });

  test('refuse a group other than the required one, and too much local memory', async () => {
    await expect(run('pairs', new Int32Array(4), [null], { global: 4, local: 4 })).rejects.toThrow(
      /required group size/,
    );
    const greedy = run('reverse', new Int32Array(4), [cl.local(device.localMemSize + 1)], { global: 4, local: 4 });
    await expect(greedy).rejects.toThrow(/argument 'scratch' of reverse must fit in the \d+ bytes of local memory/);
    expect(() => cl.local(0)).toThrow(/size must be/);
  });

  test('print to standard output', () => {
    const script = `
      const context = require('clkit/opencl').Context.fromType('all');
      const program = context.createProgram('__kernel void say(int x) { printf("value %d\\\\n", x); }').buildSync();
      context.createQueue().enqueueKernel(program.createKernel('say').setArgs([42]), { global: 1 }).wait();`;
    expect(runNode(['-e', script])).toMatchObject({ status: 0, stdout: 'value 42\n' });
  });
});

describe('information', () => {
  test('on parameters', () => {
    expect(program.createKernel('own').parameters).toMatchObject([
      {
        name: 'out',
        kind: 'buffer',
        typeName: 'real*',
        elementType: 'float',
        addressSpace: 'global',
        qualifiers: ['restrict'],
      },
      { name: 'x', kind: 'value', elementType: 'float', elementSize: 4, addressSpace: 'private' },
      { name: 'item', kind: 'value', elementType: undefined, elementSize: 12 },
    ]);
    expect(program.createKernel('scale').parameters[1].addressSpace).toBe('constant');
    expect(program.createKernel('reverse').parameters[1].kind).toBe('local');
  });

  test('on groups', () => {
    const kernel = program.createKernel('pairs');
    expect(kernel).toMatchObject({ name: 'pairs', parameterCount: 2, program, referenceCount: 1 });
    expect(kernel.workGroupInfo().compileWorkGroupSize).toEqual([2, 1, 1]);
    const info = program.createKernel('reverse').workGroupInfo(device);
    expect(info.compileWorkGroupSize).toEqual([0, 0, 0]);
    expect(info.workGroupSize).toBeGreaterThanOrEqual(4);
  });

  testUnless(device.maxNumSubGroups, 'the device has them')('on sub-groups is unsupported without them', () => {
    expect(() => program.createKernel('pairs').subGroupInfo(2)).toThrow(cl.UnsupportedError);
    expect(() => program.createKernel('pairs').localSizeForSubGroups(1)).toThrow(cl.UnsupportedError);
  });
});
