'use strict';
const { closeSync, openSync } = require('node:fs');
const { countOf, itemsOf } = require('../../dist/jobs/data/arrays');
const { NpyFile } = require('../../dist/jobs/data/npy');

/** Reads a source to its end. Halves come back as their bits. */
function load(source, type) {
  try {
    const bytes = new Uint8Array(countOf(source.shape) * type.byteSize);
    source.copyTo(bytes, type);
    return { type, shape: source.shape, bytes, values: [...itemsOf(bytes, type)] };
  } finally {
    source[Symbol.dispose]();
  }
}

const loadNpy = (path, type) => load(new NpyFile(path), type);

function save(write, path, data) {
  const descriptor = openSync(path, 'w');
  try {
    write(descriptor, data);
  } finally {
    closeSync(descriptor);
  }
}

module.exports = { load, loadNpy, save };
