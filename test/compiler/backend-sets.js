'use strict';
const { readFileSync } = require('node:fs');
const { useBackends } = require('./support');

const exhaustive = process.env.CLKIT_EXHAUSTIVE === '1';

/** `every` is each backend at each level. A driver's builds are slow, so `lean` has the device only at O2. */
function useBackendSets(options) {
  const every = useBackends(options);
  return { every, lean: every.filter(({ label }) => exhaustive || !/^opencl O[01]$/.test(label)) };
}

/** A function that loads each kernel once. */
function loaderFor(accelerator) {
  const launchers = new Map();
  return (kernel) => {
    if (!launchers.has(kernel)) launchers.set(kernel, accelerator.loadSync(kernel));
    return launchers.get(kernel);
  };
}

/** What `action` throws or rejects with. */
async function failureOf(action) {
  try {
    await action();
  } catch (error) {
    return error;
  }
  throw new Error('It did not fail');
}

/** The line of source that an error points to. */
const lineOf = ({ file, line }) => readFileSync(file, 'utf8').split('\n')[line - 1].trim();

module.exports = { exhaustive, failureOf, lineOf, loaderFor, useBackendSets };
