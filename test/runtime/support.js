'use strict';
const { mkdtempSync, rmSync } = require('node:fs');
const { tmpdir } = require('node:os');
const { join } = require('node:path');
const { Context } = require('clkit');

/** Holds everything that the stream is given from now on, until the returned function is called. */
function hold(stream) {
  const gate = stream.accelerator.native.createUserEvent();
  stream.native.enqueueBarrier({ waitFor: [gate] }).dispose();
  return () => {
    gate.complete();
    gate.dispose();
  };
}

/** A function that makes accelerators, each in a context of its own that ends with the test. */
function useFreshAccelerators() {
  const contexts = [];
  afterEach(() => contexts.splice(0).forEach((context) => context.dispose()));
  return (configure = (builder) => builder, options = undefined) => {
    contexts.push(Context.create((builder) => configure(builder.openCL())));
    return contexts.at(-1).preferredDevice().createAccelerator(options);
  };
}

/** A function that makes empty directories, which end with the test file. */
function useDirectories() {
  const parent = mkdtempSync(join(tmpdir(), 'clkit test '));
  afterAll(() => rmSync(parent, { recursive: true, force: true }));
  return () => mkdtempSync(join(parent, 'd'));
}

/** Expects an error of the named class, whether `action` throws or rejects. */
async function expectError(action, name, message) {
  await expect((async () => action())()).rejects.toMatchObject({ name, message: expect.stringMatching(message) });
}

const sequence = (length, at = (index) => index) => Array.from({ length }, (_, index) => at(index));

/** Whole numbers below `limit`, the same on every run. */
function randomIntegers(seed) {
  let state = seed >>> 0;
  return (limit) => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return Math.floor((state / 2 ** 32) * limit);
  };
}

const saxpySource = `
__kernel void saxpy(__global float* y, __global const float* x, float a) {
  y[get_global_id(0)] += a * x[get_global_id(0)];
}`;

module.exports = { expectError, hold, randomIntegers, saxpySource, sequence, useDirectories, useFreshAccelerators };
