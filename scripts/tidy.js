// Runs clang-tidy on all C and C++, or on the files named: node scripts/tidy.js [FILE...]
// It needs CMake and the Khronos headers.
'use strict';
const { execFile, execFileSync } = require('node:child_process');
const { availableParallelism } = require('node:os');
const { join } = require('node:path');
const { cmakeJs } = require('./support/cmake');
const { isInstalled, main, root, ScriptError } = require('./support/shell');

const directory = join(root, '.build', 'tidy');

/**
 * @param {string} file
 * @returns {Promise<boolean>} Whether it is clean.
 */
function tidy(file) {
  // CMake has no command for C, nor for what only a prebuild holds.
  const standard = file.endsWith('.c') ? 'gnu11' : file.endsWith('old_linux.cc') && 'c++17';
  const args = standard ? [file, '--', `-std=${standard}`] : ['-p', directory, file];
  return new Promise((resolve) => {
    execFile('clang-tidy', ['--quiet', ...args], { cwd: root, maxBuffer: 2 ** 26 }, (error, stdout, stderr) => {
      if (error) console.error(stdout || stderr);
      resolve(!error);
    });
  });
}

/** @returns {string[]} */
function allSources() {
  const args = ['ls-files', '-z', '--cached', '--others', '--exclude-standard', '*.c', '*.cc'];
  return execFileSync('git', args, { cwd: root, encoding: 'utf8' }).split('\0').filter(Boolean);
}

main(async () => {
  if (!isInstalled('clang-tidy')) throw new ScriptError('clang-tidy is not installed.');
  cmakeJs('configure', directory, ['--CDCLKIT_TEST_DRIVER=ON']);
  const waiting = process.argv.length > 2 ? process.argv.slice(2) : allSources();
  /** @type {string[]} */
  const failed = [];
  const work = async () => {
    for (let file = waiting.shift(); file !== undefined; file = waiting.shift()) {
      if (!(await tidy(file))) failed.push(file);
    }
  };
  await Promise.all(Array.from({ length: availableParallelism() }, work));
  if (failed.length > 0) throw new ScriptError(`clang-tidy found faults in ${failed.join(', ')}`);
});
