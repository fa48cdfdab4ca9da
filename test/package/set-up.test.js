// The package managers here are stand-ins, and PATH holds nothing else, so the system is never changed.
'use strict';
const { chmodSync, existsSync, mkdirSync, readFileSync } = require('node:fs');
const { join } = require('node:path');
const { runNode } = require('../support/child');
const { driver, testUnless } = require('../support/devices');
const { useScratch } = require('../support/scratch');

const scratch = useScratch();
const withLoader = testUnless(driver !== 'pocl', 'needs PoCL and the ocl-icd loader');
const installed = ['apt-get update', 'apt-get install -y pocl-opencl-icd ocl-icd-libopencl1'];

/** Logs its call. Installing registers PoCL with the loader, unless the test says what else happens. */
const manager = `#!/bin/sh
[ "$1" = --version ] && exit 0
echo "\${0##*/} $*" >> "$LOG"
[ "$1" = "$FAILING" ] && exit 100
[ "$1" = update ] || [ -n "$USELESS" ] || /bin/cp /etc/OpenCL/vendors/pocl.icd "$OPENCL_VENDOR_PATH"
`;

function setUp({ program = 'apt-get', uid = 0, answer, env, step = 'installDriver', present = [] }) {
  const bin = scratch({
    [program]: manager,
    sudo: '#!/bin/sh\nprintf "sudo " >> "$LOG"\nexec "$@"\n',
    ...Object.fromEntries(present.map((name) => [name, '#!/bin/sh\n'])),
  });
  for (const name of [program, 'sudo', ...present]) chmodSync(join(bin, name), 0o755);
  const [log, vendors] = [join(bin, 'log'), join(bin, 'vendors')];
  mkdirSync(vendors);
  const script = `process.getuid = () => ${uid};
    process.stdin.isTTY = process.stderr.isTTY = ${answer !== undefined};
    const steps = { ...require('./scripts/support/driver'), ...require('./scripts/support/system-packages') };
    require('./scripts/support/shell').main(steps.${step});`;
  const { status, stderr } = runNode(['-e', script], {
    input: answer,
    env: { PATH: bin, LOG: log, OCL_ICD_VENDORS: undefined, OPENCL_VENDOR_PATH: vendors, ...env },
  });
  return { status, stderr, calls: existsSync(log) ? readFileSync(log, 'utf8').trim().split('\n') : [] };
}

const failure = (message, calls = []) => ({ status: 1, stderr: expect.stringContaining(message), calls });

withLoader('with a driver, nothing is installed', () => {
  expect(setUp({ env: { OPENCL_VENDOR_PATH: undefined } })).toMatchObject({ status: 0, calls: [] });
});

withLoader('root installs PoCL unasked, even if the update fails', () => {
  expect(setUp({})).toMatchObject({ status: 0, calls: installed });
  expect(setUp({ env: { FAILING: 'update' } })).toMatchObject({ status: 0, calls: installed });
  expect(setUp({ program: 'dnf' })).toMatchObject({ status: 0, calls: ['dnf install -y pocl ocl-icd'] });
});

withLoader('another user gets the exact command, unless they agree to run it', () => {
  const commands = installed.map((command) => `sudo ${command}`);
  for (const answer of [undefined, 'n\n', '\n', ''])
    expect(setUp({ uid: 1000, answer })).toEqual(failure(`\n  ${commands.join(' && ')}\n`));
  expect(setUp({ uid: 1000, answer: 'y\n' })).toMatchObject({ status: 0, calls: commands });
});

withLoader('an install that fails, or does not help, is reported', () => {
  expect(setUp({ env: { FAILING: 'install' } })).toEqual(failure('failed: status 100', installed));
  expect(setUp({ env: { USELESS: '1' } })).toEqual(failure('No OpenCL device was found', installed));
});

withLoader('nothing is installed without a known package manager, or where a variable hides the drivers', () => {
  expect(setUp({ program: 'unheard-of' })).toEqual(failure('docs/install.md'));
  expect(setUp({ env: { CLKIT_OPENCL_LIBRARY: 'none' } })).toEqual(failure('CLKIT_OPENCL_LIBRARY is set'));
});

withLoader('for npm start, a driver that cannot be had is reported and done without', () => {
  const step = 'tryInstallingDriver';
  const stderr = expect.stringMatching(/sudo apt-get install[^]*on the simulator/);
  expect(setUp({ step, uid: 1000 })).toEqual({ status: 0, stderr, calls: [] });
  expect(setUp({ step, env: { FAILING: 'install' } })).toMatchObject({ status: 0, calls: installed });
  expect(setUp({ step })).toMatchObject({ status: 0, calls: installed });
});

withLoader('Redis is installed if it is missing, and done without if it cannot be had', () => {
  const step = 'tryInstallingRedis';
  expect(setUp({ step })).toMatchObject({ status: 0, calls: ['apt-get update', 'apt-get install -y redis-server'] });
  expect(setUp({ step, present: ['redis-server'] })).toEqual({ status: 0, stderr: '', calls: [] });
  const stderr = expect.stringMatching(/sudo apt-get install -y redis-server[^]*Carrying on/);
  expect(setUp({ step, uid: 1000 })).toEqual({ status: 0, stderr, calls: [] });
});
