'use strict';
const { writeFileSync } = require('node:fs');
const { join } = require('node:path');
const fc = require('fast-check');
const { ClkitError, f64, i64, u8 } = require('clkit');
const { useScratch } = require('../support/scratch');
const { read } = require('./support');

const directory = useScratch()();

function parse(name, contents, type = f64) {
  writeFileSync(join(directory, name.split(':')[0]), contents);
  return read(join(directory, name), type);
}

const clean = 'x,é\n1.5,2\n-3,4000.25\n';

test.each([
  ['t.csv', clean],
  ['T é.CSV:columns=x,é', `\ufeff${clean.replaceAll('\n', '\r\n')}`],
  ['t.csv:columns=X,é', Buffer.from(`\ufeff${clean}`, 'utf16le')],
  ['t.csv:columns=1,é', Buffer.from(clean, 'utf16le').swap16()],
  ['t.csv:columns=x,é', Buffer.from(clean, 'latin1')],
  ['t.csv:columns=x,й:encoding=windows-1251', Buffer.from(clean, 'latin1')],
  ['t.csv', '1.5,2\r-3,4000.25'],
  ['t.csv', 'x;y\n1,5;2\n−3;4.000,25\n'],
  ['t.csv', 'sep=;\nx;y;\n1,5;2;\n;;\n-3;4 000,25;\n'],
  ['t.csv', 'Run 7; 2024\n\n"x","y"\n"1.5", "2"\n\n"-3","4,000.25"\n\n'],
  ['t.csv', '2024 results,\n"1,5",2\n-3,"4000,25"\n'],
  ['t.csv:columns=b,a', 'note,a,b\n"two\nlines",2,1.5\n5" nail,4000.25,-3\n'],
  ['t.csv:header=true', '2020,2021\n1.5,2\n-3,4000.25\n'],
  ['t.csv:skip=1', '9,9\n1.5,2\n-3,4000.25\n'],
  ['t.csv:columns=x,y', '# x,y\n1.5,2\n-3,4000.25\n'],
  ['t.txt:columns=x,y', '# x y\n1.5 2\n-3 4000.25\n'],
  ['t.csv:columns=x,y', '#,x,y\n1,1.5,2\n2,-3,4000.25\n'],
  ['t.csv:header=true', 'Run 7\nx,y\n1.5,2\n-3,4000.25\n'],
  ['t.tsv:columns=x,y', 'x,y,z\n1.5,2,0\n-3,4000.25,0\n'],
  ['t.csv:footer=2', `${clean}Total,1\n\nSource: us\n`],
  ['t.csv:columns=größe,y', 'GRÖSSE,Y\n1.5,2\n-3,4000.25\n'],
  ['t.tsv:columns=2,3', 'a,1.5,2\nb,-3,4000.25\n'],
  ['t.tsv', clean.replaceAll(',', '\t')],
  ['t.txt', '# x y\n 1.5   2\n-3 4.00025e3\n'],
  ['t.json', '\ufeff[[1.5, "2"],\r\n [-3, 4000.25]]'],
  ['t.json:columns=2,1', '[[2,1.5,0],[4000.25,-3,0]]'],
  ['t.json', '[{"x":1.5,"y":2},{"y":4000.25,"x":-3}]'],
  ['t.txt:columns=x,y', '[{"n":{"a":["]"]},"x":1.5,"y":2},{"y":4000.25,"x":-3}]'],
  ['t.json:shape=2x2', '[1.5,2,-3,4000.25]'],
])('%s, case %#, gives the clean numbers', async (name, contents) => {
  expect(await parse(name, contents)).toMatchObject({ shape: [2, 2], values: [1.5, 2, -3, 4000.25] });
});

test.each([
  ['t.csv:columns=b', 'a,b\nx,9007199254740993\ny,-1\n'],
  ['t.json', '[9007199254740993,-1]'],
  ['t.json:columns=b', '[{"b":9007199254740993},{"b":-1}]'],
])('one column of %s is flat, and exact', async (name, contents) => {
  expect(await parse(name, contents, i64)).toMatchObject({ shape: [2], values: [2n ** 53n + 1n, -1n] });
});

test.each([
  ['t.csv', 'a,b\n\n1,\n', 'row 3, column 2 ("b"): the value is empty'],
  ['t.csv', '1,2\n3,256\n', 'row 2, column 2: 256 does not fit uchar'],
  ['t.csv', 'a,b\nn/a,n/a\n1,2\n', 'row 2, column 1 ("a"): "n/a" is not a number'],
  ['t.csv', 'a,b\nlost,lost\n1,2\n', 'could each be the header'],
  ['t.csv', '1,2\n3\n', 'row 2, column 2: the row has 1'],
  ['t.csv', '1,2\n3,4,5\n', 'row 2, column 3: the row has 3'],
  ['t.csv', '1,2\n3,"4\n', 'row 2, column 2: a quote'],
  ['t.csv', 'a;b\n1;1,234\n', 'row 2, column 2 ("b"): in 1,234 the mark may'],
  ['t.csv', 'a;b\n1,0;2.0\n', 'does not go with the decimal mark'],
  ['t.csv', 'x\n1,5\n2,5\n', 'one number or two'],
  ['t.csv', 'x\n1.234,5\n+2,5\n', 'row 2, column 1: this is one number or two'],
  ['t.csv', 'x\n1,234.5\n2,000.25\n', 'row 2, column 1: this is one number or two'],
  ['t.csv:header=true', '# x,y\n1,2\n3,4\n', 'row 2, column 1: these numbers could be the header or data'],
  ['t.csv:header=true', 'x\n1,5\n2,5\n', 'row 2, column 1: these numbers could be the header or data'],
  ['t.csv', 'heat\n72F\n', 'row 2, column 1 ("heat"): "72F" is not a number'],
  ['t.json', '["72f"]', 'line 1, column 2: "72f" is not a number'],
  ['t.csv', '1 234\n5 678\n', 'columns or thousands'],
  ['t.csv:columns=2', 'id,2020\n1,2\n', ':header=true'],
  ['t.csv:columns=hieght', 'height\n1\n', "Did you mean 'height'"],
  ['t.csv:columns=a', 'a,a\n1,2\n', 'both named'],
  ['t.csv:shape=3', '1,2\n', 'has 2 numbers, and the shape (3,) needs 3'],
  ['t.csv:columns=2', 'a,1\nb,2\nTotal,3\n', 'row 3, column 1: this looks like a row of totals'],
  ['t.csv', '', 'is empty'],
  ['t.json', '[[1,2],\n [3]]', 'line 2, column 2: this array has 1'],
  ['t.json', '[1,\nnull]', 'line 2, column 1: "null" is not a number'],
  ['t.tsv', 'x,y\n1,10\n2,20\n', 'row 2, column 1 ("x,y"): this is one number or two'],
  ['t.json', '[[],1]', 'another kind'],
  ['t.json', '[1,2', 'truncated'],
  ['t.json', '[{"a":1},{"a":1,"b":2}]', 'more keys'],
  ['t.json', '[{"a":1,"a":2}]', 'twice'],
  ['t.json', '['.repeat(1e5), 'nested more than 64'],
])('%s, case %#, is refused', async (name, contents, message) => {
  await expect(parse(name, contents, u8)).rejects.toThrow(message);
});

test.each([
  ['x\n1\n\n2\n', 'row 3, column 1: it is empty'],
  ['x\n""\n1\n2\n', 'row 2, column 1: it is empty'],
  ['x\n1\n2\n\n', undefined],
])('a gap in the single column of %j is told of', async (contents, expected) => {
  const { values, note } = await parse('t.csv:shape=2', contents);
  expect({ values, note }).toEqual({ values: [1, 2], note: expected && expect.stringContaining(expected) });
});

test('a header with no rows is told of', async () => {
  expect(await parse('t.csv:columns=x', 'x,y\n')).toMatchObject({ shape: [0], note: expect.stringMatching(/no rows/) });
});

test('rows are numbered across pieces, also once quotes begin', async () => {
  const rows = Array.from({ length: 30_000 }, (_, row) => (row < 12_000 ? `${row},1\r\n` : `"${row}",1\r\n`)).join('');
  const { values } = await parse('t.csv:columns=1', rows);
  expect([values.length, values.findIndex((value, row) => value !== row)]).toEqual([30_000, -1]);
  await expect(parse('t.csv', `${rows}1,"`)).rejects.toThrow('row 30001, column 2');
  await expect(parse('t.csv', `${rows}1,x`)).rejects.toThrow('row 30001, column 2');
});

test.each([
  ['t.csv', 'a,b\n1,2\n3,4\n', () => undefined],
  ['t.json', '[[1,2],[3,4]]', (text) => JSON.parse(text).flat(64).map(Number)],
  ['t.json', '[{"a":1},{"a":2}]', (text) => JSON.parse(text).flat(64).flatMap(Object.values).map(Number)],
])('random edits of %s %j give numbers, or an error that names the file', async (name, good, reference) => {
  const edit = fc.tuple(fc.nat(good.length), fc.nat(2), fc.constantFrom('', ...'",;\t\n\r .-e07[]{}:\\\0é'));
  const outcomes = new Set();
  const property = fc.asyncProperty(fc.array(edit, { minLength: 1, maxLength: 3 }), async (edits) => {
    const text = edits.reduce((old, [at, dropped, added]) => old.slice(0, at) + added + old.slice(at + dropped), good);
    const result = await parse(name, text).catch((error) => error);
    outcomes.add('values' in result);
    if (!result.values) return result instanceof ClkitError && result.message.includes(name);
    const expected = text.includes('\0') ? undefined : reference(text);
    return expected ? String(expected) === String(result.values) : result.values.every(Number.isFinite);
  });
  await fc.assert(property, { seed: 24, numRuns: 700 });
  expect(outcomes.size).toBe(2);
});
