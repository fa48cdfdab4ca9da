// Features that none of the real drivers here has.
'use strict';
const { expectToSurviveWrongCalls } = require('../native/fuzz/expectations');
const { environmentFor, underModes } = require('./support/harness');

test('pipes are created, queried and passed to kernels', () => {
  const { result } = underModes('pipes', async ({ openCL, failureOf, cl }) => {
    const { context, queue } = await openCL();
    const pipe = context.createPipe({ packetSize: 4, maxPackets: 16 });
    const program = await context
      .createProgram(
        `kernel void put(global int* pipe_out) { pipe_out[0] = 42; }
         kernel void take(global int* pipe_in, global int* out) { out[0] = pipe_in[0]; }`,
      )
      .build();
    const out = context.createBuffer({ size: 4 });
    const take = program.createKernel('take');
    queue.enqueueKernel(program.createKernel('put').setArgs([pipe]), { global: 1 });
    queue.enqueueKernel(take.setArgs({ pipe_in: pipe, out }), { global: 1 });
    const host = new Int32Array(1);
    await queue.readBuffer(out, host).wait();
    const attempts = [
      () => take.setArg('pipe_in', out),
      () => take.setArg('out', pipe),
      () => queue.readBuffer(pipe, host),
      () => context.createPipe({ packetSize: 1025, maxPackets: 1 }),
    ];
    return {
      shape: [pipe.packetSize, pipe.maxPackets],
      kinds: take.parameters.map(({ kind }) => kind),
      passed: host[0],
      live: cl.liveObjects().pipe,
      failures: (await Promise.all(attempts.map(failureOf))).map((failure) => failure?.name),
    };
  });
  expect(result).toEqual({
    shape: [4, 16],
    kinds: ['pipe', 'buffer'],
    passed: 42,
    live: 1,
    failures: ['TypeError', 'TypeError', 'TypeError', 'RangeError'],
  });
});

test('device queues are created, made the default and passed to kernels, and get no host command', () => {
  const { result, notes } = underModes('device-queues', async ({ openCL, failureOf }) => {
    const { device, context, queue } = await openCL();
    const first = context.createDeviceQueue(device, { isDefault: true });
    const second = context.createDeviceQueue(device, { size: 4096 });
    second.makeDefault();
    const program = await context.createProgram('kernel void spawn(global int* queue_for_children) {}').build();
    const spawn = program.createKernel('spawn');
    const launched = queue.enqueueKernel(spawn.setArgs([second]), { global: 1 });
    const sizes = [first.size, second.size];
    second.dispose();
    await launched.wait();
    const attempts = [() => spawn.setArgs([queue]), () => context.createDeviceQueue(device, { size: 2 ** 20 })];
    return { sizes, failures: (await Promise.all(attempts.map(failureOf))).map((failure) => failure?.name) };
  });
  expect(result).toEqual({ sizes: [16384, 4096], failures: ['TypeError', 'RangeError'] });
  expect(notes).toEqual([
    'created the default device queue',
    'the default device queue has 4096 bytes',
    'a kernel got the device queue of 4096 bytes',
  ]);
});

test('a program in an intermediate language is specialized, built and run', () => {
  const { result } = underModes('il', async ({ openCL, failureOf }) => {
    const { context, queue } = await openCL();
    const il = Buffer.from('padding TEST-IL\nkernel void put(global int* x) { x[0] = CONSTANT_7; }').subarray(8);
    const program = context.createProgramFromIL(il).setSpecializationConstant(7, Int32Array.of(-123));
    const attempts = [
      () => program.setSpecializationConstant(10, Int32Array.of(1)),
      () => context.createProgramFromIL(Buffer.from('something else')),
    ];
    const codes = (await Promise.all(attempts.map(failureOf))).map((failure) => failure?.code);
    const x = context.createBuffer({ size: 4 });
    queue.enqueueKernel((await program.build()).createKernel('put').setArgs([x]), { global: 1 });
    const host = new Int32Array(1);
    await queue.readBuffer(x, host).wait();
    return { value: host[0], codes };
  });
  expect(result).toEqual({ value: -123, codes: ['CL_INVALID_SPEC_ID', 'CL_INVALID_VALUE'] });
});

test('built-in kernels run without a build', () => {
  const { result } = underModes('built-in-kernels', async ({ openCL, count, failureOf }) => {
    const { device, context, queue } = await openCL();
    const program = context.createProgramFromBuiltInKernels(device.builtInKernels);
    const host = count(3);
    const x = context.createBuffer({ data: host });
    for (const name of ['increment', 'negate'])
      queue.enqueueKernel(program.createKernel(name).setArgs([x]), { global: 3 });
    await queue.readBuffer(x, host).wait();
    return { values: [...host], unknown: await failureOf(() => context.createProgramFromBuiltInKernels(['blur'])) };
  });
  expect(result).toMatchObject({
    values: [-1, -2, -3],
    unknown: { name: 'UnsupportedError', message: expect.stringMatching(/blur.*increment.*negate/) },
  });
});

test('sub-group queries carry their input and decode their answer', () => {
  const { result } = underModes('sub-groups', async ({ openCL }) => {
    const kernel = (await openCL()).program.createKernel('add');
    return [kernel.subGroupInfo([5, 2, 2]), kernel.localSizeForSubGroups(4, 2), kernel.localSizeForSubGroups(33)];
  });
  expect(result).toEqual([
    { maxSubGroupSize: 8, subGroupCount: 3, maxNumSubGroups: 32, compileNumSubGroups: 0 },
    [32, 1],
    [0],
  ]);
});

test('timers keep all 64 bits', () => {
  const { result } = underModes('timers', ({ cl }) => {
    const [device] = cl.getPlatforms()[0].getDevices();
    const both = device.getDeviceAndHostTimer();
    return [device.getHostTimer(), both.host, both.device].map(String);
  });
  expect(result).toEqual([2n ** 60n + 1n, 2n ** 60n + 1n, 2n ** 61n + 1n].map(String));
});

test('with every feature present, each native entry accepts its valid call and survives the wrong ones', () => {
  const modes = 'pipes,device-queues,il,built-in-kernels,sub-groups,timers';
  expect(expectToSurviveWrongCalls(environmentFor(modes))).toEqual([]);
}, 400_000);

test('on OpenCL 1.2, no call of a native entry reaches a newer function', () => {
  expect(expectToSurviveWrongCalls(environmentFor('opencl-1.2'))).toContain('allocateSvm');
}, 400_000);
