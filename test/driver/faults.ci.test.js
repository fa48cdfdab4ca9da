'use strict';
const { underModes } = require('./support/harness');

/** Waits in one way for a kernel that faults, then tries to go on, and disposes everything. */
async function faultInOpenCL({ openCL, failureOf, cl }, how) {
  const { context, program, queue } = await openCL();
  const buffer = context.createBuffer({ size: 4 });
  const event = queue.enqueueKernel(program.createKernel('runaway').setArgs([buffer]), { global: 1 });
  const waits = {
    finish: () => queue.finish(),
    finishSync: () => queue.finishSync(),
    read: () => queue.readBuffer(buffer, new Int32Array(1)).wait(),
    waitSync: () => event.waitSync(),
    map: () => queue.mapBuffer(buffer).wait(),
    held: () => {
      const gate = context.createUserEvent();
      const read = queue.readBuffer(buffer, new Int32Array(1), { waitFor: [gate] });
      setImmediate(() => gate.complete());
      return read.wait();
    },
  };
  const failures = [await failureOf(waits[how]), await failureOf(() => queue.enqueueMarker().wait())];
  context.dispose();
  return { failures, live: Object.values(cl.liveObjects()).filter(Boolean) };
}

async function faultInRuntime({ runtime, failureOf, cl, clkit, reduce }, how) {
  const { context, accelerator, program } = await runtime();
  const x = how === 'hostShared' ? accelerator.allocateHostShared(clkit.i32, 1) : accelerator.allocate1D(clkit.i32, 1);
  program.launcher('runaway')(1, x);
  const waits = {
    synchronize: () => accelerator.synchronize(),
    hostShared: () => accelerator.synchronize(),
    read: () => x.read(),
    readSync: () => x.readSync(),
    otherStream: () => x.read(undefined, { stream: accelerator.createStream() }),
    reduce: () => reduce(x, 'add'),
  };
  const failures = [await failureOf(waits[how]), await failureOf(() => x.read())];
  x.dispose();
  context.dispose();
  return { failures, live: Object.values(cl.liveObjects()).filter(Boolean) };
}

const waits = [
  ...['finish', 'finishSync', 'read', 'waitSync', 'map', 'held'].map((how) => ['clkit/opencl', how, faultInOpenCL]),
  ...['synchronize', 'hostShared', 'read', 'readSync', 'otherStream', 'reduce'].map((how) => [
    'clkit',
    how,
    faultInRuntime,
  ]),
];

describe.each([
  ['watchdog', 'the watchdog killed a kernel', /watchdog/],
  ['lost-device', 'lost the device', /a kernel faulted|has been lost/],
  ['silently-lost-device', 'lost the device', /a kernel faulted|has been lost/],
])('%s', (mode, note, explanation) => {
  test.each(waits)('fails a wait through %s (%s), and all can still be disposed', (level, input, task) => {
    const { result, notes } = underModes(mode, task, { input });
    const kind = level === 'clkit' ? { code: 'CLKIT_DEVICE_LOST' } : { name: 'OpenCLError' };
    const failure = { ...kind, message: expect.stringMatching(explanation) };
    expect(result).toMatchObject({ failures: [failure, failure], live: [] });
    expect(notes).toContain(note);
  });
});

test('every wait that is pending when a device is lost rejects, though no callback comes', () => {
  const { result, notes } = underModes('silently-lost-device', async ({ openCL }) => {
    const { context, program, queue } = await openCL();
    const kernel = program.createKernel('runaway').setArgs([context.createBuffer({ size: 4 })]);
    const events = [queue.enqueueKernel(kernel, { global: 1 }), queue.enqueueMarker(), queue.enqueueBarrier()];
    return (await Promise.allSettled(events.map((event) => event.wait()))).map(({ reason }) => reason?.code);
  });
  expect(result).toEqual(new Array(3).fill('CL_OUT_OF_RESOURCES'));
  expect(notes).toContain('will never call back');
});

test.each(['watchdog', 'lost-device', 'silently-lost-device'])('%s gives all that is pending one code', (mode) => {
  const { result } = underModes(mode, async ({ runtime, clkit, failureOf, reduce, source }) => {
    const { accelerator, program, add } = await runtime();
    const [x, stream] = [accelerator.allocate1D(clkit.i32, 1), accelerator.createStream()];
    const before = accelerator.lost;
    program.launcher('runaway')(1, x);
    const pending = [
      () => x.read(),
      () => x.write([1], { stream }),
      () => stream.synchronize(),
      () => stream.waitForRoom({ limit: 1 }),
      () => accelerator.defaultStream.marker().wait(),
      () => reduce(x, 'add'),
      () => accelerator.synchronize(),
    ];
    const later = [
      () => add(1, x, 1),
      () => accelerator.allocate1D(clkit.i32, 9),
      () => accelerator.buildProgram(`${source} `),
    ];
    const failures = [...(await Promise.all(pending.map(failureOf))), ...(await Promise.all(later.map(failureOf)))];
    return {
      before,
      codes: [...failures, accelerator.lost].map((failure) => failure?.code),
      cause: accelerator.lost.cause.name,
    };
  });
  expect(result).toEqual({ codes: new Array(11).fill('CLKIT_DEVICE_LOST'), cause: 'OpenCLError' });
});

test('after a watchdog kill, a new accelerator works', () => {
  const { result } = underModes('watchdog', async (kit) => {
    const { accelerator, program } = await kit.runtime();
    program.launcher('runaway')(1, accelerator.allocate1D(kit.clkit.i32, 1));
    const failure = await kit.failureOf(() => accelerator.synchronize());
    accelerator.dispose();
    await kit.exerciseRuntime();
    return failure.code;
  });
  expect(result).toBe('CLKIT_DEVICE_LOST');
});

test("the driver's notifications reach the listeners of their own context, until they are removed", () => {
  const { result } = underModes('notifications', async ({ openCL, runtime, clkit }) => {
    const heard = [];
    const { context, program, queue } = await openCL();
    const { accelerator, program: typed } = await runtime();
    const listener = (message) => heard.push(`opencl: ${message}`);
    context.on('notification', listener);
    accelerator.native.on('notification', (message) => heard.push(`runtime: ${message}`));
    const kernel = program.createKernel('runaway').setArgs([context.createBuffer({ size: 4 })]);
    await queue.enqueueKernel(kernel, { global: 1 }).wait();
    typed.launcher('runaway')(1, accelerator.allocate1D(clkit.i32, 1));
    await accelerator.synchronize();
    context.off('notification', listener);
    await queue.enqueueKernel(kernel, { global: 1 }).wait();
    return heard;
  });
  expect(result).toEqual(['opencl: page fault in runaway', 'runtime: page fault in runaway']);
});
