import assert from 'node:assert/strict';
import { createRequire } from 'node:module';
import { BuildError, Context } from 'clkit';
import { reduce } from 'clkit/algorithms';
import { getPlatforms } from 'clkit/opencl';
import job from './job.js';

const require = createRequire(import.meta.url);
assert.deepEqual([typeof Context, typeof reduce, typeof getPlatforms], ['function', 'function', 'function']);
for (const entry of process.argv.slice(2)) {
  const imported = await import(entry);
  for (const [name, value] of Object.entries(require(entry))) assert.equal(imported[name], value, `${entry}: ${name}`);
}
const { total, error } = await job();
assert.ok(error instanceof BuildError);
console.log(total);
