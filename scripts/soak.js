// Runs mixed operations at each level of the API, with and without disposal, and fails if memory or handles grow:
// node scripts/soak.js [OPERATIONS] [opencl|runtime|simulator]
'use strict';
const { spawnSync } = require('node:child_process');
const { main, root, ScriptError } = require('./support/shell');

const child = `
  const { growthIn, soak } = require('./test/service/support/soak');
  soak(JSON.parse(process.argv[1])).then((samples) => {
    console.table(samples);
    for (const growth of growthIn(samples)) {
      console.error('Grew: ' + growth);
      process.exitCode = 1;
    }
  });`;

main(() => {
  const allLevels = ['opencl', 'runtime', 'simulator'];
  const [count = '1000000', ...chosen] = process.argv.slice(2);
  const operations = Number(count);
  if (!Number.isSafeInteger(operations) || operations < 1 || !chosen.every((level) => allLevels.includes(level))) {
    throw new ScriptError(`Usage: node scripts/soak.js [OPERATIONS] [${allLevels.join('|')}]`);
  }
  let failed = false;
  for (const level of chosen.length > 0 ? chosen : allLevels) {
    for (const dispose of [true, false]) {
      console.log(`${level}, ${dispose ? 'disposing' : 'leaving all to the garbage collector'}`);
      const args = ['--expose-gc', '-e', child, JSON.stringify({ level, dispose, operations })];
      if (spawnSync(process.execPath, args, { cwd: root, stdio: 'inherit' }).status !== 0) failed = true;
    }
  }
  if (failed) throw new ScriptError('The soak failed.');
});
