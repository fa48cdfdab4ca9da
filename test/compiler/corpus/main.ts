import { runAll } from './run.js';

console.log(JSON.stringify(runAll(process.argv[2], JSON.parse(process.argv[3]))));
