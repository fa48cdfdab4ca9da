'use strict';
const { join } = require('node:path');
const { root, runNode } = require('../support/child');

const main = join(root, 'dist/cli/main.js');
const kernels = join(__dirname, 'kernels.cl');
const saxpy = join(root, 'examples/saxpy.cl');

/** Strings are split at spaces; an array holds arguments as they are. */
const words = (parts) => parts.flatMap((part) => (Array.isArray(part) ? part : part.split(' ')));

/** The command, in a directory. */
const clkitIn =
  (cwd, env) =>
  (...parts) =>
    runNode([main, ...words(parts)], { cwd, env });

module.exports = { clkitIn, kernels, main, saxpy, words };
