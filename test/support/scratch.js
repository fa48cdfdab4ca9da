'use strict';
const { mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } = require('node:fs');
const { tmpdir } = require('node:os');
const { dirname, join } = require('node:path');

/** Writes `{ 'a/b.txt': contents }` under a directory, and gives the directory. */
function writeFiles(directory, files) {
  for (const [name, contents] of Object.entries(files)) {
    mkdirSync(dirname(join(directory, name)), { recursive: true });
    writeFileSync(join(directory, name), contents);
  }
  return directory;
}

/** Gives a function that makes directories outside the checkout. They last for the test file. */
function useScratch() {
  const made = [];
  afterAll(() => made.forEach((directory) => rmSync(directory, { recursive: true, force: true })));
  return (files = {}) => {
    made.push(realpathSync(mkdtempSync(join(tmpdir(), 'clkit-test-'))));
    return writeFiles(made.at(-1), files);
  };
}

module.exports = { useScratch, writeFiles };
