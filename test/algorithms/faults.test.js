'use strict';
// What becomes of a kernel's fault around an algorithm. No driver has a part in that.
const { Context, f32, i32 } = require('clkit');
const algorithms = require('clkit/algorithms');

const { filter, gather, mapReduce, mapReduceSync, scan, sequence, transform } = algorithms;
const context = Context.create((builder) => builder.simulator({ mode: 'sequential' }));
afterAll(() => context.dispose());
const accelerator = context.devices[0].createAccelerator();
const outOfBounds = { code: 'CLKIT_OUT_OF_BOUNDS' };
const x = accelerator.allocate1D(f32, [1, 2, 3, 4]);
const square = x.reshape([2, 2]);
const indices = accelerator.allocate1D(i32, [0, 1, 9, 1]);

async function spoilt() {
  const buffer = accelerator.allocate1D(f32, 4);
  await expect(gather(buffer, x, indices)).rejects.toMatchObject(outOfBounds);
  return buffer;
}

test.each([
  ['scan', [x], [1, 3, 6, 10]],
  ['matmul', [square, square], [7, 10, 15, 22]],
  ['transpose', [square], [1, 3, 2, 4]],
  ['convolve', [square, square.subView([1, 0], [1, 1])], [2, 4, 6, 8]],
])('%s rids a buffer of a fault by overwriting it', async (name, inputs, result) => {
  const out = await spoilt();
  await algorithms[name](out.reshape([2, 2]), ...inputs);
  expect([...(await out.read())]).toEqual(result);
});

test.each([
  ['covers only part of it', (out) => scan(out.subView(1), x.subView(1))],
  ['reads it', (out) => scan(out, out)],
  ['reads another faulty one', async (out) => scan(out, await spoilt())],
  ['leaves the rest', (out) => filter(out, x, (value) => value > 3).catch(() => {})],
  ['fails', (out) => transform(out, x, () => new Date()).catch(() => {})],
])('a fault stays with a buffer if the call %s', async (_, call) => {
  const out = await spoilt();
  await call(out);
  await expect(out.read()).rejects.toMatchObject(outOfBounds);
});

test('a fault that a reduction has reported does not fail the next call', async () => {
  const table = [5, 6];
  const given = [indices, i32, (index) => table[index], 'add'];
  await expect(mapReduce(...given)).rejects.toMatchObject(outOfBounds);
  await expect(sequence(accelerator.allocate1D(f32, 1))).resolves.toBeUndefined();
  expect(() => mapReduceSync(...given)).toThrow('index 9');
  await expect(accelerator.synchronize()).resolves.toBeUndefined();
});

test('of calls that are under way together, those that fault reject, whichever wait ends first', async () => {
  const fresh = () => accelerator.allocate1D(f32, 4);
  const calls = [sequence(fresh()), gather(fresh(), x, indices), sequence(fresh()), gather(fresh(), x, indices)];
  accelerator.synchronizeSync();
  const results = await Promise.allSettled(calls);
  expect(results.map(({ reason }) => reason?.code)).toEqual([undefined, outOfBounds.code, undefined, outOfBounds.code]);
});
