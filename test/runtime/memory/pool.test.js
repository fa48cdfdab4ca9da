'use strict';
const { f32, i32, liveObjects, OpenCLError, u8 } = require('clkit');
const { matmul, reduce } = require('clkit/algorithms');
const { useAccelerator } = require('../../support/devices');
const { hold, saxpySource, sequence, useFreshAccelerators } = require('../support');

const fresh = useFreshAccelerators();

function poolDirtyBlock(accelerator, length, options) {
  const dirty = accelerator.allocate1D(f32, length, options);
  dirty.fill(7, options);
  dirty.dispose();
}

describe('recycled memory shows zeros', () => {
  const accelerator = useAccelerator();
  const other = useAccelerator();
  const saxpy = accelerator.buildProgramSync(saxpySource).launcher('saxpy');
  const zeros = (owner = accelerator) => owner.allocate1D(new Float32Array(64));
  const through = (action, owner) => async (buffer) => {
    const out = zeros(owner);
    await action(buffer, out);
    return out.read();
  };
  const after = (action) => async (buffer) => {
    await action(buffer);
    return buffer.read();
  };

  test.each([
    ['to a read', (buffer) => buffer.read()],
    ['to a read on another stream', (buffer) => buffer.read({ stream: accelerator.createStream() })],
    ['to a strided read', (buffer) => buffer.reshape([8, 8]).transpose().read()],
    ['to map', (buffer) => buffer.map('write', (values) => [...values])],
    ['to a kernel', through((buffer, out) => saxpy(64, out, buffer, 1))],
    ['to a copy', through((buffer, out) => buffer.copyTo(out))],
    ['to another accelerator', through((buffer, out) => buffer.copyTo(out), other)],
    ['to matmul', through((buffer, out) => matmul(out, buffer, buffer, { m: 8, n: 8, k: 8 }))],
    ['to reduce', async (buffer) => sequence(64).fill(await reduce(buffer, 'add'))],
    ['beside a partial write', after((buffer) => buffer.subView(1, 2).write([0, 0]))],
    ['beside a strided fill', after((buffer) => buffer.reshape(22, { stride: 3 }).fill(0))],
    ['after a copy onto itself', after((buffer) => buffer.copyTo(buffer))],
    ['after a refused write', after((buffer) => buffer.write([1]).catch(() => {}))],
    [
      "to the caller's own queue, while the default stream is busy",
      async (buffer) => {
        await accelerator.synchronize();
        const release = hold(accelerator.defaultStream);
        const host = new Float32Array(64);
        await accelerator.native.createQueue().readBuffer(buffer.native, host).wait();
        release();
        return host;
      },
    ],
  ])('%s', async (_, observe) => {
    accelerator.pool.clear();
    poolDirtyBlock(accelerator, 70);
    const buffer = accelerator.allocate1D(f32, 64);
    expect(accelerator.memoryUsage.pooled).toBe(0);
    expect([...(await observe(buffer))]).toEqual(sequence(64, () => 0));
  });

  test('in the gaps of a strided buffer', () => {
    accelerator.pool.clear();
    poolDirtyBlock(accelerator, 4);
    expect([...accelerator.allocate1D(f32, [1, 2], { stride: 3 }).asContiguous().readSync()]).toEqual([1, 0, 0, 2]);
  });
});

test('a block is reused, counted, and freed by clearCache', () => {
  const accelerator = fresh();
  const before = liveObjects().buffer;
  for (let count = 0; count < 20; count++) accelerator.allocate1D(u8, 1000).dispose();
  expect(accelerator.memoryUsage).toEqual({ used: 0, pooled: 1000, peak: 1000, budget: Infinity });
  expect(liveObjects().buffer).toBeLessThanOrEqual(before + 1);
  accelerator.device.context.clearCache();
  expect(accelerator.memoryUsage.pooled).toBe(0);
  expect(liveObjects().buffer).toBeLessThanOrEqual(before);
});

test('the pool stays bounded under ever new sizes', () => {
  const accelerator = fresh();
  const before = liveObjects().buffer;
  for (let size = 1; size < 300; size++) accelerator.allocate1D(u8, size).dispose();
  expect(liveObjects().buffer).toBeLessThanOrEqual(before + 64);
});

test('a block that one stream still uses is safe from the others', async () => {
  const accelerator = fresh();
  const [slow, quick] = [accelerator.createStream(), accelerator.createStream()];
  const first = accelerator.allocate1D(i32, 4, { stream: slow });
  await first.write([1, 2, 3, 4], { stream: slow });
  const release = hold(slow);
  const reading = first.read({ stream: slow });
  first.dispose();
  await accelerator.allocate1D(i32, 4, { stream: quick }).write([9, 9, 9, 9], { stream: quick });

  // Recycled for the stream that uses it, and then used by another.
  const recycled = accelerator.allocate1D(i32, 4, { stream: slow });
  expect(accelerator.memoryUsage.pooled).toBe(0);
  recycled.fill(8, { stream: quick });
  await new Promise((resolve) => setTimeout(resolve, 20));
  release();
  expect([[...(await reading)], [...(await recycled.read())]]).toEqual([
    [1, 2, 3, 4],
    [8, 8, 8, 8],
  ]);
});

test('memory whose native buffer was handed out is not recycled', () => {
  const accelerator = fresh();
  const buffer = accelerator.allocate1D(f32, 4);
  const { native } = buffer;
  buffer.dispose();
  expect([native.disposed, accelerator.memoryUsage.pooled]).toEqual([true, 0]);
});

test('a budget refuses what would exceed it, and the pool makes way', () => {
  const accelerator = fresh((builder) => builder.memoryBudget(1000));
  const first = accelerator.allocate1D(u8, 600);
  for (const allocate of [
    () => accelerator.allocate1D(u8, 401),
    () => accelerator.allocate1D(new Uint8Array(401)),
    () => accelerator.allocateHostShared(u8, 401),
    () => first.subView(1).copyTo(first.subView(0, 599)),
  ]) {
    expect(allocate).toThrow(expect.objectContaining({ name: 'ClkitError', code: 'CLKIT_MEMORY_BUDGET' }));
  }
  first.dispose();
  const all = accelerator.allocate1D(u8, 1000);
  expect(accelerator.memoryUsage).toEqual({ used: all.byteLength, pooled: 0, peak: 1000, budget: 1000 });
  expect(fresh((builder) => builder.memoryBudget(1), { memoryBudget: 5 }).memoryUsage.budget).toBe(5);
});

test('a failed allocation empties the caches and is tried once more', () => {
  const accelerator = fresh();
  const full = () => {
    throw new OpenCLError('CL_MEM_OBJECT_ALLOCATION_FAILURE', 'full', { errno: -4 });
  };
  poolDirtyBlock(accelerator, 1000);
  const create = jest.spyOn(accelerator.native, 'createBuffer').mockImplementationOnce(full);
  const buffer = accelerator.allocate1D(f32, [1]);
  expect([create.mock.calls.length, accelerator.memoryUsage.pooled]).toEqual([2, 0]);
  create.mockImplementation(full);
  expect(() => accelerator.allocate1D(f32, 5)).toThrow('full');
  expect([create.mock.calls.length, accelerator.memoryUsage.used, buffer.readSync()[0]]).toEqual([4, 4, 1]);
});
