'use strict';
const clkit = require('clkit');
const { useSimulatedGroups } = require('./support');

const { Context, DeviceGroup, f32, i32, image2D, Index1D, Index2D, kernel, part, scratch, view, view2D, whole } = clkit;
const groupOf = useSimulatedGroups();

const saxpy = kernel([Index1D, view(f32), view(f32), f32], function saxpy(i, y, x, a) {
  y[i] += a * x[i];
});
const ones = (length) => new Float32Array(length).fill(1);

test('a bad call is refused before anything runs', async () => {
  const compute = await groupOf().load(saxpy);
  const [y, x] = [ones(8), ones(8)];
  const [out, input] = [part(y, 'readWrite'), part(x, 'read')];
  for (const [given, message] of [
    [[9, part(ones(9), 'readWrite'), input, 2], /argument 'x' of saxpy has 8 elements, and the extent \[9\] needs 9/],
    [[{ global: 8, offset: 1 }, out, input, 2], /'y' of saxpy has 8 elements, and the extent \[9\] needs 9/],
    [[8, out, part(x, 'read', { perItem: 2 }), 2], /has 8 elements, and the extent \[8\] needs 16/],
    [[8, whole(y), input, 2], /'y' of saxpy is written by the kernel, but it is whole/],
    [[8, part(y, 'read'), input, 2], /is written by the kernel, but it is marked 'read'/],
    [[8, out, part(x, 'write'), 2], /is marked 'write', but the kernel only reads it/],
    [[4, out, whole(y.subarray(7)), 2], /'y' of saxpy is written, and shares memory with argument 'x'/],
    [[8, out, x, 2], /'x' of saxpy must be part\(…\), whole\(…\) or scratch\(\), got a Float32Array/],
    [[8, out, part(new Int32Array(8), 'read'), 2], /must be a Float32Array/],
    [[8, out, input, '2'], /argument 'a' of saxpy must be a number/],
    [[8, out, input], /takes an extent and 3 arguments/],
    [[[4, 2], out, input, 2], /extent must be 1-dimensional/],
    [[-1, out, input, 2], /extent must be/],
    [[8, out, part(x, 'read', { perGroup: 1 }), 2], /has perGroup, so the extent must have a group size/],
    [[8, out, part(x, 'read', { extent: [3, 3] }), 2], /has 8 elements, and its extent \[3, 3\] has 9/],
  ])
    await expect(compute(...given)).rejects.toThrow(message);
  expect(y).toEqual(ones(8));
  await compute(8, out, input, 2);
  expect(y).toEqual(new Float32Array(8).fill(3));
});

test('bad marks, groups and loads are named', async () => {
  const x = ones(4);
  for (const [make, message] of [
    [() => whole(x, 'write'), /whole array cannot have the access 'write'/],
    [() => whole(x, { access: 'readWrite' }), /whole array cannot have the access 'readWrite'/],
    [() => part([1], 'read'), /array must be a typed array/],
    [() => part(x), /access must be one of/],
    [() => part(x, 'readWrite', { halo: 1 }), /halo needs the access 'read'/],
    [() => part(x, 'read', { perItem: 0.5 }), /perItem must be an integer/],
    [() => part(x, 'read', { perItem: 1, extent: [4] }), /cannot go together/],
    [() => scratch({ halo: 1 }), /has no 'halo'/],
    [() => DeviceGroup.create([]), /at least one device/],
    [() => DeviceGroup.create([{}]), /devices\[0\] must be one of a context's devices/],
    [() => groupOf().devices[0].split(2), /parts must be an integer from 1 to 1/],
  ])
    expect(make).toThrow(message);

  const group = groupOf();
  const fill = kernel([Index2D, view2D(f32), view2D(f32)], ({ x, y }, out, table) => out.set(x, y, table.get(0, 0)));
  await expect((await group.load(fill))([2, 2], part(x, 'write'), whole(ones(4)))).rejects.toThrow(
    /needs options.extent/,
  );
  await expect(group.load([saxpy, fill])).rejects.toThrow(/take the same arguments/);
  await expect(group.load([])).rejects.toThrow(/at least one/);
  await expect(group.load({ source: '' })).rejects.toThrow(/kernel.name must be a string/);
  await expect(group.load(kernel([Index1D, image2D()], () => {}))).rejects.toThrow(/belongs to one device/);
  await expect(group.load(kernel([Index1D], () => new Date()))).rejects.toThrow(clkit.KernelCompileError);
});

test('a call keeps the extent and the values that it was given, though it runs later', async () => {
  const compute = await groupOf().load(
    kernel([Index1D, view(f32), clkit.struct({ level: f32 })], (i, y, { level }) => void (y[i] = level)),
  );
  const [extent, settings, outputs] = [{ global: [0] }, { level: 0 }, [ones(2), ones(2)]];
  await Promise.all(
    outputs.map((y) => {
      extent.global[0]++;
      settings.level += 5;
      return compute(extent, part(y, 'write'), settings);
    }),
  );
  expect(outputs).toEqual([Float32Array.of(5, 1), Float32Array.of(10, 10)]);
});

test.each([
  ['load', saxpy],
  ['createPipeline', [{ kernel: saxpy, values: [1] }]],
  ['createPool', () => (job) => job],
])('%s rejects if the group is disposed meanwhile', async (method, given) => {
  const group = groupOf();
  const made = group[method](given);
  group.dispose();
  await expect(made).rejects.toThrow('This DeviceGroup has been disposed');
});

test('a device that is listed twice is used once', () => {
  const [first, second] = groupOf(2).devices;
  expect(DeviceGroup.create([first, second, first]).devices).toHaveLength(2);
});

test('a signal stops a call between chunks, or while it waits for its turn', async () => {
  const controller = new AbortController();
  const reason = new Error('enough');
  const log = jest.spyOn(console, 'log').mockImplementation(() => controller.abort(reason));
  const compute = await groupOf(1).load(
    kernel([Index1D, view(i32)], (i, out) => {
      if (i === 0) console.log('started');
      out[i] = 1;
    }),
  );
  const [stopped, queued, later] = [0, 1, 2].map(() => new Int32Array(100_000));
  const stoppable = compute.with({ signal: controller.signal });
  const calls = [stopped, queued].map((out) => stoppable(out.length, part(out, 'write')).catch((error) => error));
  await compute(later.length, part(later, 'write'));
  log.mockRestore();
  expect(await Promise.all(calls)).toEqual([reason, reason]);
  expect([stopped[0], stopped.at(-1), queued[0], later.at(-1)]).toEqual([1, 0, 0, 1]);
});

test('a device that runs out of memory leaves its work to the others, and all doing so is an error', async () => {
  const [tight, roomy] = [100, 1e6].map(
    (bytes) => Context.create((builder) => builder.simulator().memoryBudget(bytes)).devices[0],
  );
  const y = ones(999);
  const compute = await DeviceGroup.create([tight, roomy]).load(saxpy);
  await compute(999, part(y, 'readWrite'), part(ones(999), 'read'), 2);
  expect(y).toEqual(new Float32Array(999).fill(3));
  expect(compute.report()).toMatchObject([{ items: 0, error: { code: 'CLKIT_MEMORY_BUDGET' } }, { items: 999 }]);

  const alone = await DeviceGroup.create([tight]).load(saxpy);
  for (let call = 0; call < 3; call++) {
    await expect(alone(999, part(y, 'readWrite'), part(ones(999), 'read'), 2)).rejects.toMatchObject({
      code: 'CLKIT_ALL_DEVICES_FAILED',
      cause: { code: 'CLKIT_MEMORY_BUDGET' },
    });
  }
  await alone(2, part(y.subarray(0, 2), 'readWrite'), part(ones(2), 'read'), 2);
  expect([...y.subarray(0, 3)]).toEqual([5, 5, 3]);
});

test.each(['group', 'launcher'])('disposing the %s rejects its calls', async (which) => {
  const group = groupOf();
  const launcher = await group.load(saxpy);
  const call = () => launcher(9, part(ones(9), 'readWrite'), part(ones(9), 'read'), 2);
  const pending = call();
  for (let time = 0; time < 2; time++) ({ group, launcher })[which].dispose();
  for (const result of [pending, call()]) await expect(result).rejects.toMatchObject({ code: 'CLKIT_DISPOSED' });
  expect(launcher.disposed).toBe(true);
});
