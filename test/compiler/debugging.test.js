'use strict';
const {
  assert,
  Atomic,
  f32,
  Grid,
  Group,
  i32,
  Index1D,
  inlineOpenCL,
  kernel,
  SharedMemory,
  u32,
  view,
  Warp,
} = require('clkit');
const { sequence } = require('../runtime/support');
const { runNode } = require('../support/child');
const { useBackendSets } = require('./backend-sets');
const { run } = require('./support');

const { lean } = useBackendSets();
const awkward = [
  '"); abort(); //',
  '100% %n %s %5$d',
  'back\\slash\\',
  '??/ ??) */ /*',
  '${i} `tick` $0',
  'é ☃ 😀1',
  'a\tb\nc',
];

function logAll({ backend, level, texts }) {
  const { Context, f32, i32, i64, Index1D, kernel, u32, vec } = require('clkit');
  const context = Context.create((builder) =>
    (backend === 'opencl' ? builder.openCL() : builder.simulator()).optimize(level),
  );
  const accelerator = context.preferredDevice(backend).createAccelerator();
  const [a, b, c, d, e, f, g] = texts;
  const log = kernel([Index1D, i32, u32, i64, f32], (i, small, unsigned, long, half) => {
    if (i !== 1) return;
    console.log(small, unsigned, long, half, small < 0);
    console.log(`item ${i} of ` + 3, { small, list: [i, 2] }, vec(i32, 2)(i, 5));
    console.log('%d%% of %s, %i', small, 'all', half, i);
    console.log(small < 0, small > 0, i, half > 2, half > 3, long < 0n);
    console.log();
    for (const text of [a, b, c, d, e, f, g]) console.log(text);
    console.log(i, a, b);
  });
  accelerator.loadSync(log)(3, -7, 2 ** 32 - 1, -(2n ** 62n) - 1n, 2.5);
  accelerator.synchronizeSync();
}

describe.each(lean)('$label', ({ accelerator, label }) => {
  test('console.log prints numbers, objects and formats, and text stays text', () => {
    const [backend, level] = label.split(' ');
    const { status, stdout } = runNode(['-e', `(${logAll})(${JSON.stringify({ backend, level, texts: awkward })})`]);
    expect({ status, lines: stdout.split('\n') }).toEqual({
      status: 0,
      lines: [
        '-7 4294967295 -4611686018427387905 2.5 true',
        'item 1 of 3 { small: -7, list: [ 1, 2 ] } [ 1, 5 ]',
        '-7% of all, 2 1',
        'true false 1 true false true',
        '',
        ...awkward.flatMap((text) => text.split('\n')),
        `1 ${awkward[0]} ${awkward[1]}`,
        '',
      ],
    });
  });

  test("an assertion's message stays text", async () => {
    const message = awkward.join(' ');
    const check = kernel([Index1D], (i) => assert(i !== 2, message));
    await run(accelerator, check, 2);
    await expect(run(accelerator, check, 3)).rejects.toMatchObject({
      code: 'CLKIT_ASSERTION',
      message: expect.stringContaining(message),
    });
  });

  test('inlineOpenCL runs its code on a device, and its fallback on the simulator', async () => {
    const mixed = kernel([Index1D, view(u32), view(f32)], (i, turned, which) => {
      turned[i] = inlineOpenCL(
        u32,
        'rotate($0, $1) // left',
        [u32(i + 1), u32(31)],
        (value) => (value << 31) | (value >>> 1),
      );
      which[i] = 2 * inlineOpenCL(f32, '$0 * 2 + 0.5f', [i + 1], (value) => -value);
    });
    const [turned, which] = await run(accelerator, mixed, 20, new Uint32Array(20), new Float32Array(20));
    expect([...turned]).toEqual(sequence(20, (i) => ((i + 1) % 2) * 2 ** 31 + Math.floor((i + 1) / 2)));
    expect([...which]).toEqual(sequence(20, (i) => (accelerator.device.backend === 'opencl' ? 4 * i + 5 : -2 * i - 2)));
  });

  test('inline code that the backend cannot run fails at load', async () => {
    const broken = kernel([Index1D, view(i32)], (i, out) => {
      out[i] = inlineOpenCL(i32, 'no_such_name + $0', [i]);
    });
    await expect(accelerator.load(broken)).rejects.toThrow(
      accelerator.device.backend === 'opencl' ? /no_such_name/ : /fallback/,
    );
  });
});

test('on the host, what only a kernel can do throws, and the rest works', () => {
  for (const use of [
    () => Group.barrier(),
    () => Grid.index,
    () => Warp.lane,
    () => Atomic.add([0], 0, 1),
    () => SharedMemory.allocate(i32, 1),
  ])
    expect(use).toThrow(/only inside a kernel/);
  expect(() => assert(false, 'why')).toThrow('why');
  expect(inlineOpenCL(i32, '$0', [2.5], (value) => value * 3)).toBe(7);
});
