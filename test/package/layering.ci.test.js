// Lints a small tree of bad imports with the project's own configuration.
'use strict';
const { copyFileSync, symlinkSync } = require('node:fs');
const { join, relative } = require('node:path');
const { root, runNode } = require('../support/child');
const { useScratch } = require('../support/scratch');

const leaf = 'export const value = 1;\n';
const importing = (path) => `import { value as other } from '${path}';\nexport const value: number = other;\n`;
const layering = ['import-x/no-restricted-paths'];
const cycle = ['import-x/no-cycle'];

const cases = {
  'lib/index.ts': [leaf, []],
  'lib/opencl/addon.ts': [leaf, []],
  'lib/runtime/index.ts': [leaf, []],
  'lib/multi/index.ts': [leaf, []],
  'lib/cli/downwards.ts': [importing('../runtime'), []],
  'lib/opencl/upwards.ts': [importing('../runtime'), layering],
  'lib/algorithms/sideways.ts': [importing('../multi'), layering],
  'lib/runtime/deep/addon-user.ts': [importing('../../opencl/addon'), layering],
  'lib/jobs/entry-user.ts': [importing('../index'), layering],
  'lib/types/hen.ts': [importing('./egg'), cycle],
  'lib/types/egg.ts': [importing('./hen'), cycle],
};
const directory = useScratch()(Object.fromEntries(Object.entries(cases).map(([path, [text]]) => [path, text])));

test('imports against the layers, and cycles, are errors', () => {
  for (const file of ['eslint.config.js', 'tsconfig.json', 'tsconfig.tools.json'])
    copyFileSync(join(root, file), join(directory, file));
  symlinkSync(join(root, 'node_modules'), join(directory, 'node_modules'));
  const { status, stdout } = runNode([join(root, 'node_modules/eslint/bin/eslint.js'), '--format', 'json', 'lib'], {
    cwd: directory,
  });
  const found = JSON.parse(stdout).map(({ filePath, messages }) => [
    relative(directory, filePath),
    messages.map(({ ruleId, message }) => ruleId ?? message),
  ]);
  expect(Object.fromEntries(found)).toEqual(
    Object.fromEntries(Object.entries(cases).map(([path, [, rules]]) => [path, rules])),
  );
  expect(status).toBe(1);
});
