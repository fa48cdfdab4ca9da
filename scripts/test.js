// Runs jest on one driver: node scripts/test.js [--driver pocl|rusticl|oclgrind] [--ci-suites] [jest's own arguments]
// With --ci-suites it runs only the *.ci.test.js files, which need the packages that .ci/run installs.
'use strict';
const { spawnSync } = require('node:child_process');
const { existsSync } = require('node:fs');
const { join } = require('node:path');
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

main(() => {
  const ciSuites = process.argv.includes('--ci-suites');
  const args = process.argv.slice(2).filter((arg) => arg !== '--ci-suites');
  const flag = args.indexOf('--driver');
  const fallback = existsSync('/etc/OpenCL/vendors/pocl.icd') ? 'pocl' : 'system';
  const driver = flag < 0 ? fallback : args.splice(flag, 2)[1];
  if (driver !== 'system' && !drivers[driver]) {
    throw new ScriptError(`--driver must be one of ${Object.keys(drivers).join(', ')} and system, got ${driver}`);
  }
  const env = {
    ...process.env,
    ...drivers[driver],
    CLKIT_TEST_DRIVER: driver,
    CLKIT_TEST_SUITES: ciSuites ? 'ci' : 'default',
    CLKIT_CACHE_DIR: join(root, '.build', 'cache'),
  };
  const jest = join(root, 'node_modules', 'jest', 'bin', 'jest.js');
  process.exitCode = spawnSync(process.execPath, [jest, ...args], { cwd: root, env, stdio: 'inherit' }).status ?? 1;
});
