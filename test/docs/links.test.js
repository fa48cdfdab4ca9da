'use strict';
const { existsSync } = require('node:fs');
const { join, posix } = require('node:path');
const { root } = require('../support/child');
const { pages } = require('./pages');

/** As GitHub makes them from headings. */
function anchorsOf({ prose }) {
  return [...prose.matchAll(/^#+ (.*)$/gm)].map(([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\d _-]/gu, '')
      .replaceAll(' ', '-'),
  );
}

function leadsSomewhere(from, link) {
  const [file, anchor] = link.split('#');
  const target = file === '' ? from : posix.join(posix.dirname(from), decodeURI(file));
  const page = pages.find(({ path }) => path === target);
  return existsSync(join(root, target)) && (!page || anchor === undefined || anchorsOf(page).includes(anchor));
}

test.each(pages)('the relative links of $path lead somewhere', ({ path, prose }) => {
  const links = [...prose.replace(/`[^`\n]*`/g, '').matchAll(/\]\((?!\w+:)([^)\s]+)\)/g)].map(([, link]) => link);
  expect(links.filter((link) => !leadsSomewhere(path, link))).toEqual([]);
});

test('the README links to every page', () => {
  const [readme, ...others] = pages;
  expect(others.map(({ path }) => path).filter((path) => !readme.prose.includes(`](${path})`))).toEqual([]);
});
