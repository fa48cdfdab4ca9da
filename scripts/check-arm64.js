// Cross-builds the linux-arm64 prebuild, and uses it from an arm64 Node under emulation: node scripts/check-arm64.js
// It needs a build, and Debian's g++-aarch64-linux-gnu and qemu-user.
'use strict';
const { join } = require('node:path');
const { excessNeeds } = require('./support/linux-needs');
const { nodeBinary } = require('./support/node-versions');
const { buildPrebuild, prebuildPath } = require('./support/prebuild');
const { isInstalled, main, root, run, ScriptError } = require('./support/shell');

const triple = 'aarch64-linux-gnu';

main(() => {
  const missing = [`${triple}-g++`, 'qemu-aarch64'].filter((program) => !isInstalled(program));
  if (missing.length > 0) throw new ScriptError(`Not installed: ${missing.join(', ')}`);
  buildPrebuild('arm64', { CC: `${triple}-gcc`, CXX: `${triple}-g++`, PREBUILD_STRIP_BIN: `${triple}-strip` });
  const excess = excessNeeds(join(root, prebuildPath('arm64')));
  if (excess.length > 0) throw new ScriptError(`The prebuild needs more than Node does: ${excess.join('; ')}`);

  run('qemu-aarch64', ['-L', `/usr/${triple}`, nodeBinary('20', 'arm64'), join(root, 'scripts', 'smoke.js')]);
});
