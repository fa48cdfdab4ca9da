// Other versions and architectures of Node, from the packages behind npm's `node`.
'use strict';
const { existsSync, mkdirSync, writeFileSync } = require('node:fs');
const { join } = require('node:path');
const { root, run, ScriptError } = require('./shell');

/**
 * What a bare major version means, so that a run can be repeated.
 * @type {Partial<Record<string, string>>}
 */
const pinned = { 20: '20.20.2', 22: '22.23.3', 24: '24.21.0' };

/**
 * Installs it under .build on first use.
 * @param {string} wanted Such as 22 or 22.4.0.
 * @param {string} [arch]
 * @returns {string} The path of the executable.
 */
function nodeBinary(wanted, arch = process.arch) {
  if (!/^\d+(\.\d+){0,2}$/.test(wanted)) throw new ScriptError(`Expected a version of Node, such as 22, got ${wanted}`);
  const version = pinned[wanted] ?? wanted;
  const windows = process.platform === 'win32';
  const family = process.platform === 'darwin' && arch === 'arm64' ? 'node-bin' : 'node';
  const name = `${family}-${windows ? 'win' : process.platform}-${arch}`;
  const cwd = join(root, '.build', 'node', `${version}-${arch}`);
  const binary = join(cwd, 'node_modules', name, 'bin', windows ? 'node.exe' : 'node');
  // npm writes its lock file last, so an interrupted install is done again.
  if (existsSync(binary) && existsSync(join(cwd, 'package-lock.json'))) return binary;
  mkdirSync(cwd, { recursive: true });
  writeFileSync(join(cwd, 'package.json'), '{ "private": true }');
  // npm refuses a package for another processor unless it is forced.
  const force = arch === process.arch ? [] : ['--force'];
  const flags = ['--ignore-scripts', '--prefer-offline', '--no-audit', '--no-fund', '--loglevel=error', ...force];
  run('npm', ['install', ...flags, `${name}@${version}`], { cwd, shell: windows });
  return binary;
}

module.exports = { nodeBinary };
