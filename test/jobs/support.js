'use strict';
const { closeSync, openSync } = require('node:fs');
const { countOf, itemsOf } = require('../../dist/jobs/data/arrays');
const { openData } = require('../../dist/jobs/data');
const { openNpy } = require('../../dist/jobs/data/npy');
const { parseReference } = require('../../dist/jobs/data/reference');
const { InputFile } = require('../../dist/jobs/files');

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

function npyAt(path) {
  const file = new InputFile(path);
  try {
    return openNpy(file);
  } catch (error) {
    file[Symbol.dispose]();
    throw error;
  }
}

const loadNpy = (path, type) => load(npyAt(path), type);

/** Reads what an argument names. */
async function read(text, type, width = 1) {
  const source = await openData('x', parseReference('x', text), { as: 'array', width });
  try {
    const { shape, white, complex, note } = source;
    const bytes = new Uint8Array(countOf(shape) * type.byteSize);
    await source.copyTo(bytes, type);
    return { type, shape, white, complex, note, bytes, values: [...itemsOf(bytes, type)] };
  } finally {
    source[Symbol.dispose]();
  }
}

function save(write, path, data) {
  const descriptor = openSync(path, 'w');
  try {
    write(descriptor, data);
  } finally {
    closeSync(descriptor);
  }
}

module.exports = { load, loadNpy, npyAt, read, save };
