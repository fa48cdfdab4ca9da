'use strict';
const { availableParallelism } = require('node:os');
const { runTool } = require('./shell');

/**
 * Runs cmake-js, which knows where the Node-API headers are.
 * @param {'configure' | 'build'} command
 * @param {string} directory
 * @param {string[]} [args]
 * @returns {void}
 */
function cmakeJs(command, directory, args = []) {
  const options = ['--out', directory, '--parallel', String(availableParallelism()), '--log-level', 'warn'];
  runTool('cmake-js/bin/cmake-js', [command, ...options, ...args]);
}

module.exports = { cmakeJs };
