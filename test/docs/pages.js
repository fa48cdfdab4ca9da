'use strict';
const { readdirSync, readFileSync } = require('node:fs');
const { join } = require('node:path');
const { root } = require('../support/child');

const fence = /^( *)```(\w*)\n([^]*?)^ *```$/gm;

function readPage(path) {
  const text = readFileSync(join(root, path), 'utf8');
  const blocks = [...text.matchAll(fence)].map(({ 0: whole, 1: indent, 2: language, 3: code, index }) => ({
    language,
    code: code.replace(new RegExp(`^${indent}`, 'gm'), ''),
    place: `${path}:${text.slice(0, index).split('\n').length}`,
    /** A text block directly below, which shows what this one prints. */
    output: /^\n+```text\n([^]*?)^```$/my.exec(text.slice(index + whole.length))?.[1],
  }));
  return { path, blocks, prose: text.replace(fence, '') };
}

const names = readdirSync(join(root, 'docs')).filter((name) => name.endsWith('.md'));
const pages = ['README.md', ...names.map((name) => `docs/${name}`)].map(readPage);

module.exports = { pages };
