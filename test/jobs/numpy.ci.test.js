'use strict';
const { execFileSync } = require('node:child_process');
const { mkdirSync, readdirSync } = require('node:fs');
const { join } = require('node:path');
const { writeNpy } = require('../../dist/jobs/data/npy');
const { f64, scalarTypes } = require('../../dist/types');
const { useScratch } = require('../support/scratch');
const { loadNpy, read, save } = require('./support');

const directory = useScratch()();
const numpy = (mode) =>
  execFileSync('/usr/bin/python3', [join(__dirname, 'numpy_peer.py'), mode, directory], { encoding: 'utf8' });

test("numpy's files convert to every type as numpy converts them, and numpy reads the results", () => {
  numpy('write');
  const samples = readdirSync(directory);
  let written = 0;
  for (const type of scalarTypes) {
    const results = join(directory, `${type.name[0]}${type.byteSize}`);
    mkdirSync(results);
    for (const sample of samples) {
      try {
        save(writeNpy, join(results, sample), loadNpy(join(directory, sample), type));
        written++;
      } catch (error) {
        // The check below fails unless numpy also finds a value that does not fit.
        expect(error.message).toContain('does not fit');
      }
    }
  }
  expect(written).toBeGreaterThan(2000);
  expect(Number(numpy('check'))).toBe(written);
});

test('complex arrays go both ways', async () => {
  numpy('write-complex');
  for (const name of readdirSync(directory).filter((each) => each.endsWith('.complex')))
    save(writeNpy, join(directory, name), await read(join(directory, name), f64));
  expect(Number(numpy('check-complex'))).toBe(8);
});
