// Compiles the addon that is packed.
'use strict';
const { existsSync, rmSync } = require('node:fs');
const { availableParallelism } = require('node:os');
const { dirname, join, resolve } = require('node:path');
const { root, runTool } = require('./shell');

/** @returns {'glibc' | 'musl' | undefined} As node-gyp-build decides when it looks for a prebuild. */
function libcTag() {
  if (process.platform !== 'linux') return undefined;
  return process.env.LIBC === 'musl' || existsSync('/etc/alpine-release') ? 'musl' : 'glibc';
}

/**
 * @param {string} [arch]
 * @returns {string} From the root of the package.
 */
function prebuildPath(arch = process.arch) {
  return `prebuilds/${process.platform}-${arch}/${['clkit', libcTag(), 'node'].filter(Boolean).join('.')}`;
}

/**
 * @param {string} [arch]
 * @param {NodeJS.ProcessEnv} [toolchain] The compiler for another architecture.
 * @returns {void}
 */
function buildPrebuild(arch = process.arch, toolchain = {}) {
  const prefix = resolve(process.execPath, '..', '..');
  // Node's own headers, where it ships them, spare node-gyp a download.
  const headers = existsSync(join(prefix, 'include', 'node', 'node_api.h')) ? { npm_config_nodedir: prefix } : {};
  const bundledGyp = join(prefix, 'lib', 'node_modules', 'npm', 'node_modules', 'node-gyp', 'bin', 'node-gyp.js');
  const gyp = existsSync(bundledGyp) ? { PREBUILD_NODE_GYP: bundledGyp } : {};
  const libc = libcTag();
  const report = /** @type {{ header: object }} */ (process.report.getReport());
  const env = {
    JOBS: String(availableParallelism()),
    npm_config_loglevel: 'error',
    ...headers,
    ...gyp,
    ...process.env,
    ...toolchain,
    GYP_DEFINES: `old_linux=${Number('glibcVersionRuntime' in report.header)} ${process.env.GYP_DEFINES ?? ''}`,
  };
  // An older binary with other tags could be found first.
  rmSync(join(root, dirname(prebuildPath(arch))), { recursive: true, force: true });
  const flags = ['--napi', '--strip', '--arch', arch, '--target', process.versions.node];
  runTool('prebuildify/bin.js', [...flags, ...(libc ? ['--tag-libc', libc] : [])], { env });
}

module.exports = { buildPrebuild, prebuildPath };
