'use strict';
const { BuildError } = require('clkit');
const job = require('./job');

test('what clkit gives belongs to this realm', async () => {
  const { values, total, mixes, error } = await job();
  expect(values).toBeInstanceOf(Float32Array);
  expect([values, total, mixes]).toEqual([Float32Array.of(2, 4, 6), 12, true]);
  expect(error).toBeInstanceOf(BuildError);
  expect(error).toBeInstanceOf(Error);
});
