'use strict';
const { f32, image2D, image3D, sampler, vec, view } = require('clkit');
const { device, testUnless, useAccelerator } = require('../../support/devices');
const { expectError, hold, sequence, useFreshAccelerators } = require('../support');

const accelerator = useAccelerator();
const fresh = useFreshAccelerators();
const withImages = testUnless(!device.capabilities.images, 'no images');
const rgba = (options) => accelerator.allocateImage({ order: 'rgba', type: 'float', width: 2, height: 1, ...options });
const source = `
__kernel void sample(__read_only image2d_t image, sampler_t how, float x, __global float4* out) {
  out[0] = read_imagef(image, how, (float2)(x, 0.5f));
}
__kernel void paint(__write_only image2d_t image) {
  const int2 at = (int2)(get_global_id(0), get_global_id(1));
  write_imagef(image, at, (float4)(at.x, at.y, 2, 3));
}`;
let built;
const program = () => (built ??= accelerator.buildProgramSync(source));
const float4 = vec(f32, 4);

withImages('a kernel reads through a sampler', () => {
  const image = rgba({ data: Float32Array.from(sequence(8)) });
  const out = accelerator.allocate1D(float4, 1);
  for (const sample of [
    program().launcher('sample'),
    program().launcher('sample', [image2D('read'), sampler(), f32, view(float4)]),
  ]) {
    for (const [filter, x, expected] of [
      ['nearest', 1.25, [4, 5, 6, 7]],
      ['linear', 1, [2, 3, 4, 5]],
    ]) {
      sample(1, image, accelerator.createSampler({ normalized: false, addressing: 'clampToEdge', filter }), x, out);
      expect([...out.readSync()]).toEqual(expected);
    }
  }
});

withImages('a kernel writes, in program order across streams', async () => {
  const image = rgba();
  const stream = accelerator.createStream();
  const release = hold(stream);
  program()
    .launcher('paint', [image2D('write')])
    .on(stream)(image.extent, image);
  const reading = image.read();
  release();
  expect([...(await reading)]).toEqual([0, 0, 2, 3, 1, 0, 2, 3]);
});

for (const [shape, axes, extent] of [
  ['1d', {}, [3]],
  ['1dArray', { layers: 2 }, [3, 2]],
  ['2d', { height: 2 }, [3, 2]],
  ['2dArray', { height: 2, layers: 4 }, [3, 2, 4]],
  ['3d', { height: 2, depth: 4 }, [3, 2, 4]],
]) {
  withImages(`a ${shape} image starts at zero, and is written, copied and filled`, async () => {
    const [image, copy] = [0, 1].map(() =>
      accelerator.allocateImage({ order: 'rgba', type: 'uint8', width: 3, ...axes }),
    );
    const count = extent.reduce((total, size) => total * size, 4);
    expect([image.shape, image.extent, [...(await image.read())]]).toEqual([shape, extent, sequence(count, () => 0)]);
    await image.write(Uint8Array.from(sequence(count)));
    image.copyTo(copy);
    image.fill([1, 2, 3, 4]);
    expect([...copy.readSync()]).toEqual(sequence(count));
    expect([...image.readSync(new Uint8Array(count))]).toEqual(sequence(count, (index) => 1 + (index % 4)));
  });
}

withImages('images count against the budget', () => {
  const small = fresh((builder) => builder.memoryBudget(100));
  const allocate = () => small.allocateImage({ order: 'rgba', type: 'float', width: 2, height: 2 });
  const image = allocate();
  expect(allocate).toThrow(/budget/);
  image.dispose();
  expect(small.memoryUsage).toMatchObject({ used: 0, peak: 64 });
});

withImages('misuse is named', async () => {
  const paint = program().launcher('paint');
  const sample = program().launcher('sample');
  for (const [action, name, message] of [
    [() => accelerator.allocateImage(), 'TypeError', /^options must be an object/],
    [() => rgba({ width: 0 }), 'RangeError', /^options.width/],
    [() => rgba({ data: new Float32Array(7) }), 'RangeError', /^options.data must hold/],
    [() => rgba({ data: new Float32Array(9) }), 'RangeError', /^options.data must hold/],
    [() => rgba().write(new Float32Array(9)), 'RangeError', /^from must hold/],
    [() => rgba().write(new Float32Array(7)), 'RangeError', /must hold at least 32 bytes/],
    [() => rgba().read(new Uint8Array(32)), 'TypeError', /Float32Array/],
    [() => rgba().copyTo(rgba({ width: 3 })), 'RangeError', /^target.extent/],
    [() => rgba().copyTo(rgba({ type: 'uint8' })), 'TypeError', /target/],
    [() => program().launcher('paint', [image3D()]), 'TypeError', /cannot be image3D/],
    [() => program().launcher('paint', [image2D('read')]), 'TypeError', /without 'read' access/],
    [() => paint(1, rgba({ depth: 2 })), 'TypeError', /'image' of paint .* got a 3d image/],
    [() => paint(1, rgba({ access: 'read' })), 'TypeError', /must allow 'write' access/],
    [() => paint(1, accelerator.allocate1D(f32, 8)), 'TypeError', /must be an Image/],
    [() => sample(1, rgba(), fresh().createSampler(), 0, null), 'TypeError', /'how' of sample belongs to another/],
  ]) {
    await expectError(action, name, message);
  }
});
