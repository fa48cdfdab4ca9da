'use strict';
const { readFileSync, writeFileSync } = require('node:fs');
const { join } = require('node:path');
const fc = require('fast-check');
const { ClkitError, f16, f32, f64, i8, i16, i32, i64, u8, u32, u64 } = require('clkit');
const { writeNpy } = require('../../dist/jobs/data/npy');
const { npy, npyWithHeader, parseNpy } = require('../support/npy');
const { useScratch } = require('../support/scratch');
const { loadNpy, npyAt, save } = require('./support');

const path = join(useScratch()(), 'data.npy');
const six = Int16Array.of(1, 2, 3, 4, 5, -6);

function read(file, type) {
  writeFileSync(path, file);
  return loadNpy(path, type);
}

describe('reading', () => {
  test.each([1, 2, 3])('format version %i', (version) => {
    expect(read(npy('<i2', [2, 3], six, { version }), i16)).toMatchObject({ shape: [2, 3], values: [...six] });
  });

  test.each([
    ['any order of keys, in double quotes', '{"shape":(6,),"descr":"<i2","fortran_order":False}'],
    ["Python 2's spelling", "{u'descr': u'<i2', 'fortran_order': False, 'shape': (6L, 1L), }   "],
  ])('%s', (_, header) => {
    expect(read(npyWithHeader(header, six), i16).values).toEqual([...six]);
  });

  test('big-endian numbers, with and without conversion', () => {
    for (const type of [i16, f64])
      expect(read(npy('>i2', [2], Buffer.of(1, 2, 255, 254)), type).values).toEqual([258, -2]);
  });

  test('booleans are 0 or 1', () => {
    expect(read(npy('|b1', [3], Buffer.of(0, 1, 255)), u8).values).toEqual([0, 1, 1]);
  });

  test('arrays without axes or without elements', () => {
    expect(read(npy('<f8', [], Float64Array.of(2.5)), f32)).toMatchObject({ shape: [], values: [2.5] });
    expect(read(npy('<f8', [3, 0], undefined, { fortran: true }), f32)).toMatchObject({ shape: [3, 0], values: [] });
  });

  test('Fortran order, over several chunks', () => {
    const [a, b, c] = [67, 71, 73];
    const stored = new Int32Array(a * b * c).map((_, at) => {
      const [i, j, k] = [at % a, Math.floor(at / a) % b, Math.floor(at / (a * b))];
      return (i * b + j) * c + k;
    });
    const { values } = read(npy('<i4', [a, b, c], stored, { fortran: true }), i32);
    expect([values.length, values.findIndex((value, index) => value !== index)]).toEqual([a * b * c, -1]);
  });
});

describe('conversion', () => {
  test.each([
    ['<f8', Float64Array.of(0.1, -Infinity, NaN, -0), f32, [Math.fround(0.1), -Infinity, NaN, -0]],
    ['<f8', Float64Array.of(-128, 127), i8, [-128, 127]],
    ['<f8', Float64Array.of(-(2 ** 63)), i64, [-(2n ** 63n)]],
    ['<i8', BigInt64Array.of(2n ** 63n - 1n), u64, [2n ** 63n - 1n]],
    // Rounding to a double first would make a tie of these.
    ['<i8', BigInt64Array.of(2n ** 60n + 2n ** 36n + 1n), f32, [2 ** 60 + 2 ** 37]],
    ['<i8', BigInt64Array.of(-(2n ** 60n + 2n ** 36n + 1n)), f32, [-(2 ** 60 + 2 ** 37)]],
    ['<f2', Uint16Array.of(0x3c00, 0xc100), f32, [1, -2.5]],
    ['<f4', Float32Array.of(1, 65504), f16, [0x3c00, 0x7bff]],
  ])('%s %s to %s', (dtype, data, type, expected) => {
    expect(read(npy(dtype, [data.length], data), type).values).toEqual(expected);
  });

  test.each([
    ['<i4', Int32Array.of(0, 256), u8],
    ['<i4', Int32Array.of(0, -1), u32],
    ['<i8', BigInt64Array.of(0n, -1n), u64],
    ['<u8', BigUint64Array.of(0n, 2n ** 63n), i64],
    ['<f8', Float64Array.of(0, 2 ** 63), i64],
    ['<f8', Float64Array.of(0, 1.5), i32],
    ['<f8', Float64Array.of(0, NaN), i64],
    ['<f8', Float64Array.of(0, 1e39), f32],
    ['<u2', Uint16Array.of(0, 65520), f16],
  ])('%s %s does not fit %s', (dtype, data, type) => {
    expect(() => read(npy(dtype, [2], data), type)).toThrow(
      `${path}: the value ${data[1]} at index [1] does not fit ${type.clName}`,
    );
  });

  test("the index is numpy's, in either order", () => {
    const data = Int16Array.of(0, 0, 0, -1, 0, 0);
    expect(() => read(npy('<i2', [2, 3], data), u8)).toThrow('index [1, 0]');
    expect(() => read(npy('<i2', [2, 3], data, { fortran: true }), u8)).toThrow('index [1, 1]');
  });
});

describe('damaged files', () => {
  const good = npy('<i2', [2, 3], six);

  test.each([
    ['is empty', Buffer.alloc(0)],
    ['is not a .npy file', Buffer.from('1,2,3\n')],
    ['unpack it first', Buffer.from('PK\x03\x04')],
    ['version 4.0', npy('<i2', [6], six, { version: 4 })],
    ['ends inside its header', Buffer.from('\x93NUMPY\x02\0\xff\xff\xff\xff{}', 'latin1')],
    ['the limit is', npyWithHeader(' '.repeat(2 ** 20), six, 2)],
    ['needs 2000000000000000 bytes of data, and the file has 12', npy('<i2', [1e15], six)],
    ['holds more than its header says', npy('<i2', [5], six)],
    ['damaged header', npy('<i2', [-6], six)],
    ['damaged header', npy('<i2', [0, '9'.repeat(30)])],
    ['damaged header', npyWithHeader("{'descr': '<i2', 'shape': (6,)}", six)],
    ['damaged header', npyWithHeader("{'descr': '<i2', 'descr': '<u2', 'fortran_order': False, 'shape': (6,)}", six)],
    ["the dtype '|O'", npy('|O', [6], six)],
    ["the dtype '<c32'", npy('<c32', [6], six)],
    ["the dtype '<M8[ns]'", npy('<M8[ns]', [6], six)],
    ['holds records', npyWithHeader("{'descr': [('é', '<i2')], 'fortran_order': False, 'shape': (6,)}", six, 3)],
  ])('%s, from the header alone', (message, file) => {
    writeFileSync(path, file);
    expect(() => npyAt(path)).toThrow(message);
  });

  test('a file cut anywhere is refused', () => {
    for (let length = 0; length < good.length; length++)
      expect(() => read(good.subarray(0, length), i16)).toThrow(/empty|not a \.npy|truncated/);
  });

  test('a file that shrinks while it is open is refused', () => {
    writeFileSync(path, good);
    const file = npyAt(path);
    writeFileSync(path, good.subarray(0, -2));
    expect(() => file.copyTo(new Uint8Array(12), i16)).toThrow('truncated');
    file[Symbol.dispose]();
  });

  test('random edits give an array that fills the data, or an error that names the file', () => {
    const piece = fc.oneof(
      fc.uint8Array({ maxLength: 2 }),
      fc.constantFrom(...`' " ( ) , : { } 0 9 - L > f u True 1e9`.split(' ')).map((text) => Buffer.from(text)),
    );
    const edit = fc.tuple(fc.nat(good.length), fc.nat(2), piece);
    const outcomes = new Set();
    const property = fc.property(fc.array(edit, { minLength: 1, maxLength: 3 }), fc.boolean(), (edits, mendLength) => {
      const file = edits.reduce(
        (bytes, [at, dropped, added]) => Buffer.concat([bytes.subarray(0, at), added, bytes.subarray(at + dropped)]),
        good,
      );
      if (mendLength) file.writeUInt16LE(file.length - 10 - six.byteLength, 8);
      let values;
      try {
        ({ values } = read(file, f64));
      } catch (error) {
        outcomes.add('refused');
        return error instanceof ClkitError && error.code === 'CLKIT_BAD_DATA' && error.message.startsWith(path);
      }
      outcomes.add('read');
      const itemSize = Number(/[iufb](\d)/.exec(file.toString('latin1', 10))[1]);
      return values.length * itemSize === file.length - 10 - file.readUInt16LE(8);
    });
    fc.assert(property, { seed: 20, numRuns: 3000 });
    expect(outcomes.size).toBe(2);
  });
});

test('a written file has its type, shape and data, at a multiple of 64 bytes', () => {
  const shapes = fc.array(fc.nat(3), { maxLength: 6 });
  const property = fc.property(shapes, (shape) => {
    const data = new Int16Array(shape.reduce((count, size) => count * size, 1)).map((_, index) => index - 5);
    save(writeNpy, path, { type: i16, shape, bytes: new Uint8Array(data.buffer) });
    const file = readFileSync(path);
    expect(parseNpy(file, Int16Array)).toEqual({ dtype: '<i2', shape, values: [...data] });
    expect((file.length - data.byteLength) % 64).toBe(0);
  });
  fc.assert(property, { seed: 21, numRuns: 50 });
});
