'use strict';
const cl = require('clkit/opencl');
const { nearestFormat } = require('../../dist/opencl/image-format');
const { crashesOnBufferImages } = require('../../dist/opencl/quirks');
const { device, driver, sequence, testUnless, useQueue } = require('./fixture');

const { context, queue, contents } = useQueue();
const describeImages = device.imageSupport ? describe : describe.skip;

async function pixelsOf(image, options) {
  const host = image.createArray();
  await queue.readImage(image, host, options).wait();
  return [...host];
}

const source = `
  #define READ(name, type, at) __kernel void name(__read_only type image, __global uint* out) { \\
    int x = get_global_id(0), y = get_global_id(1), z = get_global_id(2); \\
    out[x + get_global_size(0) * (y + get_global_size(1) * z)] = read_imageui(image, at).x; }
  READ(read_1d, image1d_t, x)
  READ(read_1dBuffer, image1d_buffer_t, x)
  READ(read_1dArray, image1d_array_t, (int2)(x, y))
  READ(read_2d, image2d_t, (int2)(x, y))
  READ(read_2dArray, image2d_array_t, (int4)(x, y, z, 0))
  READ(read_3d, image3d_t, (int4)(x, y, z, 0))
  __kernel void swap(__read_only image2d_t from, __write_only image2d_t to) {
    int2 at = (int2)(get_global_id(0), 0);
    write_imagef(to, at, read_imagef(from, at));
  }
  __kernel void sample(__read_only image2d_t image, sampler_t sampler, __global const float2* at, __global float* out) {
    out[get_global_id(0)] = read_imagef(image, sampler, at[get_global_id(0)]).x;
  }`;
let program;
const kernel = (name) => (program ??= context.createProgram(source).buildSync()).createKernel(name);

describeImages.each([
  ['1d', {}, [5, 1, 1]],
  ['1dBuffer', {}, [5, 1, 1]],
  ['1dArray', { layers: 3 }, [5, 3, 1]],
  ['2d', { height: 4 }, [5, 4, 1]],
  ['2dArray', { height: 4, layers: 3 }, [5, 4, 3]],
  ['3d', { height: 4, depth: 3 }, [5, 4, 3]],
])('a %s image', (kind, shape, extent) => {
  const count = extent[0] * extent[1] * extent[2];
  const whole = sequence(count, (index) => index + 1);
  // The box leaves out the first pixel along each axis that has several.
  const origin = extent.map((length) => (length > 1 ? 1 : 0));
  const region = extent.map((length, axis) => length - origin[axis]);
  const indices = ([width, height, depth], row, slice, start = 0) =>
    sequence(depth, (z) => sequence(height, (y) => sequence(width, (x) => start + x + y * row + z * slice))).flat(2);
  const inBox = indices(region, 5, 5 * extent[1], origin[0] + 5 * (origin[1] + extent[1] * origin[2]));
  const boxOnly = whole.map((value, index) => (inBox.includes(index) ? value : 0));
  const pitches = { rowPitch: 7 * 4, slicePitch: 7 * 6 * 4 };

  function create(values = whole.map(() => 0), options = {}) {
    const data = Uint32Array.from(values);
    const memory = kind === '1dBuffer' ? { buffer: context.createBuffer({ data }) } : { data };
    return context.createImage({ order: 'r', type: 'uint32', width: 5, ...shape, ...memory, ...options });
  }

  test('describes itself, and gives its pixels to the host and to a kernel', async () => {
    const image = create(whole);
    expect(image).toMatchObject({ kind, extent, elementSize: 4, width: 5, ...shape });
    expect(await pixelsOf(image)).toEqual(whole);
    const out = context.createBuffer({ size: 4 * count });
    if (kind === '1dBuffer' && crashesOnBufferImages(device)) {
      expect(() => kernel('read_1dBuffer').setArgs({ image, out })).toThrow(cl.UnsupportedError);
      return;
    }
    queue.enqueueKernel(kernel(`read_${kind}`).setArgs({ image, out }), { global: extent });
    expect(await contents(out, Uint32Array)).toEqual(whole);
  });

  for (const storage of kind === '1dBuffer' ? [] : ['device', 'data']) {
    test(`is made from padded data, with storage '${storage}'`, async () => {
      const padded = new Array(42 * extent[2]).fill(99);
      indices(extent, 7, 42).forEach((at, index) => (padded[at] = whole[index]));
      const make = () => create(padded, { ...pitches, storage });
      if (driver === 'oclgrind' && storage === 'data' && kind !== '1d') expect(make).toThrow(cl.UnsupportedError);
      else expect(await pixelsOf(make())).toEqual(whole);
    });
  }

  test('reads and writes a box with pitches', async () => {
    const places = indices(region, 7, 42);
    const host = new Uint32Array(places.at(-1) + 1);
    await queue.readImage(create(whole), host, { origin, region, ...pitches }).wait();
    expect([...host]).toEqual(sequence(host.length, (at) => whole[inBox[places.indexOf(at)]] ?? 0));
    const image = create();
    queue.writeImage(image, host, { origin, ...pitches });
    expect(await pixelsOf(image)).toEqual(boxOnly);
  });

  test('fills a box', async () => {
    const image = create();
    queue.fillImage(image, [77, 0, 0, 0], { origin });
    expect(await pixelsOf(image)).toEqual(boxOnly.map((value) => value && 77));
  });

  test('copies a box to an image', async () => {
    const image = create();
    queue.copyImage(create(whole), image, { sourceOrigin: origin, targetOrigin: origin });
    expect(await pixelsOf(image)).toEqual(boxOnly);
  });

  test('copies a box to a buffer', async () => {
    const buffer = context.createBuffer({ data: new Uint32Array(2 + inBox.length) });
    queue.copyImageToBuffer(create(whole), buffer, { origin, offset: 8 });
    expect(await contents(buffer, Uint32Array)).toEqual([0, 0, ...inBox.map((index) => whole[index])]);
  });

  test('copies a box from a buffer', async () => {
    const buffer = context.createBuffer({ data: Uint32Array.of(0, 0, ...inBox.map((index) => whole[index])) });
    const image = create();
    queue.copyBufferToImage(buffer, image, { origin, offset: 8 });
    expect(await pixelsOf(image)).toEqual(boxOnly);
  });

  test('maps a box', async () => {
    const image = create(whole);
    const mapping = await queue.mapImage(image, { origin }).wait();
    const mapped = mapping.as(Uint32Array);
    const places = indices(region, mapping.rowPitch / 4, mapping.slicePitch / 4);
    expect(places.map((at) => mapped[at])).toEqual(inBox.map((index) => whole[index]));
    for (const at of places) mapped[at] = 0;
    mapping.unmap();
    expect(await pixelsOf(image)).toEqual(whole.map((value, index) => value - boxOnly[index]));
  });

  test('takes every format that the device lists', async () => {
    const formats = context.getImageFormats({ kind });
    expect(formats.length).toBeGreaterThan(10);
    for (const format of formats) {
      const buffer = kind === '1dBuffer' ? context.createBuffer({ size: 5 * 16 }) : undefined;
      const image = context.createImage({ ...format, width: 5, ...shape, buffer });
      const pixels = image.createArray().map((_, index) => 1 + (index % 100));
      expect(pixels.byteLength).toBe(count * image.elementSize);
      queue.writeImage(image, pixels);
      expect([format, await pixelsOf(image)]).toEqual([format, [...pixels]]);
      (buffer ?? image).dispose();
    }
  });
});

describeImages('an image over a buffer', () => {
  test('shares its memory, copies with other kinds, and goes with it', async () => {
    const format = { order: 'rgba', type: 'uint8' };
    const buffer = context.createBuffer({ data: Uint8Array.from(sequence(12)) });
    const image = context.createImage({ ...format, width: 3, buffer });
    const plane = context.createImage({ ...format, width: 2, height: 2 });
    queue.copyImage(image, plane, { sourceOrigin: 2, targetOrigin: [1, 1] });
    queue.copyImage(plane, image, { sourceOrigin: [1, 1], targetOrigin: 1 });
    queue.migrate([image]);
    expect(await contents(buffer)).toEqual([0, 1, 2, 3, 8, 9, 10, 11, 8, 9, 10, 11]);
    buffer.dispose();
    expect(image.disposed).toBe(true);
  });
});

describeImages('formats', () => {
  const has = (order, type) =>
    context.getImageFormats().some((format) => format.order === order && format.type === type);

  for (const [order, type, color, ArrayClass, stored] of [
    ['rgba', 'unorm8', [1, 0.2, 0, 0.6], Uint8Array, [255, 51, 0, 153]],
    ['bgra', 'unorm8', [1, 0.2, 0, 0.6], Uint8Array, [0, 51, 255, 153]],
    ['rgba', 'uint8', [1, 2, 3, 255], Uint8Array, [1, 2, 3, 255]],
    ['bgra', 'uint8', [1, 2, 3, 255], Uint8Array, [3, 2, 1, 255]],
    ['rgba', 'int16', [-1, 2, -300, 4], Int16Array, [-1, 2, -300, 4]],
    ['rgba', 'uint32', [1, 2, 3, 2 ** 32 - 1], Uint32Array, [1, 2, 3, 2 ** 32 - 1]],
    ['rgba', 'float', [0.5, -2, 1e6, 0], Float32Array, [0.5, -2, 1e6, 0]],
    ['rgba', 'half', [1, -2, 0.5, 0], Uint16Array, [0x3c00, 0xc000, 0x3800, 0]],
  ]) {
    testUnless(!has(order, type), 'the device lacks the format')(`${order} ${type} stores a colour`, async () => {
      const image = context.createImage({ order, type, width: 2, height: 1 });
      queue.fillImage(image, color);
      expect(image.createArray()).toBeInstanceOf(ArrayClass);
      expect(await pixelsOf(image)).toEqual([...stored, ...stored]);
    });
  }

  test('a kernel converts RGBA canvas data to BGRA', async () => {
    const shape = { type: 'unorm8', width: 1, height: 1 };
    const from = context.createImage({
      ...shape,
      order: 'rgba',
      access: 'read',
      data: Uint8ClampedArray.of(1, 2, 3, 4),
    });
    const to = context.createImage({ ...shape, order: 'bgra', access: 'write' });
    queue.enqueueKernel(kernel('swap').setArgs([from, to]), { global: 1 });
    expect(await pixelsOf(to)).toEqual([3, 2, 1, 4]);
    expect(() => kernel('swap').setArgs([to, from])).toThrow(/'from' of swap must allow 'read' access/);
    expect(() => kernel('read_3d').setArg('image', from)).toThrow(/must be an image3d_t, got an image2d_t/);
  });

  test('an unsupported one suggests the nearest', () => {
    const create = () => context.createImage({ order: 'rgb', type: 'float', width: 1, height: 1 });
    expect(create).toThrow(cl.UnsupportedError);
    expect(create).toThrow("The nearest format that it has is { order: 'rgba', type: 'float' }");
    const formats = (...names) => names.map((name) => ({ order: name.split(' ')[0], type: name.split(' ')[1] }));
    const [wanted, ...offered] = formats('bgra uint8', 'bgra unorm8', 'r uint8', 'rgba uint32', 'rgba uint16');
    expect(nearestFormat(wanted, offered)).toEqual({ order: 'rgba', type: 'uint16' });
  });
});

describeImages('image misuse', () => {
  const create = (options) => context.createImage({ order: 'rgba', type: 'unorm8', width: 2, height: 2, ...options });

  test.each([
    [{ width: 0 }, /options.width must be/],
    [{ height: device.image2DMaxHeight + 1 }, /options.height must be/],
    [{ order: 'RGBA' }, /options.order must be one of/],
    [{ depth: 2, layers: 2 }, /one kind of image/],
    [{ data: new Float32Array(16) }, /options.data must be a Uint8Array, for 'unorm8' pixels/],
    [{ data: new Uint8Array(15) }, /at least 16 bytes, got 15/],
    [{ data: new Uint8Array(64), rowPitch: 10 }, /a multiple of the pixel size/],
    [{ rowPitch: 8 }, /options.data, which is missing/],
  ])('%# at creation', (options, message) => {
    expect(() => create(options)).toThrow(message);
  });

  test('in place over pixels that are not aligned', () => {
    const inPlace = { data: new Uint8Array(18).subarray(2), storage: 'data' };
    expect(() => create(inPlace)).toThrow('options.data must start at a multiple of 4 bytes');
    expect(() => create({ height: undefined, buffer: context.createBuffer(inPlace) })).toThrow(
      'the data array of options.buffer must start at a multiple of 4 bytes',
    );
  });

  test('as the argument for a depth image', () => {
    const [image, ...rest] = kernel('read_2d').parameters;
    const parameters = [{ ...image, typeName: 'image2d_depth_t' }, ...rest];
    expect(() => program.createKernel('read_2d', { parameters }).setArg(0, create())).toThrow(
      "is an image2d_depth_t, so it must have the order 'depth', got 'rgba'",
    );
  });

  test('in commands', () => {
    const [image, host, small] = [create(), new Uint8Array(16), context.createBuffer({ size: 4 })];
    expect(() => context.createImage()).toThrow(/options.order must be/);
    expect(() => create({ height: undefined, buffer: small })).toThrow(/options.buffer.size must be at least 8/);
    expect(() => queue.readImage(image, host, { origin: [3, 0] })).toThrow(/options.origin must be within/);
    expect(() => queue.readImage(image, host, { region: [2, 2, 2] })).toThrow(/options.region must be within/);
    expect(() => queue.writeImage(image, host.subarray(1))).toThrow(/host must hold at least 16/);
    expect(() => queue.fillImage(image, [1, 2, 3])).toThrow(/color.length must be 4/);
    expect(() => queue.copyImage(image, create({ type: 'float' }))).toThrow(/target must have the format of source/);
    expect(() => queue.copyImage(image, image)).toThrow(/must not overlap/);
    expect(() => queue.copyImageToBuffer(image, small)).toThrow(/buffer.size must be at least 16/);
  });
});

describeImages('samplers', () => {
  const [width, height] = [4, 2];
  const texels = [1, 2, 4, 8, 16, 32, 64, 128];

  /** The texels that a coordinate reads along one axis, with their weights. An index outside is the border. */
  function taps(position, length, { addressing, filter }) {
    const modulo = (value, divisor) => ((value % divisor) + divisor) % divisor;
    const address = (index) => {
      if (addressing === 'clampToEdge') return Math.min(Math.max(index, 0), length - 1);
      if (addressing === 'repeat') return modulo(index, length);
      if (addressing === 'mirroredRepeat') return Math.min(modulo(index, 2 * length), modulo(-1 - index, 2 * length));
      return index;
    };
    if (filter === 'nearest') return [[address(Math.floor(position)), 1]];
    const below = Math.floor(position - 0.5);
    const share = position - 0.5 - below;
    return [
      [address(below), 1 - share],
      [address(below + 1), share],
    ];
  }

  function reference([x, y], mode) {
    let sum = 0;
    for (const [column, across] of taps(x, width, mode)) {
      for (const [row, down] of taps(y, height, mode)) {
        if (column >= 0 && column < width && row >= 0 && row < height)
          sum += across * down * texels[row * width + column];
      }
    }
    return sum;
  }

  const modes = ['none', 'clampToEdge', 'clamp', 'repeat', 'mirroredRepeat']
    .flatMap((addressing) => ['nearest', 'linear'].map((filter) => ({ addressing, filter })))
    .flatMap((mode) => [true, false].map((normalized) => ({ ...mode, normalized })))
    .filter(({ addressing, normalized }) => normalized || !/repeat/i.test(addressing));

  test.each(modes)('$addressing, $filter, normalized $normalized', async (mode) => {
    const inside = [0.75, 1.25, 2.75, 3.25].flatMap((x) => [0.75, 1.25].map((y) => [x, y]));
    const outside = [-5.25, -0.75, 0.25, 3.75, 4.25, 6.75].flatMap((x) => [-1.25, 0.75, 2.25].map((y) => [x, y]));
    const points = mode.addressing === 'none' ? inside : [...inside, ...outside];
    const given = points.flatMap(([x, y]) => (mode.normalized ? [x / width, y / height] : [x, y]));

    const data = Float32Array.from(texels.flatMap((value) => [value, 0, 0, 0]));
    const image = context.createImage({ order: 'rgba', type: 'float', width, height, data });
    const sampler = context.createSampler(mode);
    expect(sampler).toMatchObject(mode);
    const at = context.createBuffer({ data: Float32Array.from(given) });
    const out = context.createBuffer({ size: 4 * points.length });
    queue.enqueueKernel(kernel('sample').setArgs({ image, sampler, at, out }), { global: points.length, local: 1 });
    sampler.dispose();
    expect(await contents(out, Float32Array)).toEqual(points.map((point) => expect.closeTo(reference(point, mode), 2)));
  });

  test('check their options', () => {
    expect(context.createSampler()).toMatchObject({ normalized: false, addressing: 'clampToEdge', filter: 'nearest' });
    expect(() => context.createSampler({ addressing: 'repeat' })).toThrow(/needs options.normalized/);
    expect(() => context.createSampler({ filter: 'cubic' })).toThrow(/options.filter must be one of/);
  });
});
