// Checks the formatting and lints all code, or with --fix mends what a tool can. It needs a build, for the types.
// clang-tidy needs a CMake build as well, and runs from .ci/run.
'use strict';
const { execFileSync } = require('node:child_process');
const { existsSync } = require('node:fs');
const { join } = require('node:path');
const { main, root, run, runTool } = require('./support/shell');

main(() => {
  const fix = process.argv.includes('--fix');
  const listing = execFileSync('git', ['ls-files', '-z', '--cached', '--others', '--exclude-standard'], {
    cwd: root,
    encoding: 'utf8',
  });
  const cFamily = listing.split('\0').filter((file) => /\.(c|cc|cl|h)$/.test(file) && existsSync(join(root, file)));
  runTool('prettier/bin/prettier.cjs', [fix ? '--write' : '--check', '--log-level', 'warn', '.']);
  run('clang-format', [...(fix ? ['-i'] : ['--dry-run', '--Werror']), ...cFamily]);
  runTool('eslint/bin/eslint.js', ['--max-warnings', '0', ...(fix ? ['--fix'] : []), '.']);
});
