// Kernels in modules, in a directory that has no project and no node_modules.
'use strict';
const { readFileSync } = require('node:fs');
const { join } = require('node:path');
const { npy } = require('../../support/npy');
const { useScratch } = require('../../support/scratch');
const { clkitIn, kernels, saxpy } = require('../support');

const module1 = `import { f32, i32, Index1D, Index2D, image2D, kernel, sampler, specialized, vec, view, view2D } from 'clkit';
import { twice } from './größe';
enum Mode { Plain, Loud = 100 }
export const scale = kernel([Index1D, view(f32), view(f32), specialized(i32)], (i, out, x, k) => {
  console.log('at', i);
  out[i] = twice(x[i]) * k + Mode.Loud;
});
export const mirror = kernel([Index2D, view2D(f32), view2D(f32), view(f32)], ({ x, y }, out, src, gains) => {
  out.set(x, y, src.get(src.extent.x - 1 - x, y) * gains[y]);
});
export const stray = kernel([Index1D, view(f32)], (i, out) => {
  out[i + 1] = 1;
});
export const halve = kernel([Index2D, image2D('write'), image2D('read'), sampler()], ({ x, y }, dst, src, s) => {
  dst.write(x, y, src.read(s, x + 1, y + 0.5).mul(0.5));
});
export const sum = kernel([Index1D, view(f32), view(vec(f32, 2))], (i, out, p) => out.set(i, p[i].x + p[i].y));
`;
const directory = useScratch()({
  'my kernels/Ops.TS': Buffer.from(`\uFEFF${module1.replaceAll('\n', '\r\n')}`, 'utf16le'),
  'my kernels/größe.ts': Buffer.from('// Größe\nexport const twice = (v: number): number => 2 * v;\n', 'latin1'),
  'plain.js': `const c = require('clkit');\nmodule.exports = c.kernel([c.Index1D, c.view(c.i32)], (i, y) => { y[i] = i * i; });`,
  'syntax.ts': 'const a = 1;\nconst = 2;\n',
  'refused.ts': `import { Index1D, kernel } from 'clkit';\n\nexport default kernel([Index1D], () => {\n  new Date();\n});\n`,
  'throws.mjs': 'throw new Error("not today");',
  'nothing.ts': 'export const a = 1;',
  'grid.npy': npy('<f4', [2, 3], Float32Array.of(1, 2, 3, 4, 5, 6)),
  'copy.cl': `kernel void copy(write_only image2d_t dst, read_only image2d_t src) {
    const int2 at = (int2)(get_global_id(0), get_global_id(1));
    write_imageui(dst, at, read_imageui(src, at) + 1);
  }`,
  'once.cl': 'kernel void once(global int* y) { printf("y=%d\\n", y[0]++); }',
  'forever.cl': 'kernel void forever(volatile global int* y) { while (y[0] == 0) y[1]++; }',
});
const clkit = clkitIn(directory);
const ops = (...rest) => clkit('run', ['my kernels/Ops.TS'], '--kernel', ...rest);
const printing = (stdout) => ({ status: 0, signal: null, stdout, stderr: '' });

test('a .ts file runs in any encoding, with its imports, and what it logs stays out of the data', () => {
  expect(ops('scale --arg x=1,2 --arg k=3 --out out=-')).toEqual({
    ...printing('106\n112\n'),
    stderr: expect.stringMatching(/^(at [01]\n){2}$/),
  });
});

test('views of two axes give the extent and the shape, and vectors take the last axis', () => {
  expect(ops('mirror --arg src=grid.npy --arg gains=1,10 --out out=-')).toEqual(printing('3,2,1\n60,50,40\n'));
  expect(ops('sum --arg p=1,2,3,4 --out out=- --device simulator')).toEqual(printing('3\n7\n'));
});

test('images and samplers', () => {
  expect(ops('halve --arg src=grid.npy --arg s=linear --out dst=-')).toEqual(printing('0.75,1.25,1.5\n2.25,2.75,3\n'));
  expect(clkit('run copy.cl --arg src=grid.npy --out dst=-')).toEqual(printing('2,3,4\n5,6,7\n'));
});

test('CommonJS', () => {
  expect(clkit('run plain.js --global 3 --out y=-')).toEqual(printing('0\n1\n4\n'));
});

test.each([
  [1, /Ops\.TS:12:\d+: in kernel 'stray': index 2 is outside 'out'/, () => ops('stray --arg out=0,0 --out out=-')],
  [1, /syntax\.ts:2:7: /, () => clkit('run syntax.ts')],
  [1, /refused\.ts:4:3: /, () => clkit('run refused.ts')],
  [1, /throws\.mjs threw while it was loaded: Error: not today/, () => clkit('run throws.mjs')],
  [1, /exports no kernel/, () => clkit('run nothing.ts')],
  [
    1,
    /--arg src has the shape \(2,\), and is a 2D view/,
    () => ops('mirror --arg src=1,2 --arg gains=1,1 --out out=-'),
  ],
  [2, /got 'mirorr'\. Did you mean 'mirror'\?/, () => ops('mirorr')],
  [2, /no parameter 'gain' in mirror\(out: view2D\(f32\).*Did you mean 'gains'/, () => ops('mirror --arg gain=1')],
  [2, /are for OpenCL C/, () => clkit('run plain.js -D A')],
  [2, /--timeout must be a time/, () => clkit('run plain.js --timeout soon')],
])('status %i: %s', (status, message, run) => {
  const result = run();
  expect(result).toMatchObject({ status, stdout: '', stderr: expect.stringMatching(message) });
  expect(result.stderr).not.toMatch(/^\s+at /m);
});

test('--timeout ends a kernel that never returns', () => {
  expect(clkit('run forever.cl --arg y=0,0 --global 1 --out y=- --timeout 2')).toMatchObject({
    status: 1,
    stdout: '',
    stderr: 'clkit: the job was ended after 2 s, and nothing was saved\n',
  });
});

test('--trace records the launch', () => {
  expect(clkit('run', [saxpy], '--arg x=1,2 --arg a=2 --out y=- --trace trace.json')).toEqual(printing('2\n4\n'));
  const { traceEvents } = JSON.parse(readFileSync(join(directory, 'trace.json'), 'utf8'));
  expect(traceEvents.filter(({ cat }) => cat === 'launch')).toMatchObject([{ name: 'saxpy', args: { global: [2] } }]);
});

test('--all-devices gives what one device does, and refuses what it cannot spread', () => {
  const onTwo = clkitIn(directory, { POCL_DEVICES: 'pthread pthread' });
  const x = Array.from({ length: 301 }, (_, i) => i);
  expect(onTwo('run', [saxpy], `--all-devices --arg x=${x} --arg a=2 --out y=-`)).toEqual(
    printing(x.map((i) => `${2 * i}\n`).join('')),
  );
  const mirror = '--kernel mirror --all-devices --arg src=grid.npy --arg gains=1,10 --out out=-';
  expect(onTwo('run', ['my kernels/Ops.TS'], mirror)).toEqual(printing('3,2,1\n60,50,40\n'));
  const sums = '--kernel sums --all-devices --arg x=1,2 --arg totals=zeros:2 --arg scratch=2 --out totals=-';
  expect(onTwo('run', [kernels], sums)).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('calls get_group_id'),
  });
});

test('bench gives a median and a bandwidth, and each run meets the same input', () => {
  const { status, stdout } = clkit('bench', [saxpy], '--arg x=zeros:1000 --arg y=zeros:1000 --arg a=2 --runs 5 --json');
  const result = JSON.parse(stdout);
  expect({ status, ...result }).toMatchObject({
    status: 0,
    version: 1,
    kernel: 'saxpy',
    runs: 5,
    items: 1000,
    bytes: 8000,
  });
  const { min, median, max } = result.milliseconds;
  expect([min > 0, min <= median, median <= max]).toEqual([true, true, true]);
  expect(result.bytesPerSecond).toBeCloseTo(8e6 / median);
  const text = clkit('bench once.cl --arg y=[7] --runs 2');
  expect(text).toMatchObject({
    stdout: expect.stringMatching(/Median .* ms .*\n.*\nBandwidth .* GB\/s/),
    stderr: 'y=7\n'.repeat(4),
  });
});
