'use strict';
const { inChild, runNode } = require('../../support/child');
const { driver, testUnless } = require('../../support/devices');

const exhaustive = process.env.CLKIT_EXHAUSTIVE === '1';

/** Stalling a queue needs PoCL, and leaving a stalled one behind needs glibc. */
const testOnPocl = testUnless(driver !== 'pocl' || process.platform !== 'linux', 'it needs PoCL on Linux');

const withLevels = (task) => `(input) => (${task})(require(${JSON.stringify(require.resolve('./levels'))}), input)`;

/** Gives what `task(levels, input)` returns in a new process, where `levels` is levels.js. */
function resultOf(task, input, options) {
  return inChild(withLevels(task), { input, ...options });
}

/** The same, for a process that is judged by how it ends. One that hangs ends with SIGKILL. */
function endOf(task, input, options) {
  const { status, signal, stdout, stderr } = runNode(
    ['-e', `(${withLevels(task)})(${JSON.stringify(input)})`],
    options,
  );
  return { ended: signal ?? status, output: (stdout + stderr).trim() };
}

module.exports = { endOf, exhaustive, resultOf, testOnPocl };
