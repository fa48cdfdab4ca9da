'use strict';
const fs = require('node:fs');
const { join } = require('node:path');
const { f32, i32, liveObjects, struct, view } = require('clkit');
const cl = require('clkit/opencl');
const { DiskCache, hashOf } = require('../../dist/runtime/opencl/disk-cache');
const { deviceIdentity } = require('../../dist/runtime/opencl/stored-programs');
const { inChild } = require('../support/child');
const { collectGarbage, device } = require('../support/devices');
const { useDirectories, useFreshAccelerators } = require('./support');

const fresh = useFreshAccelerators();
const newDirectory = useDirectories();
const source = `typedef int number;
#ifndef VALUE
#define VALUE 1
#endif
__kernel void put(__global number* out) { out[0] = VALUE; }`;

const onDisk = (directory, mode = 'disk') => fresh((builder) => builder.caching(mode, { directory }));
const entries = (directory) => fs.readdirSync(directory).map((name) => join(directory, name));

/** Where the program came from, and what it computes. */
function run(accelerator, options, text = source) {
  const program = accelerator.buildProgramSync(text, options);
  const out = accelerator.allocate1D(i32, 1);
  program.launcher('put')(1, out);
  return `${program.origin} ${out.readSync()[0]}`;
}

afterEach(() => jest.restoreAllMocks());

describe('in memory', () => {
  test('a live program is shared, and each copy is disposed on its own', async () => {
    const directory = newDirectory();
    const accelerator = onDisk(directory, 'memory');
    const first = await accelerator.buildProgram(source);
    const second = await accelerator.buildProgram(source);
    first.dispose();
    expect([first.origin, second.origin, run(accelerator), second.kernelNames]).toEqual([
      'compiler',
      'memory',
      'memory 1',
      ['put'],
    ]);
    accelerator.clearCache();
    expect([run(accelerator), second.disposed, entries(directory)]).toEqual(['compiler 1', false, []]);
  });

  test('a dropped program is not kept', async () => {
    const accelerator = onDisk(newDirectory(), 'memory');
    await collectGarbage();
    const before = liveObjects().program;
    run(accelerator);
    await collectGarbage();
    expect([liveObjects().program, run(accelerator)]).toEqual([before, 'compiler 1']);
  });

  test("'none' keeps nothing", () => {
    const directory = newDirectory();
    const accelerator = onDisk(directory, 'none');
    expect([run(accelerator), run(accelerator), entries(directory)]).toEqual(['compiler 1', 'compiler 1', []]);
  });
});

describe('on disk', () => {
  test('another process finds the program, with its signatures', () => {
    const directory = newDirectory();
    expect(run(onDisk(directory))).toBe('compiler 1');
    const task = async (text) => {
      const { Context, i32 } = require('clkit');
      const accelerator = Context.create((b) => b.openCL().caching('disk'))
        .preferredDevice()
        .createAccelerator();
      const program = await accelerator.buildProgram(text);
      const out = accelerator.allocate1D(i32, 1);
      program.launcher('put')(1, out);
      return [program.origin, out.readSync()[0]];
    };
    expect(inChild(task, { input: source, env: { CLKIT_CACHE_DIR: directory } })).toEqual(['disk', 1]);
    const loaded = onDisk(directory).buildProgramSync(source);
    expect(loaded.origin).toBe('disk');
    expect(() => loaded.launcher('put', { out: view(f32) })).toThrow(/number\* out \(int\)/);
  });

  test('the key has the source, the options, the settings, the device and the driver', () => {
    const directory = newDirectory();
    run(onDisk(directory));
    const accelerator = onDisk(directory);
    expect(run(accelerator, {}, source.replace('VALUE 1', 'VALUE 2'))).toBe('compiler 2');
    expect(run(accelerator, { defines: { VALUE: 3 } })).toBe('compiler 3');
    expect(run(accelerator, { flags: '-DVALUE=4' })).toBe('compiler 4');
    expect(run(accelerator, { types: { Unused: struct({ a: i32 }) } })).toBe('compiler 1');
    expect(run(fresh((builder) => builder.caching('disk', { directory }).math('fast')))).toBe('compiler 1');
    for (const property of ['name', 'driverVersion']) {
      const changed = Object.create(device.native, { [property]: { value: 'another' } });
      expect(deviceIdentity(changed)).not.toEqual(deviceIdentity(device.native));
    }
    expect(run(accelerator)).toBe('disk 1');
  });

  test.each([
    ['by name', '#include "outer.h"', 'disk 5'],
    ['through a macro', '#define HEADER "outer.h"\n#include HEADER', 'compiler 5'],
  ])('a change in a file included %s is seen', (_, include, again) => {
    const [directory, headers] = [newDirectory(), newDirectory()];
    const build = (accelerator) => run(accelerator, { includePaths: [headers] }, `${include}\n${source}`);
    fs.writeFileSync(join(headers, 'outer.h'), '#include "inner.h"\n');
    fs.writeFileSync(join(headers, 'inner.h'), '#define VALUE 5\n');
    const accelerator = onDisk(directory);
    expect([build(accelerator), build(onDisk(directory))]).toEqual(['compiler 5', again]);
    fs.writeFileSync(join(headers, 'inner.h'), '#define VALUE 6\n');
    expect(build(accelerator)).toBe('compiler 6');
  });

  const edit = (change) => (path) => fs.writeFileSync(path, change(fs.readFileSync(path)));
  test.each([
    ['is cut short', edit((bytes) => bytes.subarray(0, -9))],
    ['is empty', edit(() => '')],
    ['has a changed byte', edit((bytes) => bytes.map((byte, index) => (index === bytes.length - 50 ? ~byte : byte)))],
    ['has another version', edit((bytes) => Buffer.concat([Buffer.from('clkit-cache 2'), bytes.subarray(13)]))],
    ['others may write', (path) => fs.chmodSync(path, 0o666)],
    [
      "is another program's",
      (path) => {
        const elsewhere = newDirectory();
        run(onDisk(elsewhere), { defines: { VALUE: 3 } });
        fs.copyFileSync(entries(elsewhere)[0], path);
      },
    ],
    [
      'the driver refuses',
      () =>
        jest.spyOn(cl.Context.prototype, 'createProgramFromBinaries').mockImplementationOnce(() => {
          throw new (require('clkit').OpenCLError)('CL_INVALID_BINARY', 'refused', { errno: -42 });
        }),
    ],
  ])('an entry that %s is a miss, and is replaced', (_, damage) => {
    const directory = newDirectory();
    run(onDisk(directory));
    damage(entries(directory)[0]);
    expect([run(onDisk(directory)), run(onDisk(directory))]).toEqual(['compiler 1', 'disk 1']);
  });

  test('a directory that cannot be written is a miss', () => {
    const file = join(newDirectory(), 'file');
    fs.writeFileSync(file, '');
    const accelerator = onDisk(join(file, 'cache'));
    expect([run(accelerator), run(onDisk(file))]).toEqual(['compiler 1', 'compiler 1']);
    accelerator.device.context.clearCache();
  });

  test("a context's clearCache removes entries, and nothing else", () => {
    const directory = newDirectory();
    fs.writeFileSync(join(directory, 'notes.txt'), 'mine');
    const accelerator = onDisk(directory);
    run(accelerator);
    accelerator.clearCache();
    expect(run(accelerator)).toBe('disk 1');
    accelerator.device.context.clearCache();
    expect([fs.readdirSync(directory), run(accelerator)]).toEqual([['notes.txt'], 'compiler 1']);
  });

  test.each([
    ['createProgramFromBinaries', 'compiler 1'],
    ['buildSteps', 'disk 1'],
  ])("'auto' measures once, and follows the result when %s is the slower", (slower, expected) => {
    let clock = 0;
    jest.spyOn(performance, 'now').mockImplementation(() => clock);
    const { buildSteps } = cl.Program.prototype;
    jest.spyOn(cl.Program.prototype, 'buildSteps').mockImplementation(function (options) {
      if ((this.source === undefined) === (slower !== 'buildSteps')) clock += 100;
      return buildSteps.call(this, options);
    });
    const directory = newDirectory();
    run(onDisk(directory, 'auto'));
    cl.Program.prototype.buildSteps.mockClear();
    expect(run(onDisk(directory, 'auto'))).toBe(expected);
    expect(cl.Program.prototype.buildSteps).toHaveBeenCalledTimes(1);
  });
});

describe('the store', () => {
  const entry = (size) => ({ header: {}, payload: new Uint8Array(size) });

  test('stays within its size by dropping what was used longest ago', () => {
    const directory = newDirectory();
    const cache = new DiskCache({ cacheDirectory: directory, cacheSize: 3500 });
    [0, 1, 2].forEach((key) => {
      cache.write(hashOf(key), entry(1000));
      fs.utimesSync(join(directory, `${hashOf(key)}.clkit`), 1000 + key, 1000 + key);
    });
    cache.read(hashOf(0));
    cache.write(hashOf(3), entry(1000));
    cache.write(hashOf(4), entry(4000));
    expect([0, 1, 2, 3, 4].filter((key) => cache.read(hashOf(key)))).toEqual([0, 2, 3]);
    expect(entries(directory)).toHaveLength(3);
  });

  test('keeps the old entry, and no fragment, when a write breaks off', () => {
    const directory = newDirectory();
    const cache = new DiskCache({ cacheDirectory: directory, cacheSize: 9000 });
    cache.write(hashOf(0), entry(10));
    const { writeFileSync } = fs;
    const write = jest.spyOn(fs, 'writeFileSync').mockImplementationOnce((path, bytes) => {
      writeFileSync(path, bytes.subarray(0, 20));
      throw new Error('ENOSPC');
    });
    cache.write(hashOf(0), entry(20));
    expect([write.mock.calls.length, cache.read(hashOf(0)).payload.length, entries(directory).length]).toEqual([
      1, 10, 1,
    ]);
  });
});
