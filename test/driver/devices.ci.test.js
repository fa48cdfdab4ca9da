'use strict';
const { makeMistake, underModes } = require('./support/harness');

const unsupported = { name: 'UnsupportedError' };

describe('an OpenCL 1.2 driver', () => {
  test('crashes a client that calls a newer entry', () => {
    expect(makeMistake('opencl-1.2', 'call-newer-entry')).toBe('crash: clSVMAlloc on OpenCL 1.2');
  });

  test('runs the workloads and answers info queries', () => {
    const { result } = underModes('opencl-1.2', async (kit) => {
      await kit.exerciseEverything();
      const { device, context, program, queue } = await kit.openCL({ profiling: true });
      const kernel = program.createKernel('add').setArgs([context.createBuffer({ size: 4 }), 1]);
      const event = queue.enqueueKernel(kernel.clone(), { global: 1 });
      await event.wait();
      return {
        version: device.apiVersion,
        newer: [device.info().svmCapabilities, device.platform.info().numericVersion, program.scopeGlobalCtorsPresent],
        build: program.buildInfo().status,
        completeIsEnd: event.profile.complete === event.profile.end,
      };
    });
    expect(result).toEqual({ version: 1.2, newer: [null, null, null], build: 'success', completeIsEnd: true });
  });

  // The other modes claim the capabilities, so only the version stands in the way.
  test('gives UnsupportedError for everything newer', () => {
    const modes = 'opencl-1.2,pipes,device-queues,il,sub-groups,timers';
    const { result } = underModes(modes, async ({ openCL, failureOf }) => {
      const { device, context, program } = await openCL();
      const attempts = [
        () => context.allocateSvm({ size: 64 }),
        () => context.createPipe({ packetSize: 4, maxPackets: 4 }),
        () => context.createDeviceQueue(),
        () => context.createProgramFromIL(new Uint8Array(8)),
        () => context.whenDestroyed(),
        () => program.setSpecializationConstant(0, new Uint8Array(4)),
        () => program.createKernel('add').subGroupInfo(8),
        () => device.getHostTimer(),
        () => device.getDeviceAndHostTimer(),
      ];
      return Promise.all(attempts.map(failureOf));
    });
    expect(result).toMatchObject(new Array(9).fill(unsupported));
  });
});

test('threads that list devices at once all find them', () => {
  expect(makeMistake('racy-listing', 'list-from-two-threads')).toBe(-1);
  const { result } = underModes('racy-listing', () => {
    const { once } = require('node:events');
    const { Worker } = require('node:worker_threads');
    const list = `
      const { parentPort, workerData: arrived } = require('node:worker_threads');
      const { Context } = require('clkit');
      Atomics.add(arrived, 0, 1);
      while (Atomics.load(arrived, 0) < 3) Atomics.wait(arrived, 1, 0, 1);
      parentPort.postMessage(Context.create((builder) => builder.openCL()).devices.length);`;
    const workerData = new Int32Array(new SharedArrayBuffer(8));
    return Promise.all([0, 1, 2].map(() => once(new Worker(list, { eval: true, workerData }), 'message')));
  });
  expect(result).toEqual([[1], [1], [1]]);
});

test('a card under two platforms is used once, and two cards of one model twice', () => {
  const countDevices = ({ cl, clkit }) => ({
    listed: cl.getPlatforms().flatMap((platform) => platform.getDevices()).length,
    used: clkit.Context.create((builder) => builder.openCL()).devices.length,
  });
  expect(underModes('twin-platforms', countDevices).result).toEqual({ listed: 2, used: 1 });
  const env = { POCL_DEVICES: 'pthread pthread' };
  expect(underModes('twin-platforms', countDevices, { env }).result).toEqual({ listed: 4, used: 2 });
});

test.each([
  ['gpu', 256],
  ['gpu=64', 64],
])('a device that poses as a GPU gets the GPU shapes (%s)', (mode, items) => {
  const { result, notes } = underModes(`${mode},separate-memory,lazy-flush`, async (kit) => {
    await kit.exerciseEverything();
    return [kit.cl.Context.fromType('gpu').devices[0].type, (await kit.runtime()).accelerator.device.type];
  });
  expect(result).toEqual(['gpu', 'gpu']);
  expect(notes).toContain(`launched multiply in groups of ${items}`);
  expect(notes).toContain(`launched reduce in groups of ${items}`);
});

test('groups fit a GPU whose kernels allow fewer items than the device', () => {
  const { notes } = underModes('gpu,small-kernel-groups=64', (kit) => kit.exerciseEverything());
  expect(notes).toContain('launched add in groups of 64');
});

describe('profiling', () => {
  async function timeLaunches({ openCL, runtime, count }) {
    const { context, program, queue } = await openCL({ profiling: true });
    const kernel = program.createKernel('add').setArgs([context.createBuffer({ size: 1024 }), 1]);
    const event = queue.enqueueKernel(kernel, { global: 256 });
    await event.wait();
    const { start, end, milliseconds } = event.profile;

    const { accelerator, add } = await runtime((builder) => builder.caching('memory').profiling());
    const x = accelerator.allocate1D(count(256));
    const before = accelerator.defaultStream.marker();
    add(256, x, 1);
    const between = await accelerator.defaultStream.marker().millisecondsSince(before);
    return { start: String(start), end: String(end), milliseconds, between };
  }

  test('never has an end before its start', () => {
    const { result, notes } = underModes('backward-profile', timeLaunches);
    expect(notes).toContain('ended a command before its start');
    expect(result).toMatchObject({ end: result.start, milliseconds: 0 });
    expect(result.between).toBeGreaterThanOrEqual(0);
  });

  test("turns Apple's ticks into nanoseconds", () => {
    const { result, notes } = underModes('apple-ticks', timeLaunches);
    const truth = (name) =>
      [...new Set(notes)].filter((note) => note.startsWith(`true ${name}`)).map((n) => BigInt(n.split(' ')[2]));
    const tick = 42;
    expect(Math.abs(Number(truth('start')[0] - BigInt(result.start)))).toBeLessThanOrEqual(tick);
    expect(Math.abs(Number(truth('end')[0] - BigInt(result.end)))).toBeLessThanOrEqual(tick);
    const [first, second] = truth('end').slice(-2);
    expect(Math.abs(Math.abs(Number(first - second)) - result.between * 1e6)).toBeLessThanOrEqual(2 * tick);
  });
});
