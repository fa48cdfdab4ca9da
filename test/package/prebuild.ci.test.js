'use strict';
const { execFileSync } = require('node:child_process');
const { join } = require('node:path');
const { excessNeeds } = require('../../scripts/support/linux-needs');
const { root } = require('../support/child');
const { useScratch } = require('../support/scratch');

const scratch = useScratch();

test('the prebuild needs no newer system libraries than Node 20 does', () => {
  // native/old_linux.h is where to mend this.
  expect(excessNeeds(join(root, `prebuilds/linux-${process.arch}/clkit.glibc.node`))).toEqual([]);
});

test('a plain build is found to need more', () => {
  const cwd = scratch({ 'plain.c': '#include <dlfcn.h>\nvoid* self(void) { return dlopen(0, RTLD_NOW); }\n' });
  execFileSync('cc', ['-shared', '-fPIC', 'plain.c', '-o', 'plain.so', '-Wl,--no-as-needed', '-lOpenCL'], { cwd });
  expect(excessNeeds(join(cwd, 'plain.so'))).toEqual([
    'GLIBC_2.34, for dlopen@GLIBC_2.34',
    'libOpenCL.so.1',
    'libdl.so.2, which it does not list',
  ]);
});
