// Runs each page's shell blocks that call clkit, in order, beside the page's files, which begin with `// name.cl`
// or the like.
'use strict';
const { spawnSync } = require('node:child_process');
const { cpSync } = require('node:fs');
const { join } = require('node:path');
const { root } = require('../support/child');
const { useScratch } = require('../support/scratch');
const { pages } = require('./pages');

const scratch = useScratch();
const callsClkit = ({ language, code }) => language === 'sh' && /^(\w+=\S+ )*(npx )?clkit /m.test(code);
/** test/package covers installing. */
const installing = /^(npm|git|cd|sudo|apt-get) .*$/gm;
const prelude = 'clkit() { "$NODE" "$MAIN" "$@"; }\nnpx() { "$@"; }\n';

test.each(pages.filter(({ blocks }) => blocks.some(callsClkit)))('the commands of $path', ({ blocks }) => {
  const kernels = blocks
    .map(({ code }) => [/^\/\/ ([\w-]+\.(?:cl|ts|json))\n/.exec(code)?.[1], code])
    .filter(([name]) => name)
    .map(([name, code]) => [name, name.endsWith('.json') ? code.replace(/.*/, '') : code]);
  const cwd = scratch(Object.fromEntries(kernels));
  cpSync(join(root, 'examples'), join(cwd, 'examples'), { recursive: true });
  const env = { ...process.env, NODE: process.execPath, MAIN: join(root, 'dist/cli/main.js') };
  for (const { code, place, output } of blocks.filter(callsClkit)) {
    const script = prelude + code.replace(installing, '');
    const { status, stdout, stderr } = spawnSync('bash', ['-e', '-o', 'pipefail', '-c', script], {
      cwd,
      env,
      encoding: 'utf8',
    });
    expect({ place, stderr, status, stdout }).toEqual({ place, stderr, status: 0, stdout: output ?? stdout });
  }
});
