'use strict';
// Every operation on every kind of view, against plain loops over a copy of the whole buffer's bytes.
const fc = require('fast-check');
const { array, f32, i16, struct, u8, u32, vec } = require('clkit');
const { driver, useAccelerator } = require('../../support/devices');
const { randomIntegers, sequence } = require('../support');

const accelerators = [useAccelerator(), useAccelerator()];
const streams = accelerators.map((accelerator) => [undefined, accelerator.createStream(), accelerator.createStream()]);
const runs = { seed: 4, numRuns: driver === 'oclgrind' ? 60 : 200 };

/** Types without padding, for which every bit pattern is a value. `host` is how their bytes are read and written. */
const types = [
  { type: u8, host: Uint8Array, value: (bytes) => bytes[0] },
  { type: i16, host: Int16Array, value: (bytes) => new Int16Array(bytes.buffer)[0] },
  { type: u32, host: Uint32Array, value: (bytes) => new Uint32Array(bytes.buffer)[0] },
  { type: vec(u32, 4), host: Uint32Array, value: (bytes) => [...new Uint32Array(bytes.buffer)] },
  { type: array(u8, 3), host: Uint8Array, value: (bytes) => [...bytes] },
  {
    type: struct({ a: array(u32, 10) }),
    host: Uint8Array,
    value: (bytes) => ({ a: [...new Uint32Array(bytes.buffer)] }),
  },
];

const extents = fc.oneof(
  fc.tuple(fc.nat(150)),
  fc.tuple(fc.nat(70), fc.nat(9)),
  fc.tuple(fc.nat(5), fc.nat(70)),
  fc.tuple(fc.nat(20), fc.nat(4), fc.nat(4)),
);
const cases = fc.record({
  kind: fc.constantFrom(...types),
  extent: extents,
  seed: fc.noBias(fc.nat()),
  sync: fc.boolean(),
});

const randomBytes = (random, length) => Uint8Array.from({ length }, () => random(256));

/** Strides in any order of the axes, with or without gaps, and a start. */
function randomLayout(random, extent) {
  const order = [...extent.keys()];
  if (random(2)) order.push(...order.splice(random(order.length), 1));
  if (random(4) === 0) order.reverse();
  const strides = [];
  let room = random(3) ? 1 : 2 + random(2);
  for (const axis of order) {
    strides[axis] = room;
    room = room * Math.max(extent[axis], 1) + (random(2) ? 0 : random(4));
  }
  const start = random(2) * random(40);
  return { extent, strides, start, end: start + room };
}

/** Where each element lies, X fastest. */
function positions({ extent: [width, height = 1, depth = 1], strides: [dx, dy = 0, dz = 0], start }) {
  const found = [];
  for (let z = 0; z < depth; z++) {
    for (let y = 0; y < height; y++) for (let x = 0; x < width; x++) found.push(start + x * dx + y * dy + z * dz);
  }
  return found;
}

/** A buffer of random bytes, and the same bytes on the host. */
class Twin {
  constructor(random, accelerator, type, length) {
    this.size = type.byteSize;
    this.bytes = randomBytes(random, (length + 3) * this.size);
    if (random(5) > 0) this.buffer = accelerator.allocate1D(this.bytes);
    else (this.buffer = accelerator.allocateHostShared(u8, this.bytes.length)).array.set(this.bytes);
    this.elements = this.buffer.cast(type);
  }

  view({ extent, strides, start }) {
    return this.elements.subView(start).reshape(extent, { stride: strides });
  }

  gather(layout) {
    return Uint8Array.from(
      positions(layout).flatMap((at) => [...this.bytes.subarray(at * this.size, (at + 1) * this.size)]),
    );
  }

  scatter(layout, bytes) {
    positions(layout).forEach((at, index) =>
      this.bytes.set(bytes.subarray(index * this.size, (index + 1) * this.size), at * this.size),
    );
  }

  async check() {
    expectBytes(await this.buffer.read(), this.bytes);
    this.buffer.dispose();
  }
}

function expectBytes(actual, expected) {
  expect(Buffer.from(actual.buffer).toString('hex')).toBe(Buffer.from(expected).toString('hex'));
}

function property(name, check) {
  test(name, () =>
    fc.assert(
      fc.asyncProperty(cases, async ({ kind, extent, seed, sync }) => {
        const random = randomIntegers(seed);
        const layout = randomLayout(random, extent);
        const twin = new Twin(random, accelerators[0], kind.type, 2 * layout.end + 50);
        const options = { stream: streams[0][random(3)] };
        const view = twin.view(layout);
        const call = (method, ...given) => view[sync ? `${method}Sync` : method](...given, options);
        await check({ ...kind, random, layout, twin, view, options, call });
        await twin.check();
      }),
      runs,
    ),
  );
}

property('read', async ({ host, twin, layout, view, call }) => {
  expectBytes(await call('read', new host(view.byteLength / host.BYTES_PER_ELEMENT)), twin.gather(layout));
});

property('write', async ({ host, random, twin, layout, view, call }) => {
  const bytes = randomBytes(random, view.byteLength);
  await call('write', new host(bytes.buffer));
  twin.scatter(layout, bytes);
});

property('fill', ({ type, value, random, twin, layout, view, options }) => {
  const element = random(3) ? randomBytes(random, type.byteSize) : new Uint8Array(type.byteSize).fill(random(2));
  view.fill(value(element), options);
  twin.scatter(
    layout,
    Uint8Array.from({ length: view.byteLength }, (_, index) => element[index % element.length]),
  );
});

property('map', async ({ type, host, value, random, twin, layout, view, call }) => {
  const bytes = randomBytes(random, view.byteLength);
  const records = (all) =>
    sequence(view.length, (index) => value(all.slice(index * type.byteSize, (index + 1) * type.byteSize)));
  const items = (all) => (/^(struct|array)/.test(type.name) ? records(all) : [...new host(all.buffer)]);
  const seen = await call('map', 'readWrite', (elements) => {
    const before = [...elements];
    items(bytes).forEach((item, index) => (elements[index] = item));
    return before;
  });
  expect(JSON.stringify(seen)).toBe(JSON.stringify(items(twin.gather(layout))));
  twin.scatter(layout, bytes);
});

property('copy to another buffer, of this accelerator or another', async ({ type, random, twin, layout, view }) => {
  const side = Number(random(3) === 0);
  const targetLayout = randomLayout(random, layout.extent);
  const target = new Twin(random, accelerators[side], type, targetLayout.end);
  view.copyTo(target.view(targetLayout), { stream: streams[random(2) * side][random(3)] });
  target.scatter(targetLayout, twin.gather(layout));
  await target.check();
});

property('copy within a buffer, with or without overlap', ({ random, twin, layout, view, options }) => {
  const other = randomLayout(random, layout.extent);
  const fits = other.end <= twin.elements.length;
  const target = fits && random(2) ? other : { ...layout, start: random(2) ? layout.end : random(50) };
  view.copyTo(twin.view(target), options);
  twin.scatter(target, twin.gather(layout));
});

property('sub-views of transposed views', async ({ host, random, twin, layout, view }) => {
  const axes = [...layout.extent.keys()];
  axes.push(...axes.splice(random(axes.length), 1));
  const [whole, strides] = [layout.extent, layout.strides].map((numbers) => axes.map((axis) => numbers[axis]));
  const offset = whole.map((size) => random(size / 2 + 1));
  const extent = whole.map((size, axis) => random(size - offset[axis] + 1));
  const start = offset.reduce((total, position, axis) => total + position * strides[axis], layout.start);
  const part = view.transpose(axes).subView(offset, extent);
  expectBytes(
    await part.read(new host(part.byteLength / host.BYTES_PER_ELEMENT)),
    twin.gather({ extent, strides, start }),
  );
});

test.each([
  [63, 65],
  [64, 64],
  [129, 67],
  [1, 131],
])('a transposing copy of %i × %i crosses the tiles', (width, height) => {
  const source = accelerators[0].allocate2D(f32, sequence(width * height), [width, height]);
  const target = accelerators[0].allocate2D(f32, [height, width]);
  source.transpose().copyTo(target);
  expect([...target.readSync()]).toEqual(
    sequence(width * height, (at) => (at % height) * width + Math.floor(at / height)),
  );
});
