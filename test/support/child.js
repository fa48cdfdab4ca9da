'use strict';
const { spawnSync } = require('node:child_process');
const { resolve } = require('node:path');

const root = resolve(__dirname, '..', '..');

/** Runs Node in the checkout, where `require('clkit')` finds the package. An `undefined` in `env` unsets a variable. */
function runNode(args, { env = {}, timeout = 100_000, ...options } = {}) {
  const { status, signal, stdout, stderr } = spawnSync(process.execPath, args, {
    cwd: root,
    env: { ...process.env, ...env },
    encoding: 'utf8',
    timeout,
    killSignal: 'SIGKILL',
    ...options,
  });
  return { status, signal, stdout, stderr };
}

/** Runs a function in a new process, and gives the JSON that it returns. It cannot use its closure. */
function inChild(task, { input = null, flags = [], ...options } = {}) {
  const script = `Promise.resolve((${task})(${JSON.stringify(input)})).then((result) => console.log('\\nRESULT ' + JSON.stringify(result ?? null)))`;
  const { status, signal, stdout, stderr } = runNode([...flags, '-e', script], options);
  const result = /^RESULT (.*)$/m.exec(stdout);
  if (status !== 0 || !result) throw new Error(`The child ended with ${signal ?? status}:\n${stdout}\n${stderr}`);
  return JSON.parse(result[1]);
}

module.exports = { inChild, root, runNode };
