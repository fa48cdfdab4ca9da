'use strict';
const clkit = require('clkit');
const { expectError, sequence } = require('../runtime/support');
const { testUnless } = require('../support/devices');
const { loaderFor, useBackendSets } = require('./backend-sets');

const { f32, i32, image1D, image1DArray, image2D, image2DArray, image3D, sampler, u32, vec, view } = clkit;
const { Index1D, Index2D, Index3D, kernel } = clkit;
const { lean } = useBackendSets();
const float4 = vec(f32, 4);

const shapes = [
  { kind: image1D, axes: {}, extent: [4], filtered: 1 },
  { kind: image1DArray, axes: { layers: 3 }, extent: [4, 3], filtered: 1 },
  { kind: image2D, axes: { height: 2 }, extent: [4, 2], filtered: 2 },
  { kind: image2DArray, axes: { height: 2, layers: 3 }, extent: [4, 2, 3], filtered: 2 },
  { kind: image3D, axes: { height: 2, depth: 4 }, extent: [4, 2, 4], filtered: 3 },
];
const countOf = (extent) => extent.reduce((total, size) => total * size);
const modulo = (value, size) => ((value % size) + size) % size;
const clamp = (value, size) => Math.min(Math.max(value, 0), size - 1);

/** The pixel that stands for one outside the image. Undefined is the border. */
const addressings = {
  clampToEdge: clamp,
  clamp: (at, size) => (at >= 0 && at < size ? at : undefined),
  repeat: modulo,
  mirroredRepeat: (at, size) => Math.min(modulo(at, 2 * size), 2 * size - 1 - modulo(at, 2 * size)),
};

/** The red of a sample, from an image whose reds count up from 1. */
function sampled({ extent, filtered }, { normalized, addressing, filter }, position) {
  let taps = [{ at: 0, weight: 1 }];
  extent.forEach((size, axis) => {
    const scaled = position[axis] * (normalized ? size : 1);
    const left = Math.floor(scaled - 0.5);
    const choices =
      filter === 'nearest'
        ? [[Math.floor(scaled), 1]]
        : [
            [left, left + 1.5 - scaled],
            [left + 1, scaled - 0.5 - left],
          ];
    const own =
      axis < filtered
        ? choices.map(([at, weight]) => [addressings[addressing](at, size), weight])
        : [[clamp(Math.round(position[axis]), size), 1]];
    const stride = countOf([1, ...extent.slice(0, axis)]);
    taps = taps.flatMap((tap) =>
      own.flatMap(([at, weight]) =>
        at === undefined ? [] : { at: tap.at + at * stride, weight: tap.weight * weight },
      ),
    );
  });
  return taps.reduce((sum, { at, weight }) => sum + (at + 1) * weight, 0);
}

const sampleAll = kernel(
  [Index1D, view(f32), view(float4), sampler(), ...shapes.map(({ kind }) => kind())],
  (i, out, positions, how, line, lines, plane, planes, cube) => {
    const { x, y, z } = positions[i];
    out[i * 5] = line.read(how, x).x;
    out[i * 5 + 1] = lines.read(how, x, y).x;
    out[i * 5 + 2] = plane.read(how, { x, y }).x;
    out[i * 5 + 3] = planes.read(how, x, y, z).x;
    out[i * 5 + 4] = cube.read(how, x, y, z).x;
  },
);

const mirrorAll = kernel(
  [Index3D, ...shapes.flatMap(({ kind }) => [kind(), kind()])],
  ({ x, y, z }, line, toLine, lines, toLines, plane, toPlane, planes, toPlanes, cube, toCube) => {
    const other = line.extent.x - 1 - x;
    if (y + z === 0) toLine.write(x, line.read(other));
    if (y < lines.extent.y && z === 0) toLines.write(x, y, lines.read(other, y));
    if (y >= plane.extent.y) return;
    if (z === 0) toPlane.write({ x, y }, plane.read(other, y));
    if (z < planes.extent.z) toPlanes.write(x, y, z, planes.read(other, y, z));
    toCube.write(x, y, z, cube.read(other, y, z));
  },
);

const changeAll = kernel(
  [Index2D, ...sequence(6, () => image2D()), view(float4), view(vec(i32, 4)), view(vec(u32, 4))],
  (p, floats, signed, unsigned, toFloats, toSigned, toUnsigned, seenFloats, seenSigned, seenUnsigned) => {
    seenFloats[p.x] = floats.read(p);
    seenSigned[p.x] = signed.readInt(p);
    seenUnsigned[p.x] = unsigned.readUint(p);
    toFloats.write(p, [0.25, 1, 0, 0.75]);
    toSigned.writeInt(p, signed.readInt(p).add(1));
    toUnsigned.writeUint(p, unsigned.readUint(p).sub(1));
  },
);

describe.each(lean)('$label', ({ accelerator }) => {
  const withImages = testUnless(!accelerator.device.capabilities.images, 'no images');
  const load = loaderFor(accelerator);
  const pixelsOf = ({ extent }) => sequence(countOf(extent), (at) => [at + 1, 0, -at - 1, 1]);
  const imageOf = (shape, data) =>
    accelerator.allocateImage({ order: 'rgba', type: 'float', width: 4, ...shape.axes, data });
  const sources = () => shapes.map((shape) => imageOf(shape, Float32Array.from(pixelsOf(shape).flat())));

  for (const addressing of Object.keys(addressings)) {
    for (const filter of ['nearest', 'linear']) {
      withImages(`every shape is sampled with ${addressing} and ${filter}`, async () => {
        for (const normalized of addressing.startsWith('clamp') ? [false, true] : [true]) {
          // Sixteenths are exact in a device's weights, and odd ones lie on no edge between pixels.
          const positions = sequence(48, (n) =>
            [5, 7, 11, 0].map((step) => (((n * step) % 24) * 2 - 15) / (normalized ? 16 : 4)),
          );
          const options = { normalized, addressing, filter };
          const out = accelerator.allocate1D(f32, 48 * 5);
          const given = accelerator.allocate1D(float4, positions);
          load(sampleAll)(48, out, given, accelerator.createSampler(options), ...sources());
          const found = await out.read();
          const wrong = positions.flatMap((position, n) =>
            shapes.flatMap((shape, index) => {
              const [actual, expected] = [found[n * 5 + index], sampled(shape, options, position)];
              return Math.abs(actual - expected) < 0.01
                ? []
                : `${shape.kind()} at ${position}: ${actual}, not ${expected}`;
            }),
          );
          expect(wrong).toEqual([]);
        }
      });
    }
  }

  withImages('every shape is read and written by pixel', async () => {
    const targets = shapes.map((shape) => imageOf(shape));
    load(mirrorAll)([4, 3, 4], ...sources().flatMap((source, index) => [source, targets[index]]));
    expect(targets.map((target) => [...target.readSync()])).toEqual(
      shapes.map((shape) => pixelsOf(shape).flatMap((_, at, pixels) => pixels[at ^ 3])),
    );
  });

  const formats = [
    { type: 'unorm8', bits: 8, data: Uint8Array.of(0, 51, 255, 102), written: [64, 255, 0, 191] },
    { type: 'unorm16', bits: 16, data: Uint16Array.of(0, 13107, 65535, 26214), written: [16384, 65535, 0, 49151] },
    { type: 'half', bits: 16, data: Uint16Array.of(0, 0x3266, 0x3c00, 0x3666), written: [0x3400, 0x3c00, 0, 0x3a00] },
    { type: 'float', bits: 32, data: Float32Array.of(0, 0.2, 1, 0.4), written: [0.25, 1, 0, 0.75] },
  ];
  const pixel = (type, data) => accelerator.allocateImage({ order: 'rgba', type, width: 1, height: 1, data });
  function argumentsFor({ type, bits, data }) {
    const signed = globalThis[`Int${bits}Array`].of(-(2 ** (bits - 1)), -1, 0, 100);
    const unsigned = globalThis[`Uint${bits}Array`].of(2 ** bits - 1, 1, 2, 100);
    const types = [type, `int${bits}`, `uint${bits}`];
    return [
      ...[data, signed, unsigned].map((values, index) => pixel(types[index], values)),
      ...types.map((name) => pixel(name)),
      ...[f32, i32, u32].map((lane) => accelerator.allocate1D(vec(lane, 4), 1)),
    ];
  }

  for (const format of formats) {
    withImages(`${format.type} channels, and integers of ${format.bits} bits, are converted both ways`, () => {
      const given = argumentsFor(format);
      load(changeAll)([1, 1], ...given);
      const [least, most] = [-(2 ** (format.bits - 1)), 2 ** format.bits - 1];
      expect(given.slice(3).map((memory) => [...memory.readSync()])).toEqual([
        format.written,
        [least + 1, 0, 1, 101],
        [most - 1, 0, 1, 99],
        [0, 0.2, 1, 0.4].map((value) => expect.closeTo(value, 3)),
        [least, -1, 0, 100],
        [most, 1, 2, 100],
      ]);
    });
  }

  withImages(
    'a pixel outside an image is a fault, which stays with the written images until they are filled',
    async () => {
      const given = argumentsFor(formats[0]);
      load(changeAll)([1, 2], ...given);
      await expectError(
        () => given[3].read(),
        'KernelRuntimeError',
        /index 1 is outside 'floats', whose extent along Y is 1/,
      );
      await expectError(() => accelerator.synchronize(), 'KernelRuntimeError', /outside 'floats'/);
      expect([...(await given[0].read())]).toEqual([...formats[0].data]);
      given[3].fill([1, 1, 1, 1]);
      expect([...(await given[3].read())]).toEqual([255, 255, 255, 255]);
    },
  );

  withImages('an image of the wrong class or shape, and a sampler that could stray, are refused', () => {
    const given = argumentsFor(formats[0]);
    expect(() => load(changeAll)([1, 1], ...given.with(0, given[1]))).toThrow(/'floats'.*need readInt/);
    expect(() => load(changeAll)([1, 1], ...given.with(0, imageOf(shapes[0])))).toThrow(/'floats'.*2d/i);
    const unsafe = accelerator.createSampler({ addressing: 'none' });
    const buffers = [accelerator.allocate1D(f32, 5), accelerator.allocate1D(float4, 1)];
    expect(() => load(sampleAll)(1, ...buffers, unsafe, ...sources())).toThrow(/'how'.*other than 'none'/);
  });
});
