'use strict';
const { join } = require('node:path');
const algorithms = require('clkit/algorithms');
const { algorithmTable } = require('../../../dist/jobs/algorithm-table');
const { itemsOf } = require('../../../dist/jobs/data/arrays');
const { JobRunner } = require('../../../dist/jobs/run-job');
const { npy } = require('../../support/npy');
const { useScratch } = require('../../support/scratch');
const { clkitIn } = require('../support');

const directory = useScratch()({
  'm.npy': npy('<f4', [2, 3], Float32Array.of(1, 2, 3, 4, 5, 6)),
  'column.npy': npy('<i2', [3, 1], Int16Array.of(1, 0, 1)),
  'long.npy': npy('<i8', [2], BigInt64Array.of(2n ** 60n, 1n)),
  'rules.ts': 'export const large = (v: number) => v > 2;\nexport const times = (a: number, b: number) => a * b;',
});
const clkit = clkitIn(directory);

/** On the simulator and in this process, so that every entry costs little. */
async function outputOf(algorithm, args, output, warn) {
  const [first, second] = [[], []];
  for (const [name, value] of Object.entries(args)) {
    const text = /\.(npy|ts)/.test(value) ? join(directory, value) : String(value);
    (algorithmTable[algorithm].options?.includes(name) && name.length > 1 ? second : first).push([name, text]);
  }
  const buffers = new Map([[output, {}], ...first.map(([name, text]) => [name, { data: { text, options: {} } }])]);
  const steps = [{ algorithm, args: [...buffers.keys()].map((name) => [name, name]), options: second }];
  const runner = new JobRunner({ device: 'simulator' }, steps);
  let result;
  const finished = (store) =>
    store.held(output).lend(({ bytes, type, shape }) => void (result = [shape, [...itemsOf(bytes, type)]]));
  await runner
    .run({ buffers: [...buffers], steps, outputs: [] }, { reads() {}, warn, finished })
    .finally(() => runner[Symbol.dispose]());
  return result;
}

test.each([
  ['9007199254740993,1', [expect.stringContaining('rounds whole numbers this large')]],
  ['9007199254740991,1', []],
  ['1e30,0.5', []],
  ['long.npy', []],
])('sorting %s tells of whole numbers that are rounded', async (keys, expected) => {
  const warnings = [];
  await outputOf('sort', { keys }, 'keys', (message) => warnings.push(message));
  expect(warnings).toEqual(expected);
});

test.each([
  ['reduce', { x: '1,2', identity: 5 }, 'result', "--arg identity is for a function, and 'add' has its own"],
  ['reduce', { x: '1,2', op: 'sum' }, 'result', '--arg op must be one of'],
  ['histogram', { x: '1,2', bins: 2 }, 'counts', 'needs --arg min and --arg max'],
])('%s %j is refused in terms of its flags', async (algorithm, args, output, message) => {
  await expect(outputOf(algorithm, args, output)).rejects.toThrow(message);
});

const near = (values) => values.map((value) => expect.closeTo(value, 5));
const cases = [
  ['sequence', { out: 'zeros:3', start: 2, step: 0.5 }, 'out', [3], [2, 2.5, 3]],
  ['transform', { x: '1,2', y: '3,4', map: 'rules.ts#times' }, 'out', [2], [3, 8]],
  ['gather', { x: '5,6,7', indices: '2,0' }, 'out', [2], [7, 5]],
  ['scatter', { x: '5,6', indices: '2,0', out: 'zeros:3' }, 'out', [3], [6, 0, 5]],
  ['reduce', { x: 'long.npy' }, 'result', [], [2n ** 60n + 1n]],
  ['reduce', { x: 'column.npy', op: 'min' }, 'result', [], [0]],
  ['reduce', { x: '2,3,4', op: 'rules.ts#times', identity: 1 }, 'result', [], [24]],
  ['dot', { a: 'column.npy', b: '4,5,6' }, 'result', [], [10n]],
  ['argmin', { x: '3,1,2' }, 'result', [], [1]],
  ['argmax', { x: 'm.npy' }, 'result', [], [5]],
  ['scan', { x: '1,2,3,4', segments: '0,0,1,0', exclusive: true }, 'out', [4], [0, 1, 0, 3]],
  ['sort', { keys: '3,1,2', values: '30,10,20', descending: true }, 'values', [3], [30, 20, 10]],
  ['argsort', { keys: '3,1,2' }, 'indices', [3], [1, 2, 0]],
  ['filter', { x: 'm.npy', predicate: 'rules.ts#large' }, 'out', [4], [3, 4, 5, 6]],
  ['partition', { x: '1,5,2', predicate: 'rules.ts#large' }, 'out', [3], [5, 1, 2]],
  ['unique', { x: '1,1,2,1' }, 'out', [3], [1, 2, 1]],
  ['histogram', { x: 'm.npy', bins: 2, min: 0, max: 5 }, 'counts', [2], [2, 3]],
  ['randomUniform', { out: 'column.npy', seed: 5, min: 7, max: 8 }, 'out', [3, 1], [7, 7, 7]],
  ['randomNormal', { out: 'zeros:2', seed: 5, mean: 3, deviation: 1e-9 }, 'out', [2], near([3, 3])],
  ['matmul', { a: 'm.npy', b: 'column.npy' }, 'c', [2, 1], [4, 10]],
  ['matvec', { a: 'm.npy', x: '1,1,0' }, 'y', [2], [3, 9]],
  ['transpose', { a: 'm.npy' }, 'out', [3, 2], [1, 4, 2, 5, 3, 6]],
  ['spmv', { rowOffsets: '0,2,3', columns: '0,2,1', values: '5,1,2', x: '1,2,3' }, 'y', [2], [8, 4]],
  ['fft', { x: '1,2,3,4' }, 'out', [4, 2], near([10, 0, -2, 2, -2, 0, -2, -2])],
  ['ifft', { x: '4,2' }, 'out', [2, 2], near([3, 0, 1, 0])],
  ['convolve', { image: 'm.npy', weights: 'column.npy', edges: 'wrap' }, 'out', [2, 3], [8, 10, 12, 2, 4, 6]],
  ['convolveSeparable', { image: 'm.npy', weightsX: '[2]', weightsY: '[5]' }, 'out', [2, 3], [10, 20, 30, 40, 50, 60]],
];

test.each(cases)('%s %j', async (algorithm, args, output, shape, values) => {
  expect(await outputOf(algorithm, args, output)).toEqual([shape, values]);
});

test('every algorithm of the library is there, but for the one that has no file form', () => {
  const all = Object.keys(algorithms).filter((name) => `${name}Sync` in algorithms && name !== 'mapReduce');
  expect(Object.keys(algorithmTable).sort()).toEqual(all.sort());
  expect(new Set(cases.map(([name]) => name)).size).toBe(all.length);
  expect(clkit('algo').stdout).toMatch(/^histogram +x bins \[min\] \[max\] +counts$/m);
});

test('the command prints the main result, in the type that is asked for', () => {
  expect(clkit('algo reduce --arg x=0.1,0.2')).toMatchObject({
    status: 0,
    stdout: '0.30000000000000004\n',
    stderr: '',
  });
  expect(clkit('algo reduce --arg x=0.1,0.2 --arg op=max --type f32')).toMatchObject({ stdout: '0.2\n' });
});

test.each([
  ['srot', /Did you mean 'sort'/],
  ['sort --arg key=1,2', /sort has no argument 'key'.*Did you mean 'keys'/],
  ['histogram --arg x=1,2', /also needs --arg bins=/],
  ['dot --arg a=1,2', /dot also needs --arg b=FILE/],
  ['dot --arg a=1,2 --arg b=1,2,3', /a has 2 elements, but b has 3/],
  ['sort --arg keys=1,2 --arg descending=yes', /--arg descending must be true or false/],
  ['filter --arg x=1,2 --arg predicate=rules.ts', /must name a function, as in FILE#NAME/],
  ['sort --arg keys=1,2 --type f23', /Did you mean 'f32'/],
])('wrong usage: algo %s', (flags, message) => {
  expect(clkit('algo', flags)).toMatchObject({ status: 2, stdout: '', stderr: expect.stringMatching(message) });
});
