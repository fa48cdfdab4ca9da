'use strict';
const { f16, f32, f64, i8, i16, i32, i64, Index1D, kernel, u8, u16, u32, u64, vec, view } = require('clkit');
const { randomIntegers, sequence } = require('../runtime/support');
const { testUnless } = require('../support/devices');
const { exhaustive, useBackendSets } = require('./backend-sets');

const { lean } = useBackendSets({ configure: (builder) => builder.math('strict') });

/** Runs on the host and in kernels. */
function results(type, a, b, factor) {
  const dot = type(a.dot(b));
  return [a.add(b), a.sub(b), a.mul(b), a.min(b), a.max(b), a.neg(), a.abs(), a.cross(b), a.mul(factor), dot];
}

function samples(lane) {
  const random = randomIntegers(7);
  const bits = () => BigInt(random(2 ** 32)) * 2n ** 32n + BigInt(random(2 ** 32));
  const next = lane.name.startsWith('f') ? () => (random(20001) - 10000) / 777 : bits;
  return sequence(40, () => sequence(3, () => lane(next())));
}

describe.each(lean)('$label', ({ accelerator }) => {
  const { backend, capabilities } = accelerator.device;
  const isBroad = exhaustive || backend === 'simulator';
  for (const lane of isBroad ? [i8, u8, i16, u16, i32, u32, i64, u64, f16, f32, f64] : [i32, f32]) {
    testUnless(lane === f64 && !capabilities.f64, 'no f64')(`vectors of ${lane.name} work as on the host`, async () => {
      const type = vec(lane, 3);
      const factor = lane.name.startsWith('f') ? 0.1 : lane(3);
      const launch = await accelerator.load(
        kernel([Index1D, view(type), view(type)], (i, out, given) => {
          let at = i * 10;
          for (const result of results(type, given[i], given[i + 1], factor)) out[at++] = result;
        }),
      );
      const given = samples(lane);
      const out = accelerator.allocate1D(type, 390);
      launch(39, out, accelerator.allocate1D(type, given));
      const expected = sequence(39, (i) => results(type, type(given[i]), type(given[i + 1]), factor));
      expect([...(await out.read())]).toEqual(expected.flat().flatMap((vector) => [...vector]));
    });
  }

  test('the methods give the known answers, in a kernel and on the host', async () => {
    const [float2, float4, int2] = [vec(f32, 2), vec(f32, 4), vec(i32, 2)];
    const answers = (three) => {
      const side = float2(three, 4);
      const wide = float4(side, 0, 12);
      wide.z = 0;
      const quotient = int2(-7, three).div([2, 0]);
      const turned = vec(f32, 3)(1, 2, three).cross([4, 5, 6]);
      return [side.length(), wide.length(), ...side.normalize(), ...side.div(2), ...quotient, ...turned, wide.dot(2)];
    };
    const expected = [5, 13, 0.6, 0.8, 1.5, 2, -3, 0, -3, 6, -3, 38].map((value) => expect.closeTo(value, 5));
    const out = accelerator.allocate1D(f32, 12);
    accelerator.loadSync(
      kernel([Index1D, view(f32), i32], (at, values, three) => {
        for (const value of answers(three)) values[at++] = value;
      }),
    )(1, out, 3);
    expect([...out.readSync()]).toEqual(expected);
    expect(answers(3)).toEqual(expected);
  });
});
