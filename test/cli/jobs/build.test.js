'use strict';
const { mkdirSync, readdirSync, readFileSync, rmSync, symlinkSync } = require('node:fs');
const { join } = require('node:path');
const { root, runNode } = require('../../support/child');
const { useScratch } = require('../../support/scratch');
const { clkitIn } = require('../support');

const scratch = useScratch();

describe('a TypeScript file', () => {
  const imports = "import { f32, i32, Index1D, kernel, LocalMemory, specialized, view } from 'clkit';\n";
  const cwd = scratch({
    'good.ts': `${imports}console.log('loading');
export const scale = kernel([Index1D, view(f32), f32], (i, v, gain: number) => { v[i] *= gain; });
export const sized = kernel([Index1D, view(f32), specialized(i32)], (i, v, n) => {
  const own = LocalMemory.allocate(f32, n);
  v[i] = own[0];
});`,
    'bad.ts': `${imports}export const first = kernel([Index1D, view(f32)], (i, v) => {
  v[i] = Date.now();
});
export const second = kernel([Index1D, view(f32)], (i, v) => {
  v[i] = JSON.parse('1');
});`,
    'kept.cl': 'as it was',
  });
  const clkit = clkitIn(cwd, { CLKIT_OPENCL_LIBRARY: 'no-such-library' });

  test('is checked without a driver', () => {
    expect(clkit('build good.ts')).toMatchObject({
      status: 0,
      stdout: 'scale(i: Index1D, v: view(f32), gain: f32)\nsized(i: Index1D, v: view(f32), n: specialized(i32))\n',
      stderr: expect.stringMatching(/^loading\n.*'sized' is checked only up to/),
    });
  });

  test('gives OpenCL C and IR without a driver', () => {
    expect(clkit('build good.ts --kernel scale --emit opencl').stdout).toMatch(/kernel\b[^]*float gain/);
    expect(clkit('build good.ts --kernel scale --emit ir --out scale.ir')).toMatchObject({ status: 0, stdout: '' });
    expect(readFileSync(join(cwd, 'scale.ir'), 'utf8')).toMatch(/gain: f32/);
  });

  test('gives a binary with one', () => {
    const { status, stdout } = clkitIn(cwd)('build good.ts --kernel scale --emit binary');
    expect(status).toBe(0);
    expect(stdout).toContain('\0');
  });

  test('has the error of each kernel reported', () => {
    const { status, stdout, stderr } = clkit('build bad.ts');
    expect({ status, stdout }).toEqual({ status: 1, stdout: '' });
    expect(stderr).toMatch(/^bad\.ts:3:\d+: error: in kernel 'first'[^]*^> 3 \| {3}v\[i\] = Date/m);
    expect(stderr).toMatch(/^bad\.ts:6:\d+: error: in kernel 'second'[^]*bad\.ts has 2 errors/m);
  });

  test('that fails leaves the output whole', () => {
    const before = readdirSync(cwd);
    expect(clkit('build bad.ts --kernel first --emit opencl --out kept.cl').status).toBe(1);
    expect([readFileSync(join(cwd, 'kept.cl'), 'utf8'), readdirSync(cwd)]).toEqual(['as it was', before]);
  });

  test.each([
    ['good.ts --emit opencl', 2, 'choose one with --kernel'],
    ['good.ts --emit module', 2, 'is for OpenCL C'],
    ['kept.cl --emit ir', 2, 'is for a .ts or .js kernel'],
    ['kept.cl --out x', 2, '--out needs --emit'],
    ['kept.cl --emit module --out ./kept.cl', 2, 'would replace the source'],
    ['absent.cl', 1, 'cannot read absent.cl'],
  ])('build %s is refused', (line, status, message) => {
    expect(clkit('build', line)).toMatchObject({ status, stdout: '', stderr: expect.stringContaining(message) });
  });
});

describe('a .cl file', () => {
  const odd = "it's `${x}`.cl";
  const cwd = scratch({
    [`source/${odd}`]: `// \`\${process.exit(9)}\` "\\n" \u2028 é */
#include "near.h"
#include <far.h> /* runs
  on */
/*
#include "commented.h" */
#if 0
#include "absent.h"
#endif
typedef struct { int count; float weight; } Item;
__kernel void then(__global real* class, __global const Item* items, float2 __proto__, __local int* spare) {
  size_t i = get_global_id(0);
  class[i] = items[i].count * GAIN + __proto__.y + far() + sizeof(TEXT) + 1000 * __LINE__;
}
__kernel void others(__read_only image2d_t picture, sampler_t how, __global void* raw, Item one, long big) {}
__kernel void bare(void) {}
`,
    'source/near.h': '#ifndef NEAR\n#define NEAR\n#include "far.h"\ntypedef float real;\n#endif',
    'headers/far.h': '#pragma once\n#include "near.h"\nint far(void) { return 100; }\n',
    'named.cl': '#define HEADER "empty.h"\n#include HEADER\n__kernel void bare(void) {}\n',
    'empty.h': '\n',
    'use.ts': `import { Context, f32, i32, struct } from 'clkit';
import { load } from './generated';

async function main() {
  const accelerator = Context.create((builder) => builder.openCL()).preferredDevice().createAccelerator();
  const Item = struct({ count: i32, weight: f32 });
  const { kernels } = await load(accelerator, { Item });
  const [y, items] = [accelerator.allocate1D(f32, 2), accelerator.allocate1D(Item, 2)];
  await items.write([{ count: 1, weight: 0 }, { count: 2, weight: 0 }]);
  const rest = { items, ['__proto__']: [0, 0.5] as [number, number], spare: 1 };
  kernels.then(2, { class: y, ...rest });
  kernels.bare(1);
  console.log((await y.read()).join());
  return () => {
    // @ts-expect-error the wrong element type
    kernels.then(2, { class: accelerator.allocate1D(i32, 2), ...rest });
    // @ts-expect-error not the struct
    kernels.then(2, { class: y, ...rest, items: y });
    // @ts-expect-error one is missing
    kernels.then(2, rest);
    // @ts-expect-error it takes none
    kernels.bare(1, { y });
    // @ts-expect-error no such kernel
    kernels.absent(1);
    // @ts-expect-error the struct is not described
    void load(accelerator);
  };
}
void main();
`,
  });
  const build = (...rest) => clkitIn(cwd)('build', [`source/${odd}`], '-I headers -D GAIN=3 -D TEXT="`${a}`"', ...rest);

  test('has its signatures printed', () => {
    expect(build('--kernel then')).toMatchObject({
      status: 0,
      stdout: 'then(__global real* class, __global const Item* items, float2 __proto__, __local int* spare)\n',
    });
  });

  test('becomes a module that is typed, and runs without its sources', () => {
    expect(build('--emit module --out generated.ts')).toMatchObject({ status: 0, stdout: '' });
    expect(readFileSync(join(cwd, 'generated.ts'), 'utf8')).toMatch(/^\/\/ clkit-module 1\n/);
    for (const directory of ['source', 'headers']) rmSync(join(cwd, directory), { recursive: true });
    mkdirSync(join(cwd, 'node_modules'));
    symlinkSync(root, join(cwd, 'node_modules/clkit'), 'junction');
    const flags =
      '--strict --declaration --skipLibCheck --module node16 --target es2022 --lib es2023,esnext.disposable';
    const types = ['--types', 'node', '--typeRoots', join(root, 'node_modules/@types')];
    const tsc = join(root, 'node_modules/typescript/bin/tsc');
    expect(runNode([tsc, ...flags.split(' '), ...types, 'use.ts'], { cwd })).toMatchObject({ status: 0, stdout: '' });
    expect(runNode(['use.js'], { cwd })).toMatchObject({ status: 0, stdout: '13110.5,13113.5\n' });
  });

  test('is refused as a module if a macro names a header', () => {
    expect(clkitIn(cwd)('build named.cl --emit module')).toMatchObject({
      status: 1,
      stdout: '',
      stderr: expect.stringMatching(/cannot embed[^]*a macro names this header/),
    });
  });
});
