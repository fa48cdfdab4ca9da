'use strict';
const lock = require('../../package-lock.json');
const manifest = require('../../package.json');
const { inChild } = require('../support/child');

test('the lock file follows package.json, and is tied to no registry', () => {
  const { version, dependencies, devDependencies } = manifest;
  expect(lock.packages['']).toMatchObject({ version, dependencies, devDependencies });
  expect(Object.values(lock.packages).filter(({ resolved }) => resolved !== undefined)).toEqual([]);
});

test('only npm start does without a driver', () => {
  const lenient = Object.keys(manifest.scripts).filter((name) => manifest.scripts[name].includes('--optional-driver'));
  expect(lenient).toEqual(['start']);
  expect(manifest.scripts.test).toMatch(/^node scripts.set-up.js --redis && /);
});

test('importing clkit loads no dependency, and none of the command', () => {
  const loaded = inChild(() => {
    for (const name of ['clkit', 'clkit/opencl', 'clkit/algorithms']) require(name);
    return Object.keys(require.cache).map((path) => path.slice(process.cwd().length));
  });
  expect(loaded.length).toBeGreaterThan(3);
  expect(loaded.filter((path) => /node_modules|dist.(cli|jobs)/.test(path))).toEqual([]);
});
