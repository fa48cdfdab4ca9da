// Names of buffers, parameters and files that a job is given.
'use strict';
const { readFileSync, symlinkSync } = require('node:fs');
const { join } = require('node:path');
const { run } = require('../../../dist/cli/run');
const { useScratch } = require('../../support/scratch');
const { runHere } = require('../in-process');

const [composed, decomposed] = ['NFC', 'NFD'].map((form) => 'größe'.normalize(form));
const job = (buffer, argument, parameter) =>
  JSON.stringify({
    version: 1,
    buffers: { [buffer]: [1, 2] },
    steps: [{ repeat: 1, steps: [{ file: 'k.ts', args: { [parameter]: argument } }], swap: [[buffer, argument]] }],
    outputs: { [argument]: '-' },
  });
const files = {
  'k.ts': `import { f32, Index1D, kernel, view } from 'clkit';
export const ${decomposed} = kernel([Index1D, view(f32)], (i, ${decomposed}) => { ${decomposed}[i] *= 2; });`,
  'one.json': job(composed, decomposed, composed),
  'other.json': job(decomposed, composed, decomposed),
  'hides.ts': `import { f32, Index1D, kernel, view } from 'clkit';
export const x = kernel([Index1D, view(f32), f32, f32], (i, x, x2, y2) => { x[i] = x[i] * x2 + y2; });`,
  'one.csv': '1\n2\n',
};
const directory = useScratch()(files);
const at = (name) => join(directory, name);

test.each([
  ['one.json', {}],
  ['other.json', {}],
  ['one.json', { arg: [`${decomposed}=1,2`], out: [`${decomposed}=-`] }],
  ['k.ts', { kernel: composed, arg: [`${composed}=1,2`], out: [`${decomposed}=-`] }],
])('accents match, composed or not: %s %j', async (file, options) => {
  expect((await runHere(at(file), { ...options, device: 'simulator' })).texts).toEqual(['2\n4\n']);
});

test('a parameter that hides an outer name keeps its own', async () => {
  const options = { device: 'simulator', arg: ['x=1,2', 'x2=10', 'y2=3'], out: ['x=-'] };
  expect((await runHere(at('hides.ts'), options)).texts).toEqual(['13\n23\n']);
});

describe('no file is lost or misnamed', () => {
  beforeAll(() => symlinkSync('one.json', at('link.json')));
  const out = (name) => [`${composed}=${at(name)}`];

  test.each([
    [/an output would replace .*link\.json/, { out: out('link.json') }],
    [/an output would replace .*k\.ts/, { out: out('k.ts:format=csv') }],
    [
      /an output would replace .*one\.json/,
      { each: [at('one.csv')], arg: [`${composed}={input}`], out: out('{stem}.json') },
    ],
    [/--trace would replace .*one\.json/, { trace: at('one.json') }],
    [/--trace would replace .*one\.csv/, { trace: at('one.csv'), arg: out('one.csv') }],
    [/\{stem\}\.csv needs a glob/, { out: out('{stem}.csv') }],
  ])('%s', async (message, options) => {
    await expect(run(at('one.json'), options)).rejects.toThrow(message);
    for (const [name, text] of Object.entries(files)) expect(readFileSync(at(name), 'utf8')).toBe(text);
  });
});

test('the simulator is refused for OpenCL C, with the reason', async () => {
  await expect(runHere(at('any.cl'), { device: 'simulator' })).rejects.toThrow('the simulator cannot build OpenCL C');
});

test('bench does not advise --out, which it lacks', async () => {
  await expect(runHere(at('k.ts'), { device: 'simulator', runs: 1 })).rejects.toThrow(
    `also needs --arg ${composed}=FILE (or --arg ${composed}=zeros:SHAPE)`,
  );
});
