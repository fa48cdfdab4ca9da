'use strict';
const { execFileSync } = require('node:child_process');
const { join } = require('node:path');
const { main, saxpy } = require('../support');

/** `script` is for a shell, in which `clkit` is the command. */
function onTerminal(script, { answers = [], env } = {}) {
  const shell = ['sh', '-c', `clkit() { "$NODE" "$MAIN" "$@"; }\n${script}`];
  const names = { NODE: process.execPath, MAIN: main, SAXPY: saxpy };
  return JSON.parse(
    execFileSync('python3', [join(__dirname, 'terminal.py'), JSON.stringify(answers), ...shell], {
      env: { ...process.env, ...names, TERM: 'xterm', NO_COLOR: '1', ...env },
      timeout: 100_000,
    }),
  );
}

describe('--device ask', () => {
  test('asks on standard error until the answer is one of the numbers', () => {
    const { status, shown } = onTerminal('clkit devices --device ask | sed "s/^/out:/"', {
      answers: ['7\n', 'x\n', ' 1 \n'],
    });
    expect(status).toBe(0);
    expect(shown).toMatch(/^ {2}0 .*\n {2}1 +clkit simulator.*\nWhich device \[0\]\? /);
    expect(shown.match(/Type a number from 0 to 1/g)).toHaveLength(2);
    expect(shown).toMatch(/out:Index.*\nout:1 +clkit simulator.*\n$/);
  });

  test('offers OpenCL C no simulator, takes the default for an empty line, and leaves standard input to the data', () => {
    const script =
      'printf data | { clkit run "$SAXPY" --device ask --arg x=1,2 --arg y=3,4 --arg a=2 --out y=- && cat; }';
    expect(onTerminal(script, { answers: ['1\n', '\n'] })).toEqual({
      status: 0,
      shown: expect.stringMatching(/^ {2}0 .*\nWhich device[^]*Type 0\.[^]*\n5\n8\ndata$/),
    });
  });

  test('says when the input ends', () => {
    expect(onTerminal('clkit devices --device ask', { answers: ['\x04'] })).toEqual({
      status: 2,
      shown: expect.stringContaining('the input ended before a device was chosen'),
    });
  });
});

test('a binary is not written to a terminal', () => {
  expect(onTerminal('clkit build "$SAXPY" --emit binary')).toEqual({
    status: 2,
    shown: expect.stringContaining('give --out FILE'),
  });
});

test.each(['run absent.cl', 'algo absent', 'bench absent.cl', 'build absent.cl', 'devices --detail', 'doctor'])(
  '%s has colour on a terminal, unless NO_COLOR is set',
  (line) => {
    const shown = (NO_COLOR) =>
      onTerminal(`clkit ${line}`, { env: { NO_COLOR, CLKIT_OPENCL_LIBRARY: 'no-such-library' } }).shown;
    const [coloured, plain] = [shown(''), shown('1')];
    expect(coloured).toContain('\x1b[');
    expect(plain).not.toContain('\x1b');
  },
);
