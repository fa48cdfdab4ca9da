'use strict';
const { Context } = require('clkit');
const { version } = require('clkit/package.json');
const { root } = require('../support/child');
const { device } = require('../support/devices');
const { clkitIn, saxpy } = require('./support');

const clkit = clkitIn(root);

test('the table names the default device', () => {
  const { status, stdout } = clkit('devices');
  expect(status).toBe(0);
  expect(stdout.split('\n').find((line) => line.includes('(default)'))).toContain(device.name);
});

test('--json is versioned, and agrees with the library', () => {
  const { format, version, devices } = JSON.parse(clkit('devices --json').stdout);
  expect([format, version]).toEqual(['clkit-devices', 1]);
  expect(devices.map(({ name }) => name)).toEqual(Context.createDefault().devices.map(({ name }) => name));
  expect(devices.filter(({ preferred }) => preferred)).toMatchObject([
    { name: device.name, type: device.type, maxGroupSize: device.maxGroupSize, capabilities: device.capabilities },
  ]);
});

test('without OpenCL only the simulator is listed, and both commands say what to install', () => {
  const without = clkitIn(root, { CLKIT_OPENCL_LIBRARY: 'no-such-library' });
  const listed = without('devices --json');
  expect(listed.status).toBe(0);
  expect(JSON.parse(listed.stdout).devices).toMatchObject([{ backend: 'simulator', preferred: true }]);
  expect(listed.stderr).toContain('PoCL');
  expect(without('run', [saxpy])).toMatchObject({ status: 1, stdout: '', stderr: expect.stringContaining('PoCL') });
});

test('the simulator is listed last, and OpenCL C never runs on it', () => {
  expect(clkit('devices').stdout.trimEnd().split('\n').at(-1)).toContain('clkit simulator');
  const { status, stderr } = clkit('run', [saxpy], '--device simulator');
  expect(status).not.toBe(0);
  expect(stderr).toContain('No device matches');
});

test('help and the version are results, and a typo gets a suggestion', () => {
  expect(clkit('--version')).toMatchObject({ status: 0, stdout: `${version}\n` });
  expect(clkit('run --help')).toMatchObject({ status: 0, stdout: expect.stringContaining('Examples:') });
  expect(clkit('devises')).toMatchObject({ status: 2, stdout: '', stderr: expect.stringContaining('mean devices') });
  expect(clkit()).toMatchObject({ status: 2, stdout: '', stderr: expect.stringContaining('Usage:') });
});

test('--detail has every info query of the chosen device', () => {
  const info = device.native.info();
  const { stdout } = clkit('devices --detail --device opencl');
  for (const name of Object.keys(info)) expect(stdout).toContain(`\n    ${name}`);
  expect(stdout).toMatch(new RegExp(`maxComputeUnits +${info.maxComputeUnits}\n`));
  expect(stdout).not.toMatch(/\[object|undefined|simulator/);

  const { devices } = JSON.parse(clkit('devices --detail --json --device opencl').stdout);
  expect(devices).toMatchObject([
    { info: { extensions: [...info.extensions] }, platformInfo: { name: device.platform } },
  ]);
  expect(Object.keys(devices[0].info)).toEqual(Object.keys(info));
});

test('--device keeps the index of the full list', () => {
  const index = Context.createDefault().devices.length - 1;
  expect(JSON.parse(clkit('devices --json --device simulator').stdout).devices).toMatchObject([{ index }]);
});
