'use strict';
const { runInNewContext } = require('node:vm');
const fc = require('fast-check');
const cl = require('clkit/opencl');
const { device, sequence, useQueue } = require('./fixture');

const { context, queue, contents } = useQueue();
const counting = (size, options) => context.createBuffer({ data: Uint8Array.from(sequence(size)), ...options });
const zeros = (size) => context.createBuffer({ data: new Uint8Array(size) });

describe('creation', () => {
  test.each(['device', 'host'])("storage '%s' has copied the data on return", async (storage) => {
    const data = Uint8Array.of(1, 2, 3, 4);
    const buffer = context.createBuffer({ data, size: 3, storage, access: 'read' });
    data.fill(0);
    expect(buffer).toMatchObject({ size: 3, storage, access: 'read', hostAccess: 'readWrite' });
    expect(await contents(buffer)).toEqual([1, 2, 3]);
  });

  test("storage 'data' is the array itself while mapped", async () => {
    const data = new Uint8Array(4);
    const buffer = context.createBuffer({ data, storage: 'data' });
    queue.fillBuffer(buffer, Uint8Array.of(9));
    const mapping = await queue.mapBuffer(buffer, { access: 'read' }).wait();
    expect([...data]).toEqual([9, 9, 9, 9]);
    expect([...mapping.as(Uint8Array)]).toEqual([9, 9, 9, 9]);
    await mapping.unmap().wait();
    expect(() => context.createBuffer({ size: 4, storage: 'data' })).toThrow(/options.data must be/);
  });

  test.each([-1, 0, 1.5, NaN, Infinity, '4', 4n, undefined, device.maxMemAllocSize + 1])(
    'size %p is refused',
    (size) => {
      expect(() => context.createBuffer({ size })).toThrow(/^options.size must be/);
    },
  );

  test('other options are checked', () => {
    expect(() => context.createBuffer({ size: 8, data: new Uint8Array(4) })).toThrow(/at least 8 bytes, got 4/);
    expect(() => context.createBuffer({ data: [1, 2] })).toThrow(/options.data must be a typed array/);
    expect(() => context.createBuffer({ size: 4, acess: 'read' })).toThrow(/has no 'acess'/);
    expect(() => context.createBuffer({ size: 4, access: 4 })).toThrow(/options.access must be one of/);
  });

  test.each([
    ['read', ['read']],
    ['write', ['write']],
    ['none', []],
  ])("hostAccess '%s' allows only that", async (hostAccess, allowed) => {
    const buffer = counting(4, { hostAccess });
    for (const direction of ['read', 'write']) {
      const uses = [
        () => queue[`${direction}Buffer`](buffer, new Uint8Array(4)),
        () => queue[`${direction}BufferRect`](buffer, new Uint8Array(4), { region: 4 }),
        () => queue.mapBuffer(buffer, { access: direction }).unmap(),
      ];
      for (const use of uses) {
        if (allowed.includes(direction)) await use().wait();
        else expect(use).toThrow(`buffer was created with hostAccess '${hostAccess}'`);
      }
    }
  });

  test('destruction is reported', async () => {
    const buffer = context.createBuffer({ size: 4 });
    expect(buffer.referenceCount).toBe(1);
    const destroyed = buffer.whenDestroyed();
    buffer.dispose();
    await destroyed;
  });
});

describe('sub-buffers', () => {
  const step = context.subBufferAlignment;

  test("share their parent's memory, and are disposed with it", async () => {
    const parent = zeros(step + 8);
    const part = parent.createSubBuffer({ offset: step, size: 4 });
    queue.writeBuffer(part, Uint8Array.of(1, 2, 3, 4));
    queue.copyBuffer(part, parent, { targetOffset: step + 4, size: 2 });
    expect((await contents(parent)).slice(step - 1)).toEqual([0, 1, 2, 3, 4, 1, 2, 0, 0]);
    expect(await contents(part)).toEqual([1, 2, 3, 4]);
    expect(() => queue.copyBuffer(part, parent, { targetOffset: step + 2 })).toThrow(/must not overlap/);
    parent.dispose();
    expect(() => queue.readBuffer(part, new Uint8Array(4))).toThrow('buffer has been disposed');
  });

  test('must be aligned, inside, one level deep and no more open than the parent', () => {
    const parent = context.createBuffer({ size: 2 * step, access: 'read', hostAccess: 'write' });
    expect(() => parent.createSubBuffer({ offset: 1 })).toThrow(`a multiple of the device's alignment, ${step} bytes`);
    expect(() => parent.createSubBuffer({ offset: step, size: step + 1 })).toThrow(/options.size must be/);
    expect(() => parent.createSubBuffer({ offset: 0 }).createSubBuffer({ offset: 0 })).toThrow(
      /cannot have sub-buffers/,
    );
    expect(() => parent.createSubBuffer({ offset: 0, access: 'write' })).toThrow(/options.access must be.*'read'/);
    expect(() => parent.createSubBuffer({ offset: 0, hostAccess: 'readWrite' })).toThrow(/options.hostAccess must be/);
    expect(parent.createSubBuffer({ offset: 0, hostAccess: 'none' }).hostAccess).toBe('none');
  });
});

describe('commands', () => {
  test('read, write, copy and fill ranges', async () => {
    const buffer = zeros(12);
    queue.writeBuffer(buffer, Uint8Array.of(1, 2), { offset: 1 });
    queue.writeBuffer(buffer, Uint8Array.of(3, 99), { offset: 3, size: 1 });
    queue.fillBuffer(buffer, Uint8Array.of(5, 6), { offset: 4, size: 4 });
    queue.copyBuffer(counting(8), buffer, { sourceOffset: 6, targetOffset: 9 });
    expect(await contents(buffer)).toEqual([0, 1, 2, 3, 5, 6, 5, 6, 0, 6, 7, 0]);
    const host = new Uint8Array(3).fill(255);
    queue.readBuffer(buffer, host, { offset: 2, size: 2 }).waitSync();
    expect([...host]).toEqual([2, 3, 255]);
  });

  test.each([1, 2, 4, 8, 16, 32, 64, 128])('fill with a pattern of %i bytes, at any address', async (length) => {
    const buffer = context.createBuffer({ size: 256 });
    const pattern = Uint8Array.from(sequence(length + 1)).subarray(1);
    queue.fillBuffer(buffer, pattern);
    pattern.fill(0);
    expect(await contents(buffer)).toEqual(sequence(256, (index) => (index % length) + 1));
  });

  test('empty work completes and changes nothing', async () => {
    const [buffer, none] = [counting(4), new Uint8Array(0)];
    await cl.waitForEvents([
      queue.readBuffer(buffer, none, { offset: 4 }),
      queue.writeBuffer(buffer, none, { size: 0 }),
      queue.fillBuffer(buffer, Uint8Array.of(1), { size: 0 }),
      queue.copyBuffer(buffer, buffer, { size: 0 }),
      queue.writeBufferRect(buffer, none, { region: [4, 0] }),
      queue.migrate([]),
    ]);
    expect(await contents(buffer)).toEqual([0, 1, 2, 3]);
  });

  test('migration keeps the contents', async () => {
    const buffer = counting(4);
    queue.migrate([buffer], { to: 'host' });
    queue.migrate([buffer, zeros(4)]);
    await queue.migrate([zeros(4)], { discard: true }).wait();
    expect(await contents(buffer)).toEqual([0, 1, 2, 3]);
  });

  test('misuse names the parameter', () => {
    const other = new cl.Context([device]);
    const [buffer, host] = [zeros(8), new Uint8Array(8)];
    expect(() => queue.readBuffer(buffer, new Uint8Array(7))).toThrow('host must hold at least 8 bytes, got 7');
    expect(() => queue.writeBuffer(buffer, new Uint8Array(9))).toThrow(/host must hold at most 8 bytes/);
    expect(() => queue.readBuffer(buffer, host, { offset: -1 })).toThrow(/options.offset must be/);
    expect(() => queue.readBuffer(buffer, host, { offset: 4, size: 5 })).toThrow(/options.size must be.* 0 to 4/);
    expect(() => queue.readBuffer(host, buffer)).toThrow(/buffer must be a cl.Buffer or a cl.SvmBuffer/);
    expect(() => queue.readBuffer(other.createBuffer({ size: 8 }), host)).toThrow('buffer belongs to another context');
    expect(() => queue.copyBuffer(buffer, zeros(4))).toThrow(/target.size must be at least 8/);
    expect(() => queue.fillBuffer(buffer, new Uint8Array(3))).toThrow(/a power of two/);
    expect(() => queue.fillBuffer(buffer, new Uint8Array(4), { offset: 2 })).toThrow(
      /options.offset must be a multiple/,
    );
    expect(() => queue.readBufferRect(buffer, host, { region: [4, 3] })).toThrow(/within the 8 bytes of buffer/);
    expect(() => queue.readBufferRect(buffer, host, { region: 4, host: { rowPitch: 3 } })).toThrow(/host.rowPitch/);
    other.dispose();
  });
});

describe('rectangles', () => {
  const size = 512;
  const small = (min, max) => fc.tuple(...sequence(3, () => fc.integer({ min, max })));
  const layout = (region, [origin, [wider, taller]]) => {
    const rowPitch = origin[0] + region[0] + wider;
    return { origin, rowPitch, slicePitch: rowPitch * (origin[1] + region[1] + taller) };
  };
  function addresses([width, height, depth], { origin, rowPitch, slicePitch }) {
    const at = (x, y, z) => origin[0] + x + (origin[1] + y) * rowPitch + (origin[2] + z) * slicePitch;
    return sequence(depth, (z) => sequence(height, (y) => sequence(width, (x) => at(x, y, z)))).flat(2);
  }

  test('read, write and copy move exactly the box', async () => {
    const data = Uint8Array.from(sequence(size, (index) => 1 + (index % 251)));
    const source = context.createBuffer({ data });
    const place = fc.tuple(small(0, 2), small(0, 2));
    const property = fc.asyncProperty(small(1, 3), place, place, async (region, first, second) => {
      const [from, to] = [layout(region, first), layout(region, second)];
      const expected = new Array(size).fill(0);
      const targets = addresses(region, to);
      addresses(region, from).forEach((address, index) => (expected[targets[index]] = data[address]));

      const [read, written, copied] = [new Uint8Array(size), zeros(size), zeros(size)];
      queue.readBufferRect(source, read, { region, buffer: from, host: to });
      queue.writeBufferRect(written, data, { region, host: from, buffer: to });
      queue.copyBufferRect(source, copied, { region, source: from, target: to });
      expect([await contents(written), await contents(copied), [...read]]).toEqual([expected, expected, expected]);
    });
    await fc.assert(property, { seed: 1, numRuns: 40 });
  });

  test('a copy within one buffer has one layout', () => {
    const buffer = counting(32);
    const copy = (target) => () => queue.copyBufferRect(buffer, buffer, { region: [2, 2], target });
    expect(copy({ origin: [0, 4], rowPitch: 4 })).toThrow('must have the same pitches');
    expect(copy({ origin: [0, 4], slicePitch: 8 })).toThrow('must have the same pitches');
  });

  test('a copy within one buffer may interleave, but not overlap', async () => {
    const buffer = counting(8);
    const copy = (x) =>
      queue.copyBufferRect(buffer, buffer, {
        region: [2, 2],
        source: { rowPitch: 4 },
        target: { origin: x, rowPitch: 4 },
      });
    expect(() => copy(1)).toThrow('source and target must not overlap');
    copy(2);
    expect(await contents(buffer)).toEqual([0, 1, 0, 1, 4, 5, 4, 5]);
  });
});

describe('host arrays', () => {
  const resizable = (size) => new ArrayBuffer(size, { maxByteLength: 2 * size });
  const bytesOf = (host) =>
    ArrayBuffer.isView(host) ? new Uint8Array(host.buffer, host.byteOffset, host.byteLength) : new Uint8Array(host);

  test.each([
    ['an array with a byteOffset', () => new Float32Array(new ArrayBuffer(32), 12, 2)],
    ['a pooled Buffer', () => Buffer.from('12345678')],
    ['a DataView', () => new DataView(new ArrayBuffer(16), 3, 8)],
    ['an ArrayBuffer', () => new ArrayBuffer(8)],
    ['a SharedArrayBuffer', () => new SharedArrayBuffer(8)],
    ["another realm's array", () => runInNewContext('new Int16Array(6).subarray(2)')],
    ["another realm's ArrayBuffer", () => runInNewContext('new ArrayBuffer(8)')],
    ['a resizable array', () => new Uint8Array(resizable(10), 2)],
  ])('%s works in both directions', async (_, create) => {
    const host = create();
    await queue.readBuffer(counting(8), host).wait();
    expect([...bytesOf(host)]).toEqual(sequence(8));
    const buffer = zeros(8);
    queue.writeBuffer(buffer, host);
    expect(await contents(buffer)).toEqual(sequence(8));
    expect(await contents(context.createBuffer({ data: host }))).toEqual(sequence(8));
  });

  test.each([
    ['waitSync', (event) => event.waitSync()],
    ['finish', () => queue.finish()],
    ['finishSync', () => queue.finishSync()],
    ['a later event', () => queue.enqueueMarker().wait()],
  ])('a resizable array is filled by the end of %s', async (_, wait) => {
    const host = new Uint8Array(resizable(4));
    const waiting = wait(queue.readBuffer(counting(4), host));
    if (waiting) await waiting;
    expect([...host]).toEqual([0, 1, 2, 3]);
  });

  test('two boxes read into one resizable array both arrive', async () => {
    const host = new Uint8Array(resizable(4));
    const column = (x) =>
      queue.readBufferRect(counting(8), host, {
        region: [1, 2],
        buffer: { origin: 2 + 2 * x },
        host: { origin: x, rowPitch: 2 },
      });
    await cl.waitForEvents([column(0), column(1)]);
    expect([...host]).toEqual([2, 4, 3, 5]);
  });

  test('shrinking an array under a command harms nothing', async () => {
    const [own, gate, buffer] = [context.createQueue(), context.createUserEvent(), zeros(4096)];
    const host = new Uint8Array(resizable(4096)).fill(7);
    own.writeBuffer(buffer, host, { waitFor: [gate] });
    const read = own.readBuffer(buffer, host);
    host.buffer.resize(0);
    gate.complete();
    await read.wait();
    expect(new Set(await contents(buffer))).toEqual(new Set([7]));
    expect(() => context.createBuffer({ data: resizable(4), storage: 'data' })).toThrow(/cannot be resized/);
  });

  test('a lent array cannot be transferred away', async () => {
    const host = new Uint8Array(4);
    const read = queue.readBuffer(counting(4), host);
    try {
      structuredClone(host.buffer, { transfer: [host.buffer] });
    } catch (error) {
      // Node 20 copies it, and later versions refuse.
      expect(error.name).toBe('DataCloneError');
    }
    await read.wait();
    expect([...host]).toEqual([0, 1, 2, 3]);
  });

  test('a detached array counts as empty', () => {
    const host = new Uint8Array(4);
    structuredClone(host.buffer, { transfer: [host.buffer] });
    for (const gone of [host, host.buffer])
      expect(() => queue.readBuffer(zeros(4), gone)).toThrow(/at least 4 bytes, got 0/);
  });
});
