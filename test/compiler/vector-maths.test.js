'use strict';
// A driver's vector maths takes one path for all lanes, so a huge or special value in one can spoil its neighbours.
const { runInThisContext } = require('node:vm');
const { f32, f64, Index1D, kernel, view } = require('clkit');
const { device, testUnless, useAccelerator } = require('../support/devices');
const { run } = require('./support');

const unary = `sqrt cbrt exp expm1 log log2 log10 log1p sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh
  floor ceil trunc round`.split(/\s+/);
const sources = [...unary.map((name) => `Math.${name}(a)`), 'Math.atan2(a, b)', 'Math.hypot(a, b)', 'a ** b', 'a % b'];
const count = 4096;

/** Mostly ordinary, with the whole range and special values among them. */
function mixture(type, seed) {
  let state = seed;
  const random = () => (state = (Math.imul(state, 1664525) + 1013904223) >>> 0) / 2 ** 32;
  const kinds = [
    () => random() * 2 - 1,
    () => random() * 20 - 10,
    () => Math.round(random() * 8 - 4),
    () => (random() - 0.5) * 2 ** ((random() - 0.5) * (type === f32 ? 200 : 1800)),
    () => (random() < 0.8 ? random() * 300 : [0, NaN, Infinity, -Infinity][Math.floor(random() * 4)]),
  ];
  return type.arrayClass.from({ length: count }, () => kinds[Math.floor(random() * kinds.length)]());
}

const accelerator = useAccelerator();

for (const [type, tolerance, least] of [
  [f32, 2 ** -18, 2 ** -125],
  [f64, 2 ** -47, 2 ** -1021],
]) {
  const lacks = device.target.vectorWidth < 4 || (type === f64 && !device.target.f64);
  testUnless(lacks, 'no vector registers, or no f64')(`lanes of ${type.name} do not disturb each other`, async () => {
    const stores = sources.map((source, row) => `out[${row * count} + i] = ${source};`).join('\n');
    const body = runInThisContext(`(i, out, first, second) => { const a = first[i], b = second[i];\n${stores} }`);
    const inputs = [mixture(type, 1), mixture(type, 2)];
    const [expected, empty] = [0, 1].map(() => new type.arrayClass(count * sources.length));
    for (let index = 0; index < count; index++) body(index, expected, ...inputs);
    const subject = kernel([Index1D, view(type), view(type), view(type)], body);
    expect((await accelerator.load(subject)).explain().vectorized).toBe(true);
    const [results] = await run(accelerator, subject, count, empty, ...inputs);
    const wrong = new Map();
    expected.forEach((value, at) => {
      const isClose = Number.isFinite(value) && Math.abs(results[at] - value) <= tolerance * Math.abs(value) + least;
      const operands = inputs.map((input) => input[at % count]);
      if (!Object.is(results[at], value) && !isClose)
        wrong.set(sources[Math.floor(at / count)], `${operands} gives ${results[at]}, not ${value}`);
    });
    expect([...wrong]).toEqual([]);
  });
}
