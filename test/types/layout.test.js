'use strict';
// Random types, all in one program, against the device's own compiler.
const fc = require('fast-check');
const clkit = require('clkit');
const { device, useAccelerator } = require('../support/devices');
const { expectError, sequence } = require('../runtime/support');

const { array, declareTypes, f16, f32, f64, i8, i32, i64, struct, u8, u32, u64, vec, view } = clkit;
const accelerator = useAccelerator();
const scalars = 'i8 u8 i16 u16 i32 u32 i64 u64 f16 f32 f64'.split(' ').map((name) => clkit[name]);
const usable = scalars.filter((type) => type !== f64 || device.capabilities.f64);

const scalar = fc.constantFrom(...usable);
const vector = fc.tuple(scalar, fc.constantFrom(2, 3, 4, 8, 16)).map(([element, width]) => vec(element, width));
const structOf = (field) =>
  fc
    .array(field, { minLength: 1, maxLength: 4 })
    .map((fields) => struct(Object.fromEntries(fields.map((type, index) => [`m${index}`, type]))));
const arrayOf = (item) =>
  fc.tuple(item, fc.integer({ min: 1, max: 3 })).map(([element, length]) => array(element, length));
const leaf = fc.oneof(scalar, scalar, vector);
const inner = fc.oneof(leaf, leaf, arrayOf(leaf), structOf(leaf));
const types = fc.sample(fc.oneof(structOf(fc.oneof(inner, arrayOf(inner))), structOf(inner), arrayOf(inner)), {
  seed: 7,
  numRuns: 40,
});
const declared = Object.fromEntries(types.map((type, index) => [`T${index}`, type]));

/** A value whose scalars count up, and for each scalar the OpenCL C that reaches it from `path`. */
function exemplar(type, path, leaves = []) {
  if (type.fields) {
    const fields = Object.entries(type.fields).map(([key, field]) => [
      key,
      exemplar(field, `${path}.${key}`, leaves).value,
    ]);
    return { value: Object.fromEntries(fields), leaves };
  }
  if (type.element) {
    const part = (index) => (type.width ? `${path}.s${index.toString(16)}` : `${path}[${index}]`);
    return {
      value: sequence(type.width ?? type.length, (index) => exemplar(type.element, part(index), leaves).value),
      leaves,
    };
  }
  const number = 1 + (leaves.length % 100);
  // In a struct, a half is its bits.
  const stored =
    type === f16 ? ((14 + (32 - Math.clz32(number))) << 10) + ((number << (Math.clz32(number) - 21)) & 1023) : number;
  leaves.push(`${path} == ${stored}`);
  return { value: type === i64 || type === u64 ? BigInt(number) : number, leaves };
}
const exemplarOf = (type, path) => exemplar(type, type.fields ? path : `${path}.items`);
const mismatches = (type, path) =>
  exemplarOf(type, path)
    .leaves.map((test) => `wrong += !(${test});`)
    .join('\n');

const members = (type) => Object.keys(type.fields ?? {});
const measures = types.flatMap((type, index) => [
  `sizeof(T${index})`,
  `__alignof__(T${index})`,
  ...members(type).map((key) => `__builtin_offsetof(T${index}, ${key})`),
]);
const byValue = types.flatMap((type, index) => (type.byteSize <= 256 ? index : [])).slice(0, 6);
const source = `
__kernel void measure(__global uint* out) { ${measures.map((measure, index) => `out[${index}] = ${measure};`).join('\n')} }
__kernel void inspect(__global int* out, ${types.map((_, index) => `__global const T${index}* v${index}`).join(', ')}) {
  int wrong;
  ${types.map((type, index) => `wrong = 0; ${mismatches(type, `v${index}[1]`)} out[${index}] = wrong;`).join('\n')}
}
${byValue
  .map(
    (index) => `__kernel void pass${index}(__global int* out, char before, T${index} value, short after) {
      int wrong = (before != 1) + (after != 2);
      ${mismatches(types[index], 'value')}
      out[0] = wrong;
    }`,
  )
  .join('\n')}
__kernel void builtIns(__global long* out, char a, uchar b, short c, ushort d, int e, uint f, long g, ulong h, float i, float3 j, uchar16 k) {
  out[0] = a; out[1] = b; out[2] = c; out[3] = d; out[4] = e; out[5] = f; out[6] = g; out[7] = h; out[8] = i; out[9] = j.z; out[10] = k.sf;
}`;
const program = accelerator.buildProgramSync(source, { types: declared });

test("sizes, alignments and offsets equal the device's", () => {
  const out = accelerator.allocate1D(u32, measures.length);
  program.launcher('measure')(1, out);
  expect([...out.readSync()]).toEqual(
    types.flatMap((type) => [type.byteSize, type.alignment, ...members(type).map((key) => type.offsets[key])]),
  );
});

test('the device finds every scalar of a record in a buffer, and the host gets the record back', () => {
  const values = types.map((type) => exemplarOf(type, '').value);
  const buffers = types.map((type, index) => accelerator.allocate1D(type, [values[index], values[index]]));
  const out = accelerator.allocate1D(
    i32,
    sequence(types.length, () => -1),
  );
  program.launcher('inspect', [view(i32), ...types.map((type) => view(type))])(1, out, ...buffers);
  expect([...out.readSync()]).toEqual(types.map(() => 0));
  expect(buffers.map((buffer) => buffer.readSync()[1])).toEqual(values);
});

test.each(byValue)('the device finds every scalar of record %i by value', (index) => {
  const out = accelerator.allocate1D(i32, [-1]);
  program.launcher(`pass${index}`)(1, out, 1, exemplarOf(types[index], '').value, 2);
  expect(out.readSync()[0]).toBe(0);
});

test('scalars and vectors pass by value, to the ends of their ranges', () => {
  const out = accelerator.allocate1D(i64, 11);
  const ends = [-128, 255, -32768, 65535, -(2 ** 31), 2 ** 32 - 1, -(2n ** 63n)];
  program.launcher('builtIns')(1, out, ...ends, 2n ** 64n - 1n, 2 ** 40, [1, 2, 3], sequence(16));
  expect([...out.readSync()]).toEqual([...ends, -1, 2 ** 40, 3, 15].map(BigInt));
});

test.each(scalars.map((type) => [type.name, type]))(
  'buffers of %s and its vectors are flat typed arrays',
  (_, type) => {
    for (const width of [1, 2, 3, 4, 8, 16]) {
      const items = sequence(2 * width, type === i64 || type === u64 ? BigInt : Number);
      const element = width === 1 ? type : vec(type, width);
      const nested = width === 1 ? items : [items.slice(0, width), items.slice(width)];
      for (const data of [items, nested, type.arrayClass.from(items)]) {
        const buffer = accelerator.allocate1D(element, data);
        expect([buffer.length, buffer.readSync()]).toEqual([2, type.arrayClass.from(items)]);
      }
    }
  },
);

test('records are also read and written as raw bytes, with zeros for padding', () => {
  const buffer = accelerator.allocate1D(struct({ a: u8, b: u32 }), [{ a: 1, b: 2 }]);
  expect([...buffer.readSync(new Uint8Array(8))]).toEqual([1, 0, 0, 0, 2, 0, 0, 0]);
  buffer.writeSync(Uint8Array.of(3, 9, 9, 9, 0, 1, 0, 0));
  expect(buffer.readSync()).toEqual([{ a: 3, b: 256 }]);
});

test('a declaration names its parts, whatever the order of the keys', () => {
  const Point = struct({ x: f32 });
  expect(declareTypes({ Path: struct({ points: array(Point, 2) }), Point })).toBe(
    'typedef struct { float x; } Point;\ntypedef struct { Point points[2]; } Path;\n',
  );
});

test.each([
  [() => vec(f32, 5), 'RangeError', /^width/],
  [() => vec(vec(f32, 2), 2), 'TypeError', /^element must be a scalar/],
  [() => array(f32, 0), 'RangeError', /^length/],
  [() => array(f32, 2 ** 30), 'RangeError', /^length/],
  [() => struct({}), 'RangeError', /at least one field/],
  [() => struct({ a: 'f32' }), 'TypeError', /^fields.a/],
  [() => struct({ 'a; int b': f32 }), 'RangeError', /identifier/],
  [() => struct({ kernel: f32 }), 'RangeError', /identifier/],
  [() => view(f32, 'rw'), 'TypeError', /^access/],
  [() => accelerator.allocate1D(i64, [1]), 'TypeError', /^data\[0\] must be a bigint/],
  [() => accelerator.allocate1D(i32, [0.5]), 'RangeError', /^data\[0\] must be an integer/],
  [() => accelerator.allocate1D(vec(f32, 2), [[1]]), 'RangeError', /^data\[0\].length must be 2/],
  [
    () => accelerator.allocate1D(struct({ a: array(i8, 2) }), [{ a: [0, 128] }]),
    'RangeError',
    /^data\[0\].a\[1\] must/,
  ],
])('refuses %s', expectError);
