// Needs Linux's loader, PoCL and a C compiler.
'use strict';
const { execFileSync } = require('node:child_process');
const { readdirSync, readFileSync } = require('node:fs');
const { join } = require('node:path');
const { whatToInstall } = require('../../../dist/cli/doctor/advice');
const { useScratch } = require('../../support/scratch');
const { clkitIn } = require('../support');

const scratch = useScratch();
const pocl = readFileSync('/etc/OpenCL/vendors/pocl.icd', 'utf8');

/** A library that does this as it loads. */
function libraryThat(statement) {
  const cwd = scratch({
    'driver.c': `#include <signal.h>\n#include <unistd.h>\n__attribute__((constructor)) static void start(void) { ${statement} }\n`,
  });
  execFileSync('cc', ['-shared', '-fPIC', 'driver.c', '-o', 'driver.so'], { cwd });
  return join(cwd, 'driver.so');
}

function doctor(registrations, env, ...flags) {
  const vendors = scratch(registrations);
  return clkitIn(vendors, { OCL_ICD_VENDORS: vendors, ...env })('doctor', ...flags);
}

test('broken registrations are named, and do not hide a device that works', () => {
  const { status, stdout } = doctor({
    'absent.icd': 'libno-such-driver.so\n',
    'empty.icd': '',
    'other.icd': libraryThat(''),
    'pocl.icd': pocl,
    'windows.icd': 'libdriver.so\r\n',
  });
  expect(stdout).toMatch(/^ok {4}Node: v.*\nok {4}Addon.*\nok {4}Loader/);
  expect(stdout).toMatch(/^fail .*absent\.icd: libno-such-driver\.so: cannot open/m);
  expect(stdout).toMatch(/^fail .*empty\.icd: it names no library/m);
  expect(stdout).toMatch(/^fail .*other\.icd: .* offers no OpenCL platform/m);
  expect(stdout).toMatch(/^fail .*windows\.icd: .*"libdriver\.so\\r"/m);
  expect(stdout).toMatch(/^ok .*pocl\.icd: Portable.*\nok {4}Device .* results are right/m);
  expect(stdout).toMatch(/^ok {4}Package esbuild: \d.*\nok {4}Package sharp: \d.*\nok {4}Cache.*\n\nOne OpenCL/m);
  expect(status).toBe(0);
});

test('without a loader it says which to install, and a bad cache directory is a warning', () => {
  const env = { CLKIT_OPENCL_LIBRARY: 'no-such-library', CLKIT_CACHE_DIR: 'file/cache' };
  const { status, stdout } = doctor({ file: '' }, env);
  expect(stdout).toMatch(/^fail {2}Loader: .*no-such-library/m);
  expect(stdout).toMatch(/^warn {2}Cache: cannot write file\/cache/m);
  expect(stdout).toContain(['No OpenCL device works.', ...whatToInstall(true)].join('\n  '));
  expect(status).toBe(1);
});

test('without a driver it says which to install', () => {
  const { status, stdout } = doctor({});
  expect(stdout).toMatch(/^ok {4}Loader.*\nfail {2}Drivers: none is installed/m);
  expect(stdout).toContain(['No OpenCL device works.', ...whatToInstall(false)].join('\n  '));
  expect(status).toBe(1);
});

test('a driver that crashes is told from the one that it takes with it', () => {
  const { status, stdout } = doctor({ 'crash.icd': libraryThat('raise(SIGSEGV);'), 'pocl.icd': pocl });
  expect(stdout).toMatch(/^fail .*crash\.icd: crashed with SIGSEGV/m);
  expect(stdout).toMatch(/^ok {4}Device .*\nfail {2}All drivers together: crashed/m);
  expect(status).toBe(1);
});

test('a driver that hangs is given up on, and no file is left', () => {
  const TMPDIR = scratch();
  const { status, stdout } = doctor({ 'hang.icd': libraryThat('for (;;) pause();') }, { TMPDIR }, '--timeout 300ms');
  expect(stdout).toMatch(/^fail .*hang\.icd: gave no answer within 0\.3 s/m);
  expect([status, readdirSync(TMPDIR)]).toEqual([1, []]);
});

test.each([
  ['linux', 'ID=linuxmint\nID_LIKE="ubuntu debian"\n', 'apt-get install pocl-opencl-icd'],
  ['linux', 'ID="rocky"\nID_LIKE="rhel centos fedora"\n', 'dnf install ocl-icd'],
  ['linux', 'ID=arch\n', 'pacman -S pocl'],
  ['linux', 'VERSION_ID=arch\nID=unheard\n', 'install PoCL'],
  ['darwin', '', 'brew install pocl'],
  ['win32', '', 'OpenCL.dll'],
])('the advice for %s %j', (platform, release, expected) => {
  expect(whatToInstall(true, platform, release).join('\n')).toContain(expected);
});
