// Runs jest on one driver and one version of Node:
//   node scripts/test.js [--driver pocl|rusticl|oclgrind] [--node 22] [--ci-suites] [jest's own arguments]
// With --ci-suites it runs only the *.ci.test.js files, which need the packages that .ci/run installs.
'use strict';
const { spawnSync } = require('node:child_process');
const { existsSync } = require('node:fs');
const { delimiter, dirname, join } = require('node:path');
const { nodeBinary } = require('./support/node-versions');
const { main, root, ScriptError } = require('./support/shell');

/**
 * The loader reads these once, and jest's process.env is a copy, so they are set before jest starts.
 * @type {Partial<Record<string, NodeJS.ProcessEnv>>}
 */
const drivers = {
  pocl: { OCL_ICD_VENDORS: 'pocl.icd' },
  rusticl: { OCL_ICD_VENDORS: 'rusticl.icd', RUSTICL_ENABLE: 'llvmpipe' },
  oclgrind: { OCL_ICD_VENDORS: '/usr/lib/oclgrind/liboclgrind-rt-icd.so', OCLGRIND_DATA_RACES: '1' },
};

/**
 * Removes an option and its value from the arguments.
 * @param {string[]} args
 * @param {string} name
 * @returns {string | undefined}
 */
function takeOption(args, name) {
  const index = args.indexOf(name);
  return index < 0 ? undefined : (args.splice(index, 2)[1] ?? '');
}

main(() => {
  const ciSuites = process.argv.includes('--ci-suites');
  const args = process.argv.slice(2).filter((arg) => arg !== '--ci-suites');
  const fallback = existsSync('/etc/OpenCL/vendors/pocl.icd') ? 'pocl' : 'system';
  const driver = takeOption(args, '--driver') ?? fallback;
  if (driver !== 'system' && !drivers[driver]) {
    throw new ScriptError(`--driver must be one of ${Object.keys(drivers).join(', ')} and system, got ${driver}`);
  }
  const version = takeOption(args, '--node');
  const node = version === undefined ? process.execPath : nodeBinary(version);
  const env = {
    ...process.env,
    // So that scripts which start `node` by name get the same one.
    ...(version && { PATH: `${dirname(node)}${delimiter}${process.env.PATH ?? ''}` }),
    ...drivers[driver],
    CLKIT_TEST_DRIVER: driver,
    CLKIT_TEST_SUITES: ciSuites ? 'ci' : 'default',
    CLKIT_CACHE_DIR: join(root, '.build', 'cache'),
  };
  const jest = join(root, 'node_modules', 'jest', 'bin', 'jest.js');
  process.exitCode = spawnSync(node, [jest, ...args], { cwd: root, env, stdio: 'inherit' }).status ?? 1;
});
