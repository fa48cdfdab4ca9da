// Finds what a Linux binary needs beyond the system libraries that Node 20 needs itself.
'use strict';
const { execFileSync } = require('node:child_process');

/**
 * The symbol versions of glibc 2.28 and of GCC 8's libraries, which are Node 20's minimum.
 * @type {Partial<Record<string, string>>}
 */
const newest = { GLIBC: '2.28', GLIBCXX: '3.4.25', CXXABI: '1.3.11', GCC: '7.0.0' };
const nodeLibraries = /^(lib(c|dl|gcc_s|m|pthread|stdc\+\+)|ld-linux[\w-]*)\.so\.\d$/;
/** Where glibc had these before 2.34. A recent linker finds them in libc, and sees no need for the others. */
const oldHomes = { 'libdl.so.2': /^dl[a-z]+@/, 'libpthread.so.0': /^pthread_/ };

/**
 * @param {string} need Such as GLIBC_2.34.
 * @returns {boolean}
 */
function isOldEnough(need) {
  const [, family = '', version = ''] = /^([A-Z]+)_([\d.]+)$/.exec(need) ?? [];
  const limit = newest[family];
  return limit !== undefined && version.localeCompare(limit, 'en', { numeric: true }) <= 0;
}

/**
 * @param {string} binary
 * @returns {string[]}
 */
function excessNeeds(binary) {
  const listing = execFileSync('readelf', ['--wide', '--dynamic', '--dyn-syms', '--version-info', binary], {
    encoding: 'utf8',
    env: { ...process.env, LC_ALL: 'C' },
  });
  const all = (/** @type {RegExp} */ pattern) => [...listing.matchAll(pattern)].map((match) => match[1]);
  const libraries = all(/\(NEEDED\).*\[(.*)\]/g);
  const symbols = all(/ UND (\S+)/g);
  const users = (/** @type {string} */ need) => symbols.filter((symbol) => symbol.endsWith(`@${need}`));
  return [
    ...all(/Name: (\S+) +Flags: \S+ +Version:/g)
      .filter((need) => !isOldEnough(need))
      .map((need) => `${need}, for ${users(need).join(', ') || 'its format'}`),
    ...libraries.filter((library) => !nodeLibraries.test(library)),
    ...Object.entries(oldHomes)
      .filter(([library, pattern]) => symbols.some((symbol) => pattern.test(symbol)) && !libraries.includes(library))
      .map(([library]) => `${library}, which it does not list`),
  ];
}

module.exports = { excessNeeds };
