'use strict';
const { availableParallelism } = require('node:os');

// A *.ci.test.js file needs more than `npm test` sets up, so only `node scripts/test.js --ci-suites` runs those.
const ciSuites = process.env.CLKIT_TEST_SUITES === 'ci';

// Tests are plain JavaScript against the built package, so they check what ships.
module.exports = {
  roots: ['<rootDir>/test'],
  testMatch: ciSuites ? ['**/*.ci.test.js'] : ['**/*.test.js', '!**/*.ci.test.js'],
  transform: {},
  // A CPU driver uses every core in each worker, so more workers only add contention.
  maxWorkers: Math.min(availableParallelism(), 2),
  // A cold build takes seconds on every driver.
  testTimeout: 120_000,
};
