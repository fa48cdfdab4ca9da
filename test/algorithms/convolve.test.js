'use strict';
const { f32, f64, i32 } = require('clkit');
const { convolve, convolveSeparable, convolveSeparableSync, convolveSync } = require('clkit/algorithms');
const { testUnless } = require('../support/devices');
const { isSlow, reportsOf, underOclgrind, useTargets } = require('./support');

const rules = ['zero', 'clamp', 'mirror', 'wrap'];

/** Small whole numbers, so that results are exact. */
const numbers = (length) => Array.from({ length }, (_, index) => ((index * index + 3 * index + length) % 11) - 4);

function sourceOf(position, size, edges) {
  let at = position;
  while (at < 0 || at >= size) {
    if (edges === 'zero') return undefined;
    if (edges === 'clamp') at -= Math.sign(at);
    else if (edges === 'wrap') at -= Math.sign(at) * size;
    else at = at < 0 ? -1 - at : 2 * size - 1 - at;
  }
  return at;
}

function reference(image, [width, height], weights, [across, down], edges = 'zero') {
  return Array.from(image, (_, at) =>
    Array.from(weights).reduce((sum, weight, tap) => {
      const x = sourceOf((at % width) + Math.floor((across - 1) / 2) - (tap % across), width, edges);
      const y = sourceOf(Math.floor(at / width) + Math.floor((down - 1) / 2) - Math.floor(tap / across), height, edges);
      return x === undefined || y === undefined ? sum : sum + weight * image[y * width + x];
    }, 0),
  );
}

const targets = useTargets();

describe.each(targets)('$label', ({ accelerator, shape, isBroad }) => {
  // PoCL takes long to build barriers, so the other drivers and the simulator stand for the tiled kernel's variants.
  const hasVariants = isBroad || isSlow || shape === 'cpu';
  function upload(data, extent, type = f32) {
    const buffer = accelerator.allocate2D(type, extent);
    buffer.writeSync(data);
    return buffer;
  }
  const filled = (extent, type) => upload(numbers(extent[0] * extent[1]), extent, type);
  const read = (view) => Array.from(view.readSync());
  const expected = (image, weights, edges) =>
    reference(read(image), image.extent, read(weights), weights.extent, edges);

  test.each([
    ['zero', [12, 123, 230]],
    ['clamp', [112, 123, 233]],
    ['mirror', [112, 123, 233]],
    ['wrap', [312, 123, 231]],
  ])('flips the weights, with %s edges', async (edges, result) => {
    const image = upload([1, 2, 3], [3, 1]);
    await convolve(image, image, upload([1, 10, 100], [3, 1]), { shape, edges });
    expect(read(image)).toEqual(result);
  });

  test.each(rules)('agrees with the definition for %s edges', async (edges) => {
    const sizes = [
      [1, 1, 3, 3],
      [7, 5, 1, 1],
      [15, 3, 2, 4],
      [16, 2, 3, 3],
      [3, 2, 14, 11],
      [5, 3, 0, 2],
    ];
    // More than one group's square of pixels, and more than one tile's block of weights, along each axis.
    sizes.push([17, 2, 34, 1], [2, 17, 1, 18]);
    if (!isSlow) sizes.push([18, 17, 3, 2], [3, 2, 33, 17], [2, 2, 67, 35], [300, 2, 5, 2]);
    for (const size of sizes) {
      const [extent, filter] = [size.slice(0, 2), size.slice(2)];
      const [out, image, weights] = [filled(extent), filled(extent), filled(filter)];
      await convolve(out, image, weights, { shape, edges });
      expect(read(out)).toEqual(expected(image, weights, edges));
    }
  });

  test.each(rules)('separates an outer product, in place, for %s edges', async (edges) => {
    const [across, down] = [numbers(4), numbers(9)];
    const image = filled([21, 4]);
    const result = expected(
      image,
      upload(
        down.flatMap((y) => across.map((x) => x * y)),
        [4, 9],
      ),
      edges,
    );
    const spread = accelerator
      .allocate1D(
        f32,
        across.flatMap((x) => [x, 99]),
      )
      .reshape(4, { stride: 2 });
    await convolveSeparable(image, image, spread, accelerator.allocate1D(f32, down), { shape, edges });
    expect(read(image)).toEqual(result);
  });

  if (hasVariants)
    testUnless(!accelerator.device.capabilities.f64, 'needs f64')('computes in f64', () => {
      const image = upload(
        numbers(40).map((value) => value + 2 ** 40),
        [20, 2],
        f64,
      );
      const weights = filled([3, 2], f64);
      const result = expected(image, weights, 'mirror');
      convolveSync(image, image, weights, { shape, edges: 'mirror' });
      expect(read(image)).toEqual(result);
    });

  if (hasVariants)
    test('takes strided views that overlap, and writes nothing else', () => {
      const whole = filled([24, 9]);
      const before = read(whole);
      const [out, image] = [whole.subView([1, 1], [20, 5]), whole.subView([3, 2], [20, 5])];
      const weights = whole.subView([2, 2], [2, 3]).transpose();
      const [result, old] = [expected(image, weights), read(out)];
      convolveSync(out, image, weights, { shape });
      expect(read(out)).toEqual(result);
      out.writeSync(old);
      expect(read(whole)).toEqual(before);
      convolveSync(out, upload(read(image), [20, 5]), upload(read(weights), [3, 2]), { shape });
      expect(read(out)).toEqual(result);
      out.writeSync(old);
      expect(read(whole)).toEqual(before);
    });

  test('spreads NaN and infinity only as far as the weights reach', () => {
    const image = upload(numbers(80).with(0, NaN).with(59, Infinity), [20, 4]);
    const weights = upload([1, 2, 3, 4, 5, 6], [3, 2]);
    const result = expected(image, weights);
    convolveSync(image, image, weights, { shape });
    expect(read(image)).toEqual(result);
  });

  test('sums a large filter more accurately than a plain loop', () => {
    const image = upload([1], [1, 1]);
    const weights = new Array(4096).fill(Math.fround(0.1));
    convolveSync(image, image, upload(weights, [64, 64]), { shape, edges: 'clamp' });
    const [exact, plain] = [4096 * weights[0], weights.reduce((sum, weight) => Math.fround(sum + weight))];
    expect(Math.abs(read(image)[0] - exact)).toBeLessThan(Math.abs(plain - exact) / 10);
  });

  test('accepts an empty image', () => {
    const [empty, weights] = [filled([0, 3]), accelerator.allocate1D(f32, [1, 2])];
    expect(() => convolveSeparableSync(empty, empty, weights, weights, { shape, edges: 'wrap' })).not.toThrow();
  });
});

test('names what is wrong with its arguments', async () => {
  const [{ accelerator }] = targets;
  const of = (type, extent = [4, 3]) => accelerator.allocate2D(type, extent);
  const [image, line] = [of(f32), accelerator.allocate1D(f32, 3)];
  await expect(convolve(of(f32, [3, 4]), image, image)).rejects.toThrow(/out has .*\[3, 4\], but image has .*\[4, 3\]/);
  await expect(convolve(image, image, of(i32))).rejects.toThrow('out holds f32, but weights holds i32');
  await expect(convolve(of(i32), of(i32), of(i32))).rejects.toThrow('out must hold f32 or f64 elements, got i32');
  await expect(convolve(image, image, line)).rejects.toThrow('weights must be a 2D view');
  await expect(convolveSeparable(image, image, line, image)).rejects.toThrow('weightsY must be a 1D view');
  await expect(convolve(image, image, image, { edges: 'repeat' })).rejects.toThrow('options.edges must be one of');
});

underOclgrind('has no races or stray accesses', () => {
  const task = ({ accelerator, device, convolveSync }, edgeRules) => {
    const of = (width, height) => accelerator.allocate2D(new Float32Array(width * height), [width, height]);
    for (const [index, edges] of edgeRules.entries()) {
      Object.assign(device, { maxGroupSize: index === 0 ? 256 : 64 });
      convolveSync(of(19, 3), of(19, 3), index % 2 ? of(2, 18) : of(34, 2), { shape: 'gpu', edges });
    }
  };
  expect(reportsOf(task, rules)).toBe('');
});
