// Builds the test driver, and runs functions on it in new processes, since a process loads OpenCL once.
'use strict';
const { execFileSync, spawnSync } = require('node:child_process');
const { mkdirSync, mkdtempSync, rmSync } = require('node:fs');
const { availableParallelism, tmpdir } = require('node:os');
const { join } = require('node:path');
const { root, runNode } = require('../../support/child');

const directory = join(root, '.build', 'driver');
const built = join(directory, 'test', 'driver');

beforeAll(() => {
  mkdirSync(directory, { recursive: true });
  // Test files run side by side, and all build here.
  const cmake = (...args) => execFileSync('flock', [directory, 'cmake', ...args], { encoding: 'utf8' });
  cmake('-S', root, '-B', directory, '-DCLKIT_TEST_DRIVER=ON');
  cmake('--build', directory, '--parallel', String(availableParallelism()));
}, 600_000);

/** The modes are written for PoCL underneath. */
function environmentFor(modes) {
  return {
    OCL_ICD_VENDORS: 'pocl.icd',
    CLKIT_OPENCL_LIBRARY: join(built, 'libtest_driver.so'),
    CLKIT_DRIVER_MODES: modes,
    CLKIT_DEVICE: undefined,
  };
}

function notesIn(stderr) {
  return [...stderr.matchAll(/^test driver: (.*)$/gm)].map((match) => match[1]);
}

/**
 * Calls `task(kit, input)`, where `kit` is kit.js, and gives its result with the driver's notes. The process must end
 * by itself. The task cannot use its closure.
 */
function underModes(modes, task, { input = null, env } = {}) {
  const script = `Promise.resolve((${task})(require(${JSON.stringify(join(__dirname, 'kit.js'))}), ${JSON.stringify(input)}))
    .then((result) => console.log('RESULT ' + JSON.stringify(result ?? null)))`;
  const { status, signal, stdout, stderr } = runNode(['-e', script], { env: { ...environmentFor(modes), ...env } });
  const result = /^RESULT (.*)$/m.exec(stdout);
  if (status !== 0 || !result) throw new Error(`The child ended with ${signal ?? status}:\n${stderr.slice(-4000)}`);
  return { result: JSON.parse(result[1]), notes: notesIn(stderr) };
}

/** Runs naive_client.cc, and gives the status that its mistake got, or the driver's last words. */
function makeMistake(modes, mistake) {
  const { status, stdout, stderr } = spawnSync(join(built, 'naive_client'), [mistake], {
    env: { ...process.env, ...environmentFor(modes) },
    encoding: 'utf8',
    timeout: 100_000,
  });
  return status === 0 ? Number(stdout) : (notesIn(stderr).at(-1) ?? stderr);
}

function temporaryDirectory() {
  const path = mkdtempSync(join(tmpdir(), 'clkit-driver-'));
  return { path, remove: () => rmSync(path, { recursive: true, force: true }) };
}

module.exports = { environmentFor, makeMistake, temporaryDirectory, underModes };
