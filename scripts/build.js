// Builds whatever has changed since the last build: the addon, the library, and the examples and benchmarks.
// Run directly, as npm does when it installs from git, it builds only what is packed.
'use strict';
const { createHash } = require('node:crypto');
const {
  chmodSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  writeFileSync,
} = require('node:fs');
const { dirname, join } = require('node:path');
const { buildPrebuild, prebuildPath } = require('./support/prebuild');
const { main, root, runTool } = require('./support/shell');

/** @type {{ version: string }} */
const { version } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));

/**
 * @param {string} path
 * @returns {string[]}
 */
function filesUnder(path) {
  if (!statSync(join(root, path)).isDirectory()) return [path];
  return readdirSync(join(root, path))
    .filter((name) => name !== 'node_modules')
    .sort()
    .flatMap((name) => filesUnder(join(path, name)));
}

/**
 * Runs `action` unless `output` was made from exactly these inputs.
 * @param {string} name
 * @param {string[]} inputs
 * @param {string} output
 * @param {() => void} action
 * @returns {void}
 */
function step(name, inputs, output, action) {
  const hash = createHash('sha256').update(version);
  for (const file of inputs.flatMap(filesUnder)) hash.update(`${file}\0`).update(readFileSync(join(root, file)));
  const digest = hash.digest('hex');
  const stamp = join(root, '.build', 'stamps', name);
  if (existsSync(join(root, output)) && existsSync(stamp) && readFileSync(stamp, 'utf8') === digest) return;
  console.error(`Building the ${name}…`);
  rmSync(stamp, { force: true });
  action();
  mkdirSync(dirname(stamp), { recursive: true });
  writeFileSync(stamp, digest);
}

/**
 * @param {string} project
 * @param {string[]} outputs Emptied first, so that nothing is left of a deleted source.
 * @returns {void}
 */
function compile(project, outputs) {
  for (const output of outputs) rmSync(join(root, output), { recursive: true, force: true });
  runTool('typescript/bin/tsc', ['--project', project]);
}

/** @returns {void} */
function buildPackage() {
  step('addon', ['native', 'binding.gyp'], prebuildPath(), buildPrebuild);
  step('library', ['lib', 'tsconfig.json'], 'dist/index.js', () => {
    compile('tsconfig.json', ['dist']);
    chmodSync(join(root, 'dist/cli/main.js'), 0o755);
  });
}

/** @returns {void} */
function buildTools() {
  step('examples', ['lib', 'examples', 'scripts', 'tsconfig.tools.json'], '.build/examples', () => {
    compile('tsconfig.tools.json', ['.build/examples', '.build/scripts']);
  });
}

if (require.main === module) main(buildPackage);

module.exports = { buildPackage, buildTools };
