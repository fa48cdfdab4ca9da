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
const { availableParallelism } = require('node:os');
const { dirname, join, resolve } = require('node:path');
const { main, root, runTool } = require('./support/shell');

/**
 * @param {string} path
 * @returns {string[]}
 */
function filesUnder(path) {
  if (!statSync(join(root, path)).isDirectory()) return [path];
  return readdirSync(join(root, path))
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
  const hash = createHash('sha256');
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

/** @returns {void} */
function buildAddon() {
  const prefix = resolve(process.execPath, '..', '..');
  // Node's own headers, where it ships them, spare node-gyp a download.
  const headers = existsSync(join(prefix, 'include', 'node', 'node_api.h')) ? { npm_config_nodedir: prefix } : {};
  const bundledGyp = join(prefix, 'lib', 'node_modules', 'npm', 'node_modules', 'node-gyp', 'bin', 'node-gyp.js');
  const gyp = existsSync(bundledGyp) ? { PREBUILD_NODE_GYP: bundledGyp } : {};
  const env = {
    JOBS: String(availableParallelism()),
    npm_config_loglevel: 'error',
    ...headers,
    ...gyp,
    ...process.env,
  };
  runTool('prebuildify/bin.js', ['--napi', '--strip', '--target', process.versions.node], { env });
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
  step('addon', ['native', 'binding.gyp'], `prebuilds/${process.platform}-${process.arch}/clkit.node`, buildAddon);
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
