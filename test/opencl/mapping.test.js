'use strict';
const cl = require('clkit/opencl');
const { addon } = require('../../dist/opencl/addon');
const { collectGarbage, device, sequence, testUnless, useQueue } = require('./fixture');

const { context, queue, contents } = useQueue();
const counting = () => context.createBuffer({ data: Int32Array.from(sequence(4)) });

describe.each(['in place', 'where the runtime forbids external buffers'])('a mapping, %s,', (mode) => {
  beforeEach(() => {
    // Electron's answer, which Node never gives.
    if (mode !== 'in place') jest.spyOn(addon(), 'exposeMapping').mockReturnValue(undefined);
  });
  afterEach(() => jest.restoreAllMocks());

  test('shows a range, writes it back, and is detached by unmap', async () => {
    const buffer = counting();
    const mapping = await queue.mapBuffer(buffer, { offset: 4, size: 8 }).wait();
    const [ints, bytes] = [mapping.as(Int32Array), mapping.as(Uint8Array)];
    expect([...ints]).toEqual([1, 2]);
    ints[1] = 20;
    mapping.unmap();
    expect([ints.length, bytes.length]).toEqual([0, 0]);
    expect(await contents(buffer, Int32Array)).toEqual([0, 1, 20, 3]);
    expect(() => mapping.as(Int32Array)).toThrow(/has been disposed/);
    expect(() => mapping.unmap()).toThrow(/has been disposed/);
  });

  test.each(['write', 'overwrite'])("for '%s' is unmapped by dispose", async (access) => {
    const buffer = counting();
    const mapping = queue.mapBuffer(buffer, { access }).waitSync();
    const ints = mapping.as(Int32Array).fill(5);
    mapping.dispose();
    expect(ints).toHaveLength(0);
    expect(await contents(buffer, Int32Array)).toEqual([5, 5, 5, 5]);
    expect(buffer.mapCount).toBe(0);
  });

  test('waits for user events at both ends', async () => {
    const [own, buffer] = [context.createQueue(), counting()];
    const [before, after] = [context.createUserEvent(), context.createUserEvent()];
    const mapping = own.mapBuffer(buffer, { waitFor: [before] });
    expect(() => mapping.as(Int32Array)).toThrow(/has not completed/);
    before.complete();
    const ints = (await mapping.wait()).as(Int32Array).fill(6);
    const unmapped = mapping.unmap({ waitFor: [after] });
    expect(ints).toHaveLength(0);
    after.complete();
    await unmapped.wait();
    expect(await contents(buffer, Int32Array)).toEqual([6, 6, 6, 6]);
    expect(cl.liveObjects().mapping).toBe(0);
  });

  test('can be the host array of a command that outlives it', async () => {
    const [own, gate, target] = [context.createQueue(), context.createUserEvent(), counting()];
    const source = context.createBuffer({ data: Int32Array.of(9, 8, 7, 6) });
    const mapping = await queue.mapBuffer(source).wait();
    const ints = mapping.as(Int32Array);
    own.writeBuffer(target, ints, { waitFor: [gate] });
    own.readBuffer(target, ints);
    expect(() => context.createBuffer({ data: ints, storage: 'data' })).toThrow(/options.data must be/);
    mapping.dispose();
    source.dispose();
    gate.complete();
    await own.finish();
    expect(await contents(target, Int32Array)).toEqual([9, 8, 7, 6]);
  });
});

describe('a mapping', () => {
  test.each(['buffer', 'context'])('is detached when its %s is disposed', async (victim) => {
    const own = new cl.Context([device]);
    const buffer = own.createBuffer({ size: 16 });
    const ints = (await own.createQueue().mapBuffer(buffer).wait()).as(Int32Array);
    ({ buffer, context: own })[victim].dispose();
    expect(ints).toHaveLength(0);
    own.dispose();
  });

  test('lives as long as its array', async () => {
    const data = new Int32Array(1 << 18).fill(3);
    const ints = queue.mapBuffer(context.createBuffer({ data })).waitSync().as(Int32Array);
    await collectGarbage();
    expect(ints.every((value) => value === 3) && ints.length).toBe(data.length);
  });

  test('can be dropped while its command is held', async () => {
    const [own, gate, buffer] = [context.createQueue(), context.createUserEvent(), counting()];
    own.mapBuffer(buffer, { waitFor: [gate] }).dispose();
    const unmapped = own.mapBuffer(buffer, { access: 'read' }).unmap();
    gate.complete();
    await unmapped.wait();
    await own.finish();
    expect(buffer.mapCount).toBe(0);
  });

  test('checks its arguments', () => {
    expect(() => queue.mapBuffer(counting(), { size: 0 })).toThrow(/options.size must be/);
    expect(() => queue.mapBuffer(counting(), { access: 'rw' })).toThrow(/options.access must be one of/);
    const mapping = queue.mapBuffer(counting(), { size: 6 }).waitSync();
    expect(() => mapping.as(Array)).toThrow(/arrayClass must be a typed array class/);
    expect(() => mapping.as(Int32Array)).toThrow(/must divide the memory's 6 bytes/);
    mapping.dispose();
  });
});

describe('shared virtual memory', () => {
  const testWith = (grain) =>
    testUnless(!device.svmCapabilities?.has(`${grain}GrainBuffer`), `no ${grain}-grained SVM`);
  const source = `
    __kernel void twice(__global int* x) { x[get_global_id(0)] *= 2; }
    __kernel void follow(__global ulong* address) { *(__global int*)*address = 42; }`;
  let program;
  const kernel = (name) => (program ??= context.createProgram(source).buildSync()).createKernel(name);

  testWith('coarse')('takes the buffer commands, and is mapped', async () => {
    const [first, second] = [context.allocateSvm({ size: 16 }), context.allocateSvm({ size: 16, alignment: 64 })];
    expect(second.address % 64n).toBe(0n);
    queue.writeBuffer(first, Int32Array.of(1, 2, 3, 4));
    queue.fillBuffer(second, Int32Array.of(7));
    queue.copyBuffer(first, second, { sourceOffset: 4, targetOffset: 8, size: 8 });
    queue.migrate([first, second]);
    queue.enqueueKernel(kernel('twice').setArgs([second.at(4)]), { global: 2 });
    const mapping = await queue.mapBuffer(second).wait();
    const ints = mapping.as(Int32Array);
    expect([...ints]).toEqual([7, 14, 4, 3]);
    ints[0] = 1;
    mapping.unmap();
    expect(await contents(second, Int32Array)).toEqual([1, 14, 4, 3]);
    expect(() => first.as(Int32Array)).toThrow(/must be mapped/);
    expect(() => queue.copyBuffer(first, counting())).toThrow(/target must be a cl.SvmBuffer/);
    expect(() => first.at(16)).toThrow(/offset must be/);
    expect(() => context.allocateSvm({ size: 4, alignment: 3 })).toThrow(/a power of two/);
    expect(() => context.allocateSvm({ size: 4, alignment: 256 })).toThrow(/options.alignment must be .*128/);
    expect(() => context.allocateSvm({ size: 4, atomics: true })).toThrow(/needs options.grain/);
  });

  testWith('fine')('of fine grain is a typed array until it is disposed', async () => {
    const memory = context.allocateSvm({ size: 12, grain: 'fine' });
    const ints = memory.as(Int32Array);
    ints.set([1, 2, 3]);
    await queue.enqueueKernel(kernel('twice').setArgs([memory]), { global: 3 }).wait();
    expect([...ints]).toEqual([2, 4, 6]);
    const buffer = context.createBuffer({ size: 12 });
    queue.writeBuffer(buffer, ints);
    memory.dispose();
    expect(ints).toHaveLength(0);
    expect(await contents(buffer, Int32Array)).toEqual([2, 4, 6]);
  });

  testWith('coarse')('must be aligned for its parameter', () => {
    const svm = context.allocateSvm({ size: 16 });
    const twice = kernel('twice').setArgs([svm.at(4)]);
    expect(() => twice.setArgs([svm.at(6)])).toThrow("argument 'x' of twice must start at a multiple of 4 bytes");
  });

  testWith('coarse')('is reached through a stored pointer', async () => {
    const [target, holder] = [context.allocateSvm({ size: 4 }), context.allocateSvm({ size: 8 })];
    queue.writeBuffer(holder, BigUint64Array.of(target.address));
    queue.enqueueKernel(kernel('follow').setArgs([holder]).setIndirectSvm([target]), { global: 1 });
    holder.dispose();
    expect(await contents(target, Int32Array)).toEqual([42]);
  });
});
