'use strict';
const { readFileSync } = require('node:fs');
const { join } = require('node:path');
const { root } = require('./shell');

/** @type {{ exports: Record<string, string> }} */
const manifest = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));

/** The package's modules: what users import, and where its source is. */
const entries = Object.entries(manifest.exports)
  .filter(([, file]) => file.endsWith('.js'))
  .map(([subpath, file]) => ({
    subpath,
    name: subpath.replace('.', 'clkit'),
    source: file.replace(/^\.\/dist\/(.*)\.js$/, 'lib/$1.ts'),
  }));

module.exports = { entries };
