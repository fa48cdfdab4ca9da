'use strict';
const fc = require('fast-check');
const { deviceWith, seeded, simulate, unevenCosts } = require('./simulation');

const callsOn = (devices, count, options) =>
  Array.from({ length: count }, (_, call) => simulate(devices, { random: seeded(call + 1), ...options }));

/** Slow and quick devices in turn, with about 100 ms of work. */
function oneToFour(count, traits) {
  const devices = Array.from({ length: count }, (_, index) => deviceWith({ speed: index % 2 ? 8 : 2, ...traits }));
  return [devices, { units: 512 * count }];
}

function expectEachUnitOnce(done, units) {
  const sorted = done.toSorted((first, second) => first.start - second.start);
  const ends = sorted.map(({ start, size }) => start + size);
  expect([...sorted.map(({ start }) => start), units]).toEqual([0, ...ends]);
  expect(sorted.filter(({ size }) => !Number.isInteger(size) || size < 1)).toEqual([]);
}

test('every unit is done exactly once, while any device is left', () => {
  const traits = fc.record({
    speed: fc.constantFrom(0.001, 1, 4, 1000, 1e9),
    delay: fc.constantFrom(0, 0.05, 5, 1000),
    build: fc.constantFrom(0, 700),
    pipelines: fc.boolean(),
    failsAt: fc.constantFrom(1, 2, 5, Infinity, Infinity),
  });
  const call = fc.record({
    units: fc.oneof(fc.constantFrom(1, 2, 3, 63, 97), fc.integer({ min: 1, max: 1000 })),
    mostUnits: fc.constantFrom(undefined, 0, 7),
    mostMilliseconds: fc.constantFrom(undefined, 50),
  });
  const lists = fc.oneof(fc.array(traits, { maxLength: 3 }), fc.array(traits, { maxLength: 63, size: 'max' }));
  const property = fc.property(traits, lists, fc.array(call, { minLength: 1, maxLength: 4 }), (last, others, calls) => {
    const devices = [...others, { ...last, failsAt: Infinity }].map(deviceWith);
    for (const options of calls) {
      const { done } = simulate(devices, options);
      expectEachUnitOnce(done, options.units);
      expect(Math.max(...done.map(({ size }) => size))).toBeLessThanOrEqual(Math.max(options.mostUnits ?? 1000, 1));
    }
  });
  fc.assert(property, { seed: 8, numRuns: process.env.CLKIT_EXHAUSTIVE ? 2000 : 25 });
});

test('a call ends unfinished if every device fails', () => {
  const { shares } = simulate([2, 3].map((failsAt) => deviceWith({ failsAt })));
  expect(shares[0] + shares[1]).toBeLessThan(0.1);
});

test('a device on its own gets one chunk, unless the call must be able to stop', () => {
  const devices = [deviceWith({ speed: 4 })];
  expect(callsOn(devices, 3).map(({ done }) => done.length)).toEqual([1, 1, 1]);
  const { done } = simulate(devices, { mostMilliseconds: 50 });
  expect(Math.max(...done.map(({ size }) => size)) / 4).toBeLessThan(55);
});

describe.each([2, 3, 8, 64])('%i devices with speeds 1:4', (count) => {
  test('are within 15% of the ideal time on the first call, and 5% on the third', () => {
    const [devices, options] = oneToFour(count);
    const [first, , third] = callsOn(devices, 3, options);
    expect(first.overIdeal).toBeLessThan(1.15);
    expect(third.overIdeal).toBeLessThan(1.05);
  });

  test.each(Object.entries(unevenCosts))('are within 10%% on the first call for %s', (_, costAt) => {
    const [devices, options] = oneToFour(count);
    expect(simulate(devices, { ...options, costAt }).overIdeal).toBeLessThan(1.1);
  });
});

test.each([1, 2, 8])('pipelining keeps three engines busy on %i devices, call after call', (count) => {
  const [devices, options] = oneToFour(count, { pipelines: true });
  for (const { overIdeal } of callsOn(devices, 6, options)) expect(3 / overIdeal).toBeGreaterThan(2.5);
});

test('chance in the times of cheap first items does not win a device the dear ones', () => {
  const costAt = (at) => (Math.abs(at - 0.5) < 0.25 ? 1 : 0.005);
  for (let seed = 1; seed <= 30; seed++) {
    const devices = [0, 1].map(() => deviceWith({ speed: 5, jitter: 0.5 }));
    expect(simulate(devices, { units: 1024, costAt, random: seeded(seed) }).overIdeal).toBeLessThan(1.1);
  }
});

test('a floor that was set too high comes down', () => {
  const devices = [0, 1].map(() => deviceWith({ speed: 20 }));
  callsOn(devices, 2);
  Object.assign(devices[0].pace, { floor: 10, floorItems: 200 * 256 });
  callsOn(devices, 4);
  expect(devices[0].pace.floor).toBeLessThan(2);
});

test('chunks do not grow from call to call', () => {
  const [devices, options] = oneToFour(2);
  const counts = callsOn(devices, 40, options).map(({ done }) => done.length);
  expect(Math.min(...counts)).toBeGreaterThan(0.75 * counts[1]);
});

test.each([16, 4, 1 / 4, 1 / 16])('a device whose speed changes by %d is followed in the same call', (factor) => {
  const devices = [deviceWith({ speed: 10 }), deviceWith({ speed: 10 })];
  callsOn(devices, 3);
  devices[1].speed *= factor;
  const { overIdeal, shares } = simulate(devices);
  expect(overIdeal).toBeLessThan(1.1);
  expect(shares[1]).toBeCloseTo(factor / (1 + factor), 1);
});

describe.each([
  ['answers late', { delay: 50 }],
  ['crawls', { speed: 0.01 }],
])('a device that %s', (_, traits) => {
  const quick = { speed: 400, delay: 0.05 };

  test('gets no work after two calls, but for ever rarer trials of one unit', () => {
    const calls = callsOn([deviceWith(quick), deviceWith({ ...quick, ...traits })], 100);
    expect(calls.flatMap(({ shares }, call) => (shares[1] > 0 ? call : []))).toEqual([0, 1, 6, 23, 88]);
    expect(calls[6].shares[1]).toBe(1 / 4096);
    expect(calls[2].time).toBeLessThan((1.05 * 4096) / quick.speed);
  });

  test('is dropped when it turns so, and taken back when it gets quick', () => {
    const devices = [deviceWith(quick), deviceWith(quick)];
    callsOn(devices, 3);
    Object.assign(devices[1], traits);
    expect(callsOn(devices, 4)[3].shares[1]).toBe(0);
    Object.assign(devices[1], quick);
    expect(callsOn(devices, 6)[5].shares[1]).toBeCloseTo(0.5, 1);
  });
});

test.each([
  [0, 60, 1.05 * (102.4 + 30)],
  [800, 800, 1.05 * (102.4 + 800)],
  [0, 800, 1.05 * 800],
  [700, 800, 1.05 * (204.8 + 700)],
])('builds of %i and %i ms are not taken for slowness', (first, second, longest) => {
  const calls = callsOn(
    [first, second].map((build) => deviceWith({ speed: 20, build })),
    2,
  );
  expect(calls[0].time).toBeLessThan(longest);
  expect(calls[1].overIdeal).toBeLessThan(1.05);
});

describe('changing extents', () => {
  test('do not mislead later calls', () => {
    const [devices] = oneToFour(2);
    for (const units of [4096, 1, 16, 40_000, 64, 2, 4096, 300, 1, 1, 1, 1, 1, 1, 1, 1, 4096]) {
      const { time } = simulate(devices, { units });
      expect(time).toBeLessThan(1.05 * (units / 10) + 0.75);
    }
  });

  test('leave a call of one unit to the quickest device, wherever it is listed', () => {
    const [devices] = oneToFour(2);
    expect(callsOn(devices, 6, { units: 1 })[5].shares).toEqual([0, 1]);
  });
});
