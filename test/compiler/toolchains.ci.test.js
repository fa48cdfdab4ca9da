// The compiler reads a kernel's text after the user's tools have rewritten it. Every tool must leave the same kernel.
'use strict';
const { cpSync, mkdirSync, readdirSync, readFileSync, symlinkSync } = require('node:fs');
const { join } = require('node:path');
const swc = require('@swc/core');
const esbuild = require('esbuild');
const terser = require('terser');
const { lineOf } = require('../runtime/simulator/support');
const { root, runNode } = require('../support/child');
const { useScratch, writeFiles } = require('../support/scratch');

const scratch = useScratch();
const corpus = join(__dirname, 'corpus');
const tool = (path) => join(root, 'node_modules', path);

const x = [3, 16, 7, -2, 1, 12, 0, 5];
const near = (index) => x[Math.min(Math.max(index, 0), x.length - 1)];
const hash = (value) => Math.imul(value ^ (value >>> 15), 0x9e3779b1) >>> 24;
const expected = {
  imported: x.map((value) => value * value * 2.5 + Math.min(Math.max(value, 0), 9) / 2 + 1),
  enums: x.map((value, i) => [value + 20, value * 2, -value][i % 3]),
  branches: [7, 4, 0, 0, 0, 9, 0, 5],
  inner: x.map((value, i) => near(i - 1) + 2 * value + near(i + 1) + 2 * value + 3),
  hashed: x.map(hash),
  squares: x.map((value) => value * value + 1),
  triples: x.map((value) => value * 3 - 0.5),
  grouped: [3, 7, 28, 4, 24, 18, 0, 0],
  unlisted: x.map((value, i) => hash(value) + hash(i)),
};
const messages = { outOfBounds: /index 8 is outside/, refused: /no Math.random/ };

/** A user's project, with the corpus in src/ and clkit installed. */
function createProject(type = 'commonjs') {
  const compilerOptions = { strict: true, target: 'es2022', module: 'node16', sourceMap: true, skipLibCheck: true };
  const project = scratch({
    'package.json': JSON.stringify({ type }),
    'tsconfig.json': JSON.stringify({
      compilerOptions: { ...compilerOptions, types: ['node'], rootDir: 'src', outDir: 'out' },
    }),
  });
  cpSync(corpus, join(project, 'src'), { recursive: true });
  mkdirSync(join(project, 'node_modules'));
  symlinkSync(root, join(project, 'node_modules/clkit'));
  symlinkSync(tool('@types'), join(project, 'node_modules/@types'));
  return project;
}

function node(cwd, ...args) {
  const { status, stdout, stderr } = runNode(args, { cwd });
  if (status !== 0) throw new Error(`node ${args.join(' ')} failed:\n${stdout}\n${stderr}`);
  return stdout;
}

const runMain = (project, args, backend = 'simulator') =>
  JSON.parse(node(project, ...args, backend, JSON.stringify(x)));

function expectCorpus(project, results) {
  const errorIn = (name, mark) => ({
    file: join(project, 'src', name),
    line: lineOf(join(corpus, name), mark),
    message: expect.stringMatching(messages[mark]),
  });
  const errors = { outOfBounds: errorIn('maths.ts', 'outOfBounds'), refused: errorIn('kernels.ts', 'refused') };
  expect(results).toEqual({ ...expected, ...errors });
}

// Each of these builds a project, and gives Node's arguments for running it.

function tsc(project) {
  node(project, tool('typescript/bin/tsc'));
  return ['out/main.js'];
}

const bundle = (options) => (project) => {
  const common = { bundle: true, platform: 'node', external: ['clkit'], sourcemap: true, outfile: 'out/main.js' };
  esbuild.buildSync({ absWorkingDir: project, entryPoints: ['src/main.ts'], ...common, ...options });
  return ['out/main.js'];
};

async function tersed(project) {
  bundle({ format: 'esm' })(project);
  const [text, content] = ['js', 'js.map'].map((ending) => readFileSync(join(project, `out/main.${ending}`), 'utf8'));
  const options = { module: true, compress: { passes: 2 }, sourceMap: { content, url: 'inline' } };
  writeFiles(project, { 'out/main.js': (await terser.minify(text, options)).code });
  return ['out/main.js'];
}

const transpile = (minify) => (project) => {
  for (const name of readdirSync(corpus)) {
    const { code } = swc.transformFileSync(join(project, 'src', name), {
      jsc: { parser: { syntax: 'typescript' }, target: 'es2022', ...(minify && { minify }) },
      minify: Boolean(minify),
      module: { type: 'commonjs' },
      sourceMaps: 'inline',
    });
    writeFiles(project, { [`out/${name.replace(/ts$/, 'js')}`]: code });
  }
  return ['out/main.js'];
};

const tsx = () => [tool('tsx/dist/cli.mjs'), '--no-cache', 'src/main.ts'];

test.each([
  ['tsc', 'commonjs', tsc],
  ['tsc', 'module', tsc],
  ['tsx', 'commonjs', tsx],
  ['tsx', 'module', tsx],
  ['esbuild --minify', 'commonjs', bundle({ minify: true })],
  ['esbuild --minify', 'module', bundle({ minify: true, format: 'esm' })],
  ['esbuild --keep-names', 'commonjs', bundle({ keepNames: true })],
  ['esbuild --minify --keep-names', 'commonjs', bundle({ minify: true, keepNames: true })],
  ['terser', 'module', tersed],
  ['swc', 'commonjs', transpile()],
  ['swc, minifying', 'commonjs', transpile({ compress: true, mangle: true })],
])('%s, as %s', async (_, type, build) => {
  const project = createProject(type);
  expectCorpus(project, runMain(project, await build(project)));
});

test('minified names make sound OpenCL C', () => {
  const project = createProject();
  expectCorpus(project, runMain(project, bundle({ minify: true })(project), 'opencl'));
});

test('in a worker', () => {
  const project = writeFiles(createProject(), {
    'parent.js': "new (require('node:worker_threads').Worker)('./out/main.js', { argv: process.argv.slice(2) });",
  });
  bundle({})(project);
  expectCorpus(project, runMain(project, ['parent.js']));
});

describe.each(['babel', 'v8'])('jest with %s coverage', (coverageProvider) => {
  test.each([
    ['ts-jest', { diagnostics: false }],
    ['@swc/jest', {}],
  ])('and %s', (transformer, options) => {
    const project = writeFiles(createProject(), {
      'jest.config.json': JSON.stringify({
        transform: { '\\.ts$': [require.resolve(transformer), options] },
        moduleNameMapper: { '^(\\./(maths|kernels))\\.js$': '$1' },
        coverageProvider,
        coverageReporters: ['json-summary'],
      }),
      'corpus.test.js': `test('runs', () => {
        const results = require('./src/run').runAll('simulator', ${JSON.stringify(x)});
        require('node:fs').writeFileSync('results.json', JSON.stringify(results));
      });`,
    });
    node(project, tool('jest/bin/jest.js'), '--coverage', '--runInBand', `--cacheDirectory=${scratch()}`);
    const read = (name) => JSON.parse(readFileSync(join(project, name), 'utf8'));
    expect(Object.keys(read('coverage/coverage-summary.json'))).toContain(join(project, 'src/kernels.ts'));
    expectCorpus(project, read('results.json'));
  });
});

test.each([
  ['tsc', tsc],
  ['esbuild --keep-names', bundle({ keepNames: true })],
  ['esbuild --minify', bundle({ minify: true })],
  ['esbuild --minify --keep-names', bundle({ minify: true, keepNames: true })],
  ['swc', transpile()],
])('under the permission model, captures serve and are asked for: %s', (_, build) => {
  const project = createProject();
  const permission = process.allowedNodeEnvironmentFlags.has('--permission') ? '' : 'experimental-';
  const failing = (message) => expect.objectContaining({ message: expect.stringMatching(message) });
  expect(runMain(project, [`--${permission}permission`, '--allow-fs-read=*', ...build(project)])).toEqual({
    ...expected,
    outOfBounds: failing(messages.outOfBounds),
    refused: failing(messages.refused),
    unlisted: failing(/captures: \(\) => \[/),
  });
});
