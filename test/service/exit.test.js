'use strict';
const { join } = require('node:path');
const { root, runNode } = require('../support/child');
const { useScratch } = require('../support/scratch');
const { levels } = require('./support/levels');
const { endOf, exhaustive, testOnPocl } = require('./support/process');

const scratch = useScratch();

for (const level of levels) {
  testOnPocl(`${level}: finishes awaited work, and then ends by itself with nothing disposed`, () => {
    const end = endOf(async ({ open }, level) => {
      globalThis.session = await open(level);
      console.log(await globalThis.session.compute(2));
    }, level);
    expect(end).toEqual({ ended: 0, output: '7' });
  });
}

const moments = [
  ['opencl', 'stalled'],
  ['runtime', 'building'],
  ['runtime', 'transferring'],
  ['simulator', 'launching'],
];

for (const [level, activity] of moments) {
  for (const thread of ['the main thread', 'a worker']) {
    testOnPocl(`${level}: process.exit keeps its code while ${thread} is ${activity}`, () => {
      for (const delay of exhaustive ? [0, 2, 5, 10, 30, 60, 100, 200, 400] : [10]) {
        const end = endOf(
          async ({ open, activities, startBusyWorker }, { level, activity, inWorker, delay }) => {
            await (inWorker ? startBusyWorker(level, activity) : activities[activity](await open(level)));
            setTimeout(() => process.exit(7), delay);
          },
          { level, activity, inWorker: thread === 'a worker', delay },
        );
        expect(end).toEqual({ ended: 7, output: '' });
      }
    });
  }
}

testOnPocl('ends with its code after terminating a worker whose kernel never ends', () => {
  const end = endOf(async ({ startBusyWorker }) => {
    await (await startBusyWorker('runtime', 'stalled')).terminate();
    process.exitCode = 5;
  });
  expect(end).toEqual({ ended: 5, output: '' });
});

testOnPocl('does not wait for a launch that nobody awaits', () => {
  const end = endOf(({ source }) => {
    const context = require('clkit/opencl').Context.fromType('all');
    const kernel = context.createProgram(source).buildSync().createKernel('stall');
    kernel.setArgs([context.createBuffer({ data: new Uint32Array(1) })]);
    context.createQueue().enqueueKernel(kernel, { global: 1, local: 1 });
    process.exitCode = 5;
  });
  expect(end).toEqual({ ended: 5, output: '' });
});

testOnPocl('leaves a shared pipe blocking, as Node does, when it exits during a kernel', () => {
  const end = endOf(() => {
    const fs = require('node:fs');
    const flags = () => /flags.*/.exec(fs.readFileSync('/proc/self/fdinfo/1', 'utf8'))[0];
    const before = flags();
    const script = `const { open, activities } = require('./test/service/support/levels');
      process.stdout.write('');
      open('opencl').then(activities.stalled).then(() => process.exit(7));`;
    const { status } = require('node:child_process').spawnSync(process.execPath, ['-e', script], { stdio: 'inherit' });
    fs.writeSync(1, `${status} ${flags() === before}`);
  });
  expect(end).toEqual({ ended: 0, output: '7 true' });
});

testOnPocl('jest finds no open handles', () => {
  const project = scratch({
    'package.json': '{ "jest": { "transform": {} } }',
    'undisposed.test.js': `const { levels, open } = require(${JSON.stringify(require.resolve('./support/levels'))});
      test.each(levels)('%s', async (level) => expect(await (await open(level)).compute(1)).toBe(4), 100000);`,
  });
  const jest = join(root, 'node_modules', 'jest', 'bin', 'jest.js');
  const { status, stdout } = runNode([jest, '--detectOpenHandles', '--json'], { cwd: project });
  expect(JSON.parse(stdout)).toMatchObject({ numPassedTests: 3, openHandles: [] });
  expect(status).toBe(0);
});
