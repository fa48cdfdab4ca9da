'use strict';
const { spawnSync } = require('node:child_process');
const { closeSync, openSync } = require('node:fs');
const { join } = require('node:path');
const { useScratch } = require('../support/scratch');
const { main, saxpy, words } = require('./support');

const cwd = useScratch()({ 'Größe 1.CSV': 'Title\r\nname;x\r\na;1,5\r\nb;2\r\n', 'x.json': '[[0,1],[2,5]]' });

function run(flags, options) {
  const args = [main, 'run', saxpy, ...words(['--arg a=2', ...flags])];
  const { status, stdout, stderr } = spawnSync(process.execPath, args, { cwd, timeout: 100_000, ...options });
  return { status, stdout, text: String(stdout), stderr: String(stderr) };
}

test('a column of a spreadsheet becomes JSON', () => {
  expect(run([['--arg', 'x=Größe 1.CSV:columns=x'], '--out y=-:format=json'])).toMatchObject({
    status: 0,
    text: '[3,4]\n',
  });
});

test('standard input may be a file or a pipe, and its format is recognised', () => {
  const descriptor = openSync(join(cwd, 'x.json'), 'r');
  const picture = run(['--arg x=- --out y=-:format=png'], { stdio: [descriptor, 'pipe', 'pipe'] });
  closeSync(descriptor);
  expect(picture.stderr).toContain('black is 0 and white is 10');
  expect(run(['--arg x=- --out y=-'], { input: picture.stdout })).toMatchObject({
    status: 0,
    text: '0,102\n204,510\n',
  });
});

test('a bad value on standard input is located', () => {
  expect(run(['--arg x=- --out y=-'], { input: '1,2\n3,\n' })).toMatchObject({
    status: 1,
    text: '',
    stderr: expect.stringContaining('standard input, row 2, column 2: the value is empty'),
  });
});
