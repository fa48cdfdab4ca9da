// What depends on the driver. The rest of `build` is in jobs/build.test.js.
'use strict';
const { readFileSync } = require('node:fs');
const { join } = require('node:path');
const cl = require('clkit/opencl');
const { device } = require('../support/devices');
const { useScratch } = require('../support/scratch');
const { clkitIn, saxpy } = require('./support');

const cwd = useScratch()({
  'bad é.cl': '#warning mind this\r\n__kernel void bad(__global int* y) {\r\n  /* é */ y[0] = missing;\r\n}\r\n',
});
const clkit = clkitIn(cwd);

test('errors and warnings have a place and a frame', () => {
  const { status, stdout, stderr } = clkit('build', ['bad é.cl']);
  expect({ status, stdout }).toEqual({ status: 1, stdout: '' });
  expect(stderr).toMatch(/^bad é\.cl:1:2: warning: mind this.*\n> 1 \| #warning mind this\n/m);
  expect(stderr).toMatch(/^bad é\.cl:3:\d+: error: .*'missing'/m);
  expect(stderr).toContain('> 3 |   /* é */ y[0] = missing;\n    |                  ^\n');
  expect(stderr).toContain('clkit: bad é.cl has 1 error\n');
});

test('a binary loads on the device', async () => {
  expect(clkit('build', [saxpy], '--emit binary --out saxpy.bin')).toMatchObject({ status: 0, stdout: '' });
  const context = new cl.Context([device.native]);
  const program = await context.createProgramFromBinaries([readFileSync(join(cwd, 'saxpy.bin'))]).build();
  expect(program.kernelNames).toEqual(['saxpy']);
  context.dispose();
});
