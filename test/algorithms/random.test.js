'use strict';
const { Context, f16, f32, f64, i8, i32, i64, Index1D, kernel, u8, u32, u64, vec, view } = require('clkit');
const { Random, randomNormal, randomNormalSync, randomUniform, randomUniformSync } = require('clkit/algorithms');
const { isSlow, reportsOf, shapes, underOclgrind, useTargets } = require('./support');

/** Random123's known answers for philox4x32 with 10 rounds: counter, key and result. */
const knownAnswers = [
  [
    [0, 0, 0, 0],
    [0, 0],
    [0x6627e8d5, 0xe169c58d, 0xbc57ac4c, 0x9b00dbd8],
  ],
  [Array(4).fill(0xffffffff), Array(2).fill(0xffffffff), [0x408f276d, 0x41c83b0e, 0xa20bc7c6, 0x6d5451fd]],
  [
    [0x243f6a88, 0x85a308d3, 0x13198a2e, 0x03707344],
    [0xa4093822, 0x299f31d0],
    [0xd16cfe09, 0x94fdcceb, 0x5001e420, 0x24126ea1],
  ],
];

const seed = 0xfedcba9876543210n;
const listOf = (length, make) => Array.from({ length }, (_, index) => make(index));

/** The stream's element of `words` words, as one number. */
function wordsAt(index, words) {
  let value = 0n;
  for (let word = 0; word < words; word++) value = (value << 32n) | BigInt(Random.bits(seed, index * words + word));
  return value;
}

function boxMuller(unit, turn, index) {
  return Math.sqrt(-2 * Math.log(unit)) * (index % 2 ? Math.sin : Math.cos)(2 * Math.PI * turn);
}

function worstError(actual, expected) {
  return Math.max(...Array.from(actual, (value, index) => Math.abs(value - expected(index))));
}

describe('on the host', () => {
  test.each(knownAnswers)('Philox gives the published answer for %j', (counter, key, result) => {
    expect(Random.philox(counter, key)).toEqual(result);
  });

  test('the seed is the key, and a quarter of the index is the counter', () => {
    expect(listOf(4, (index) => Random.bits(seed, 2 ** 34 * 5 + 28 + index))).toEqual(
      Random.philox([7, 5, 0, 0], [0x76543210, 0xfedcba98]),
    );
    expect(Random.uniform(0, 0)).toBe(0x6627e8 / 2 ** 24);
  });

  test('normal numbers are the Box-Muller transform of pairs of words', () => {
    const expected = (index) => {
      const [size, turn] = [Random.bits(seed, index & ~1), Random.bits(seed, index | 1)];
      return boxMuller(Math.fround((size + 0.5) / 2 ** 32), turn / 2 ** 32, index);
    };
    expect(
      worstError(
        listOf(1000, (index) => Random.normal(seed, index)),
        expected,
      ),
    ).toBeLessThan(2e-6);
  });

  test('the extreme words give finite normal numbers', () => {
    const { normalDoubles, normalSingles } = require('../../dist/algorithms/random/distributions');
    const most = 2 ** 32 - 1;
    expect(normalSingles(0, 0)[0]).toBeCloseTo(Math.sqrt(66 * Math.LN2), 5);
    expect(normalDoubles([0, 0], [0, 0])[0]).toBeCloseTo(Math.sqrt(106 * Math.LN2), 13);
    expect([...normalSingles(most, most), ...normalDoubles([most, most], [most, most])].map(Math.abs)).toEqual([
      0, 0, 0, 0,
    ]);
  });
});

const targets = useTargets();

// The shapes share their kernels, but for uniform f32.
describe.each(targets.filter(({ shape }) => shape === shapes[0]))('$label', ({ accelerator, isBroad }) => {
  const drawn = (fill, type, length, options) => {
    const out = accelerator.allocate1D(type, length);
    fill(out, { seed, ...options });
    return [...out.readSync()];
  };

  test('seed 0 starts with the first published answer', () => {
    expect(drawn(randomUniformSync, u32, 4, { seed: 0 })).toEqual(knownAnswers[0][2]);
  });

  test.each([
    ['bits', randomUniform, u32],
    ['uniform', randomUniform, f32],
    ['normal', randomNormal, f32],
  ])('any part of the stream has the bits of Random.%s', async (name, fill, type) => {
    const parts = [
      [0, 1n],
      [1, 0n],
      [2, 3n],
      [63, 1n],
      [64, 0n],
      [65, 2n],
      [1031, 2n ** 34n - 501n],
      [7, 2n ** 64n - 7n],
    ];
    for (const [length, offset] of isSlow ? parts.slice(-2) : parts) {
      const buffer = accelerator.allocate1D(type, length + 2);
      await fill(buffer.subView(1, length), { seed, offset });
      expect([...buffer.readSync()]).toEqual([0, ...listOf(length, (i) => Random[name](seed, offset + BigInt(i))), 0]);
    }
  });

  test('the shapes agree on uniform floats, across chunks', () => {
    const [cpu, gpu] = ['cpu', 'gpu'].map((shape) =>
      drawn(randomUniformSync, f32, 2 ** 14 - 1, { shape, offset: 3, min: -0.3, max: 1.7 }),
    );
    expect(cpu).toEqual(gpu);
  });

  test('fills a view with gaps', async () => {
    const buffer = accelerator.allocate1D(f32, 5);
    await randomUniform(buffer.reshape(3, { stride: 2 }), { seed, shape: 'gpu' });
    expect([...buffer.readSync()]).toEqual(listOf(5, (index) => (index % 2 ? 0 : Random.uniform(seed, index / 2))));
  });

  test('mean and deviation scale the standard numbers', () => {
    expect(drawn(randomNormalSync, f32, 99, { mean: 10, deviation: 3 })).toEqual(
      listOf(99, (index) => Math.fround(10 + Math.fround(3 * Random.normal(seed, index)))),
    );
  });

  test.each([
    [f32, 2 ** 24, 2 ** 24 + 8, [0, 2, 4, 6].map((step) => 2 ** 24 + step)],
    [f32, -(2 ** 24) - 4, -(2 ** 24), [-(2 ** 24) - 4, -(2 ** 24) - 2]],
    [f16, 2048, 2054, [2048, 2050, 2052]],
  ])('floats reach all of a narrow range, but never its end (%#)', (type, min, max, all) => {
    expect(new Set(drawn(randomUniformSync, type, 200, { min, max }))).toEqual(new Set(all));
  });

  test('a range may be wider than the greatest float', () => {
    const values = drawn(randomUniformSync, f32, 99, { min: -(2 ** 127), max: 2 ** 127 });
    expect(values).toEqual(listOf(99, (index) => (Random.uniform(seed, index) - 0.5) * 2 ** 128));
  });

  const ranges = [
    [i32, -5n, 2n ** 31n - 7n, 2],
    [i64, -(2n ** 62n) - 1n, 2n ** 63n, 4],
    [i8, -128n, 128n, 1],
    [u8, 1n, 7n, 2],
    [u32, 9n, 10n, 1],
    [u64, 0n, 2n ** 64n, 4],
  ];
  test.each(ranges.slice(0, isBroad ? undefined : 1))(
    'integers scale a long fraction exactly (%#)',
    (type, min, max, words) => {
      expect(drawn(randomUniformSync, type, 101, { min, max, offset: 3 }).map(BigInt)).toEqual(
        listOf(101, (index) => min + ((wordsAt(index + 3, words) * (max - min)) >> BigInt(32 * words))),
      );
    },
  );

  test('doubles have 53 random bits, or are refused by a device without them', () => {
    const draw = (fill) => drawn(fill, f64, 501);
    if (!accelerator.device.capabilities.f64) {
      expect(() => draw(randomUniformSync)).toThrow('does not support f64');
      return;
    }
    const unit = (index) => Number(wordsAt(index, 2) >> 11n) / 2 ** 53;
    expect(draw(randomUniformSync)).toEqual(listOf(501, unit));
    const normals = draw(randomNormalSync);
    expect(worstError(normals, (i) => boxMuller(unit(i & ~1) + 2 ** -53, unit(i | 1), i))).toBeLessThan(1e-14);
    const context = Context.create((builder) => builder.simulator());
    const simulated = context.devices[0].createAccelerator().allocate1D(f64, 501);
    randomNormalSync(simulated, { seed });
    expect(normals).toEqual([...simulated.readSync()]);
  });

  test.each([
    ['strict', 0],
    ['default', 2e-6],
  ])("a user's kernel gets the same streams under %s maths", async (mode, tolerance) => {
    const drawing = kernel([Index1D, view(u32), view(f32), view(f32), u64], (i, bits, uniform, normal, key) => {
      bits[i] = Random.bits(key, i) ^ Random.philox([i, 1, -2, 3], [4, 0xffffffff])[3];
      uniform[i] = Random.uniform(7, i);
      normal[i] = Random.normal(key, i);
    });
    const { backend } = accelerator.device;
    const context = Context.create((builder) =>
      (backend === 'opencl' ? builder.openCL() : builder.simulator()).math(mode),
    );
    const own = context.preferredDevice(backend).createAccelerator();
    const [bits, uniform, normal] = [u32, f32, f32].map((type) => own.allocate1D(type, 503));
    (await own.load(drawing))(503, bits, uniform, normal, seed);
    expect([...bits.readSync()]).toEqual(
      listOf(503, (i) => (Random.bits(seed, i) ^ Random.philox([i, 1, -2, 3], [4, 0xffffffff])[3]) >>> 0),
    );
    expect([...uniform.readSync()]).toEqual(listOf(503, (i) => Random.uniform(7, i)));
    expect(worstError(normal.readSync(), (i) => Random.normal(seed, i))).toBeLessThanOrEqual(tolerance);
  });
});

test.each([
  [randomUniform, f32, undefined, 'options.seed must be a whole number'],
  [randomUniform, f32, { seed: 0.5 }, 'options.seed must be a whole number'],
  [randomUniform, f32, { seed: -1 }, 'options.seed must be from 0 to 18446744073709551615'],
  [randomUniform, f32, { seed, offset: 2n ** 64n - 3n }, 'options.offset must be from 0 to 18446744073709551612'],
  [randomUniform, f32, { seed, min: 1, max: 1 + 1e-9 }, 'options.max must be above the minimum of 1, as f32'],
  [randomUniform, f16, { seed, max: 1e5 }, 'options.max must be finite in f16'],
  [randomUniform, u8, { seed, max: 257 }, 'options.max must be from 1 to 256'],
  [randomUniform, vec(f32, 2), { seed }, 'out must hold numbers'],
  [randomNormal, i32, { seed }, 'out must hold f16, f32 or f64 elements, got i32'],
  [randomNormal, f32, { seed, mean: NaN }, 'options.mean must be finite'],
  [randomNormal, f32, { seed, deviation: -1 }, 'options.deviation must be at least 0'],
])('bad input is refused (%#)', async (fill, type, options, message) => {
  const out = targets[0].accelerator.allocate1D(type, 4);
  await expect(fill(out, options)).rejects.toThrow(message);
});

underOclgrind('blocks that overhang the view touch nothing outside it', () => {
  const task = ({ accelerator, randomUniformSync, f32 }) => {
    for (const shape of ['cpu', 'gpu'])
      randomUniformSync(accelerator.allocate1D(f32, 256), { seed: 1, offset: 3, shape });
  };
  expect(reportsOf(task)).toBe('');
});
