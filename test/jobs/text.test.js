'use strict';
const { readFileSync } = require('node:fs');
const { join } = require('node:path');
const fc = require('fast-check');
const { f16, f32, f64, i32, i64, u8, u64 } = require('clkit');
const { openList } = require('../../dist/jobs/data/sources');
const { writeText } = require('../../dist/jobs/data/text');
const { useScratch } = require('../support/scratch');
const { load, save } = require('./support');

const path = join(useScratch()(), 'out.txt');
const parse = (text, type) => load(openList('--arg x', text), type);

function print(type, shape, data) {
  save(writeText, path, { type, shape, bytes: new Uint8Array(data.buffer) });
  return readFileSync(path, 'utf8');
}

test.each([
  ['[1, -2.5, .5, 3., 1e3, 2.0f, -0]', f64, [1, -2.5, 0.5, 3, 1000, 2, -0]],
  ['NaN,-inf,Infinity', f32, [NaN, -Infinity, Infinity]],
  ['0xff,-0x1f,1e3,2.0,2500e-2,true', i32, [255, -31, 1000, 2, 25, 1]],
  ['18446744073709551615,9007199254740993.0', u64, [2n ** 64n - 1n, 2n ** 53n + 1n]],
  ['[]', f32, []],
])('%s is read as %s', (text, type, values) => {
  expect(parse(text, type).values).toEqual(values);
});

test.each([
  ['0,256', u8, '256 does not fit uchar'],
  ['0,1.5', i32, '1.5 does not fit int'],
  ['0,1.00000000000000000001', i64, 'does not fit long'],
  ['0,1e999999999', i64, 'does not fit long'],
  ['0,1e999', f64, 'does not fit double'],
  ['0,nan', i32, 'does not fit int'],
  ['1,,2', f32, '"" is not a number'],
  ['[1,two]', f32, '"two" is not a number'],
])('%s is refused as %s', (text, type, message) => {
  expect(() => parse(text, type)).toThrow(message);
});

test('text has a line for each row, and short numbers', () => {
  expect(print(f32, [2, 3], Float32Array.of(0.1, -0, 1e30, NaN, -Infinity, 16777216))).toBe(
    '0.1,-0,1e+30\nnan,-inf,16777216\n',
  );
  expect(print(i64, [2], BigInt64Array.of(-(2n ** 63n), 1n))).toBe('-9223372036854775808\n1\n');
  expect(print(u8, [0], new Uint8Array(0))).toBe('');
});

test('every printed float reads back as itself', () => {
  const halves = new Uint16Array(0x7c01).map((_, bits) => bits);
  const floats = Float32Array.from(fc.sample(fc.float(), { seed: 22, numRuns: 5000 }));
  for (const [type, data] of [
    [f16, halves],
    [f32, floats],
  ])
    expect(parse(print(type, [1, data.length], data), type).values).toEqual([...data]);
});
