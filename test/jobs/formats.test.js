'use strict';
const { closeSync, openSync, readFileSync, writeFileSync } = require('node:fs');
const { join } = require('node:path');
const { gzipSync } = require('node:zlib');
const sharp = require('sharp');
const { Context, f16, f32, f64, i8, i32, i64, u8, u16, u64 } = require('clkit');
const { randomUniform } = require('clkit/algorithms');
const { checkOutput, openData, writeData } = require('../../dist/jobs/data');
const { parseReference } = require('../../dist/jobs/data/reference');
const { npy, parseNpy } = require('../support/npy');
const { useScratch } = require('../support/scratch');
const { read } = require('./support');

const directory = useScratch()({ 'odd:skip=1.csv': '7\n' });
const at = (name) => join(directory, name);

/** Gives the notes. */
async function write(name, type, shape, values, meaning) {
  const [reference, notes] = [parseReference('y', at(name)), []];
  checkOutput('y', reference);
  const descriptor = openSync(reference.text, 'w');
  const bytes = new Uint8Array(type.arrayClass.from(values).buffer);
  await writeData(descriptor, { type, shape, bytes, ...meaning }, reference, (note) => notes.push(note)).finally(() =>
    closeSync(descriptor),
  );
  return notes.join('\n');
}

describe('options', () => {
  test('follow a name, unless they are part of it', async () => {
    expect(parseReference('x', 'C:\\a.csv:columns=m/s,2:decimal=,')).toEqual({
      text: 'C:\\a.csv',
      options: { columns: ['m/s', 2], decimal: ',' },
    });
    expect(await read(at('odd:skip=1.csv:shape=1x1'), u8)).toMatchObject({ shape: [1, 1], values: [7] });
  });

  test.each(['-', at('odd:skip=1.csv')])('%s is not opened where it is surely no file', async (text) => {
    for (const as of ['array', 'value'])
      await expect(openData('x', { text, isFile: false, options: {} }, { as, width: 1 })).rejects.toThrow(
        'is not a number',
      );
  });

  test.each([
    ['a.csv:colums=x', "Did you mean 'columns'"],
    ['a.csv:skip=1:skip=2', 'twice'],
    ['a.csv:skip=x', 'skip must be a whole number'],
    ['zeros:3:seed=1', 'does not apply to zeros'],
    ['zeros:-1', 'a shape must follow'],
    ['7', 'needs an array'],
    ['range:0,1,0', 'cannot be 0'],
    ['range:257', '256 does not fit'],
    ['random:3:max=257', 'max must be'],
  ])('%s is refused', (text, message) => expect(read(text, u8)).rejects.toThrow(message));
});

describe('generators', () => {
  test.each([
    ['zeros:2x1', u8, [0, 0]],
    ['range:3', u8, [0, 1, 2]],
    ['range:3,0,-2', i8, [3, 1]],
    ['range:2x2', u8, [0, 1, 2, 3]],
    ['range:3,0', i8, []],
    ['range:1,1.3,0.1', f64, [1, 1.1, 1.2]],
    ['range:9007199254740993,9007199254740995', u64, [2n ** 53n + 1n, 2n ** 53n + 2n]],
  ])('%s', async (text, type, values) => expect((await read(text, type)).values).toEqual(values));

  test("random numbers are randomUniform's", async () => {
    const context = Context.create((builder) => builder.simulator());
    const accelerator = context.devices[0].createAccelerator();
    for (const type of [f16, f32, f64, i8, i32, i64]) {
      const buffer = accelerator.allocate1D(type, 101);
      await randomUniform(buffer, { seed: 2 ** 40 + 5, min: -3, max: 100 });
      const { bytes } = await read(`random:101:seed=${2 ** 40 + 5}:min=-3:max=100`, type);
      expect([...bytes]).toEqual([...(await buffer.cast(u8).read())]);
    }
    context.dispose();
  });
});

describe('arrays', () => {
  test.each([
    ['a.CSV', ''],
    ['a.csv:decimal=,', ''],
    ['a.tsv', ''],
    ['a.json', ''],
    ['a.dat:format=npy', ''],
    ['a.bin', ':dtype=f32:shape=2x3'],
  ])('%s reads back', async (name, options) => {
    const values = [0.5, -0, NaN, -Infinity, 2 ** 100, 7];
    await write(name, f32, [2, 3], values);
    expect(await read(at(name.split(':')[0] + options), f32)).toMatchObject({ shape: [2, 3], values });
  });

  test.each([
    [[], [1], 1],
    [[2, 0], [], [[], []]],
    [
      [2, 1, 2],
      [1, 2, 3, 4],
      [[[1, 2]], [[3, 4]]],
    ],
  ])('JSON of the shape %j', async (shape, values, expected) => {
    await write('a.json', u8, shape, values);
    expect(JSON.parse(readFileSync(at('a.json'), 'utf8'))).toEqual(expected);
  });

  test('raw bytes', async () => {
    writeFileSync(at('b.raw'), Buffer.of(9, 1, 2));
    expect((await read(at('b.raw:dtype=u16:skip=1:endian=big'), f32)).values).toEqual([258]);
    await expect(read(at('b.raw:dtype=u16'), f32)).rejects.toThrow('not a whole number of u16');
    await expect(read(at('b.raw'), f32)).rejects.toThrow(':dtype=');
  });

  test('complex numbers keep their pairs, also in Fortran order', async () => {
    writeFileSync(at('c.npy'), npy('<c16', [2, 2], Float64Array.of(1, 2, 5, 6, 3, 4, 7, 8), { fortran: true }));
    const { shape, values, complex } = await read(at('c.npy'), f32);
    await write('c.npy', f32, shape, values, { complex });
    expect(parseNpy(readFileSync(at('c.npy')), Float32Array)).toEqual({
      dtype: '<c8',
      shape: [2, 2],
      values: [1, 2, 3, 4, 5, 6, 7, 8],
    });
  });
});

describe('pictures', () => {
  const cases = ['png', 'tiff'].flatMap((format) =>
    [u8, u16].flatMap((type) => [1, 2, 3, 4].map((channels) => [format, type, channels])),
  );
  test.each([...cases, ['webp', u8, 3], ['webp', u8, 4]])(
    '%s keeps %s in %i channels',
    async (format, type, channels) => {
      const white = type === u8 ? 255 : 65535;
      const shape = channels === 1 ? [16, 17] : [16, 17, channels];
      const values = Array.from({ length: 16 * 17 * channels }, (_, index) => (index * 7919) % (white + 1));
      expect(await write(`p.${format}`, type, shape, values)).toBe('');
      expect(await read(at(`p.${format}`), type)).toMatchObject({ shape, values, white });
    },
  );

  const redAndBlue = () => sharp(Buffer.of(255, 0, 0, 0, 0, 255), { raw: { width: 2, height: 1, channels: 3 } });

  test('a palette, and channels gained or dropped', async () => {
    await redAndBlue().png({ palette: true }).toFile(at('q.PNG'));
    expect((await read(at('q.PNG:normalize=true'), f32, 4)).values).toEqual([1, 0, 0, 1, 0, 0, 1, 1]);
    expect(await read(at('q.PNG:channels=1'), u8)).toMatchObject({ shape: [1, 2], values: [76, 29] });
    await expect(read(at('q.PNG'), i8)).rejects.toThrow('row 1, column 1: 255 does not fit');
  });

  test('EXIF rotation', async () => {
    await redAndBlue().withMetadata({ orientation: 8 }).png().toFile(at('r.png'));
    expect(await read(at('r.png'), u8)).toMatchObject({ shape: [2, 1, 3], values: [0, 0, 255, 255, 0, 0] });
  });

  test.each([
    ['s.png', undefined, [-1, 0, 4], [0, 51, 255], 'black is -1 and white is 4'],
    ['s.png:range=0,2', undefined, [-1, 1, 2], [0, 128, 255], '1 of 3 values lay outside'],
    ['s.png', 255, [1.6, 300, 7], [2, 255, 7], 'clipped'],
    ['s.png', 1, [NaN, 0.2, 1], [0, 51, 255], 'NaN'],
    ['s.jpg', 65535, [32896, 32896, 32896], [128, 128, 128], '8 bits'],
  ])('%s with white %s', async (name, white, values, expected, note) => {
    expect(await write(name, f32, [1, 3], values, { white })).toContain(note);
    expect((await read(at(name.split(':')[0]), u8)).values).toEqual(expected);
  });

  test.each(['png', 'jpeg', 'webp', 'tiff'])('half a %s is refused', async (format) => {
    await write(`t.${format}`, u8, [64, 64], (await read('random:4096', u8)).values);
    const whole = readFileSync(at(`t.${format}`));
    writeFileSync(at(`t.${format}`), whole.subarray(0, whole.length >> 1));
    await expect(read(at(`t.${format}`), u8)).rejects.toThrow('cannot be read as a picture');
  });

  test.each([
    [16_000, 'bytes cannot hold'],
    [20_000, 'the limit is 268435456'],
  ])('a small PNG that claims sides of %i is refused from its header', async (side, message) => {
    const file = await redAndBlue().png().toBuffer();
    for (const offset of [16, 20]) file.writeUInt32BE(side, offset);
    // A gzip stream's trailer has the same checksum as a PNG chunk.
    const packed = gzipSync(file.subarray(12, 29));
    file.writeUInt32BE(packed.readUInt32LE(packed.length - 8), 29);
    writeFileSync(at('lie.png'), file);
    await expect(read(at('lie.png'), u8)).rejects.toThrow(message);
  });

  test('a flat result is no picture', () => expect(write('u.png', u8, [2], [1, 2])).rejects.toThrow('has (2,)'));
});
