// Installs the package as users do, outside the checkout. The git URL gets the last commit, not the working tree.
'use strict';
const { spawnSync } = require('node:child_process');
const fs = require('node:fs');
const { dirname, join } = require('node:path');
const { pathToFileURL } = require('node:url');
const { entries } = require('../../scripts/support/entries');
const { root, runNode } = require('../support/child');
const { useScratch } = require('../support/scratch');

const compileTime = 600_000;
const scratch = useScratch();
const tool = (path) => join(root, 'node_modules', path);
const install = ['install', '--prefer-offline', '--no-audit', '--no-fund'];

function run(cwd, [program, ...args], env = {}) {
  const options = { cwd, env: { ...process.env, ...env }, encoding: 'utf8', timeout: compileTime };
  const { status, stdout, stderr, error } = spawnSync(program, args, options);
  if (status !== 0) throw new Error(`${program} ${args.join(' ')} failed: ${error ?? ''}\n${stdout}\n${stderr}`);
  return stdout;
}

function createConsumer() {
  const directory = scratch({ 'package.json': '{ "private": true }' });
  fs.cpSync(join(__dirname, 'consumer'), directory, { recursive: true });
  return directory;
}

/** A PATH with Node, npm and a shell, and so with no compiler, make or Python. */
function withoutCompiler() {
  const bin = scratch();
  fs.symlinkSync(process.execPath, join(bin, 'node'));
  for (const name of ['npm', 'sh'])
    fs.symlinkSync(run(root, ['sh', '-c', `command -v ${name}`]).trim(), join(bin, name));
  return { PATH: bin };
}

function expectWorking(consumer) {
  const required = "require('./job')().then(({ values, total, mixes }) => console.log(`${values} ${total} ${mixes}`))";
  expect(run(consumer, ['node', '-e', required])).toBe('2,4,6 12 true\n');
  expect(run(consumer, ['node', 'imports.mjs', ...entries.map(({ name }) => name)])).toBe('12\n');
  const flags = '--arg y=1,2 --arg x=3,4 --arg a=2 --out y=-'.split(' ');
  expect(run(consumer, ['node_modules/.bin/clkit', 'run', 'node_modules/clkit/examples/saxpy.cl', ...flags])).toBe(
    '7\n10\n',
  );
}

describe('the tarball', () => {
  let tarball, paths, consumer;

  beforeAll(() => {
    const directory = scratch();
    // The tests run on a finished build, which must not be redone under them.
    const [packed] = JSON.parse(
      run(root, ['npm', 'pack', '--json', '--ignore-scripts', '--pack-destination', directory]),
    );
    tarball = join(directory, packed.filename);
    paths = packed.files.map(({ path }) => path);
    consumer = createConsumer();
    run(consumer, ['npm', ...install, '--ignore-scripts', tarball], withoutCompiler());
  }, compileTime);

  test('holds the prebuild, and nothing that is only for development', () => {
    expect(paths).toContain(`prebuilds/linux-${process.arch}/clkit.glibc.node`);
    expect(paths.filter((path) => /^(lib|test|scripts|build|\.\w+)\//.test(path))).toEqual([]);
  });

  test('is clean by publint and are-the-types-wrong', () => {
    run(root, [tool('.bin/publint'), 'run', '--strict', tarball]);
    const report = run(root, [tool('.bin/attw'), tarball, '--no-definitely-typed', '--format', 'ascii']);
    // It also succeeds on a package that has no types at all.
    expect(report).toContain('No problems found');
    for (const { name } of entries) expect(report).toContain(`"${name}"`);
  });

  test('runs the example of a project that tests its own kernels', () => {
    const project = scratch();
    fs.cpSync(join(consumer, 'node_modules/clkit/examples/jest-project'), project, { recursive: true });
    fs.symlinkSync(join(consumer, 'node_modules'), join(project, 'node_modules'));
    const jest = (env) => {
      const options = { cwd: project, env: { CLKIT_DEVICE: 'opencl', ...env } };
      return JSON.parse(runNode([tool('jest/bin/jest.js'), '--json', '--no-cache'], options).stdout);
    };
    expect(jest({})).toMatchObject({ success: true, numPassedTestSuites: 2, numPendingTests: 0 });
    // What its CI recipe relies on: a missing driver fails the run, and the simulator does not step in.
    expect(jest({ OCL_ICD_VENDORS: scratch() })).toMatchObject({ success: false, numPassedTests: 0 });
  });

  test('works without scripts or a compiler, through require, import and the command', () => expectWorking(consumer));

  test('needs no compiler when its install script runs either', () => {
    const other = createConsumer();
    run(other, ['npm', ...install, tarball], withoutCompiler());
    expectWorking(other);
  });

  test.each(['--runInBand', '--maxWorkers=2'])('works in several files of a stock jest, %s', (flag) => {
    for (const name of ['a', 'b', 'c']) fs.copyFileSync(join(consumer, 'suite.js'), join(consumer, `${name}.test.js`));
    const results = JSON.parse(run(consumer, [tool('.bin/jest'), '--json', '--no-cache', flag]));
    expect(results).toMatchObject({ success: true, numPassedTests: 3 });
  });

  test.each([
    ['typed.ts', '--module node16'],
    ['typed.mts', '--module nodenext --exactOptionalPropertyTypes'],
    ['typed.ts', '--module esnext --moduleResolution bundler'],
    ['typed.ts', '--module commonjs --moduleResolution node10 --ignoreDeprecations 6.0'],
  ])('has declarations that pass strict tsc: %s %s', (file, flags) => {
    fs.copyFileSync(join(consumer, 'typed.ts'), join(consumer, 'typed.mts'));
    const common = '--noEmit --strict --skipLibCheck false --target es2022 --lib es2022,esnext.disposable';
    expect(run(consumer, [tool('.bin/tsc'), ...`${common} ${flags}`.split(' '), file])).toBe('');
  });

  test(
    'builds from its own sources where no prebuild fits',
    () => {
      const other = createConsumer();
      run(other, ['npm', ...install, '--ignore-scripts', tarball]);
      // This makes the prebuild stale: the hardest misfit to notice, since it still loads.
      run(join(other, 'node_modules/clkit'), ['npm', 'pkg', 'set', 'version=99.0.0']);
      expect(() => expectWorking(other)).toThrow('npm rebuild clkit');
      const prefix = dirname(dirname(process.execPath));
      const headers = fs.existsSync(join(prefix, 'include/node')) ? { npm_config_nodedir: prefix } : {};
      run(other, ['npm', 'rebuild', 'clkit'], { JOBS: 'max', ...headers });
      expectWorking(other);
    },
    compileTime,
  );
});

test(
  'an install from a git URL builds itself',
  () => {
    const consumer = createConsumer();
    run(consumer, ['npm', ...install, `git+${pathToFileURL(root)}`]);
    expectWorking(consumer);
  },
  compileTime,
);
