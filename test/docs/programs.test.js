// Every example, and every TypeScript and JavaScript block of the docs, is a program that must compile and succeed.
'use strict';
const { readdirSync, readFileSync, rmSync } = require('node:fs');
const { join } = require('node:path');
const { useFleet } = require('../cluster/support');
const { root, runNode } = require('../support/child');
const { writeFiles } = require('../support/scratch');
const { pages } = require('./pages');

const { scratch, startRedis } = useFleet();
// Inside the checkout, the package finds itself by name.
const directory = join(root, '.build', 'docs');

function toProgram({ language, code, place }) {
  const imports = /^import /m.test(code);
  const commonJS = !imports || /\b__(file|dir)name\b/.test(code);
  const stem = `${place.replace(/\W/g, '-')}.${commonJS ? 'c' : 'm'}`;
  return {
    place,
    file: `${stem}${language}`,
    text: imports ? code : `(async () => { ${code}})();\n`,
    // JavaScript runs as it is written, so it may use only what this Node has.
    script: language === 'js' ? `${stem}js` : `out/${stem}js`,
  };
}

const examples = readdirSync(join(root, 'examples'))
  .filter((name) => /\.[jt]s$/.test(name))
  .map((name) => ({ place: `examples/${name}`, script: `../examples/${name.replace(/ts$/, 'js')}` }));
const programs = pages
  .flatMap(({ blocks }) => blocks)
  .filter(({ language }) => language === 'ts' || language === 'js')
  .map(toProgram);
let compiler;

beforeAll(() => {
  const { compilerOptions } = JSON.parse(readFileSync(join(root, 'tsconfig.json'), 'utf8'));
  const changes = { allowJs: true, checkJs: true, declaration: false, rootDir: '.', outDir: 'out' };
  rmSync(directory, { recursive: true, force: true });
  writeFiles(directory, {
    ...Object.fromEntries(programs.map(({ file, text }) => [file, text])),
    'tsconfig.json': JSON.stringify({ compilerOptions: { ...compilerOptions, ...changes } }),
  });
  compiler = runNode([join(root, 'node_modules/typescript/bin/tsc')], { cwd: directory });
});

test('the blocks have no type errors', () => {
  expect(programs.length).toBeGreaterThan(0);
  expect(compiler).toMatchObject({ status: 0, stdout: '' });
});

test.each([...examples, ...programs])('$place runs', async ({ script }) => {
  const needsRedis = readFileSync(join(directory, script), 'utf8').includes('clkit/cluster');
  const env = needsRedis ? { CLKIT_REDIS_URL: (await startRedis()).url } : {};
  const { status, signal, stderr } = runNode([join(directory, script)], { cwd: scratch(), env });
  expect(status === 0 ? 'succeeded' : `ended with ${signal ?? status}:\n${stderr}`).toBe('succeeded');
});
