'use strict';
const clkit = require('clkit');
const { compile } = require('clkit/compiler');
const { device, testUnless } = require('../support/devices');
const { failureOf, lineOf, useBackendSets } = require('./backend-sets');

const { Atomic, f32, f64, Grid, Group, i32, i64, image2D, Index1D, inlineOpenCL, kernel, KernelCompileError } = clkit;
const { LocalMemory, SharedMemory, u8, view, view2D, Warp } = clkit;
const { every } = useBackendSets();

const indexed = (body, kind = view(i32)) => kernel([Index1D, kind], body, { name: 'refused' });
const grouped = (body) => kernel([view(i32)], body, { name: 'refused' });
let counter = 0;
const settings = { gain: 1 };
const factorial = (n) => (n > 1 ? n * factorial(n - 1) : 1);
const isEven = (n) => n === 0 || isOdd(n - 1);
const isOdd = (n) => n !== 0 && isEven(n - 1);
const later = async (n) => n;

function raises(i) {
  if (i > 3) throw i;
}

function catches(i, out) {
  try {
    out[i] = 1;
  } catch {
    out[i] = 2;
  }
}

function leavesEarly(out) {
  if (out[Grid.globalIndex.x] === 0) return;
  out[0] = Warp.reduce(1, 'add');
}

function loopsUnevenly(out) {
  for (let n = 0; n < Warp.lane; n++) out[n] = Warp.shuffleUp(n, 1);
}

// What is wrong, the kernel, what the message says, and what the line that it points to holds.
const cases = [
  ['recursion', indexed((i, out) => (out[i] = factorial(i))), /recursion/, 'factorial(n - 1)'],
  ['mutual recursion', indexed((i, out) => (out[i] = isEven(i) ? 1 : 0)), /recursion/, '(n - 1)'],
  ['new', indexed((i) => new Float32Array(i)), /cannot allocate/, 'new Float32Array'],
  ['a growing array', indexed((i) => [1].push(i)), /no 'push'/, '.push(i)'],
  ['a size known only later', indexed((i) => LocalMemory.allocate(i32, i)), /size of LocalMemory/, 'allocate(i32, i)'],
  ['throw', indexed(raises), /cannot throw/, 'throw i'],
  ['try', indexed(catches), /cannot catch/, 'try {'],
  ['an async kernel', indexed(async (i) => i), /async/, 'async (i)'],
  ['an async helper', indexed((i) => later(i)), /async/, 'later'],
  ['a stored string', indexed((i, out) => (out[i] = 'one')), /only for logging/, "'one'"],
  ['the length of a string', indexed((i, out) => (out[i] = `${i}`.length)), /only for logging/, '.length'],
  ['a barrier with an index', indexed(() => Group.barrier()), /grouped implicitly/, 'Group.barrier()'],
  ['Grid with an index', indexed((i, out) => (out[i] = Grid.size.x)), /grouped implicitly/, 'Grid.size'],
  ['Warp with an index', indexed((i) => Warp.shuffle(i, 0)), /grouped implicitly/, 'Warp.shuffle'],
  ['shared memory with an index', indexed(() => SharedMemory.allocate(i32, 4)), /grouped implicitly/, 'SharedMemory'],
  ['assigning a captured variable', indexed(() => counter++), /'counter' is captured/, 'counter++'],
  ['changing a captured object', indexed((i) => (settings.gain = i)), /captured/, 'settings.gain'],
  ['a warp operation in a branch', grouped(() => Warp.lane < 2 && Warp.broadcast(1, 0)), /Only some/, 'Warp.broadcast'],
  ['a warp operation after a return', grouped(leavesEarly), /Only some/, 'Warp.reduce'],
  ['a warp operation in an uneven loop', grouped(loopsUnevenly), /Only some/, 'Warp.shuffleUp'],
  ['an unknown combiner', grouped(() => Group.reduce(1, 'sum')), /'sum' is no way/, "'sum'"],
  ['a scan without an identity', grouped(() => Group.exclusiveScan(1, Math.imul)), /identity/, 'exclusiveScan'],
  ['writing a view for reading', indexed((i, out) => (out[i] = 1), view(i32, 'read')), /cannot be written/, 'out[i]'],
  ['indexing a 2D view', indexed((i, out) => (out[i] = 1), view2D(i32)), /cannot be indexed/, 'out[i]'],
  ['an atomic on bytes', indexed((i, out) => Atomic.add(out, i, 1), view(u8)), /u8 elements/, 'Atomic.add'],
  ['an atomic on an element', indexed((i, out) => Atomic.add(out[i], 0, 1)), /needs a view/, 'Atomic.add'],
  ['bits of a float', indexed((i, out) => Atomic.or(out, i, 1), view(f32)), /f32 elements/, 'Atomic.or'],
  ['an image used both ways', indexed((i, im) => im.write(i, 0, im.read(i, 0)), image2D()), /both/, 'im.write'],
  ['a missing inline value', indexed((i) => inlineOpenCL(i32, '$1', [i])), /refers to \$1/, 'inlineOpenCL'],
  ['too few kinds', indexed((i, out, more) => more), /takes 3 parameters/, 'more'],
];

function expectRefusal(error, message, text) {
  expect(error).toBeInstanceOf(KernelCompileError);
  expect(error).toMatchObject({ code: 'CLKIT_KERNEL_COMPILE', kernel: 'refused', file: __filename });
  const [headline] = error.message.split('\n');
  expect(headline).toMatch(message);
  expect(headline).toContain(`${__filename}:${error.line}:${error.column}`);
  expect(lineOf(error)).toContain(text);
  expect(error.frame).toContain(text);
  expect(error.frame).toContain('^');
  expect(error.hint).toMatch(/\w+ \w+/);
  expect(error.message).toContain(`${error.frame}\nHint: ${error.hint}`);
}

test.each(cases)('%s is refused on every backend, with the place and a hint', async (_, refused, message, text) => {
  for (const { accelerator } of every) expectRefusal(await failureOf(() => accelerator.load(refused)), message, text);
  expectRefusal(await failureOf(() => every[0].accelerator.loadSync(refused)), message, text);
  expect([counter, settings.gain]).toEqual([0, 1]);
});

describe('what a device lacks', () => {
  const doubles = indexed((i, out) => {
    out[i] = 1;
    out[i] += f64(i) / 3;
  }, view(f32));
  const longs = indexed((i, out) => Atomic.add(out, i, 1n), view(i64));
  const picture = indexed((i, image) => image.write(i, 0, [0, 0, 0, 0]), image2D());
  const large = grouped((out) => (SharedMemory.allocate(i32, 1024)[out[0]] = 1));

  test.each([
    [{ f64: false }, doubles, /needs f64/, 'f64(i)'],
    [{ int64Atomics: false }, longs, /64-bit atomics/, 'Atomic.add'],
    [{ images: false }, picture, /needs images/, 'image.write'],
    [{ sharedMemorySize: 4095 }, large, /4096 bytes of shared memory/, 'SharedMemory'],
  ])('a target with %j refuses a kernel that needs more', async (target, refused, message, text) => {
    expectRefusal(await failureOf(() => compile(refused, target)), message, text);
    expect(compile(refused).source).toContain('refused');
  });

  testUnless(device.capabilities.f64, 'the device has f64')('the device refuses f64', async () => {
    expectRefusal(await failureOf(() => every[0].accelerator.load(doubles)), /needs f64/, 'f64(i)');
  });
});

describe('limits', () => {
  const levels = (count, line) => Array.from({ length: count }, (_, level) => line(level)).join('\n');
  const chain = (count, calls) =>
    `const f0 = (o) => { o[0]++; };\n${levels(count, (n) => `const f${n + 1} = (o) => { ${`f${n}(o);`.repeat(calls)} };`)}\nf${count}(out);`;

  test.each([
    ['a long source', `/*${' '.repeat(2 ** 23)}*/`, /longer than the limit of \d+/],
    ['nested branches', `${'if (out[i] > 0) {'.repeat(600)} out[i] = 1; ${'}'.repeat(600)}`, /nested|deep/],
    ['nested expressions', `out[i] = ${'-('.repeat(900)}i${')'.repeat(900)};`, /nested|deep/],
    ['a long sum', `out[i] = i${' + i'.repeat(50_000)};`, /nested|deep/],
    ['a chain of calls', chain(2000, 1), /deep/],
    ['helpers that double', chain(40, 2), /more than \d+ operations/],
  ])('%s is refused, and overflows no stack', async (_, text, message) => {
    const error = await failureOf(() => every[0].accelerator.load(indexed(new Function('i', 'out', text))));
    expect(error).toBeInstanceOf(KernelCompileError);
    expect(error.message.split('\n')[0]).toMatch(message);
    expect(error.message.length).toBeLessThan(2000);
    expect(error.hint).toMatch(/\w+ \w+/);
  });
});
