'use strict';
const clkit = require('clkit');
const { argsort, argsortSync, sort, sortSync } = require('clkit/algorithms');
const { driver } = require('../support/devices');
const { isSlow: isSlowDriver, reportsOf, underOclgrind, useTargets } = require('./support');

const { array, f16, f32, f64, i8, i16, i32, i64, struct, u8, u16, u32, u64, vec } = clkit;

function scrambled(length) {
  let state = length + 1;
  return new Uint32Array(length).map(() => {
    state ^= state << 13;
    state ^= state >>> 17;
    return (state ^= state << 5);
  });
}

const counting = (length) => new Uint32Array(length).map((_, index) => index);
const bytesOf = (view) => Buffer.from(view.cast(u8).readSync());

function compareKeys(a, b) {
  if (Number.isNaN(a) || Number.isNaN(b)) return Number.isNaN(a) - Number.isNaN(b);
  return a < b ? -1 : a > b ? 1 : Object.is(b, -0) - Object.is(a, -0);
}

/** Array.prototype.sort is stable. */
function orderOf(keys, descending) {
  return [...keys.keys()].sort((a, b) => (descending ? -1 : 1) * compareKeys(keys[a], keys[b]));
}

/** Arbitrary bits with repeats, and the type's special values. Floats get NaNs of both signs with payloads. */
function awkwardKeys(accelerator, type, length) {
  const bytes = Uint8Array.from(scrambled(length * type.byteSize));
  bytes.copyWithin(bytes.length / 2, 0, bytes.length / 4);
  for (const [place, top] of [0xff, 0x7f, 0xff, 0x7f].entries())
    bytes.fill(0xff, place * type.byteSize, (place + 1) * type.byteSize)[(place + 1) * type.byteSize - 1] = top;
  const keys = accelerator.allocate1D(u8, bytes).cast(type);
  if (type.name.startsWith('f')) keys.subView(4, 8).writeSync([0, -0, NaN, Infinity, -Infinity, 0, -0, NaN]);
  return keys;
}

const targets = useTargets();

// Oclgrind takes seconds for each sort in the GPU shape, so there the last test checks that one's results.
describe.each(targets.filter(({ shape }) => shape === 'cpu' || driver !== 'oclgrind'))(
  '$label',
  ({ accelerator, shape, isBroad }) => {
    const isSlow = isSlowDriver || (shape === 'gpu' && accelerator.device.backend === 'simulator');
    const chunk = shape === 'cpu' ? 2 ** 14 : 1024;
    const lengths = [0, 1, 257, ...(isSlow ? [] : [2, 3, 255, 256, chunk - 1, chunk, chunk + 1, 70001])];

    test.each(lengths)('sorts %i keys, and touches nothing around them', async (length) => {
      const host = (isSlowDriver ? Uint16Array : Uint32Array).from(scrambled(length + 5));
      const buffer = accelerator.allocate1D(host);
      await sort(buffer.subView(3, length), { shape });
      host.subarray(3, length + 3).sort();
      expect(await buffer.read()).toEqual(host);
    });

    test('orders signed keys, in both directions', () => {
      const host = isSlowDriver
        ? Int8Array.of(5, -1, 127, 0, -128, -16, 16)
        : Int32Array.of(5, -1, 2 ** 31 - 1, 0, -(2 ** 31), -256, 256);
      const keys = accelerator.allocate1D(host);
      sortSync(keys, { shape });
      expect(keys.readSync()).toEqual(host.sort());
      sortSync(keys, { shape, descending: true });
      expect(keys.readSync()).toEqual(host.reverse());
    });

    // Narrow keys take fewer passes.
    const plain = isSlowDriver ? u8 : u32;
    const types = isBroad
      ? [i8, u8, i16, u16, i32, u32, i64, u64, f16, f32, f64]
      : shape === 'cpu'
        ? [isSlowDriver ? f64 : f32]
        : [f16];
    describe.each(types.map((type) => [type.name, type]))('%s keys', (_, type) => {
      test.each(isSlowDriver ? [true] : [false, true])(
        'keep their bits and are stable (descending: %s)',
        async (descending) => {
          const keys = awkwardKeys(accelerator, type, 300);
          const [host, bytes] = [keys.readSync(), bytesOf(keys)];
          const order = orderOf(host, descending);
          const values = accelerator.allocate1D(counting(300));
          if (isBroad || type === f32) {
            const indices = accelerator.allocate1D(u32, 300);
            await argsort(indices, keys, { shape, descending });
            expect([...indices.readSync()]).toEqual(order);
            expect(bytesOf(keys)).toEqual(bytes);
          }
          await sort(keys, { shape, values, descending });
          expect([...values.readSync()]).toEqual(order);
          const moved = order.map((index) => bytes.subarray(index * type.byteSize, (index + 1) * type.byteSize));
          expect(bytesOf(keys)).toEqual(Buffer.concat(moved));
          expect([...keys.readSync()]).toEqual([...(descending ? host.sort().reverse() : host.sort())]);
        },
      );
    });

    test('sorts a view with gaps, X fastest', async () => {
      const grid = accelerator.allocate1D(plain, [9, 8, 100, 7, 6, 101, 5, 4, 102]);
      await sort(grid.reshape([3, 3]).subView([0, 0], [2, 3]), { shape });
      expect([...grid.readSync()]).toEqual([4, 5, 100, 6, 7, 101, 8, 9, 102]);
    });

    test('takes its place in a stream when it is called', async () => {
      const stream = accelerator.createStream();
      const keys = accelerator.allocate1D(plain, [3, 1, 2]);
      const sorted = sort(keys, { shape, stream });
      keys.subView(0, 1).fill(7, { stream });
      await sorted;
      expect([...keys.readSync()]).toEqual([7, 2, 3]);
    });

    if (shape === 'cpu' && !isSlow) {
      // Their digits start 4096 bytes apart, so they take the path that writes in runs. The last runs are short.
      test('sorts consecutive keys with their values', async () => {
        const host = counting(64 * 1024 + 5).map((index) => (index < 2 ** 16 ? Math.imul(index, 40503) & 63 : 63));
        const keys = accelerator.allocate1D(host).cast(f32);
        const values = accelerator.allocate1D(counting(keys.length));
        const order = orderOf(host);
        await sort(keys, { shape, values });
        expect(values.readSync()).toEqual(Uint32Array.from(order));
        expect(keys.cast(u32).readSync()).toEqual(Uint32Array.from(order, (index) => host[index]));
      });
    }

    if (!isBroad) return;

    test('is stable across chunks', async () => {
      const host = Uint8Array.from(scrambled(2 * chunk + 7), (value) => value % 19);
      const keys = accelerator.allocate1D(host);
      const values = accelerator.allocate1D(counting(host.length));
      await sort(keys, { shape, values, descending: true });
      expect([...values.readSync()]).toEqual(orderOf(host, true));
    });

    test.each([f16, vec(f32, 3), array(u8, 3), struct({ id: u8, mass: f64 })].map((type) => [type.name, type]))(
      'moves values of %s',
      async (_, type) => {
        const size = type.byteSize;
        const bytes = Uint8Array.from(scrambled(3 * size));
        const keys = accelerator.allocate1D(u8, [2, 0, 1]);
        const values = accelerator.allocate1D(bytes);
        await sort(keys, { shape, values: values.cast(type) });
        expect([...values.readSync()]).toEqual([...bytes.subarray(size), ...bytes.subarray(0, size)]);
      },
    );

    test('takes keys and values that share memory', async () => {
      const pairs = accelerator.allocate1D(u32, [3, 30, 1, 10, 2, 20]);
      const [keys, values] = [0, 1].map((start) => pairs.subView(start).reshape(3, { stride: 2 }));
      await sort(keys, { shape, values });
      expect([...pairs.readSync()]).toEqual([1, 10, 2, 20, 3, 30]);
      await sort(pairs, { shape, values: pairs });
      expect([...pairs.readSync()]).toEqual([1, 2, 3, 10, 20, 30]);
    });

    test('argsort may overwrite its keys, and gives 64-bit indices too', () => {
      const keys = accelerator.allocate1D(i64, [30n, -10n, 20n]);
      argsortSync(keys, keys, { shape });
      expect([...keys.readSync()]).toEqual([1n, 2n, 0n]);
      argsortSync(keys.subView(0, 0), keys.subView(1, 0), { shape });
      argsortSync(keys.subView(0, 1), keys.subView(1, 1), { shape });
      expect([...keys.readSync()]).toEqual([0n, 2n, 0n]);
    });
  },
);

test('bad input is refused', async () => {
  const { accelerator } = targets[0];
  const [keys, short] = [accelerator.allocate1D(f32, 4), accelerator.allocate1D(u32, 3)];
  await expect(sort([2, 1])).rejects.toThrow('keys must be a buffer or a view');
  await expect(sort(keys.cast(vec(f32, 2)))).rejects.toThrow('keys must hold numbers');
  await expect(sort(keys, { values: short })).rejects.toThrow('keys has 4 elements, but values has 3 elements');
  await expect(sort(keys, { values: null })).rejects.toThrow('options.values must be a buffer or a view');
  await expect(sort(keys, { descending: 1 })).rejects.toThrow('options.descending must be true or false');
  await expect(argsort(keys, keys)).rejects.toThrow('indices must hold i32, u32, i64 or u64 elements, got f32');
  await expect(argsort(short, keys)).rejects.toThrow('indices has 3 elements, but keys has 4 elements');
});

underOclgrind('the GPU shape has no races or stray accesses', () => {
  const task = ({ accelerator, sortSync, argsortSync, u32 }) => {
    const keys = accelerator.allocate1D(new Uint8Array(1301).map((_, index) => index * 37));
    const values = accelerator.allocate1D(u32, keys.length);
    const host = keys.readSync();
    const order = Uint32Array.from(host.keys()).sort((a, b) => host[a] - host[b] || a - b);
    argsortSync(values, keys, { shape: 'gpu' });
    require('node:assert').deepStrictEqual(values.readSync(), order);
    sortSync(keys, { shape: 'gpu', values });
    require('node:assert').deepStrictEqual(keys.readSync(), host.sort());
  };
  expect(reportsOf(task)).toBe('');
});
