'use strict';
// Each wrong call in the fixtures is under a @ts-expect-error, which is itself an error if the call compiles.
const { readdirSync } = require('node:fs');
const { join } = require('node:path');
const manifest = require('../../package.json');
const { inChild } = require('../support/child');

const fixtures = readdirSync(join(__dirname, 'fixtures')).map((name) => join(__dirname, 'fixtures', name));
const entryPoints = Object.values(manifest.exports)
  .filter((path) => path.endsWith('.js'))
  .map((path) => join(__dirname, '../..', path.replace(/\.js$/, '.d.ts')));

function compile(files) {
  const ts = require('typescript');
  const options = {
    strict: true,
    noEmit: true,
    skipLibCheck: false,
    skipDefaultLibCheck: true,
    types: [],
    target: ts.ScriptTarget.ES2022,
    module: ts.ModuleKind.Node16,
  };
  const program = ts.createProgram(files, options);
  const host = { getCanonicalFileName: String, getCurrentDirectory: process.cwd, getNewLine: () => '\n' };
  return {
    errors: ts.formatDiagnostics(ts.getPreEmitDiagnostics(program), host),
    files: program.getSourceFiles().map(({ fileName }) => fileName),
  };
}

test('the built declarations infer the right types, refuse wrong calls, and need no other package', () => {
  const { errors, files } = inChild(compile, { input: [...fixtures, ...entryPoints] });
  expect(errors).toBe('');
  expect(files).toContainEqual(expect.stringMatching(/dist\/cluster\/index\.d\.ts$/));
});
