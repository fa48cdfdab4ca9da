'use strict';

// Tests are plain JavaScript against the built package, so they check what ships.
module.exports = {
  roots: ['<rootDir>/test'],
  testMatch: ['**/*.test.js'],
  transform: {},
  // A cold build takes seconds on every driver.
  testTimeout: 120_000,
};
