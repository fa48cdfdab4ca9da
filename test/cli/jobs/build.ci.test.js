'use strict';
const { readdirSync, readFileSync } = require('node:fs');
const { join } = require('node:path');
const { useScratch } = require('../../support/scratch');
const { clkitIn } = require('../support');

const cwd = useScratch()({
  // Clang crashes on request.
  'crash.cl': '#pragma clang __debug crash\nkernel void f(void) {}\n',
  'kept.bin': 'as it was',
  'busy.js': `const c = require('clkit');
process.stdout.write('loading\\n');
setInterval(() => {}, 1000);
module.exports = c.kernel([c.Index1D], (i) => {});`,
});

test('a compiler that crashes gives a message, and the output stays whole', () => {
  const before = readdirSync(cwd);
  expect(clkitIn(cwd)('build crash.cl --emit binary --out kept.bin')).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/the build of crash\.cl crashed \(SIG\w+\)\.\nThe driver or its compiler/),
  });
  expect([readFileSync(join(cwd, 'kept.bin'), 'utf8'), readdirSync(cwd)]).toEqual(['as it was', before]);
});

test('a module that prints, and leaves a timer running, changes neither the result nor the end', () => {
  expect(clkitIn(cwd)('build busy.js')).toMatchObject({
    status: 0,
    stdout: 'default(i: Index1D)\n',
    stderr: 'loading\n',
  });
});
