'use strict';
const { copyFileSync } = require('node:fs');
const { join } = require('node:path');
const { temporaryDirectory, underModes } = require('./support/harness');

const two = { POCL_DEVICES: 'pthread pthread' };
const sum = (values) => values.reduce((total, value) => total + value, 0);
const amounts = (notes, command) =>
  notes.filter((note) => note.startsWith(`${command} of `)).map((note) => Number(note.split(' ').at(-1)));

/** Gives the work-items that each device did of a first call. Few of the extents need a new group size, and so a build. */
async function everyExtent({ groupOf }, { languages = ['OpenCL C', 'TypeScript'], ...options }) {
  const firsts = [];
  for (const language of languages) {
    const { context, blend } = await groupOf({ language, ...options });
    firsts.push((await blend(32768)).map(({ items }) => items));
    for (const n of [0, 1, 2, 32769, 16384]) await blend(n);
    context.dispose();
  }
  return firsts;
}

function expectAllWorked(firsts, devices) {
  for (const items of firsts) expect([items.filter(Boolean).length, sum(items)]).toEqual([devices, 32768]);
}

test.each([
  ['separate-memory', undefined],
  ['separate-memory=1', 'copied host memory'],
  ['separate-memory,lazy-flush,no-empty-work', 'started a queue at clFlush'],
  ['lazy-flush', 'started a queue at clFlush'],
  ['aligned-zero-copy', 'copied host memory'],
  ['gpu,separate-memory,slow-transfers=10,on-device=1,slow-launches=300', undefined],
])('two devices give the results of a plain loop under %s', (modes, note) => {
  const { result, notes } = underModes(`traffic,${modes}`, everyExtent, { input: {}, env: two });
  expectAllWorked(result, 2);
  expect(notes).toContainEqual(note ?? expect.stringMatching(/^upload of/));
});

describe('what travels', () => {
  const n = 32768;
  async function twoCalls({ groupOf }, { n, resident }) {
    const { blend } = await groupOf({ resident });
    return [...(await blend(n)), ...(await blend(n))];
  }

  test.each([false, true])('is slices, their halos and a whole array (resident: %s)', (resident) => {
    const { result, notes } = underModes('separate-memory,traffic', twoCalls, { input: { n, resident }, env: two });
    const cuts = sum(result.map(({ chunks }) => chunks)) - 2;
    const tables = resident ? 2 : result.filter(({ chunks }) => chunks > 0).length;
    expect(sum(amounts(notes, 'upload'))).toBe(4 * (2 * 2 * n + 2 * cuts + 16 * tables));
    expect(sum(amounts(notes, 'download'))).toBe(4 * 2 * 3 * n);
    expect(sum(amounts(notes, 'launch'))).toBe(2 * n);
  });

  test("is nothing on devices that work in the host's memory", () => {
    const { notes } = underModes('traffic', twoCalls, { input: { n }, env: two });
    expect(['upload', 'download', 'launch'].map((command) => sum(amounts(notes, command)))).toEqual([0, 0, 2 * n]);
  });
});

test.each([
  [true, ['overlapped launch and download', 'overlapped launch and upload']],
  [false, []],
])('transfers overlap launches only with pipelining (%s)', (pipelining, overlaps) => {
  const { notes } = underModes(
    'separate-memory,slow-transfers=600,slow-launches=9000',
    async ({ groupOf }, pipelining) => {
      const { blend } = await groupOf({ pipelining });
      for (let call = 0; call < (pipelining ? 3 : 1); call++) await blend(32768);
    },
    { input: pipelining },
  );
  expect([...new Set(notes.filter((note) => note.startsWith('overlapped')))].sort()).toEqual(overlaps);
});

describe.each(['', 'late-failures,'])('a device that fails (%s)', (late) => {
  async function failAndReturn({ groupOf, until, cl }, language) {
    const { context, blend } = await groupOf({ language, resident: true });
    const call = () => blend(32768);
    const failed = await until(call, ([, { error }]) => error);
    const back = await until(call, ([, { items }]) => items > 0);
    context.dispose();
    return { failed, back, live: Object.values(cl.liveObjects()).filter(Boolean) };
  }

  test.each([
    ['launch', 1, '', 'OpenCL C'],
    ['launch', 3, '', 'TypeScript'],
    ['launch', 3, 'separate-memory,', 'OpenCL C'],
    ['upload', 2, 'separate-memory,', 'TypeScript'],
    ['upload', 3, 'separate-memory,', 'OpenCL C'],
    ['upload', 6, 'separate-memory,', 'TypeScript'],
    ['download', 5, 'separate-memory,', 'OpenCL C'],
    ['download', 4, 'separate-memory,', 'TypeScript'],
  ])('in %s %i has its work redone, is reported, and comes back (%s%s)', (command, number, memory, input) => {
    const modes = `${late}${memory}on-device=1,failing-${command}=${number}`;
    const { result, notes } = underModes(modes, failAndReturn, { input, env: two });
    expect(notes).toContain(`failed in the middle of one ${command}`);
    expect(result.failed.map(({ error }) => error)).toEqual([undefined, 'CL_OUT_OF_RESOURCES']);
    expect(sum(result.failed.map(({ items }) => items))).toBe(32768);
    expect(result.back.map(({ error }) => error)).toEqual([undefined, undefined]);
    expect(result.live).toEqual([]);
  });

  test('rejects the call if the other does too, and the next call works', () => {
    const { result } = underModes(
      `${late}on-device=0,failing-launch=1,on-device=1,failing-launch=1`,
      async ({ groupOf, failureOf }) => {
        const { blend } = await groupOf();
        return [await failureOf(() => blend(32768)), await failureOf(() => blend(32768))];
      },
      { env: two },
    );
    const message = expect.stringMatching(/(CL_OUT_OF_RESOURCES[^]*){2}/);
    expect(result).toMatchObject([{ code: 'CLKIT_ALL_DEVICES_FAILED', message }, null]);
  });
});

test('no kernel runs on an upload that was refused', () => {
  const { result, notes } = underModes('separate-memory,traffic,failing-upload=2', async ({ groupOf, failureOf }) => {
    const { blend } = await groupOf();
    return await failureOf(() => blend(32768));
  });
  expect([result.code, amounts(notes, 'launch')]).toEqual(['CLKIT_ALL_DEVICES_FAILED', []]);
});

test('a device whose groups are too small sits the call out, and the report says why', () => {
  const { result } = underModes('gpu=64', async ({ clkit, failureOf }) => {
    const { Context, DeviceGroup, Grid, Group, i32, kernel, part, view } = clkit;
    const group = DeviceGroup.create(Context.createDefault().devices);
    const compute = await group.load(kernel([view(i32)], (out) => void (out[Grid.globalIndex.x] = Group.index.x)));
    const out = new Int32Array(2 ** 14);
    const refusal = await failureOf(() => compute({ grid: 1, group: 2 ** 14 }, part(out, 'write')));
    await compute({ grid: 4, group: 128 }, part(out, 'write'));
    const rows = compute.report().map(({ items, error }) => [items, error?.message]);
    return { refusal, rows, out: [...out.subarray(0, 512)] };
  });
  const tooLarge = expect.stringMatching(/group size must be at most 64 work-items/);
  expect(result).toMatchObject({
    refusal: { name: 'RangeError', message: tooLarge },
    rows: [
      [0, tooLarge],
      [512, null],
    ],
    out: Array.from({ length: 512 }, (_, i) => i % 128),
  });
});

test('a card that two platforms list is used once', () => {
  const { result } = underModes(
    'twin-platforms',
    async ({ cl, groupOf }) => {
      const { blend } = await groupOf();
      return [cl.getPlatforms().flatMap((platform) => platform.getDevices()).length, (await blend(32768)).length];
    },
    { env: two },
  );
  expect(result).toEqual([4, 2]);
});

test.each([
  [['pocl', 'rusticl'], false],
  [['pocl'], true],
  [['rusticl'], true],
  [['pocl', 'rusticl'], true],
])('the real drivers %j work together (with the simulator: %s)', (drivers, simulator) => {
  const vendors = temporaryDirectory();
  try {
    for (const name of drivers) copyFileSync(`/etc/OpenCL/vendors/${name}.icd`, join(vendors.path, `${name}.icd`));
    const env = { OCL_ICD_VENDORS: vendors.path, RUSTICL_ENABLE: 'llvmpipe', CLKIT_OPENCL_LIBRARY: undefined };
    const input = simulator ? { simulator, languages: ['TypeScript'] } : {};
    expectAllWorked(underModes('', everyExtent, { input, env }).result, drivers.length + Number(simulator));
  } finally {
    vendors.remove();
  }
});
