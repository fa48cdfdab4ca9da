'use strict';
const { f16, f32, f64, i8, i32, i64, struct, u8, u16, u32, u64, vec, array } = require('clkit');
const { scan, scanSync } = require('clkit/algorithms');
const { driver } = require('../support/devices');
const { isSlow, reportsOf, underOclgrind, useTargets } = require('./support');

const targets = useTargets();
const { imul } = Math;
const noise = (length, range) => Array.from({ length }, (_, i) => (imul(i + 1, 0x9e3779b1) >>> 9) % range);
const read = async (view) => Array.from(await view.read());

function reference(values, op, identity, { exclusive, heads } = {}) {
  let total = identity;
  return values.map((value, i) => {
    const before = heads?.[i] ? identity : total;
    total = op(before, value);
    return exclusive ? before : total;
  });
}

const add = (a, b) => a + b;
const Affine = struct({ scale: i32, shift: i32 });
const compose = (a, b) => ({ scale: imul(a.scale, b.scale), shift: (imul(a.shift, b.scale) + b.shift) | 0 });
const unchanged = { scale: 1, shift: 0 };

describe.each(targets)('scan on $label', ({ accelerator, shape, isBroad }) => {
  const lengths = isSlow ? [0, 1, 1793] : [0, 1, 97, 1791, 1792, 1793, 4095, 4096, 4097, 65535, 65536, 65537];

  test.each(lengths)('sums %i integers in a sub-view, and touches nothing outside', async (length) => {
    const values = noise(length, 2 ** 22);
    const x = accelerator.allocate1D(i32, [9, ...values]);
    const out = accelerator.allocate1D(i32, length + 5);
    out.fill(-7);
    for (const exclusive of [false, true]) {
      await scan(out.subView(3, length), x.subView(1, length), { exclusive, shape });
      const expected = reference(values, (a, b) => (a + b) | 0, 0, { exclusive });
      expect((await out.read()).join()).toBe([-7, -7, -7, ...expected, -7, -7].join());
    }
  });

  test('works in place, on overlapping views, and on views with gaps', async () => {
    const values = noise(isSlow ? 100 : 5000, 9);
    const x = accelerator.allocate1D(i32, values);
    scanSync(x, x, { shape });
    expect(await read(x)).toEqual(reference(values, add, 0));
    await x.write(values);
    await scan(x.subView(1, x.length - 1), x.subView(0, x.length - 1), { shape });
    expect(await read(x)).toEqual([values[0], ...reference(values.slice(0, -1), add, 0)]);
    const grid = accelerator.allocate2D(i32, [1, 2, 3, 4, 5, 6], [3, 2]);
    await scan(grid.subView([1, 0], [2, 2]), grid.subView([0, 0], [2, 2]), { shape });
    expect(await read(grid)).toEqual([1, 1, 3, 4, 7, 12]);
  });

  test('keeps the order of structs, within segments of any length', async () => {
    const length = isSlow ? 1900 : 20011;
    const values = noise(length, 1000).map((shift) => ({ scale: 2 * shift + 1, shift }));
    const heads = values.map((_, i) => ([5, 6, 700, 1792, 4095, 4096, 17000].includes(i) ? 1 + (i % 200) : 0));
    const x = accelerator.allocate1D(Affine, values);
    const out = accelerator.allocate1D(Affine, length);
    const segments = accelerator.allocate1D(u8, heads);
    for (const exclusive of [false, true]) {
      await scan(out, x, { op: compose, identity: unchanged, segments, exclusive, shape });
      expect(JSON.stringify(await out.read())).toBe(
        JSON.stringify(reference(values, compose, unchanged, { exclusive, heads })),
      );
    }
  });

  test('adds floats better than a plain loop, and carries infinities and NaN onwards', async () => {
    const length = isSlow ? 1000 : 50_000;
    const x = accelerator.allocate1D(f32, [2 ** 24, ...Array(length).fill(1)]);
    await scan(x, x, { shape });
    // A plain loop stays at 2^24.
    expect(2 ** 24 + length - (await x.read())[length]).toBeLessThan(shape === 'cpu' ? 4100 : 100);
    const odd = accelerator.allocate1D(f32, [1, Infinity, 2, -Infinity, 3]);
    await scan(odd, odd, { shape });
    expect(await read(odd)).toEqual([1, Infinity, Infinity, NaN, NaN]);
  });

  if (shape === 'cpu' && driver !== 'oclgrind' && accelerator.device.backend === 'opencl') {
    test('writes a result too large for the caches, from an odd address', async () => {
      const length = 2 ** 22 + 21;
      const [x, out] = [0, 1].map(() => accelerator.allocate1D(i32, length + 1));
      x.fill(3);
      await scan(out.subView(1, length), x.subView(0, length), { shape });
      expect((await out.read()).findIndex((sum, i) => sum !== 3 * i)).toBe(-1);
    });
  }

  if (!isBroad) return;

  test.each([i8, u16, u32, i64, u64, f16, f64])('has every named operator for %s', async (type) => {
    const convert = type.byteSize === 8 && type !== f64 ? BigInt : Number;
    const values = noise(5000, 100).map(convert);
    const heads = values.map((_, i) => (i % 19 === 3 ? 2n ** 40n : 0n));
    const x = accelerator.allocate1D(type, values);
    const out = accelerator.allocate1D(type, values.length);
    const segments = accelerator.allocate1D(i64, heads);
    const operators = { add: [add, 0], min: [(a, b) => (b < a ? b : a), 100], max: [(a, b) => (b > a ? b : a), 0] };
    for (const [op, [combine, identity]] of Object.entries(operators)) {
      await scan(out, x, { op, segments, shape });
      const result = await out.read();
      expect(result).toEqual(result.constructor.from(reference(values, combine, convert(identity), { heads })));
    }
  });

  test('takes vectors, and elements too large for shared memory', async () => {
    const pairs = accelerator.allocate1D(vec(i32, 2), [1, 2, 3, 4]);
    await scan(pairs, pairs, { op: (a, b) => a.add(b), identity: vec(i32, 2)(0, 0), shape });
    expect(await read(pairs)).toEqual([1, 2, 4, 6]);
    const wide = (sum) => ({ sum, rest: Array(16).fill(0) });
    const values = noise(300, 9);
    const x = accelerator.allocate1D(struct({ sum: i32, rest: array(i32, 16) }), values.map(wide));
    await scan(x, x, { op: (a, b) => ({ sum: a.sum + b.sum, rest: b.rest }), identity: wide(0), shape });
    expect(await x.read()).toEqual(reference(values, add, 0).map(wide));
  });
});

test('scan names what is wrong with its input', async () => {
  const [{ accelerator }] = targets;
  const x = accelerator.allocate1D(i32, 4);
  const floats = accelerator.allocate1D(f32, 4);
  const structs = accelerator.allocate1D(Affine, 4);
  await expect(scan(floats, x)).rejects.toThrow('out holds f32, but x holds i32');
  await expect(scan(x.subView(0, 3), x)).rejects.toThrow('out has 3 elements, but x has 4');
  await expect(scan(x, x, { segments: x.subView(0, 3) })).rejects.toThrow('options.segments has 3');
  await expect(scan(x, x, { segments: floats })).rejects.toThrow(/options.segments must hold .* got f32/);
  await expect(scan(x, x, { segments: [1] })).rejects.toThrow('options.segments');
  await expect(scan(x, x, { exclusive: 1 })).rejects.toThrow('options.exclusive');
  await expect(scan(x, x, { op: add })).rejects.toThrow('options.identity');
  await expect(scan(structs, structs)).rejects.toThrow('options.op');
});

underOclgrind('scan has no races or stray accesses', () => {
  const task = ({ accelerator, i32, scanSync }) => {
    const [x, segments] = [0, 1].map(() => accelerator.allocate1D(i32, 4100));
    segments.subView(2000, 1).fill(1);
    for (const shape of ['cpu', 'gpu']) scanSync(x, x, { segments, shape });
  };
  expect(reportsOf(task)).toBe('');
});
