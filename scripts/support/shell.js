// These scripts are JavaScript, with their types in comments, because they run before TypeScript is installed.
'use strict';
const { spawnSync } = require('node:child_process');
const { resolve } = require('node:path');

const root = resolve(__dirname, '..', '..');

/** A failure whose message is all that the user needs. */
class ScriptError extends Error {}

/**
 * Runs a program in the checkout, with its output on standard error so that `npm pack --json` stays clean.
 * @param {string} program
 * @param {string[]} args
 * @param {import('node:child_process').SpawnSyncOptions} [options]
 * @returns {void}
 */
function run(program, args, options = {}) {
  const { status, signal, error } = spawnSync(program, args, { cwd: root, stdio: ['inherit', 2, 2], ...options });
  if (status !== 0)
    throw new ScriptError(
      `"${[program, ...args].join(' ')}" failed: ${error?.message ?? signal ?? `status ${status}`}`,
    );
}

/**
 * Runs a script of an installed package.
 * @param {string} path From node_modules.
 * @param {string[]} args
 * @param {import('node:child_process').SpawnSyncOptions} [options]
 * @returns {void}
 */
function runTool(path, args, options) {
  run(process.execPath, [resolve(root, 'node_modules', path), ...args], options);
}

/**
 * @param {string} program
 * @returns {boolean}
 */
function isInstalled(program) {
  return spawnSync(program, ['--version'], { stdio: 'ignore' }).error === undefined;
}

/**
 * @param {() => void | Promise<void>} script
 * @returns {void}
 */
function main(script) {
  Promise.resolve()
    .then(script)
    .catch((/** @type {unknown} */ error) => {
      console.error(error instanceof ScriptError ? error.message : error);
      process.exitCode = 1;
    });
}

module.exports = { isInstalled, main, root, run, runTool, ScriptError };
