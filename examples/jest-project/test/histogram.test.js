'use strict';
const { readFileSync } = require('node:fs');
const { u8, u32, view } = require('clkit');
const accelerator = require('./accelerator');

let histogram;
beforeAll(async () => {
  const program = await accelerator.buildProgram(readFileSync(require.resolve('../src/histogram.cl'), 'utf8'));
  // The list is checked against the source, so a changed signature fails here.
  histogram = program.launcher('histogram', [view(u32), view(u8)]);
});

test.each([
  ['text', new TextEncoder().encode('abracadabra')],
  ['bytes that all contend for one counter', new Uint8Array(65_536).fill(255)],
])('counts %s', async (_, bytes) => {
  const counts = accelerator.allocate1D(u32, 256);
  histogram(bytes.length, counts, accelerator.allocate1D(bytes));

  const expected = new Uint32Array(256);
  for (const byte of bytes) expected[byte]++;
  expect(await counts.read()).toEqual(expected);
});
