// Takes a fresh clone to a working build with an OpenCL device. It does nothing that has been done already.
'use strict';
const { spawnSync } = require('node:child_process');
const { existsSync, readFileSync } = require('node:fs');
const { join } = require('node:path');
const { build } = require('./build');
const { isInstalled, main, root, run, ScriptError } = require('./support/shell');
const { installSystemPackages } = require('./support/system-packages');

/**
 * @param {string} path
 * @returns {{ version?: string, packages: Record<string, { version: string, optional?: boolean }> }}
 */
function readJson(path) {
  return JSON.parse(readFileSync(join(root, path), 'utf8'));
}

/** @returns {void} */
function installDependencies() {
  const current = Object.entries(readJson('package-lock.json').packages).every(([path, { version, optional }]) => {
    const manifest = join(path, 'package.json');
    return optional || (existsSync(join(root, manifest)) && readJson(manifest).version === version);
  });
  if (current) return;
  console.error('Installing dependencies…');
  run('npm', ['ci', '--ignore-scripts', '--include=dev'], { shell: process.platform === 'win32' });
}

/**
 * Asks in another process, since a loader that has found no driver does not look again.
 * @returns {string | undefined} Why there is no device.
 */
function findDeviceProblem() {
  const probe = `try { require('./dist').Context.create((b) => b.openCL()).preferredDevice('opencl') } catch (error) { console.log(error.message) }`;
  const { stdout, stderr, status } = spawnSync(process.execPath, ['-e', probe], { cwd: root, encoding: 'utf8' });
  return status === 0 ? stdout.trim() || undefined : `The OpenCL driver crashed while listing its devices.\n${stderr}`;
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

main(async () => {
  installDependencies();
  if (
    process.platform === 'linux' &&
    ![process.env.CXX?.split(' ')[0] ?? 'g++', 'make', 'python3'].every(isInstalled)
  ) {
    await installSystemPackages('compiler');
  }
  build();
  if (!process.argv.includes('--no-driver')) await installDriver();
});
