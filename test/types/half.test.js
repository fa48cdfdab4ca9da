'use strict';
const { f16, f32, u16, vec } = require('clkit');
const { useAccelerator } = require('../support/devices');
const { sequence } = require('../runtime/support');

const accelerator = useAccelerator();
const program = accelerator.buildProgramSync(`
__kernel void widen(__global float* out, __global const half* in) { out[get_global_id(0)] = vload_half(get_global_id(0), in); }
__kernel void narrow(__global half* out, __global const float* in) { vstore_half_rte(in[get_global_id(0)], get_global_id(0), out); }`);

const everyHalf = accelerator.allocate1D(Uint16Array.from(sequence(2 ** 16))).cast(f16);
const differences = (first, second) =>
  sequence(first.length)
    .filter((at) => !Object.is(first[at], second[at]))
    .slice(0, 5);

test('every half reads as vload_half reads it', () => {
  const widened = accelerator.allocate1D(f32, 2 ** 16);
  program.launcher('widen')(2 ** 16, widened, everyHalf);
  expect(differences(everyHalf.readSync(), widened.readSync())).toEqual([]);
});

test('every half, every tie between two, and the floats beside each tie round as vstore_half rounds them', () => {
  const halves = everyHalf.subView(0, 0x7c00).readSync();
  const ties = new Uint32Array(halves.map((value, index) => (value + (halves[index + 1] ?? 65536)) / 2).buffer);
  const nearTies = [-1, 0, 1].flatMap((step) => [...new Float32Array(ties.map((bits) => bits + step).buffer)]);
  const values = Float32Array.from([...halves, ...nearTies, 1e-30, 1e30, Infinity].flatMap((value) => [value, -value]));
  const narrowed = accelerator.allocate1D(f16, values.length);
  program.launcher('narrow')(values.length, narrowed, accelerator.allocate1D(values));
  const converted = accelerator.allocate1D(f16, values);
  expect(differences(converted.cast(u16).readSync(), narrowed.cast(u16).readSync())).toEqual([]);
});

test('a double is rounded once, NaN stays NaN, and a plain number that overflows is refused', () => {
  const halves = accelerator.allocate1D(f16, [1 + 2 ** -11 + 2 ** -40, NaN, 65519]);
  expect([...halves.readSync()]).toEqual([1 + 2 ** -10, NaN, 65504]);
  expect(() => halves.fill(65520)).toThrow(/within the range of f16/);
});

test('vectors of three halves lose their padding on the host', () => {
  const buffer = accelerator.allocate1D(vec(f16, 3), Float32Array.from(sequence(6)));
  expect([[...buffer.readSync()], [...buffer.cast(f16).readSync()]]).toEqual([sequence(6), [0, 1, 2, 0, 3, 4, 5, 0]]);
});
