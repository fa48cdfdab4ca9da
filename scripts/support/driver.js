'use strict';
const { spawnSync } = require('node:child_process');
const { root, ScriptError } = require('./shell');
const { installSystemPackages } = require('./system-packages');

/**
 * Asks in another process, since a loader that has found no driver does not look again.
 * @returns {string | undefined} Why there is no device.
 */
function findDeviceProblem() {
  const probe = `try {
    require('./dist').Context.create((b) => b.openCL()).preferredDevice('opencl');
  } catch (error) {
    if (error.code !== 'CLKIT_NO_DEVICE') throw error;
    require('fs').writeSync(3, error.message);
  }`;
  // A driver may print to standard output, so the answer has a pipe of its own.
  const { output, stderr, status } = spawnSync(process.execPath, ['-e', probe], {
    cwd: root,
    encoding: 'utf8',
    stdio: ['ignore', 'ignore', 'pipe', 'pipe'],
  });
  if (status !== 0) throw new ScriptError(`Listing the OpenCL devices failed.\n${stderr}`);
  return output[3] || undefined;
}

/** @returns {Promise<void>} */
async function installDriver() {
  const problem = findDeviceProblem();
  if (problem === undefined) return;
  // Installing would not help where the environment hides the system's drivers.
  const override = ['CLKIT_OPENCL_LIBRARY', 'OCL_ICD_VENDORS'].find(
    (name) => process.env[name] && process.env[name] !== 'pocl.icd',
  );
  if (override) throw new ScriptError(`${problem}\n${override} is set, and may hide the installed drivers.`);
  await installSystemPackages('driver');
  const remaining = findDeviceProblem();
  if (remaining !== undefined) throw new ScriptError(remaining);
}

/** @returns {Promise<void>} */
async function tryInstallingDriver() {
  try {
    await installDriver();
  } catch (error) {
    if (!(error instanceof ScriptError)) throw error;
    console.error(`${error.message}\nCarrying on without a driver, on the simulator.`);
  }
}

module.exports = { installDriver, tryInstallingDriver };
