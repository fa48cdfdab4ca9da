// Checks that the addon compiles for Windows, without generating code: node scripts/check-windows.js
// It needs Debian's g++-mingw-w64-x86-64-posix.
'use strict';
const { readFileSync } = require('node:fs');
const { join } = require('node:path');
const { isInstalled, main, root, run, ScriptError } = require('./support/shell');

const compiler = 'x86_64-w64-mingw32-g++-posix';

main(() => {
  if (!isInstalled(compiler)) throw new ScriptError(`${compiler} is not installed.`);
  /** @type {{ targets: { sources: string[], defines: string[] }[] }} */
  const { targets } = JSON.parse(readFileSync(join(root, 'binding.gyp'), 'utf8'));
  const [{ sources, defines }] = targets;
  run(compiler, [
    ...['-std=c++17', '-fsyntax-only', '-Wall', '-Wextra', '-Werror'],
    ...['node-addon-api', 'node-api-headers/include'].flatMap((path) => ['-isystem', join('node_modules', path)]),
    ...[...defines, 'NOMINMAX', 'CLKIT_VERSION=""'].map((define) => `-D${define}`),
    ...sources,
  ]);
  console.error(`${sources.length} sources compile for Windows.`);
});
