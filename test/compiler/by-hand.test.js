'use strict';
// clkit/compiler, and the source that it generates.
const { writeFileSync } = require('node:fs');
const { join } = require('node:path');
const { f32, f64, i32, Index1D, kernel, view } = require('clkit');
const { compile, lower } = require('clkit/compiler');
const { runNode } = require('../support/child');
const { driver, testUnless } = require('../support/devices');
const { useScratch } = require('../support/scratch');
const { run, useBackends } = require('./support');

const backends = useBackends({ levels: ['O2'] });
const scratch = useScratch();

const cube = (value) => value * value * value;
const cubes = kernel([Index1D, view(f32)], (i, x) => {
  x[i] = cube(i) + cube(i + 1) + cube(x[i]) + cube(x[i] + 1);
});
const expected = Float32Array.of(1 + 8 + 27, 9 + 27 + 64);

test('a helper is compiled once for each list of argument types, or expanded on request', () => {
  expect(String(lower(cubes)).match(/^function cube.*/gm)).toEqual([
    expect.stringMatching(/: i32\): i32/),
    expect.stringMatching(/: f32\): f32/),
  ]);
  expect(String(lower(cubes, { inlining: 'aggressive' }))).not.toMatch(/^function/m);
});

test('one IR serves several targets, and emitting leaves it as it was', () => {
  const ir = lower(cubes);
  const before = String(ir);
  const [scalar, vector, script] = [{}, { vectorWidth: 8 }, { language: 'javascript' }].map((target) =>
    ir.emit(target),
  );
  expect([scalar.width, vector.width, script.width]).toEqual([1, 16, 1]);
  expect(scalar.source).toMatch(/__kernel/);
  expect(vector.source).toMatch(/float16/);
  expect(script.source).toMatch(/Math\.fround/);
  expect(String(ir)).toBe(before);
  expect(ir.emit().source).toBe(scalar.source);
});

test('a target refuses what it lacks, and options are checked', () => {
  const ir = lower(kernel([Index1D, view(f64)], (i, x) => void (x[i] = i)));
  expect(ir.emit().source).toMatch(/double/);
  expect(() => ir.emit({ f64: false })).toThrow(/f64/);
  expect(() => ir.emit({ language: 'cuda' })).toThrow(/target\.language/);
  expect(() => lower(cubes, { optimisation: 'O1' })).toThrow(/optimisation/);
  expect(() => lower(cubes, { vectorize: 4 })).toThrow(/true, false, 8 or 16/);
  expect(() => compile(cube)).toThrow(/a kernel/);
});

describe.each(backends)('$label', ({ accelerator }) => {
  const { target } = accelerator.device;

  test.each(['default', 'aggressive'])('loads what was compiled with %s inlining', async (inlining) => {
    expect(await run(accelerator, compile(cubes, target, { inlining }), 2, Float32Array.of(2, 3))).toEqual([expected]);
  });

  test('source lines stay inside their comments', async () => {
    const lines = [
      'x[i] += 1; // joins the next line \\',
      'x[i] += 2; // so does a trigraph ??/',
      'x[i] += 4; /* ends */ /* a return \r x[i] = 0; */',
      'x[i] += 8; /* a separator \u2028 x[i] = 0; */ // and a space \\ ',
      'x[i] += 16;',
    ];
    const file = join(scratch(), 'comments.js');
    writeFileSync(file, `module.exports = (i, x) => {\n${lines.join('\n')}\n};\n`);
    const compiled = compile(kernel([Index1D, view(i32)], require(file)), target, { sourceLines: true });
    expect(compiled.source).toMatch(/\/\/ comments\.js:2: .*joins the next line\n/);
    expect(compiled.source).toMatch(/^[ -~\n]*$/);
    expect(await run(accelerator, compiled, 1, new Int32Array(1))).toEqual([Int32Array.of(31)]);
  });
});

testUnless(driver !== 'oclgrind', 'needs Oclgrind')('generated code is clean under Oclgrind', () => {
  const script = `
    const { Context } = require('clkit');
    const { randomProgram } = require('./test/compiler/random/generator');
    const { tryProgram } = require('./test/compiler/random/trial');
    (async () => {
      for (const [seed, vectorize] of [false, false, false, false, 8, 16, 8, 8].entries()) {
        const context = Context.create((builder) => builder.openCL().math('strict').vectorize(vectorize).caching('memory'));
        const { difference } = await tryProgram(context.preferredDevice().createAccelerator(), randomProgram(seed, 2));
        console.log(difference ?? 'same');
        context.dispose();
      }
    })();`;
  const { status, stdout, stderr } = runNode(['-e', script]);
  // The compiler counts its warnings there too, and random programs earn some.
  const reports = stderr.replace(/^\d+ warnings? generated\.\n/gm, '');
  expect({ status, stdout, reports }).toEqual({ status: 0, stdout: 'same\n'.repeat(8), reports: '' });
});
