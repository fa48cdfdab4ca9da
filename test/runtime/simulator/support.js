'use strict';
const { readFileSync } = require('node:fs');
const { Context } = require('clkit');

/** A function that makes simulators, each in a context of its own that ends with the test. */
function useSimulators() {
  const contexts = [];
  afterEach(() => contexts.splice(0).forEach((context) => context.dispose()));
  return (options, configure = (builder) => builder) => {
    contexts.push(Context.create((builder) => configure(builder.simulator(options))));
    return contexts.at(-1).preferredDevice('simulator').createAccelerator();
  };
}

/** The number of the line that ends with the comment `// mark`. */
function lineOf(file, mark) {
  const index = readFileSync(file, 'utf8')
    .split('\n')
    .findIndex((line) => line.endsWith(`// ${mark}`));
  if (index < 0) throw new Error(`${file} has no line marked ${mark}`);
  return index + 1;
}

module.exports = { lineOf, useSimulators };
