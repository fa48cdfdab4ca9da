// Devices as numbers, on a virtual clock, for the balancer to hand work to.
'use strict';
const { Balancer, Pace } = require('../../dist/multi/balancer');

function seeded(seed) {
  return () => (seed = (Math.imul(seed, 1664525) + 1013904223) >>> 0) / 2 ** 32;
}

/**
 * `speed` is in units of average cost for each millisecond. Every chunk takes `delay` and up to `jitter` more, and the
 * first ever `build`.
 * A device that `pipelines` spends the same time on each of three engines. It fails at its chunk number `failsAt`.
 */
function deviceWith(traits) {
  return {
    speed: 1,
    delay: 0.05,
    jitter: 0,
    build: 0,
    pipelines: false,
    failsAt: Infinity,
    pace: new Pace(),
    ...traits,
  };
}

/** `costAt` takes a place from 0 to 1. Chunk times vary by up to `noise` either way. */
function simulate(devices, { units = 4096, costAt = () => 1, noise = 0.03, random = seeded(1), ...limits } = {}) {
  const before = [0];
  for (let unit = 0; unit < units; unit++) before.push(before[unit] + costAt((unit + 0.5) / units));
  const balancer = new Balancer(devices, { units, itemsPerUnit: 256, ...limits });
  const states = devices.map(({ pipelines }) => ({ engines: pipelines ? [0, 0, 0] : [0], taken: 0, units: 0 }));
  const [running, done] = [[], []];
  let now = 0;

  const start = (device, index) => {
    const chunk = balancer.take(index, now);
    if (!chunk) return false;
    const cost = ((before[chunk.start + chunk.size] - before[chunk.start]) * units) / before[units];
    const time =
      (device.delay + device.jitter * random() ** 4 + cost / device.speed) * (1 + noise * (2 * random() - 1));
    const state = states[index];
    let end = now + device.build;
    device.build = 0;
    state.engines = state.engines.map((free) => (end = Math.max(end, free) + time));
    running.push({ index, chunk, end, fails: ++state.taken >= device.failsAt });
    return true;
  };
  for (;;) {
    while (devices.map(start).includes(true));
    if (running.length === 0) break;
    const { index, chunk, end, fails } = running.sort((first, second) => second.end - first.end).pop();
    now = end;
    if (fails) balancer.handBack(index, chunk);
    else {
      balancer.finish(index, chunk, now);
      states[index].units += chunk.size;
      done.push(chunk);
    }
  }
  if (balancer.remaining === 0) balancer.conclude();
  const ideal = units / devices.reduce((sum, { speed }) => sum + speed, 0);
  return { time: now, overIdeal: now / ideal, shares: states.map((state) => state.units / units), done };
}

/** The steps that a row of the Mandelbrot set takes. */
function mandelbrotRow(y) {
  let steps = 0;
  for (let x = -2; x < 0.6; x += 0.1)
    for (let [re, im, step] = [0, 0, 0]; step < 100 && re * re + im * im < 4; step++, steps++)
      [re, im] = [re * re - im * im + x, 2 * re * im + y];
  return steps;
}
const rows = Array.from({ length: 512 }, (_, row) => mandelbrotRow((row / 256 - 1) * 1.3));

const unevenCosts = {
  'the Mandelbrot set': (at) => rows[Math.floor(at * 512)],
  'its upper half, dearest last': (at) => rows[Math.floor(at * 256)],
  'its lower half, dearest first': (at) => rows[256 + Math.floor(at * 256)],
  'a triangle': (at) => at,
};

module.exports = { deviceWith, seeded, simulate, unevenCosts };
