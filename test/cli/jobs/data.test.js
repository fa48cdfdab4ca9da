// Pictures and tables through whole jobs.
'use strict';
const { join } = require('node:path');
const sharp = require('sharp');
const { useScratch } = require('../../support/scratch');
const { clkitIn, saxpy } = require('../support');

const directory = useScratch()({
  'invert.ts': `import { f32, Index2D, kernel, vec, view2D } from 'clkit';
    const rgb = vec(f32, 3);
    export default kernel([Index2D, view2D(rgb), view2D(rgb)], ({ x, y }, dst, src) => {
      dst.set(x, y, src.get(x, y).mul(-1).add(255));
    });`,
  'invert.cl': `kernel void invert(write_only image2d_t dst, read_only image2d_t src) {
    const int2 at = (int2)(get_global_id(0), get_global_id(1));
    const float4 pixel = read_imagef(src, at);
    write_imagef(dst, at, (float4)(1.0f - pixel.xyz, pixel.w));
  }`,
  'tunables.js': 'console.log(`<${process.env.GLIBC_TUNABLES}>`);',
  'gap.csv': 'x\n1\n\n2\n',
});
const clkit = clkitIn(directory);
const photo = join(directory, 'Été 1.JPG');

beforeAll(() => {
  const pixels = Uint8Array.from({ length: 24 * 16 * 3 }, (_, index) => (index * 7) % 256);
  return sharp(pixels, { raw: { width: 24, height: 16, channels: 3 } })
    .withMetadata({ orientation: 6 })
    .jpeg()
    .toFile(photo);
});

test.each(['invert.ts', 'invert.cl'])('%s inverts a photo that was taken on its side', async (kernel) => {
  const result = clkit('run', kernel, ['--arg', `src=${photo}`], `--out dst=${kernel}.png`);
  // Mesa prints warnings of its own there, so only notes about the picture count.
  expect(result).toMatchObject({ status: 0, stderr: expect.not.stringContaining('.png') });
  const saved = sharp(join(directory, `${kernel}.png`));
  expect(await saved.metadata()).toMatchObject({ width: 16, height: 24 });
  const upright = await sharp(photo, { ignoreIcc: true }).rotate(90).raw().toBuffer();
  expect([...(await saved.removeAlpha().raw().toBuffer())]).toEqual([...upright].map((sample) => 255 - sample));
});

test('a gap in a single column is told of on standard error', () => {
  expect(clkit('run', [saxpy], '--arg a=2 --arg x=gap.csv --out y=-')).toMatchObject({
    status: 0,
    stdout: '2\n4\n',
    stderr: expect.stringContaining('gap.csv, row 3, column 1: it is empty'),
  });
});

test.each([
  [undefined, '<glibc.malloc.hugetlb=1>'],
  ['', '<>'],
])('with GLIBC_TUNABLES %j, a job has %s', (GLIBC_TUNABLES, expected) => {
  expect(clkitIn(directory, { GLIBC_TUNABLES })('run tunables.js').stderr).toContain(expected);
});
