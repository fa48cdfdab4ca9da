'use strict';
const { spawn, spawnSync } = require('node:child_process');
const { once } = require('node:events');
const fs = require('node:fs');
const { join } = require('node:path');
const fc = require('fast-check');
const { readJobFile } = require('../../../dist/jobs/job-file');
const { jsonSchema } = require('../../../dist/jobs/job-schema');
const { npy, parseNpy } = require('../../support/npy');
const { useScratch } = require('../../support/scratch');
const { clkitIn, main } = require('../support');

const scratch = useScratch();
const steps = `#warning built
kernel void shift(global float* out, global const float* x, float by) { out[get_global_id(0)] = x[get_global_id(0)] * FACTOR + by; }`;
const floats = (...values) => npy('<f4', [values.length], Float32Array.from(values));
const saved = (...path) => parseNpy(fs.readFileSync(join(...path)), Float32Array).values;
const shift = (args) => ({ file: 'steps.cl', defines: { FACTOR: 2 }, args });
const json = (job) => JSON.stringify({ version: 1, ...job }, null, 2);

test('steps, repeats and algorithms share buffers, and paths are relative to the file', () => {
  const job = json({
    buffers: { x: 'données/x.npy', next: {}, peak: {} },
    steps: [
      {
        repeat: 301,
        steps: [{ ...shift({ out: 'next', x: 'x', by: 1 }), defines: { FACTOR: 1 } }],
        swap: [['x', 'next']],
      },
      { algorithm: 'sort', args: { keys: 'x' }, options: { descending: true } },
      { algorithm: 'reduce', args: { x: 'x', result: 'peak' }, options: { op: 'max' } },
      shift({ out: 'y', x: 'x', by: 'peak' }),
    ],
    outputs: { y: ['y.npy', '-'] },
  });
  const directory = scratch({
    'a b/Job.JSON': Buffer.from(`\uFEFF${job.replaceAll('\n', '\r\n')}`, 'utf16le'),
    'a b/steps.cl': steps,
    'a b/données/x.npy': floats(1, 3, 2),
  });
  const clkit = clkitIn(directory);
  expect(clkit('run', ['a b/Job.JSON'])).toMatchObject({ status: 0, stdout: '912\n910\n908\n' });
  expect(saved(directory, 'a b/y.npy')).toEqual([912, 910, 908]);
  expect(clkit('run', ['a b/Job.JSON'], '--arg x=[-301] --out y=other.npy')).toMatchObject({ status: 0, stdout: '' });
  expect(saved(directory, 'other.npy')).toEqual([0]);
});

test('the published schema is the one that is enforced', () => {
  expect(require('../../../schema/job-1.json')).toEqual(jsonSchema());
});

describe('a bad job file', () => {
  const messageFor = (text) => {
    try {
      readJobFile(join(scratch({ 'job.json': text }), 'job.json'));
    } catch (error) {
      expect(error.code).toMatch(/^CLKIT_/);
      return error.message.replace(/^.*job\.json/, 'job.json');
    }
    return 'accepted';
  };
  const step = { file: 'k.cl' };

  test.each([
    ['{\n"version": 1,\n}', /^job.json:3: this is not JSON/],
    ['{\n"version": 1,\n"steps": [1,,]}', /^job.json.*this is not JSON/],
    ['', /this is not JSON/],
    ['{\n"a": "NaN // \\"", "b": 1e3,\n"c": NaN}', /^job.json:3: this is not JSON/],
    ['\n// note\n{}', /^job.json:2: this is not JSON/],
    ['{"version": "1"}', /version must be 1, got "1"/],
    ['[]', /not a job file/],
    ['{"version": 2}', /has version 2, and this clkit reads up to 1/],
    ['{"version": 1,\n"version": 1}', /^job.json:2: the key "version" is given twice/],
    ['{"buffers": {"__proto__": 1}}', /is reserved/],
    ['{"a": -9007199254740993}', /too long for a JSON number/],
    ['['.repeat(100) + ']'.repeat(100), /nested more than 64 deep/],
    [json({}), /the job needs "steps"$/],
    [json({ steps: [{ args: {} }] }), /steps\[0\] needs "file"$/],
    [json({ buffers: { x: [1, 'two'] }, steps: [step] }), /buffers\.x\[1\] must be a number, got "two"$/],
    [json({ buffers: { x: Array(200).fill(null) }, steps: [step] }), /buffers\.x\[0\] must be a number, got null$/],
    [json({ buffers: { x: { data: [[1]] } }, steps: [step] }), /buffers\.x\.data\[0\] must be a number, got a list$/],
    [json({ steps: [{ ...step, args: { a: [1, {}] } }] }), /args\.a\[1\] must be a number, got an object$/],
    [json({ steps: [{ ...step, global: [4, '4'] }] }), /global\[1\] must be a number, got "4"$/],
    [json({ steps: [step], outputs: { y: ['-', 5] } }), /outputs\.y\[1\] must be text or an object, got 5$/],
    [json({ buffers: { x: null }, steps: [step] }), /x must be text, a number, a list or an object, got null$/],
    [json({ buffers: { x: { colums: [1] } }, steps: [step] }), /no key 'colums'. Did you mean 'columns'/],
    [json({ buffers: { x: { seed: 1 } }, steps: [step] }), /buffers\.x has "seed", and no "data"/],
    [json({ buffers: { '\u00e9': 1, 'e\u0301': 2 }, steps: [step] }), /buffers has 'é' twice/],
    [json({ step: [] }), /the job has no key 'step'. Did you mean 'steps'/],
    [json({ steps: [{ ...step, globl: 4 }] }), /steps\[0\] has no key 'globl'. Did you mean 'global'/],
    [json({ steps: [{ repeat: 2, steps: [{ ...step, global: -1 }] }] }), /steps\[0\].steps\[0\].global: /],
    [json({ buffers: { x: { type: 'f33' } }, steps: [step] }), /buffers.x.type must be "i8", .*, got "f33"/],
    [
      json({ buffers: { image: {} }, steps: [{ ...step, args: { a: 'imgae' } }] }),
      /args.a names 'imgae'.*Did you mean 'image'/,
    ],
    [json({ steps: [{ repeat: 1, steps: [step], swap: [['a', 'b']] }] }), /swap names 'a'/],
  ])('%#: %j', (text, message) => expect(messageFor(text)).toMatch(message));

  test('is never met with a raw error', () => {
    const whole = json({
      buffers: { x: [1, 2], y: { shape: [2] } },
      steps: [{ repeat: 1, steps: [shift({ x: 'x', by: 1 })] }],
    });
    const edits = fc.tuple(
      fc.nat(whole.length),
      fc.nat(6),
      fc.constantFrom('', '"', '[', '}', 'null', '-1', '1e999', ',', '\\'),
    );
    const seen = new Set();
    fc.assert(
      fc.property(
        edits,
        ([at, cut, text]) => void seen.add(messageFor(whole.slice(0, at) + text + whole.slice(at + cut))),
      ),
      { seed: 9, numRuns: 300 },
    );
    expect(seen.size).toBeGreaterThan(10);
  });

  test.each([
    [{ steps: [shift({ out: 'y', x: 'x' })] }, /job.json: steps\[0\]: shift\(.*\) also needs args.by/],
    [{ steps: [shift({ out: 'x', x: 'y', by: 1 })] }, /only reads args.x, and 'y' has no data yet/],
    [{ buffers: { x: { data: [1], type: 'i32' } } }, /args.x takes f32, and 'x' holds i32/],
    [{ outputs: { y: 'y.npy', z: 'z.npy' } }, /no step uses 'z'/],
    [{ steps: [{ algorithm: 'srot' }] }, /steps\[0\]: there is no algorithm 'srot'. Did you mean 'sort'/],
  ])('%#: is explained in its own terms', (changes, message) => {
    const job = {
      buffers: { x: [1, 2] },
      steps: [shift({ out: 'y', x: 'x', by: 1 })],
      outputs: { y: 'y.npy' },
      ...changes,
    };
    const directory = scratch({ 'job.json': json(job), 'steps.cl': steps });
    expect(clkitIn(directory)('run job.json')).toMatchObject({ status: 2, stderr: expect.stringMatching(message) });
    expect(fs.readdirSync(directory).sort()).toEqual(['job.json', 'steps.cl']);
  });
});

describe('many inputs', () => {
  const job = {
    each: 'in/*.npy',
    buffers: { x: '{input}' },
    steps: [shift({ out: 'y', x: 'x', by: 1 })],
    outputs: { y: 'out/{stem}.npy' },
  };
  const files = {
    'p/job.json': json(job),
    'p/steps.cl': steps,
    'p/in/a.npy': floats(1),
    'p/in/c {stem}:$&.NPY': floats(3, 4),
  };

  test('carry on after a failure, and are summed up', () => {
    const directory = scratch({ ...files, 'p/in/b.npy': 'damaged', 'p/out/b.npy': 'precious' });
    const { status, stderr } = clkitIn(directory)('run p/job.json');
    expect(status).toBe(1);
    expect(stderr).toMatch(/clkit: warning: .*built\nclkit: 1 of 3 inputs failed:\n {2}p.in.b\.npy: .*\n$/);
    expect([saved(directory, 'p/out/a.npy'), saved(directory, 'p/out/c {stem}:$&.npy')]).toEqual([[3], [7, 9]]);
    expect(fs.readFileSync(join(directory, 'p/out/b.npy'), 'utf8')).toBe('precious');
  });

  test('load their kernel once', () => {
    const source = `const c = require('clkit');
      console.log('loaded');
      exports.k = c.kernel([c.Index1D, c.view(c.f32)], (i, y) => y.set(i, -y[i]));`;
    const directory = scratch({ 'k.js': source, 'a.npy': floats(1), 'b.npy': floats(2) });
    expect(clkitIn(directory)('run k.js --arg y={input} --out y=- --each a.npy b.npy')).toMatchObject({
      stdout: '-1\n-2\n',
      stderr: 'loaded\nclkit: 2 of 2 inputs done\n',
    });
  });

  test('survive a kernel that crashes on one', () => {
    const source = 'kernel void k(global float* y) { y[(long)y[0]] = 5; }';
    const directory = scratch({ 'k.cl': source, 'a.npy': floats(2 ** 58), 'b.npy': floats(0) });
    const { status, stdout, stderr } = clkitIn(directory)('run k.cl --arg y={input} --out y=- --each *.npy');
    expect({ status, stdout }).toEqual({ status: 1, stdout: '5\n' });
    expect(stderr).toMatch(/1 of 2 inputs failed:\n {2}a.npy: the job crashed/);
  });

  test.each([
    [2, /would both write same.npy/, '--out y=same.npy'],
    [2, /would replace the input p.in.a.npy|would both write/, '--out y={dir}/a.npy'],
    [2, /no argument has {input}/, '--arg x=1,2'],
    [1, /no file matches \*.png/, '--each *.png'],
    [2, /--trace records one run/, '--trace t.json'],
  ])('are refused with status %i: %s', (status, message, flags) => {
    expect(clkitIn(scratch(files))('run p/job.json', flags)).toMatchObject({
      status,
      stderr: expect.stringMatching(message),
    });
  });

  test('stop at a mistake that they all share', () => {
    const { status, stderr } = clkitIn(scratch({ ...files, 'p/steps.cl': 'kernel void k() { oops; }' }))(
      'run p/job.json',
    );
    expect([status, stderr.match(/^clkit: /gm).length, /inputs failed/.test(stderr)]).toEqual([1, 1, false]);
  });

  test.each([
    ['', true],
    ['1', false],
  ])('show a bar on a terminal, with NO_COLOR=%j', (NO_COLOR, isColoured) => {
    const args = ['-c', 'import pty, sys; pty.spawn(sys.argv[1:])', process.execPath, main, 'run', 'p/job.json'];
    const env = { ...process.env, NO_COLOR, TERM: 'xterm' };
    const { stdout } = spawnSync('python3', args, { cwd: scratch(files), env, encoding: 'utf8', timeout: 100_000 });
    expect(stdout).toMatch(/\] 0\/2[^]*\] 1\/2[^]*\] 2\/2[^]*2 of 2 inputs done/);
    expect(stdout.includes('[32m')).toBe(isColoured);
  });
});

test('--watch runs again when a header or an input changes, also after an error', async () => {
  const source = '#include "factor.h"\nkernel void k(global float* y) { y[0] *= FACTOR; }';
  const directory = scratch({ 'k.cl': source, 'factor.h': '#define FACTOR 2', 'y.npy': floats(1) });
  const child = spawn(process.execPath, [main, ...'run k.cl --arg y=y.npy --out y=- --watch'.split(' ')], {
    cwd: directory,
    timeout: 100_000,
  });
  const heard = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr']) child[name].on('data', (text) => (heard[name] += text));
  const closed = once(child, 'close');
  const changes = [
    ['factor.h', '#define FACTOR oops'],
    ['factor.h', '#define FACTOR 30'],
    ['y.npy', floats(2)],
  ];
  for (let runs = 1; runs <= 4; runs++) {
    while (heard.stderr.split('waiting for changes').length <= runs && child.exitCode === null && !child.killed)
      await Promise.race([once(child.stderr, 'data'), closed]);
    if (runs === 4) break;
    // In one step, so that no run meets half a file.
    fs.writeFileSync(join(directory, 'next'), changes[runs - 1][1]);
    fs.renameSync(join(directory, 'next'), join(directory, changes[runs - 1][0]));
  }
  child.kill('SIGINT');
  expect(await closed).toEqual([null, 'SIGINT']);
  expect(heard).toEqual({ stdout: '2\n30\n60\n', stderr: expect.stringContaining('oops') });
});
