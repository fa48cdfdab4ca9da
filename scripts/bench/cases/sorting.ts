import { f32, u32, type View } from 'clkit';
import { randomNormal, randomUniform, sort } from 'clkit/algorithms';
import { checksum } from '../data';
import { bounded, type Case, compare, type Row, type Run, timed } from '../measure';

function scrambled(length: number): Uint32Array {
  const mix = (value: number): number => {
    const product = Math.imul(value, 0x9e3779b1);
    return product ^ (product >>> 15);
  };
  return new Uint32Array(length).map((_, index) => mix(mix(index)));
}

/** Of the lower halves, so that the sum is exact. It spoils the keys. */
function orderChecksum(keys: Uint32Array): number {
  for (let index = 0; index < keys.length; index++) keys[index] &= 0xffff;
  return checksum(keys);
}

const sorting: Case = async ({ accelerator, peers, rounds }) => {
  const source = scrambled(2 ** 22);
  const host = new Uint32Array(source.length);
  using keys = accelerator.allocate1D(u32, source.length);
  const sortOf =
    (part: View<typeof u32>, check: () => Promise<number> | number): Run =>
    async () => {
      await part.write(source.subarray(0, part.length));
      return await timed(() => sort(part), check);
    };
  const inJavaScript: Run = () => {
    host.set(source);
    return timed(
      () => host.sort(),
      () => orderChecksum(host),
    );
  };

  accelerator.clearCache();
  const before = accelerator.memoryUsage;
  await sort(keys);
  const after = accelerator.memoryUsage;
  const extra = (after.used + after.pooled - before.used - before.pooled) / keys.byteLength;

  const work = 'sort, 2^22 uints';
  const whole = sortOf(keys, async () => orderChecksum(await keys.read(host)));
  const tenth = keys.subView(0, Math.round(keys.length / 10));
  return [
    ...(await compare(work, rounds(5), whole, [
      { name: 'Uint32Array.sort', run: inJavaScript, speedAtLeast: 8 },
      { name: 'PyOpenCL', run: peers.pyopencl?.runner('sorting.sort', keys.length), speedAtLeast: 30 },
    ])),
    ...(await compare(
      work,
      rounds(21),
      sortOf(keys, () => 0),
      [{ name: 'a tenth of the keys', run: sortOf(tenth, () => 0), timeAtMost: 15 }],
    )),
    // One copy, and the counts of digits.
    bounded(`${work}, extra memory`, extra, 'copies', 1.02),
  ];
};

function fillUniform(out: Float32Array): void {
  for (let index = 0; index < out.length; index++) out[index] = Math.random();
}

/** Marsaglia's polar method, which is faster in JavaScript than sines and cosines. */
function fillNormal(out: Float32Array): void {
  for (let index = 0; index < out.length;) {
    const x = 2 * Math.random() - 1;
    const y = 2 * Math.random() - 1;
    const square = x * x + y * y;
    if (square >= 1 || square === 0) continue;
    const factor = Math.sqrt((-2 * Math.log(square)) / square);
    out[index++] = x * factor;
    out[index++] = y * factor;
  }
}

/** The contenders' streams differ, so their mean squares are compared, to within many standard errors. */
const random: Case = async ({ accelerator, peers, rounds }) => {
  const host = new Float32Array(2 ** 24);
  const head = host.subarray(0, 2 ** 20);
  using out = accelerator.allocate1D(f32, host.length);
  const meanSquare = (): number => head.reduce((sum, value) => sum + value * value, 0) / head.length;
  const rows: Row[] = [];
  for (const [name, fill, loop] of [
    ['uniform', randomUniform, fillUniform],
    ['normal', randomNormal, fillNormal],
  ] as const) {
    const fillOf =
      (part: View<typeof f32>): Run =>
      () =>
        timed(
          () => fill(part, { seed: 1 }),
          () => out.subView(0, head.length).read(head).then(meanSquare),
        );
    const inJavaScript: Run = () => timed(loop.bind(undefined, host), meanSquare);
    const inPython = peers.pyopencl?.runner('sorting.random', out.length, Number(name === 'normal'));
    const rivals = [
      { name: 'PyOpenCL', run: inPython, speedAtLeast: 3 },
      { name: 'JavaScript', run: inJavaScript, speedAtLeast: 3 },
      { name: 'a tenth of the floats', run: fillOf(out.subView(0, Math.round(out.length / 10))), timeAtMost: 15 },
    ];
    rows.push(...(await compare(`random, 2^24 ${name} floats`, rounds(5), fillOf(out), rivals, { tolerance: 0.02 })));
  }
  return rows;
};

export const cases: Record<string, Case> = { sort: sorting, random };
