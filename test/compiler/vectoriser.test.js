'use strict';
// Vectorised kernels against the same functions run as JavaScript, and what explain() says about them.
const { readFileSync } = require('node:fs');
const { Atomic, f32, f64, Grid, i32, Index1D, Index2D, kernel, u8, view, view2D } = require('clkit');
const { compile } = require('clkit/compiler');
const { useAccelerator } = require('../support/devices');
const { run, runAsJavaScript } = require('./support');

const ints = view(i32);
const mixed = (length) => Int32Array.from({ length }, (_, index) => ((index * 7919) % 61) - 20);
const clamp = (value, least, greatest) => Math.min(Math.max(value, least), greatest);

const bodies = {
  'a counter that is read after lanes leave its loop': (i, out, x) => {
    let steps = 0;
    let value = x[i] + 20;
    while (steps < 6 && value < 500) {
      value = value * 2 + 3;
      steps++;
    }
    out[i] = steps;
  },
  'a counter that some lanes skip, in a loop that runs again': (i, out, x) => {
    let at = x[i] & 3;
    for (let round = 0; round < 3; round++) {
      for (; at < 10 * round + 9; at++) {
        if (((at + x[i]) & 7) === 0) break;
        if ((at & 3) === 1) continue;
        if (x[i] > 5) at += 2;
      }
      out[i] += at;
      at++;
    }
  },
  'short branches that no lane may take': (i, out, x) => {
    let [least, where] = [1000, -1];
    for (let j = 0; j < 9; j++) {
      const cost = Math.abs(x[i] - j * j);
      if (cost < least) [least, where] = [cost, j];
      else if (cost > 1000) where = -2;
    }
    out[i] = least * 100 + where;
  },
  'lanes that return early': (i, out, x) => {
    if (x[i] < 0) return;
    out[i] = 1;
    for (let j = 0; j < x[i]; j++) if (j * j > x[i]) return;
    out[i] = 2;
  },
  'neighbours, which idle lanes must not read': (i, out, x) => {
    out[i] = (i > 0 ? x[i - 1] : 0) + (i + 1 < x.length && x[i + 1] > 0 ? 100 : 0);
  },
  'clamped indices': (i, out, x) => {
    for (let offset = -2; offset <= 2; offset++) out[i] += x[clamp(i + offset, 0, x.length - 1)] * offset;
  },
  'a gather and a scatter': (i, out, x) => {
    out[out.length - 1 - i] = x[((x[i] + 20) * 13) % x.length];
  },
  'a divisor of zero in idle lanes': (i, out, x) => {
    if (x[i] !== 0) out[i] = ((1000 / x[i]) | 0) + (1000 % x[i]);
  },
};

describe.each([false, 8, 16])('with vectorize(%s)', (width) => {
  const accelerator = useAccelerator((builder) => builder.verify().vectorize(width));

  test.each(Object.keys(bodies))('%s', async (name) => {
    const subject = kernel([Index1D, ints, ints], bodies[name]);
    expect(compile(subject, accelerator.device.target, { vectorize: width }).width).toBe(width || 1);
    for (const extent of [1, 16, 211]) {
      const args = [new Int32Array(extent), mixed(extent)];
      expect(await run(accelerator, subject, extent, ...args)).toEqual(runAsJavaScript(subject, extent, ...args));
    }
  });

  test('narrow and wide elements at an odd offset leave their neighbours alone', async () => {
    const wide = accelerator.device.target.f64 ? f64 : f32;
    const launch = await accelerator.load(
      kernel([Index1D, view(u8), view(wide)], (i, bytes, numbers) => {
        numbers[i] = bytes[i] / 4;
        if (i % 3 > 0) bytes[i] += 200;
      }),
    );
    const start = Uint8Array.from({ length: 80 }, (_, index) => index);
    const [bytes, numbers] = [accelerator.allocate1D(start), accelerator.allocate1D(wide, 80)];
    numbers.fill(-1);
    launch(70, bytes.subView(3, 70), numbers.subView(1, 70));
    expect(await bytes.read()).toEqual(start.map((at) => (at >= 3 && at < 73 && at % 3 > 0 ? at + 200 : at)));
    expect([...(await numbers.read())]).toEqual([...start].map((at) => (at >= 1 && at < 71 ? (at + 2) / 4 : -1)));
  });

  test('two views of one buffer see each other within an index', async () => {
    const launch = await accelerator.load(
      kernel([Index1D, ints, ints], (i, first, second) => {
        const before = second[i];
        first[i] = before + 1;
        first[i] = second[i] * 10 + before;
      }),
    );
    const buffer = accelerator.allocate1D(mixed(100));
    launch(100, buffer, buffer);
    expect(await buffer.read()).toEqual(mixed(100).map((value) => (value + 1) * 10 + value));
  });

  test('rows whose length fills no vector', async () => {
    const launch = await accelerator.load(
      kernel([Index2D, view2D(i32)], ({ x, y }, out) => out.set(x, y, x + 100 * y)),
    );
    const out = accelerator.allocate2D(i32, [37, 5]);
    launch([37, 5], out);
    expect([...(await out.read())]).toEqual(
      Array.from({ length: 185 }, (_, at) => (at % 37) + 100 * Math.floor(at / 37)),
    );
  });

  test.each([
    ['before any store', (i, out, table, indices) => void (out[i] = table[indices[i]])],
    ['after a store', (i, out, table, indices) => void ((out[i] = 0), (out[i] = table[indices[i]]))],
  ])('one lane out of range %s is reported with its own index', async (_, body) => {
    const indices = new Int32Array(64).fill(2).with(37, 123456789);
    const attempt = run(
      accelerator,
      kernel([Index1D, ints, ints, ints], body),
      64,
      new Int32Array(64),
      mixed(9),
      indices,
    );
    await expect(attempt).rejects.toThrow(/123456789.*\b9\b/s);
  });

  test('an index that is clamped to an empty view is still out of range', async () => {
    const launch = await accelerator.load(kernel([Index1D, ints, ints], bodies['clamped indices']));
    const out = accelerator.allocate1D(i32, 64);
    launch(64, out, out.subView(0, 0));
    await expect(accelerator.synchronize()).rejects.toThrow(/'x'/);
  });
});

describe('explain()', () => {
  const accelerator = useAccelerator();
  const cpu = { ...accelerator.device.target, vectorWidth: 8 };
  const lines = readFileSync(__filename, 'utf8').split('\n');
  const notesOf = ({ notes }) => notes.map(({ line, message }) => [lines[line - 1].trim(), message]);

  test('names the lines that cost a vectorised kernel time', () => {
    const uneven = kernel([Index1D, ints, ints], function uneven(i, out, x) {
      let sum = x[i * 3];
      while (sum < 50) sum = sum * sum + 2;
      out[i] = sum;
    });
    const explanation = compile(uneven, cpu).explain();
    expect(explanation).toMatchObject({ vectorized: true, width: 16 });
    expect(notesOf(explanation)).toEqual([
      ['let sum = x[i * 3];', expect.stringMatching(/reads 'x' lane by lane/)],
      ['while (sum < 50) sum = sum * sum + 2;', expect.stringMatching(/slowest lane/)],
    ]);
    expect(String(explanation)).toMatch(/^uneven is vectorised, 16 indices at a time\n.*vectoriser\.test\.js:\d+: /);
  });

  test('names the line that keeps a kernel scalar', () => {
    const counting = kernel([Index1D, ints], (i, total) => {
      Atomic.add(total, 0, i);
    });
    const explanation = compile(counting, cpu).explain();
    expect(explanation).toMatchObject({ vectorized: false, width: 1 });
    expect(notesOf(explanation)).toEqual([['Atomic.add(total, 0, i);', expect.stringMatching(/scalar: an atomic/)]]);
  });

  const copy = kernel([Index1D, ints, ints], (i, out, x) => void (out[i] = x[i]));
  test.each([
    ['it would be slower', kernel([Index1D, ints, ints], (i, out, x) => void (out[i * 2] = x[i * 3])), cpu, {}, /slow/],
    ['it is grouped explicitly', kernel([ints], (out) => void (out[Grid.globalIndex.x] = 1)), cpu, {}, /explicit/],
    ['it was turned off', copy, cpu, { vectorize: false }, /turned off/],
    ['the device has no use for vectors', copy, { ...cpu, vectorWidth: 1 }, {}, /device/],
  ])('says that a kernel stays scalar because %s', (_, subject, target, options, reason) => {
    const { vectorized, notes } = compile(subject, target, options).explain();
    expect([vectorized, notes[0].message]).toEqual([false, expect.stringMatching(reason)]);
  });

  test('the width follows the device', async () => {
    expect([1, 4, 8, 16].map((vectorWidth) => compile(copy, { ...cpu, vectorWidth }).width)).toEqual([1, 8, 16, 16]);
    expect((await accelerator.load(copy)).explain().width).toBe(compile(copy, accelerator.device.target).width);
  });
});
