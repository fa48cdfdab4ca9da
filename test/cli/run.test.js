'use strict';
const { readdirSync, readFileSync } = require('node:fs');
const { join } = require('node:path');
const { npy, parseNpy } = require('../support/npy');
const { useScratch } = require('../support/scratch');
const { clkitIn, kernels, saxpy } = require('./support');

const scaled = '// Größe\r\n#include "offset.h"\r\nkernel void f(global int* y) { y[0] = SCALE * ON + OFFSET; }\r\n';
const directory = useScratch()({
  'x.npy': npy('<f8', [2, 3], Float64Array.of(1, 4, 2, 5, 3, 6), { fortran: true }),
  'mes données/y=1.NPY': npy('|u1', [2, 3], Uint8Array.of(10, 20, 30, 40, 50, 60)),
  'a.npy': npy('<f8', [], Float64Array.of(0.5)),
  'points.npy': npy('<f4', [2, 3], Float32Array.of(1, 2, 3, 4, 5, 6)),
  'half.npy': npy('<f2', [2], Uint16Array.of(0x3c00, 0xc100)),
  'empty.npy': npy('<f4', [0, 3]),
  'cut.npy': npy('<f4', [1e12], Float32Array.of(1)),
  'wide.npy': npy('<f8', [2], Float64Array.of(1, 1e300)),
  'utf16.CL': Buffer.from(`\uFEFF${scaled}`, 'utf16le'),
  'my headers/offset.h': '#define OFFSET 100\n',
  'broken.cl': 'kernel void f(global int* y) {\n  y[0] = 1;\n  y[1] = nothing;\n}\n',
  'binary.cl': '// fine\n// not\0fine\n',
  'none.cl': 'int helper(void) { return 1; }\n',
});
const clkit = clkitIn(directory);
const run = (file, ...rest) => clkit('run', [file], ...rest);
const saved = (name, ArrayClass) => parseNpy(readFileSync(join(directory, name)), ArrayClass);
const printing = (stdout) => ({ status: 0, signal: null, stdout, stderr: '' });

test("arguments bind by name and convert to the parameter's type, and the output keeps its shape", () => {
  const result = run(saxpy, '--arg a=a.npy --arg x=x.npy --arg', ['y=mes données/y=1.NPY'], '--out y=r.npy --out y=-');
  expect(result).toEqual(printing('10.5,21,31.5\n42,52.5,63\n'));
  expect(saved('r.npy', Float32Array)).toEqual({ dtype: '<f4', shape: [2, 3], values: [10.5, 21, 31.5, 42, 52.5, 63] });
});

test('a pointer with only --out takes the shape of the inputs, or else of the extent', () => {
  expect(run(kernels, '--kernel square --arg x=x.npy --out y=-')).toEqual(printing('1,4,9\n16,25,36\n'));
  expect(run(kernels, '--kernel table --global 3,2 --out out=-')).toEqual(printing('0,1,2\n10,11,12\n'));
});

test('vectors of three, and integers beyond a double', () => {
  const flags = '--arg points=points.npy --arg by=10,20,30 --arg first=9007199254740993';
  expect(run(kernels, '--kernel shift', flags, '--out points=- --out ids=ids.npy')).toEqual(
    printing('11,22,33\n14,25,36\n'),
  );
  expect(saved('ids.npy', BigInt64Array)).toEqual({
    dtype: '<i8',
    shape: [2],
    values: [2n ** 53n + 1n, 2n ** 53n + 2n],
  });
});

test('zeros, local memory and a group size', () => {
  const flags = '--arg x=1,2,3,4 --arg totals=zeros:2 --arg scratch=2 --global 4 --local 2 --device 0';
  expect(run(kernels, '--kernel sums', flags, '--out totals=-')).toEqual(printing('3\n7\n'));
});

test('halves', () => {
  expect(run(kernels, '--kernel widen --arg x=half.npy --out y=-')).toEqual(printing('1\n-2.5\n'));
});

test('an empty input gives an empty output', () => {
  expect(run(kernels, '--kernel square --arg x=empty.npy --out y=nothing.npy')).toEqual(printing(''));
  expect(saved('nothing.npy', Float32Array)).toEqual({ dtype: '<f4', shape: [0, 3], values: [] });
});

test('defines and includes, for a source in UTF-16', () => {
  const result = run(
    'utf16.CL',
    '--define',
    ['SCALE=(3 + 4)'],
    '-DON --include',
    ['my headers'],
    '--global 1 --out y=-',
  );
  expect(result).toEqual(printing('107\n'));
});

test("a kernel's printf stays out of the data", () => {
  expect(run(kernels, '--kernel chatty --arg y=[7] --out y=-')).toEqual({
    ...printing('42\n'),
    stderr: expect.stringContaining('hello 7'),
  });
});

test('reading past an input gives NaN and a warning', () => {
  expect(run(kernels, '--kernel square --arg x=2,3 --arg y=zeros:3 --global 3 --out y=-')).toEqual({
    ...printing('4\n9\nnan\n'),
    stderr: expect.stringContaining('x has only 2 elements for 3 work-items'),
  });
});

function expectFailure(status, message, file, flags) {
  const before = readdirSync(directory);
  const result = run(file, flags);
  expect(result).toEqual({ status, signal: null, stdout: '', stderr: expect.stringContaining(message) });
  expect(result.stderr).not.toMatch(/^\s+at /m);
  expect(readdirSync(directory)).toEqual(before);
}

const xy = '--arg x=1,2 --arg y=3,4 --out y=never.npy';

test.each([
  ['also needs --arg a=NUMBER', saxpy, xy],
  ["no parameter 'b' in saxpy(float* y, float* x, float a)", saxpy, `${xy} --arg b=1`],
  ['--arg x is given twice', saxpy, `${xy} --arg x=1,2`],
  ['--arg must be NAME=VALUE', saxpy, '--arg x'],
  ['--arg a: "two" is not a number', saxpy, `${xy} --arg a=two`],
  ['the decimal mark is a point', saxpy, `${xy} --arg a=1,5`],
  ['--out a must name a __global pointer', saxpy, `${xy} --arg a=1 --out a=-`],
  ['only reads', saxpy, '--out x=-'],
  ['must be a .npy file', saxpy, '--out y=y.txt'],
  ['only one --out', saxpy, '--out y=- --out x=-'],
  ['names ./never.npy twice as an output', saxpy, `${xy} --out x=./never.npy`],
  ['--global must be one to three whole numbers', saxpy, '--global 1,024'],
  ['--local must be a divisor', saxpy, '--arg x=1,2,3 --out y=- --arg a=1 --local 2'],
  ['--global is needed, since the arrays differ', saxpy, '--arg x=1,2 --arg y=1,2,3 --arg a=1'],
  ['a name in --define must be a C identifier', saxpy, '--define 1x=2'],
  ['unknown option', saxpy, '--globl 4'],
  ['choose one with --kernel', kernels, xy],
  ['--kernel must be one of', kernels, '--kernel cube'],
  ['that is --global 3,2', kernels, '--kernel table --arg out=zeros:2x3'],
  ['as in --arg totals=zeros:', kernels, '--kernel sums --arg x=1,2,3,4 --arg scratch=1 --global 2 --out totals=-'],
])('wrong usage: %s', (message, file, flags) => expectFailure(2, message, file, flags));

test.each([
  ['broken.cl:3:', 'broken.cl', '--out y=never.npy'],
  ['binary.cl:2: this is not text', 'binary.cl', xy],
  ['has no __kernel function', 'none.cl', '--out y=never.npy'],
  ['cannot read missing.cl: no such file', 'missing.cl', xy],
  ['cannot read missing.npy: no such file', saxpy, '--arg x=missing.npy --arg a=1 --out y=never.npy'],
  ['cut.npy is truncated', saxpy, '--arg x=cut.npy --arg a=1 --out y=never.npy'],
  ['wide.npy: the value 1e+300 at index [1] does not fit float', saxpy, '--arg x=wide.npy --arg a=1 --out y=-'],
  ['cannot write nowhere/y.npy', saxpy, '--out y=nowhere/y.npy'],
  ['the largest allocation', saxpy, '--arg x=zeros:1000000x1000000 --arg a=1 --out y=-'],
  ['No device matches', saxpy, `${xy} --device abacus`],
  ['wrote past the end of y', saxpy, `${xy} --arg a=2 --global 3`],
  [
    'a last axis that is a multiple of 3',
    kernels,
    '--kernel shift --arg points=1,2 --arg by=1,2,3 --arg first=0 --out ids=-',
  ],
  ['the fields of Pair could not be found', kernels, '--kernel pairs --arg p=1,2'],
])('a failed job: %s', (message, file, flags) => expectFailure(1, message, file, flags));
