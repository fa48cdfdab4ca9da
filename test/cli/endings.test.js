// However a job ends, an existing output is whole, and nothing is left behind.
'use strict';
const { spawn } = require('node:child_process');
const { once } = require('node:events');
const fs = require('node:fs');
const { join } = require('node:path');
const { runNode } = require('../support/child');
const { driver, testUnless } = require('../support/devices');
const { parseNpy } = require('../support/npy');
const { useScratch } = require('../support/scratch');
const { clkitIn, kernels, main, saxpy, words } = require('./support');

const scratch = useScratch();
const onPoCL = testUnless(driver !== 'pocl', 'needs a driver that runs kernels unchecked');

function start(cwd, ...parts) {
  const child = spawn(process.execPath, [main, ...words(parts)], { cwd, timeout: 60_000 });
  let stderr = '';
  child.stderr.on('data', (text) => (stderr += text));
  // The worker shares standard error, so this also waits for its end.
  return { child, ended: once(child, 'close').then(([status, signal]) => ({ status, signal, stderr })) };
}

function expectUntouched(directory) {
  expect(fs.readdirSync(directory)).toEqual(['y.npy']);
  expect(fs.readFileSync(join(directory, 'y.npy'), 'utf8')).toBe('precious');
}

onPoCL('a kernel that crashes gets a message and a hint', () => {
  const directory = scratch({ 'y.npy': 'precious' });
  const flags = `--kernel stray --arg y=[0] --arg far=${2n ** 58n} --out y=y.npy`;
  const { status, stderr } = clkitIn(directory)('run', [kernels], flags);
  expect(status).toBe(1);
  expect(stderr).toMatch(/the job crashed \(SIG\w+\)[^]*y has 1\. Check --global/);
  expectUntouched(directory);
});

test('a --global far beyond the arrays fails with a hint', () => {
  const directory = scratch({ 'y.npy': 'precious' });
  const flags = '--arg x=1,2 --arg y=1,2 --arg a=1 --global 2048 --out y=y.npy';
  expect(clkitIn(directory)('run', [saxpy], flags)).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('Check --global'),
  });
  expectUntouched(directory);
});

// The warning shows that the worker has taken up the job.
const forever = '#warning started\nkernel void forever(volatile global int* y) { while (y[0] == 0) y[1]++; }';

for (const signal of ['SIGINT', 'SIGTERM', 'SIGKILL']) {
  onPoCL(`${signal} ends a kernel that never returns`, async () => {
    const directory = scratch({ 'y.npy': 'precious' });
    const file = join(scratch({ 'forever.cl': forever }), 'forever.cl');
    const { child, ended } = start(directory, 'run', [file], '--arg y=0,0 --global 1 --out y=y.npy');
    child.stderr.on('data', (text) => text.includes('started') && child.kill(signal));
    expect(await ended).toMatchObject({ signal, stderr: expect.stringMatching(/forever\.cl:1: started\n$/) });
    expectUntouched(directory);
  });
}

test('a closed pipe is quiet, and files are still saved', async () => {
  const directory = scratch();
  const flags = '--arg x=[1] --arg y=zeros:2000000 --arg a=5 --global 1 --out y=- --out y=y.npy';
  const { child, ended } = start(directory, 'run', [saxpy], flags);
  await once(child.stdout, 'data');
  child.stdout.destroy();
  expect(await ended).toEqual({ status: 0, signal: null, stderr: '' });
  expect(fs.statSync(join(directory, 'y.npy')).size).toBe(128 + 8_000_000);
});

testUnless(!fs.existsSync('/dev/full'), 'needs /dev/full')('a full disk behind standard output is a failure', () => {
  const full = fs.openSync('/dev/full', 'w');
  const args = words([[main, 'run', saxpy], '--arg x=[1] --arg a=1 --out y=-']);
  const result = runNode(args, { stdio: ['ignore', full, 'pipe'] });
  fs.closeSync(full);
  expect(result).toMatchObject({ status: 1, stderr: expect.stringContaining('cannot write to standard output') });
});

test('an output may replace its own input, through a link, and keeps its mode', () => {
  const directory = scratch();
  const clkit = clkitIn(directory);
  const real = join(directory, 'real.npy');
  clkit('run', [saxpy], '--arg x=1,2 --arg a=1 --out y=real.npy');
  fs.chmodSync(real, 0o640);
  fs.symlinkSync('real.npy', join(directory, 'link.npy'));
  expect(clkit('run', [saxpy], '--arg x=1,2 --arg a=2 --arg y=link.npy --out y=link.npy').status).toBe(0);
  expect(parseNpy(fs.readFileSync(real), Float32Array).values).toEqual([3, 6]);
  expect(fs.statSync(real).mode & 0o777).toBe(0o640);
});
