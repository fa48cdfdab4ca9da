// Runs what `clkit run` would, without the two processes that it starts.
'use strict';
const { closeSync, mkdtempSync, openSync, readFileSync, rmSync } = require('node:fs');
const { tmpdir } = require('node:os');
const { join } = require('node:path');
const { readPlan } = require('../../dist/cli/run');
const { writeData } = require('../../dist/jobs/data');
const { JobRunner } = require('../../dist/jobs/run-job');

/** Gives the bytes of each output in order, and saves none. `options` are the flags as commander gives them. */
async function runHere(file, options = {}) {
  const { job } = readPlan(file, options);
  const [outputs, warnings] = [[], []];
  const warn = (message) => warnings.push(message);
  const directory = mkdtempSync(join(tmpdir(), 'clkit-test-'));
  const finished = async (store) => {
    for (const [name, target] of job.outputs) {
      const descriptor = openSync(join(directory, 'output'), 'w');
      await store
        .held(name)
        .lend((data) => writeData(descriptor, data, target, warn))
        .finally(() => closeSync(descriptor));
      outputs.push(readFileSync(join(directory, 'output')));
    }
  };
  const runner = new JobRunner(options, job.steps);
  try {
    await runner.run(job, { warn, reads() {}, launching() {}, timed() {}, finished });
  } finally {
    runner[Symbol.dispose]();
    rmSync(directory, { recursive: true });
  }
  return { outputs, texts: outputs.map(String), warnings };
}

module.exports = { runHere };
