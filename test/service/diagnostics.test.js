'use strict';
const { subscribe, unsubscribe } = require('node:diagnostics_channel');
const { Context, f32, Index1D, kernel, view } = require('clkit');

function listen(name) {
  const heard = [];
  const listener = (message) => heard.push(message);
  beforeEach(() => {
    heard.length = 0;
    subscribe(name, listener);
  });
  afterEach(() => unsubscribe(name, listener));
  return heard;
}

const [launches, builds, memory] = ['launch', 'build', 'memory'].map((name) => listen(`clkit:${name}`));
// No other test file has this budget.
const budget = 1013;
const context = Context.create((builder) => builder.openCL().simulator().caching('memory').memoryBudget(budget));
afterAll(() => context.dispose());

test.each(['opencl', 'simulator'])('launches and memory on %s', async (backend) => {
  const accelerator = context.preferredDevice(backend).createAccelerator();
  const device = accelerator.device.name;
  const launch = await accelerator.load(kernel([Index1D, view(f32)], (i, x) => x.set(i, 1), { name: 'ones' }));
  const x = accelerator.allocate1D(f32, 100);
  launch({ global: 1, local: 1 }, x);
  expect(() => accelerator.allocate1D(f32, 200)).toThrow(/budget/);
  x.dispose();
  expect(launches).toEqual([{ device, kernel: 'ones', global: [1], local: [1] }]);
  // The channel is the whole process's, so it also tells of what earlier test files left to the garbage collector.
  expect(memory.filter((message) => message.budget === budget)).toMatchObject([
    { device, action: 'allocate', bytes: 400, used: 400 },
    { action: 'refuse', bytes: 800, used: 400 },
    { action: 'release', bytes: 400, used: 0, pooled: 400 },
  ]);
});

test('builds, with where they came from or why they failed', async () => {
  const accelerator = context.preferredDevice('opencl').createAccelerator();
  const programs = [];
  for (const source of ['kernel void k() {}', 'kernel void k() {}', 'nonsense'])
    programs.push(await accelerator.buildProgram(source).catch((error) => error));
  expect(builds).toMatchObject([
    { origin: 'compiler', error: undefined },
    { origin: 'memory' },
    { origin: undefined, error: programs[2] },
  ]);
  expect(builds[0].milliseconds).toBeGreaterThan(0);
});
