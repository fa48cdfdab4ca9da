'use strict';
const { existsSync, mkdtempSync, rmSync } = require('node:fs');
const { tmpdir } = require('node:os');
const { join } = require('node:path');
const cl = require('clkit/opencl');
const { deviceQueries } = require('../../dist/opencl/device-info');
const { platformQueries } = require('../../dist/opencl/platform');
const { inChild } = require('../support/child');
const { device, driver, header, testUnless, testWithHeader, useQueue } = require('./fixture');

const { platform } = device;
const testOnPocl = testUnless(driver !== 'pocl', "it uses PoCL's settings");

describe('info queries', () => {
  /** The header's constants with a prefix and a value in the range that one info type has. */
  function queriesInHeader(first, last) {
    return [...header.matchAll(/#define CL_((?:DEVICE|DRIVER|PLATFORM)_\w+)\s+(0x[\dA-F]+)/g)]
      .filter(([, , value]) => value >= first && value <= last)
      .map(([, name]) => name);
  }
  const missingFrom = (table, names) =>
    names.filter((name) => !Object.values(table).some((row) => row.constant === name));

  testWithHeader('every platform query of the header is a property', () => {
    const names = queriesInHeader(0x900, 0x9ff);
    expect(names).toContain('PLATFORM_NUMERIC_VERSION');
    expect(missingFrom(platformQueries, names)).toEqual([]);
  });

  testWithHeader('every device query of the header is a property', () => {
    const names = queriesInHeader(0x1000, 0x107f);
    expect(names.length).toBeGreaterThan(100);
    // Two give objects, and one is the later name of DEVICE_QUEUE_PROPERTIES.
    expect(missingFrom(deviceQueries, names).sort()).toEqual([
      'DEVICE_PARENT_DEVICE',
      'DEVICE_PLATFORM',
      'DEVICE_QUEUE_ON_HOST_PROPERTIES',
    ]);
    expect(device.platform).toBeInstanceOf(cl.Platform);
    expect(device.parent).toBeUndefined();
  });

  test('each is answered exactly where the version or the extension promises it', () => {
    const info = device.info();
    for (const [name, { needs }] of Object.entries(deviceQueries)) {
      const promised = typeof needs === 'string' ? device.extensions.has(needs) : device.apiVersion >= (needs ?? 0);
      expect([name, info[name] !== undefined]).toEqual([name, promised && name !== 'partitionType']);
      if (name !== 'referenceCount') expect(device[name]).toEqual(info[name]);
    }
    for (const [name, value] of Object.entries(platform.info())) expect(platform[name]).toEqual(value);
  });

  test('answers are decoded', () => {
    expect(platform.version).toMatch(/^OpenCL \d\.\d/);
    expect(device.profile).toMatch(/^(FULL|EMBEDDED)_PROFILE$/);
    expect(device.available).toBe(true);
    expect([32, 64]).toContain(device.addressBits);
    expect(device.maxWorkItemSizes).toHaveLength(device.maxWorkItemDimensions);
    expect(device.singleFpConfig).toContain('roundToNearest');
    expect(device.executionCapabilities).toContain('kernel');
    expect(device.extensions).toBeInstanceOf(Set);
    expect(device.extensions).toContain('cl_khr_byte_addressable_store');
    expect(device.doubleFpConfig.size > 0).toBe(device.extensions.has('cl_khr_fp64'));
  });

  testUnless(device.apiVersion < 3, 'no OpenCL 3.0')('numeric versions and features agree with the text', () => {
    expect(device.numericVersion).toMatch(/^3\.0\.\d+$/);
    for (const { name } of device.extensionsWithVersion) expect(device.extensions).toContain(name);
    expect(device.openCLCAllVersions).toContainEqual({ name: 'OpenCL C', version: '1.2.0' });
    expect(device.features.has('__opencl_c_images')).toBe(device.imageSupport);
  });
});

describe('listing', () => {
  test('gives the same objects each time, and filters by type', () => {
    expect(cl.getPlatforms()).toContain(platform);
    expect(platform.getDevices(device.type)).toContain(device);
    expect(platform.getDevices('default')).toHaveLength(1);
    expect(() => platform.getDevices('GPU')).toThrow(/type must be one of 'gpu'.*got "GPU"/);
  });

  test('a whole device survives dispose, and the compiler survives unloading', () => {
    device.dispose();
    platform.unloadCompiler();
    const context = new cl.Context([device]);
    expect(context.createProgram('__kernel void k() {}').buildSync().kernelNames).toEqual(['k']);
    context.dispose();
  });

  function lookForDevices() {
    const cl = require('clkit/opencl');
    const devices = cl.getPlatforms().flatMap((each) => each.getDevices());
    const errors = [() => new cl.Context([devices[0]]), () => cl.Context.fromType('all')].map((create) => {
      try {
        return create();
      } catch ({ code, message }) {
        return { code, message };
      }
    });
    return { platforms: cl.getPlatforms().length, devices: devices.length, errors };
  }
  function nothingFound(platforms, cause) {
    const error = { code: 'CLKIT_NO_DEVICE', message: expect.stringMatching(new RegExp(`${cause}.*Install`)) };
    return { platforms, devices: 0, errors: [error, error] };
  }

  test.each([
    ['is missing', '/no/such/libOpenCL.so', 'did not load.*/no/such'],
    ['is not OpenCL', 'libm.so.6', 'not a library of OpenCL'],
  ])('a loader that %s gives an empty list, and then says what to install', (_, path, cause) => {
    expect(inChild(lookForDevices, { env: { CLKIT_OPENCL_LIBRARY: path } })).toEqual(nothingFound(0, cause));
  });

  test('so does a loader without platforms', () => {
    const empty = mkdtempSync(join(tmpdir(), 'clkit-'));
    const found = inChild(lookForDevices, { env: { OCL_ICD_VENDORS: empty } });
    rmSync(empty, { recursive: true });
    expect(found).toEqual(nothingFound(0, 'no OpenCL driver is installed'));
  });

  const hasVendor = (name) => existsSync(`/etc/OpenCL/vendors/${name}.icd`);

  testUnless(!hasVendor('rusticl'), 'rusticl is not installed')('so does a platform without devices', () => {
    const env = { OCL_ICD_VENDORS: 'rusticl.icd', RUSTICL_ENABLE: undefined };
    expect(inChild(lookForDevices, { env })).toEqual(nothingFound(1, 'rusticl'));
  });

  testUnless(!hasVendor('rusticl') || !hasVendor('pocl'), 'it needs two drivers')(
    'mixing platforms is an error',
    () => {
      const message = inChild(
        () => {
          const cl = require('clkit/opencl');
          try {
            return new cl.Context(cl.getPlatforms().flatMap((each) => each.getDevices()));
          } catch (error) {
            return String(error);
          }
        },
        { env: { OCL_ICD_VENDORS: undefined, RUSTICL_ENABLE: 'llvmpipe' } },
      );
      expect(message).toMatch(/^TypeError: devices must share one platform.*rusticl/);
    },
  );
});

describe('sub-devices', () => {
  const splits = device.partitionProperties.has('counts') && device.maxComputeUnits > 1;
  const testSplitting = testUnless(!splits, 'the device cannot be split');

  testSplitting('run kernels, and can be disposed before their context', async () => {
    const parts = device.createSubDevices({ equally: 1 });
    expect(parts).toHaveLength(device.maxComputeUnits);
    expect(parts[0]).toMatchObject({ parent: device, maxComputeUnits: 1, partitionType: 'equally' });
    const context = new cl.Context([parts[0]]);
    const queue = context.createQueue();
    const buffer = context.createBuffer({ size: 4 });
    const program = await context.createProgram('__kernel void k(__global int* out) { *out = 7; }').build();
    const kernel = program.createKernel('k').setArgs([buffer]);
    parts.forEach((part) => part.dispose());
    expect(() => context.createQueue()).toThrow('device has been disposed');

    queue.enqueueKernel(kernel, { global: 1 });
    const host = new Int32Array(1);
    await queue.readBuffer(buffer, host).wait();
    expect(host[0]).toBe(7);
    context.dispose();
    expect(cl.liveObjects().subDevice).toBe(0);
  });

  testSplitting('are named in a failure after they have been disposed', async () => {
    const [part] = device.createSubDevices({ counts: [1] });
    const context = new cl.Context([part]);
    const gate = context.createUserEvent();
    const ended = context
      .createQueue()
      .enqueueMarker({ waitFor: [gate] })
      .wait();
    part.dispose();
    gate.fail();
    await expect(ended).rejects.toThrow(`failed on ${device.name}`);
    context.dispose();
  });

  testSplitting('each have a binary', async () => {
    const parts = device.createSubDevices({ counts: [1, 1] });
    const context = new cl.Context(parts);
    const program = await context.createProgram('__kernel void k(__global int* out) { *out = 7; }').build();
    const binaries = await program.getBinaries();
    expect(binaries).toHaveLength(2);
    const reloaded = await context.createProgramFromBinaries(binaries).build();
    const out = context.createBuffer({ size: 4 });
    const [queue, host] = [context.createQueue(parts[1]), new Int32Array(1)];
    queue.enqueueKernel(reloaded.createKernel('k').setArgs([out]), { global: 1 });
    await queue.readBuffer(out, host).wait();
    expect(host[0]).toBe(7);
    for (const each of [context, ...parts]) each.dispose();
  });

  testSplitting('take counts, which must fit', () => {
    const [part] = device.createSubDevices({ counts: [1] });
    expect(part).toMatchObject({ maxComputeUnits: 1, partitionType: 'counts' });
    part.dispose();
    expect(() => device.createSubDevices({ counts: [device.maxComputeUnits, 1] })).toThrow(/partition.counts must be/);
    expect(() => device.createSubDevices({ equally: 0 })).toThrow(/partition.equally must be/);
  });

  test('need one scheme', () => {
    expect(() => device.createSubDevices({})).toThrow(/partition must be one of/);
    expect(() => device.createSubDevices({ evenly: 1 })).toThrow(/has no 'evenly'/);
  });

  testUnless(device.partitionProperties.has('affinityDomain'), 'the device has it')('a missing scheme is named', () => {
    expect(() => device.createSubDevices({ affinityDomain: 'numa' })).toThrow(/cannot be split by 'affinityDomain'/);
  });
});

describe('contexts', () => {
  test('come from a type', () => {
    const context = cl.Context.fromType(device.type, platform);
    expect(context.devices).toContain(device);
    expect(context.platform).toBe(platform);
    expect(context.referenceCount).toBeGreaterThan(0);
    context.dispose();
  });

  testUnless(platform.getDevices('accelerator').length > 0, 'the platform has one')('name a missing type', () => {
    expect(() => cl.Context.fromType('accelerator', platform)).toThrow(/has no OpenCL device of type 'accelerator'/);
  });

  test('check their devices', () => {
    expect(() => new cl.Context(device)).toThrow('devices must be an array, got a Device');
    expect(() => new cl.Context([])).toThrow(/at least one device/);
    expect(() => new cl.Context([device, device])).toThrow(/same device twice/);
    expect(() => new cl.Context([{}])).toThrow('devices[0] must be a cl.Device, got an object');
  });

  testUnless(device.apiVersion < 3, 'no OpenCL 3.0')('report their destruction', async () => {
    const context = new cl.Context([device]);
    const destroyed = context.whenDestroyed();
    context.dispose();
    await expect(destroyed).resolves.toBeUndefined();
  });

  const kept = [];
  testUnless(driver !== 'oclgrind', 'the driver sends none')("pass on the driver's notifications", async () => {
    const context = new cl.Context([device]);
    // A suspended test holds nothing, and a context that is collected reports no more.
    kept.push(context);
    const removed = jest.fn();
    const heard = new Promise((resolve) => context.on('notification', removed).on('notification', resolve));
    context.off('notification', removed);
    expect(() => context.createProgramFromBinaries([Uint8Array.of(1, 2, 3)])).toThrow(cl.OpenCLError);
    expect(await heard).toMatch(/Invalid binary|CL_INVALID/i);
    expect(removed).not.toHaveBeenCalled();
    context.dispose();
  });

  testOnPocl('span several devices, which share buffers and events', () => {
    const result = inChild(
      async () => {
        const cl = require('clkit/opencl');
        const context = cl.Context.fromType('all');
        const [first, second] = context.devices.map((each) => context.createQueue(each));
        const source = '__kernel void twice(__global int* x) { x[get_global_id(0)] *= 2; }';
        const program = await context.createProgram(source).build();
        const buffer = context.createBuffer({ data: Int32Array.of(1, 2, 3) });
        const kernel = program.createKernel('twice').setArgs([buffer]);
        const ran = first.enqueueKernel(kernel, { global: 3 });
        second.enqueueKernel(kernel, { global: 3, waitFor: [second.migrate([buffer], { waitFor: [ran] })] });
        const host = new Int32Array(3);
        await second.readBuffer(buffer, host).wait();

        const partial = await context.createProgram(source).build({ devices: [second.device] });
        const narrow = partial.createKernel('twice').setArgs([buffer]);
        await second.enqueueKernel(narrow, { global: 3 }).wait();
        const refusal = await (async () => first.enqueueKernel(narrow, { global: 3 }))().catch(String);
        return {
          host: [...host],
          statuses: context.devices.map((each) => [program, partial].map((built) => built.buildInfo(each).status)),
          binaries: [(await program.getBinaries()).length, (await partial.getBinaries()).length],
          refusal,
        };
      },
      { env: { POCL_DEVICES: 'pthread pthread' } },
    );
    expect(result).toEqual({
      host: [4, 8, 12],
      statuses: [
        ['success', 'none'],
        ['success', 'success'],
      ],
      binaries: [2, 1],
      refusal: expect.stringContaining('kernel twice was not built for'),
    });
  });
});

describe('what a device lacks is unsupported', () => {
  const { context } = useQueue();
  const features = [
    ['timers', platform.hostTimerResolution, () => device.getHostTimer()],
    ['paired timers', platform.hostTimerResolution, () => device.getDeviceAndHostTimer()],
    ['pipes', device.maxPipeArgs, () => context.createPipe({ packetSize: 4, maxPackets: 4 })],
    ['device queues', device.maxOnDeviceQueues, () => context.createDeviceQueue()],
    ['IL', device.ilVersion?.size, () => context.createProgramFromIL(Uint32Array.of(0x07230203))],
    [
      'constants',
      device.ilVersion?.size,
      () => context.createProgram('').setSpecializationConstant(0, Int8Array.of(1)),
    ],
    ['shared virtual memory', device.svmCapabilities?.size, () => context.allocateSvm({ size: 4 })],
    [
      'out-of-order queues',
      device.queueProperties.has('outOfOrder'),
      () => context.createQueue(device, { outOfOrder: true }),
    ],
    ['an unknown built-in kernel', false, () => context.createProgramFromBuiltInKernels(['no.such.kernel'])],
  ];
  for (const [name, has, use] of features) {
    testUnless(has, 'the device has it')(name, () => {
      expect(use).toThrow(cl.UnsupportedError);
      expect(use).toThrow(device.name);
    });
  }
});
