// Damaged copies of the package, and bundles of it, must say what to do.
'use strict';
const fs = require('node:fs');
const { basename, join } = require('node:path');
const { buildSync } = require('esbuild');
const { version } = require('../../package.json');
const { inChild, root, runNode } = require('../support/child');
const { testUnless } = require('../support/devices');
const { useScratch } = require('../support/scratch');

const scratch = useScratch();
const env = { CLKIT_PREBUILD: undefined, CLKIT_DEVICE: undefined };
const original = require('node-gyp-build').path(root);
const binary = fs.readFileSync(original);
const onLinux = testUnless(process.platform !== 'linux', 'needs ELF binaries');

const copy = scratch();
const prebuilds = join(copy, 'prebuilds', `${process.platform}-${process.arch}`);
fs.cpSync(join(root, 'dist'), join(copy, 'dist'), { recursive: true });
fs.symlinkSync(join(root, 'node_modules'), join(copy, 'node_modules'), 'junction');

async function sum(directory) {
  try {
    const context = require(directory).Context.create((builder) => builder.openCL());
    const x = context.preferredDevice().createAccelerator().allocate1D(Int32Array.of(1, 2));
    return await require(`${directory}/dist/algorithms`).reduce(x, 'add');
  } catch ({ code, message }) {
    return { code, message };
  }
}

/** Uses the copy, which has no kernels folder, with this binary and manifest. */
function sumWith({ bytes = binary, name = basename(original), manifest }) {
  fs.rmSync(prebuilds, { recursive: true, force: true });
  fs.mkdirSync(prebuilds, { recursive: true });
  fs.writeFileSync(join(prebuilds, name), bytes);
  const fields = { name: 'clkit', version, main: 'dist/index.js', ...manifest };
  fs.writeFileSync(join(copy, 'package.json'), JSON.stringify(fields));
  return inChild(sum, { input: copy, env });
}

const failure = (reason) => ({
  code: 'CLKIT_ADDON_MISSING',
  message: expect.stringMatching(new RegExp(`${reason}.*\\n.*"npm rebuild clkit"`)),
});

onLinux('a truncated binary is an error, and no crash', () => {
  for (const length of [20, 8192, binary.length >> 1, binary.length - 1])
    expect(sumWith({ bytes: binary.subarray(0, length) })).toEqual(failure('is truncated'));
});

onLinux('a binary for another processor is named as such', () => {
  const [other, machine] = process.arch === 'x64' ? ['arm64', 183] : ['x64', 62];
  const bytes = Buffer.from(binary);
  bytes.writeUInt16LE(machine, 18);
  expect(sumWith({ bytes })).toEqual(failure(`was built for ${other}`));
});

onLinux('a binary for another C library is not tried', () => {
  const name = fs.existsSync('/etc/alpine-release') ? 'clkit.glibc.node' : 'clkit.musl.node';
  expect(sumWith({ name })).toEqual(failure('No native build was found'));
});

test.each(['', 'version https://git-lfs.github.com/spec/v1\n'.repeat(2)])('a file that is no binary: %j', (bytes) => {
  expect(sumWith({ bytes })).toEqual(failure('did not load'));
});

test('a binary of another version is refused', () => {
  expect(sumWith({ manifest: { version: '99.0.0' } })).toEqual(failure(`clkit ${version}, and this is 99.0.0`));
});

test('kernels that a deployment left out are named', () => {
  const message = expect.stringMatching(/\.cl is missing.*deploy the whole of node_modules.clkit/);
  expect(sumWith({})).toMatchObject({ message });
});

test.each([
  ['cjs', ''],
  ['esm', "import { createRequire } from 'node:module'; const require = createRequire(import.meta.url);"],
])('a %s bundle that inlined clkit says to mark it external', (format, js) => {
  // Where clkit's own root would be, the application has a manifest and an addon of its own.
  const application = scratch({ 'package.json': '{ "name": "app" }', 'build/Release/app.node': binary });
  const outfile = join(application, 'out', 'server', format === 'cjs' ? 'main.cjs' : 'main.mjs');
  const stdin = { contents: "require('clkit/opencl').getPlatforms()", resolveDir: root };
  buildSync({ stdin, bundle: true, platform: 'node', format, banner: { js }, outfile });
  const stderr = expect.stringMatching(/Mark clkit as external[^]*code: 'CLKIT_ADDON_MISSING'/);
  expect(runNode([outfile], { env })).toMatchObject({ status: 1, stderr });
});
