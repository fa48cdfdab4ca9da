'use strict';
const { f32, f64, i32, vec } = require('clkit');
const { fft, fftSync, ifft, ifftSync } = require('clkit/algorithms');
const { driver, testUnless } = require('../support/devices');
const { exhaustive, isSlow, reportsOf, underOclgrind, useTargets } = require('./support');

const complex = vec(f32, 2);
// Globals are slow to reach under jest.
const { cos, floor, imul, PI, sin } = Math;

function noise(length) {
  let state = length + 1;
  const data = new Array(length);
  for (let index = 0; index < length; index++) {
    state = (imul(state, 1664525) + 1013904223) | 0;
    data[index] = (state >> 12) / 2 ** 19;
  }
  return data;
}

/** One output by the definition, from `length` inputs that start at `first` and are `span` apart. */
function bin(data, k, length, sign, first = 0, span = 1) {
  let [re, im] = [0, 0];
  for (let j = 0; j < length; j++) {
    const angle = (-sign * 2 * PI * ((j * k) % length)) / length;
    const at = 2 * (first + j * span);
    re += data[at] * cos(angle) - data[at + 1] * sin(angle);
    im += data[at] * sin(angle) + data[at + 1] * cos(angle);
  }
  return sign > 0 ? [re, im] : [re / length, im / length];
}

function dft(data, length, sign = 1, span = 1) {
  return Array.from({ length: data.length / 2 }, (_, at) => {
    const k = floor(at / span) % length;
    return bin(data, k, length, sign, at - k * span, span);
  }).flat();
}

const dft2D = (data, [width, height], sign = 1) => dft(dft(data, width, sign), height, sign, width);

function errorOf(actual, expected) {
  expect(actual.length).toBe(expected.length);
  let [error, size] = [0, 0];
  for (let index = 0; index < expected.length; index++) {
    error += (actual[index] - expected[index]) ** 2;
    size += expected[index] ** 2;
  }
  return Math.sqrt(error / size);
}

const targets = useTargets();

describe.each(targets)('$label', ({ accelerator, shape, isBroad }) => {
  const isFast = driver === 'pocl' && accelerator.device.backend === 'opencl';
  const precisions = [
    [f32, 6e-7, test],
    [f64, 1e-14, testUnless(!accelerator.device.capabilities.f64, 'needs f64')],
  ];

  function upload(type, data, extent) {
    const buffer = extent
      ? accelerator.allocate2D(type, extent)
      : accelerator.allocate1D(type, data.length / (type.width ?? 1));
    buffer.writeSync((type.element === f64 ? Float64Array : Float32Array).from(data));
    return buffer;
  }

  for (const [real, tolerance, check] of precisions) {
    const type = vec(real, 2);
    const lengths = isSlow
      ? [1, 52, 256]
      : [
          ...Array.from({ length: exhaustive ? 300 : 19 }, (_, index) => index + 1),
          32,
          33,
          63,
          64,
          65,
          127,
          128,
          130,
          256,
          360,
          1001,
        ];

    // The simulator covers the GPU shape in f64.
    if (real === f64 && !isBroad && (isSlow || shape === 'gpu')) continue;
    check(`agrees with the definition in ${real.name}, both ways, apart and in place`, async () => {
      for (const length of lengths) {
        const data = noise(2 * length);
        const x = upload(type, data);
        const out = accelerator.allocate1D(type, length);
        await fft(out, x, { shape });
        expect(Array.from(x.readSync())).toEqual(data);
        await ifft(x, x, { shape });
        const errors = [errorOf(out.readSync(), dft(data, length)), errorOf(x.readSync(), dft(data, length, -1))];
        expect([length, errors.filter((error) => !(error < tolerance))]).toEqual([length, []]);
      }
    });

    if (!isFast) continue;
    check.each([1024, 1031, 2048, 3 ** 9, ...(real === f32 || exhaustive ? [100003, 2 ** 19] : [])])(
      `stays accurate at %i in ${real.name}`,
      (length) => {
        const data = noise(2 * length);
        const x = upload(type, data);
        fftSync(x, x, { shape });
        const spectrum = x.readSync();
        const bins = [1, floor(length / 3), length - 1];
        const picked = bins.flatMap((k) => [spectrum[2 * k], spectrum[2 * k + 1]]);
        expect(
          errorOf(
            picked,
            bins.flatMap((k) => bin(data, k, length, 1)),
          ),
        ).toBeLessThan(real === f64 ? 1e-12 : 2e-6);
        ifftSync(x, x, { shape });
        expect(errorOf(x.readSync(), data)).toBeLessThan(2 * tolerance);
        x.dispose();
      },
    );
  }

  const extents = [
    [1, 1],
    [1, 6],
    [6, 1],
    [16, 4],
    [17, 3],
    [3, 19],
    [33, 34],
    [40, 144],
  ];
  test.each([[15, 7], ...(isSlow ? [] : extents)])('transforms %i × %i, and its rows', async (...extent) => {
    const data = noise(2 * extent[0] * extent[1]);
    const x = upload(complex, data, extent);
    const out = accelerator.allocate2D(complex, extent);
    await fft(out, x, { shape });
    expect(errorOf(out.readSync(), dft2D(data, extent))).toBeLessThan(1e-6);
    await ifft(out, out, { shape });
    expect(errorOf(out.readSync(), data)).toBeLessThan(1e-6);
    await ifft(out, x, { shape, rows: true });
    expect(errorOf(out.readSync(), dft(data, extent[0], -1))).toBeLessThan(1e-6);
  });

  test('takes a large prime as a convolution', () => {
    const data = noise(2 * 17);
    const x = upload(complex, data);
    fftSync(x, x, { shape });
    expect(errorOf(x.readSync(), dft(data, 17))).toBeLessThan(1e-6);
  });

  test('takes real input, even from within the output', () => {
    const data = noise(30);
    const expected = dft(
      data.flatMap((value) => [value, 0]),
      30,
    );
    const out = accelerator.allocate1D(complex, 30);
    fftSync(out, upload(f32, data), { shape });
    expect(errorOf(out.readSync(), expected)).toBeLessThan(1e-6);
    const inside = out.cast(f32).subView(0, 30);
    inside.writeSync(data);
    fftSync(out, inside, { shape });
    expect(errorOf(out.readSync(), expected)).toBeLessThan(1e-6);
  });

  test.each(isSlow ? [5] : [3, 5, 200])('writes only its sub-view, at the offset %i from an input at 3', (offset) => {
    const data = noise(800);
    const whole = upload(complex, data);
    fftSync(whole.subView(offset, 160), whole.subView(3, 160), { shape });
    const result = Array.from(whole.readSync());
    expect(errorOf(result.splice(2 * offset, 320), dft(data.slice(6, 326), 160))).toBeLessThan(1e-6);
    expect(result).toEqual(data.toSpliced(2 * offset, 320));
  });

  test('works between strided views', () => {
    const x = upload(complex, noise(2 * 7 * 9), [7, 9])
      .subView([1, 2], [5, 6])
      .transpose();
    const whole = accelerator.allocate2D(complex, [8, 7]);
    const out = whole.subView([1, 1], [6, 5]);
    fftSync(out, x, { shape });
    expect(errorOf(out.readSync(), dft2D(x.readSync(), [6, 5]))).toBeLessThan(1e-6);
    out.fill([0, 0]);
    expect(whole.readSync()).toEqual(new Float32Array(2 * 8 * 7));
  });

  test.each(isSlow ? [NaN] : [NaN, Infinity])('keeps %d to its own row', (bad) => {
    for (const width of isSlow ? [8] : [8, 17]) {
      const data = noise(4 * width).with(2, bad);
      const x = upload(complex, data, [width, 2]);
      fftSync(x, x, { shape, rows: true });
      const result = x.readSync();
      for (let k = 0; k < width; k++) expect(Number.isFinite(result[2 * k] + result[2 * k + 1])).toBe(false);
      expect(errorOf(result.slice(2 * width), dft(data.slice(2 * width), width))).toBeLessThan(1e-6);
    }
  });

  test('takes its place in its stream at once, and leaves no memory behind', async () => {
    const stream = accelerator.createStream();
    const length = isSlow ? 8 : 23;
    const data = noise(2 * length);
    const [x, out] = [upload(complex, data), accelerator.allocate1D(complex, length)];
    const { used } = accelerator.memoryUsage;
    const done = fft(out, x, { shape, stream });
    x.fill([0, 0], { stream });
    await done;
    expect(accelerator.memoryUsage.used).toBeLessThanOrEqual(used);
    expect(errorOf(await out.read(), dft(data, length))).toBeLessThan(1e-6);
  });

  test('accepts empty views', async () => {
    const empty = accelerator.allocate2D(complex, [0, 5]);
    await expect(fft(empty, empty, { shape })).resolves.toBeUndefined();
  });
});

test('names what is wrong with its arguments', async () => {
  const [{ accelerator }] = targets;
  const of = (type, length = 4) => accelerator.allocate1D(type, length);
  await expect(fft(of(f32), of(f32))).rejects.toThrow('out must hold vec(f32, 2) or vec(f64, 2) elements, got f32');
  await expect(fft(of(complex), of(i32))).rejects.toThrow(/out holds vec\(f32, 2\).*holds i32/);
  await expect(ifft(of(complex), of(complex, 5))).rejects.toThrow('out has 4 elements, but x has 5 elements');
  await expect(fft(of(complex), [1, 2])).rejects.toThrow('x must be a buffer or a view');
  await expect(fft(of(complex), of(complex), { rows: 1 })).rejects.toThrow('options.rows must be true or false');
  expect(() => fftSync(of(complex, 8), accelerator.allocate3D(complex, [2, 2, 2]))).toThrow(
    'x must be a 1D or 2D view',
  );
});

underOclgrind('has no races or stray accesses', () => {
  const task = ({ accelerator, f32, vec, fftSync }) => {
    for (const shape of ['cpu', 'gpu']) {
      for (const extent of [
        [320, 1],
        [17, 6],
      ]) {
        const x = accelerator.allocate2D(vec(f32, 2), extent);
        fftSync(x, x, { shape });
      }
    }
  };
  expect(reportsOf(task)).toBe('');
});
