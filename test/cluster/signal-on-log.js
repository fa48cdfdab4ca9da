// Preloaded into a worker, which then signals itself the first time that a kernel logs.
'use strict';
const { writeSync } = require('node:fs');

console.log = () => {
  console.log = () => {};
  writeSync(2, 'signalling\n');
  process.kill(process.pid, process.env.SIGNAL_ON_LOG);
};
