// Structs as tables and records, on the simulator. Those of OpenCL C are in ../structs.ci.test.js.
'use strict';
const { join } = require('node:path');
const { npy } = require('../../support/npy');
const { useScratch } = require('../../support/scratch');
const { runHere } = require('../in-process');

/** As C lays out { uchar kind; float3 at; long id; short scores[2]; }. */
function body(kind, at, id, scores) {
  const bytes = Buffer.alloc(48);
  bytes[0] = kind;
  at.forEach((value, lane) => bytes.writeFloatLE(value, 16 + 4 * lane));
  bytes.writeBigInt64LE(id, 32);
  scores.forEach((value, lane) => bytes.writeInt16LE(value, 40 + 2 * lane));
  return bytes;
}

const big = 2n ** 60n + 1n;
const header = 'kind,at.x,at.y,at.z,id,scores[0],scores[1]';
const record = (kind) => `{"kind":${kind},"at":[0.5,2,3],"id":${big},"scores":[-4,5]}`;
const move = { file: 'bodies.ts', kernel: 'move', args: { bodies: 'b', by: { value: { inner: { n: 2 }, x: 1 } } } };
const job = (changes) =>
  JSON.stringify({ version: 1, buffers: { b: 'plain.csv' }, steps: [move], outputs: { b: '-' }, ...changes });
const directory = useScratch()({
  'bodies.ts': `import { array, f32, i16, i64, Index1D, kernel, struct, u8, vec, view } from 'clkit';
const Body = struct({ kind: u8, at: vec(f32, 3), id: i64, scores: array(i16, 2) });
const By = struct({ x: f32, inner: struct({ n: u8 }) });
export const move = kernel([Index1D, view(Body), By], (i, bodies, by) => { bodies[i].kind += by.inner.n * u8(by.x); });
export const make = kernel([Index1D, view(By), view(f32)], (i, made, x) => { made[i].x = x[i]; made[i].inner.n = 3; });
export const cased = kernel([Index1D, view(struct({ a: f32, A: f32 }))], (i, v) => { v[i].a = 1; });`,
  'plain.csv': `${header}\n1,0.5,2,3,${big},-4,5\n`,
  'saved.csv': `\uFEFFBodies\r\nID;Name;scores[1];scores[0];at[0];at[1];at[2];Kind\r\n${big};Io;5;-4;0,5;2;3;1\r\n`,
  'bare.tsv': `1\t0.5\t2\t3\t${big}\t-4\t5\n`,
  'other.csv': `a,b,c,d,e,f,g\n5,-4,${big},3,2,0.5,1\n`,
  'records.json': `[${record(1)}]`,
  'rows.json': `[[1,0.5,2,3,${big},-4,5]]`,
  'body.bin': body(1, [0.5, 2, 3], big, [-4, 5]),
  'short.bin': Buffer.alloc(47),
  'wide.csv': `${header}\n1,0,0,0,0,0,0\n256,0,0,0,0,0,0\n`,
  'a.csv': 'a\n1\n',
  'x.npy': npy('<f4', [7], new Float32Array(7)),
  'job.json': job(),
  'chain.json': job({
    buffers: { b: 'plain.csv', by: {} },
    steps: [
      { ...move, kernel: 'make', args: { made: 'by', x: [2] } },
      { ...move, args: { bodies: 'b', by: 'by' } },
    ],
  }),
  'sorted.json': job({ steps: [move, { algorithm: 'sort', args: { keys: 'b' } }] }),
});
const at = (text) => (/^\w+\.[a-z]/.test(text) ? join(directory, text) : text);
const run = (kernel, args, ...out) =>
  runHere(at('bodies.ts'), {
    device: 'simulator',
    kernel,
    arg: Object.entries(args).map(([name, text]) => `${name}=${at(text)}`),
    out,
  });
const moved = (kind) => `${header}\n${kind},0.5,2,3,${big},-4,5\n`;

test.each([
  'plain.csv',
  'bare.tsv',
  'other.csv:columns=g,f,e,d,c,b,a',
  'records.json',
  'rows.json',
  'body.bin',
  `[${record(1)}]`,
  `1,0.5,2,3,${big},-4,5`,
])('%s gives the same struct', async (bodies) => {
  expect(await run('move', { bodies, by: '1,2' }, 'bodies=-')).toMatchObject({ texts: [moved(3)], warnings: [] });
});

test('columns match by name in any order, and one that no field takes is told of', async () => {
  expect(await run('move', { bodies: 'saved.csv', by: '{"inner":{"n":2},"x":1}' }, 'bodies=-')).toMatchObject({
    texts: [moved(3)],
    warnings: [expect.stringMatching(/saved\.csv: no field takes "Name"$/)],
  });
});

test('they are saved as records and as bytes', async () => {
  const { outputs, texts } = await run('move', { bodies: 'plain.csv', by: '1,2' }, 'bodies=a.json', 'bodies=a.bin');
  expect(texts[0]).toBe(`[${record(3)}]\n`);
  expect(outputs[1]).toEqual(body(3, [0.5, 2, 3], big, [-4, 5]));
});

test('an output has one struct for each work-item', async () => {
  const { texts } = await run('make', { x: '[[1.5],[2]]' }, 'made=-', 'made=a.json');
  expect(texts[0]).toBe('x,inner.n\n1.5,3\n2,3\n');
  expect(JSON.parse(texts[1])).toEqual([[{ x: 1.5, inner: { n: 3 } }], [{ x: 2, inner: { n: 3 } }]]);
});

test('a job file gives one by value, or passes on what a step has made', async () => {
  expect((await runHere(at('job.json'), { device: 'simulator' })).texts).toEqual([moved(3)]);
  expect((await runHere(at('chain.json'), { device: 'simulator' })).texts).toEqual([moved(7)]);
  await expect(runHere(at('sorted.json'), { device: 'simulator' })).rejects.toThrow(
    /args\.keys takes plain numbers, and 'b' holds struct/,
  );
});

test.each(
  [
    [{ bodies: 'wide.csv' }, /wide\.csv, row 3, column 1 \("kind"\): 256 does not fit uchar/],
    [{ bodies: 'other.csv' }, /has no column 'kind'.*The struct has 7 numbers/],
    [{ bodies: 'bare.tsv:columns=1,2' }, /gives 2 columns, and the struct has 7 numbers/],
    [{ bodies: '[[1,2]]' }, /has the shape \(1, 2\), and the struct has 7/],
    [{ bodies: 'short.bin' }, /not a whole number of structs of 48 bytes/],
    [{ bodies: 'x.npy' }, /can be in CSV, TSV, JSON or raw bytes, and not in npy/],
    [{ bodies: 'random:4' }, /only zeros/],
    [{ by: '{"x":1}' }, /--arg by has no column 'inner\.n'/],
    [{ by: '{x:1}' }, /takes a struct of 2 numbers \("x", "inner\.n"\)/],
    [{ by: '1,2,3,4' }, /must be one struct, got 2/],
    [{ by: '1,2.5' }, /2\.5 does not fit uchar/],
    [{}, /the output a\.npy is for structs/, 'bodies=a.npy'],
  ].map(([args, message, out = 'bodies=-']) => [args, message, out]),
)('%j is refused: %s', async (args, message, out) => {
  await expect(run('move', { bodies: 'zeros:1', by: '1,2', ...args }, out)).rejects.toThrow(message);
});

test('one column does not fill two fields that differ only in case', async () => {
  await expect(run('cased', { v: 'a.csv' }, 'v=-')).rejects.toThrow('"a" could be two of the fields');
});
