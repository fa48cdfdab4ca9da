'use strict';
const { setFlagsFromString } = require('node:v8');
const { runInNewContext } = require('node:vm');
const { Context } = require('clkit');

/** 'pocl', 'rusticl', 'oclgrind' or 'system', from scripts/test.js. */
const driver = process.env.CLKIT_TEST_DRIVER ?? 'system';

/** The device under test. Without one this throws, so a missing driver fails every suite. */
const device = Context.create((builder) => builder.openCL()).preferredDevice();

/** `test`, unless the device lacks a named capability or the driver has a named defect. */
function testUnless(skip, reason) {
  return skip ? (name, ...rest) => test.skip(`${name} (${reason})`, ...rest) : test;
}

/** An accelerator that lasts for the test file. */
function useAccelerator(configure = (builder) => builder) {
  const context = Context.create((builder) => configure(builder.openCL()));
  afterAll(() => context.dispose());
  return context.preferredDevice().createAccelerator();
}

/** Collects garbage, and lets the finalizers run. */
async function collectGarbage() {
  setFlagsFromString('--expose-gc');
  const gc = runInNewContext('gc');
  for (let round = 0; round < 4; round++) {
    await new Promise((resolve) => setTimeout(resolve, 5));
    gc();
  }
  await new Promise((resolve) => setTimeout(resolve, 5));
}

module.exports = { collectGarbage, device, driver, testUnless, useAccelerator };
