'use strict';
// Statements, expressions and helpers. Each kernel must give what its own function gives as JavaScript.
const { Bits, f32, i32, Index1D, kernel, u32, u8, vec, view } = require('clkit');
const { run, runAsJavaScript, useBackends } = require('./support');

const GAIN = 3;
const settings = { mode: 'wide', limits: { low: -4, high: 9 }, verbose: false };
const Kind = { Up: 0, Down: 1, 0: 'Up', 1: 'Down' };
const primes = Uint8Array.of(2, 3, 5, 7, 11, 13, 17, 19);
const grid = [
  [
    [1, 2],
    [3, 4],
  ],
  [
    [5, 6],
    [7, 8],
  ],
  [
    [9, 10],
    [11, 12],
  ],
];
const ragged = [[1], [2, 3], [4, 5, 6]];
const spheres = [
  { radius: 2, centre: [1, 2] },
  { radius: 5, centre: [3, 4] },
  { radius: 7, centre: [5, 6] },
];
const long = Array.from({ length: 40 }, (_, index) => index * index);
const int3 = vec(i32, 3);

const square = (value) => value * value;
function clamp(value, low = settings.limits.low, high = settings.limits.high) {
  if (value < low) return low;
  if (value > high) return high;
  return value;
}
const twice = (step, value) => step(step(value));
const adder = (amount) => (value) => value + amount;
const addSeven = adder(7);
const divide = (a, b) => [(a / b) | 0, a % b];
const sumOf = (...values) => {
  let total = 0;
  for (const value of values) total += value;
  return total;
};
function bump(counter, by) {
  counter.count += by;
}
const tools = {
  factor: 5,
  scale(value) {
    return value * this.factor;
  },
};

const programs = {
  'let, const and var': (i, out, x) => {
    const a = x[i];
    let b = a + GAIN;
    if (a > 0) {
      const a = 100;
      var hoisted = a + b;
    } else hoisted = -1;
    let late;
    for (var k = 0; k < 3; k++) {
      if (k > 0) b += previous;
      var previous = k * a;
      late = k;
    }
    out[i] = b * 1000 + hoisted + late + k;
  },
  'switch with fall-through and a default in the middle': (i, out, x) => {
    let total = 0;
    switch (x[i] & 7) {
      case 0:
        total += 1;
      // falls through
      case 1: {
        total += 10;
        break;
      }
      default:
        total += 100;
      // falls through
      case 5:
      case 6:
        if (i & 1) break;
        total += 1000;
    }
    switch (settings.mode) {
      case 'narrow':
        total = 0;
        break;
      case 'wide':
        total += Kind.Down;
    }
    out[i] = total;
  },
  'every loop, with labelled break and continue': (i, out, x) => {
    let total = 0;
    outer: for (let a = 0, b = 9; a < b; a++, b--) {
      let c = 0;
      while (c++ < 6) {
        if (c === (i & 3)) continue outer;
        if (a + c > 7 + x[i]) break outer;
        switch (c) {
          case 2:
            continue;
        }
        total += a * c;
      }
      do {
        if (--c === 3) continue;
        total++;
      } while (c > 1 && clamp(c) > 0);
    }
    skip: {
      if (i % 3 === 0) break skip;
      total *= 2;
    }
    for (;;) if ((total += 7) > 50) break;
    out[i] = total;
  },
  'for-of over tuples, captured arrays and views': (i, out, x) => {
    let total = 0;
    for (const [dx, dy] of [
      [-1, 0],
      [1, i],
      [0, 2],
    ]) {
      if (dy === 5) continue;
      if (dy === 6) break;
      total += dx + 3 * dy;
    }
    for (const value of long) total += value & i;
    for (const value of x) total += value;
    for (const step of [square, addSeven]) total += step(i);
    for (const item of ragged[i % 3]) total += item;
    out[i] = total;
  },
  'early return, ternaries and short circuits': (i, out, x) => {
    if (i === 3) return;
    let calls = 0;
    const count = (value) => (calls++, value);
    const a = (count(x[i]) && count(i)) || count(-5);
    const b = i + 1 < x.length && x[i + 1] > 0 ? x[i + 1] : (settings.missing ?? 2);
    const flag = count(a > 0) && !count(b > 3);
    let c = i & 1;
    c ||= 9;
    c &&= c + 1;
    out[i] = a * 10000 + b * 100 + calls * 10 + flag + c * (settings.verbose ? 0 : 1000000);
  },
  'order of evaluation': (i, out, x) => {
    let a = x[i];
    const next = () => ++a;
    const b = a + next() * a - (a = 2) + a++ + a;
    let k = i;
    out[k] = (k = 0) + b;
    out[i] += ((out[i] = 5), k + 1);
  },
  'destructuring, defaults, spread and rest': (i, out, x) => {
    let [quotient, remainder] = divide(x[i], 3);
    [quotient, remainder] = [remainder, quotient];
    const point = { x: quotient, y: remainder, z: i };
    const { x: first, missing = 4, ...others } = { ...point, y: 8 };
    const [, ...tail] = [1, first, ...[2, 3]];
    out[i] = sumOf(...tail, missing, others.y, others.z) * 100 + remainder + clamp(x[i]) + clamp(x[i], 0, 2);
  },
  'helpers: imported, inner, generic and passed around': (i, out, x) => {
    function inner(value) {
      return value + offset;
    }
    const offset = x[i];
    const counter = { count: 1 };
    const alias = counter;
    bump(counter, i);
    bump(alias, 2);
    const nested = twice((value) => twice(inner, value), i);
    out[i] = square(x[i]) + square(i * 0.5) * 4 + nested + addSeven(i) + adder(i)(1) + tools.scale(i) + counter.count;
  },
  'objects and tuples in variables': (i, out, x) => {
    let best = { value: -99, at: [0, 0] };
    for (let k = 0; k < x.length; k++) {
      const candidate = { value: x[k] ^ i, at: [k, i] };
      if (candidate.value > best.value) best = candidate;
    }
    const before = best;
    best = i & 1 ? { value: 1, at: [2, 3] } : best;
    const counts = [0, 0, 0, 0];
    for (let k = 0; k < 9; k++) counts[(k * i) & 3] += k;
    out[i] = before.value * 1000 + before.at[0] * 10 + best.at[1] + counts[i & 3] * 100000 + [5, 6, 7][i % 3];
  },
  'constant arrays of any rank': (i, out) => {
    const { radius, centre } = spheres[i % 3];
    const row = ragged[i % 3];
    out[i] =
      primes[i & 7] * 10000 +
      grid[i % 3][i & 1][(i >> 1) & 1] * 100 +
      radius * centre[i & 1] +
      row[row.length - 1] +
      primes[2];
  },
  'integer division through locals': (i, out, x) => {
    const exact = (2147483647 - i) / 3;
    let changing = x[i] / 2;
    if (i & 1) changing = (2147483500 + i) / 7;
    out[i] = (exact | 0) - Math.floor(changing) + Math.ceil(x[i] / 4) + Math.trunc(x[i] / -3) + ~~(i / 2);
  },
  'a local is as wide as all it is assigned': (i, out, x) => {
    let earlier = 0;
    let sum = 0;
    for (let k = 0; k < 4; k++) {
      earlier = sum;
      sum += x[i] * 0.25;
    }
    out[i] = earlier * 4;
  },
  'hashing, casts and bits': (i, out, x) => {
    let hash = (x[i] ^ 0x9e3779b9) >>> 0;
    hash = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b) >>> 0;
    const counts = Bits.popCount(hash) + Bits.trailingZeros(i) + Math.clz32(hash) + Bits.leadingZeros(BigInt(i));
    out[i] = (hash % 1000) + u8(hash) + (u32(x[i]) > 5 ? 1 : 0) + counts + (Bits.fromF32(f32(i)) >>> 20);
  },
  vectors: (i, out, x) => {
    let v = int3(x[i], i, 2);
    for (let k = 0; k < 2; k++)
      v = v
        .add(int3(1))
        .mul(2)
        .cross(int3(0, 1, k));
    v.y += 5;
    out[i] = v.dot([1, 10, 100]) + v.abs().max(3).z + v.neg()[i % 3] + vec(f32, 2)(3 * i, 4 * i).length();
  },
  'any legal name': (int, $, float4) => {
    const {
      global,
      kernel,
      min,
      变量,
      __proto__: _ = 0,
      M_PI,
      constructor,
      Number,
    } = { global: 1, kernel: 2, min: 3, 变量: 4, ['__proto__']: 5, M_PI: 6, constructor: 7, Number: 8 };
    let uint = int,
      get_global_id = uint + float4[int],
      clkit_inputs = get_global_id * 2,
      $host = clkit_inputs + 1;
    uint += Math.min(global, int);
    get_global_id++;
    clkit_inputs--;
    $host++;
    $[int] = kernel + min + 变量 + _ + M_PI + constructor + Number + uint + get_global_id + clkit_inputs + $host;
  },
};

const input = Int32Array.from({ length: 53 }, (_, index) => ((index * 37) % 29) - 11);

describe.each(useBackends())('$label', ({ accelerator }) => {
  test.each(Object.keys(programs))('%s', async (name) => {
    const program = kernel([Index1D, view(i32), view(i32)], programs[name]);
    const args = [input.length, new Int32Array(input.length), input];
    const [expected] = runAsJavaScript(program, ...args);
    expect(new Set(expected).size).toBeGreaterThan(2);
    expect((await run(accelerator, program, ...args))[0]).toEqual(expected);
  });
});
