// What only later versions of Node can do: run TypeScript as it is, and `using`.
'use strict';
const { spawnSync } = require('node:child_process');
const { mkdirSync, symlinkSync } = require('node:fs');
const { join } = require('node:path');
const { nodeBinary } = require('../../scripts/support/node-versions');
const { root } = require('../support/child');
const { useScratch } = require('../support/scratch');

const scratch = useScratch();

const kernels = `import { i32, Index1D, kernel, view } from 'clkit';
import { twice } from './maths.mts';
const offset: number = 3;
export const shifted = kernel([Index1D, view(i32)], (i: number, values): void => {
  const value = values[i] as number;
  values[i] = (twice<number>(value)! + offset) satisfies number;
});
export const overrun = kernel([Index1D, view(i32)], (i: number, values) => {
  values[i + 1] = 0;
});`;

const main = `import { Context } from 'clkit';
import { overrun, shifted } from './kernels.mts';
const context = Context.createDefault();
const accelerator = context.preferredDevice('opencl').createAccelerator();
const values = accelerator.allocate1D(Int32Array.of(1, 2));
(await accelerator.load(shifted))(2, values);
const result = [...(await values.read())];
const simulator = context.preferredDevice('simulator').createAccelerator();
(await simulator.load(overrun))(2, simulator.allocate1D(new Int32Array(2)));
const { file, line } = await simulator.synchronize().catch((error: unknown) => error);
console.log(JSON.stringify({ result, file, line }));`;

const project = scratch({
  'maths.mts': 'export function twice<T extends number>(value: T): number {\n  return value * 2;\n}',
  'kernels.mts': kernels,
  'main.mts': main,
  'using.mjs': `import { Context, f32, liveObjects } from 'clkit';
    const counts = [];
    {
      using context = Context.createDefault();
      const accelerator = context.preferredDevice('opencl').createAccelerator();
      using buffer = accelerator.allocate1D(f32, 4);
      await buffer.read();
      counts.push(liveObjects().context);
    }
    console.log(JSON.stringify([...counts, liveObjects().context]));`,
});
mkdirSync(join(project, 'node_modules'));
symlinkSync(root, join(project, 'node_modules/clkit'));

function run(version, ...args) {
  const { status, stdout, stderr } = spawnSync(nodeBinary(version), args, { cwd: project, encoding: 'utf8' });
  if (status !== 0) throw new Error(stderr);
  return JSON.parse(stdout);
}

test.each([
  ['22', []],
  ['24', []],
  ['24', ['--experimental-transform-types']],
])('Node %s %j runs kernels from TypeScript files, and errors name their lines', (version, flags) => {
  expect(run(version, ...flags, 'main.mts')).toEqual({ result: [5, 7], file: join(project, 'kernels.mts'), line: 9 });
});

test("Node 24's own using disposes", () => {
  expect(run('24', 'using.mjs')).toEqual([1, 0]);
});
