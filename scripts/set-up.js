// Takes a fresh clone to a working build with an OpenCL device. It does nothing that has been done already.
// With --no-driver it looks for no device, and with --optional-driver it carries on if none can be had.
// With --redis it also gets the server that the cluster's tests start.
'use strict';
const { existsSync, readFileSync } = require('node:fs');
const { join } = require('node:path');
const { buildPackage, buildTools } = require('./build');
const { installDriver, tryInstallingDriver } = require('./support/driver');
const { isInstalled, main, root, run } = require('./support/shell');
const { installSystemPackages, tryInstallingRedis } = require('./support/system-packages');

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
  // The flags of an outer npm command, such as `npm pack --dry-run`, would be inherited.
  run('npm', ['ci', '--ignore-scripts', '--include=dev', '--no-dry-run', '--no-audit', '--no-fund'], {
    shell: process.platform === 'win32',
  });
}

main(async () => {
  installDependencies();
  if (
    process.platform === 'linux' &&
    ![process.env.CXX?.split(' ')[0] || 'g++', 'make', 'python3'].every(isInstalled)
  ) {
    await installSystemPackages('compiler');
  }
  buildPackage();
  buildTools();
  if (process.argv.includes('--optional-driver')) await tryInstallingDriver();
  else if (!process.argv.includes('--no-driver')) await installDriver();
  if (process.argv.includes('--redis')) await tryInstallingRedis();
});
