// What every command has in common.
'use strict';
const { spawn } = require('node:child_process');
const { once } = require('node:events');
const { root } = require('../../support/child');
const { clkitIn, main, saxpy, words } = require('../support');

const clkit = clkitIn(root);
const commands = [
  ...clkit('--help')
    .stdout.split('Commands:')[1]
    .split('Examples:')[0]
    .matchAll(/^ {2}(\w+)/gm),
]
  .map((match) => match[1])
  .filter((name) => name !== 'help');

test('the help lists the commands', () => {
  expect(commands).toEqual(expect.arrayContaining(['run', 'algo', 'bench', 'build', 'devices', 'doctor']));
});

test.each(commands)('%s has examples, and suggests its name and its flags', (name) => {
  const help = clkit(name, '--help');
  expect(help).toMatchObject({ status: 0, stdout: expect.stringMatching(`Examples:[^]*clkit ${name}`) });
  expect(clkit(`${name}x`)).toMatchObject({ status: 2, stderr: expect.stringMatching(`Did you mean.* ${name}`) });
  expect(clkit(name, '--hepl')).toMatchObject({ status: 2, stderr: expect.stringMatching(/Did you mean.* --help/) });
});

test.each([
  ['build x.cl --emit modul', 'module'],
  ['devices --device simulater', 'simulator'],
  ['algo sotr', 'sort'],
])('%s suggests %s', (line, meant) => {
  expect(clkit(line).stderr).toContain(`Did you mean '${meant}'?`);
});

test('--device ask without a terminal says so', () => {
  expect(clkit('build', [saxpy], '--device ask')).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('needs a terminal'),
  });
});

const saxpyArguments = [[saxpy], '--arg x=1,2 --arg y=3,4 --arg a=2'];

test.each([
  ['--help'],
  ['devices --detail'],
  ['doctor'],
  ['algo'],
  ['build', [saxpy], '--emit module'],
  ['run', ...saxpyArguments, '--out y=-'],
  ['bench', ...saxpyArguments, '--runs 1'],
])('a closed pipe ends %s quietly', async (...parts) => {
  const child = spawn(process.execPath, [main, ...words(parts)], { stdio: ['ignore', 'pipe', 'pipe'] });
  child.stdout.destroy();
  let stderr = '';
  child.stderr.on('data', (chunk) => (stderr += chunk));
  const [status] = await once(child, 'close');
  expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
});

test.each(['run job.json --reddis=URL', 'run URL', 'URL'])('%s does not print the password', (line) => {
  const { stderr } = clkit(line.replace('URL', 'redis://me:secret@127.0.0.1'));
  expect(stderr).toContain('redis://…@127.0.0.1');
  expect(stderr).not.toContain('secret');
});
