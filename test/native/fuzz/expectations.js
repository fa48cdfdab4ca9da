'use strict';
const { mkdtempSync, readFileSync, rmSync } = require('node:fs');
const { tmpdir } = require('node:os');
const { join } = require('node:path');
const { runNode } = require('../../support/child');
const calls = require('./calls');

/** Runs main.js, checks what must hold on every driver, and gives the entries whose valid call was refused. */
function expectToSurviveWrongCalls(env) {
  const directory = mkdtempSync(join(tmpdir(), 'clkit-fuzz-'));
  try {
    const journal = join(directory, 'journal');
    const { status, signal, stdout, stderr } = runNode([join(__dirname, 'main.js'), journal], {
      env,
      timeout: 400_000,
      maxBuffer: 2 ** 28,
    });
    if (status !== 0) {
      const last = readFileSync(journal, 'utf8').trim();
      throw new Error(`The process ended with ${signal ?? status} at or after ${last}\n${stderr.slice(-6000)}`);
    }
    const report = JSON.parse(stdout.trim().split('\n').at(-1));
    expect(report.entries.toSorted()).toEqual(Object.keys(calls).sort());
    expect(report.faults).toEqual([]);
    expect(report.leaked.filter(Boolean)).toEqual([]);
    expect(report.works).toBe(true);
    expect(report.accepted).toBeGreaterThan(1000);
    expect(report.refused).toBeGreaterThan(10_000);
    return report.refusedWhenValid;
  } finally {
    rmSync(directory, { recursive: true, force: true });
  }
}

module.exports = { expectToSurviveWrongCalls };
