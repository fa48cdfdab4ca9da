'use strict';
const { readFileSync } = require('node:fs');
const { join } = require('node:path');
const cl = require('clkit/opencl');
const { root } = require('../support/child');
const { header, testWithHeader, useQueue } = require('./fixture');

const page = readFileSync(join(root, 'docs', 'opencl-coverage.md'), 'utf8');
const rows = [...page.matchAll(/^\| `(cl\w+)` +\|(.+)\|(.+)\|$/gm)].map(([, name, counterpart, note]) => ({
  name,
  counterparts: [...counterpart.matchAll(/`(.+?)`/g)].map(([, member]) => member),
  note: note.trim(),
}));
const { context, queue } = useQueue();

testWithHeader('the page has one row for each function of the header', () => {
  const functions = [...header.matchAll(/^(cl\w+)\(/gm)].map(([, name]) => name);
  expect(functions.length).toBeGreaterThan(100);
  expect(rows.map(({ name }) => name).sort()).toEqual(functions.sort());
});

test('a row without a counterpart gives a reason', () => {
  expect(rows.filter(({ counterparts, note }) => counterparts.length === 0 && note === '')).toEqual([]);
});

test('every counterpart exists', () => {
  // Fields exist only on instances.
  const instances = {
    Context: context,
    Queue: queue,
    Event: queue.enqueueMarker(),
    Buffer: context.createBuffer({ size: 4 }),
    Image: context.createImage({ order: 'rgba', type: 'float', width: 1 }),
    Kernel: context.createProgram('__kernel void k() {}').buildSync().createKernel('k'),
  };
  const exists = (counterpart) => {
    const [owner, separator, member] = counterpart.split(/([#.])/);
    if (!member) return owner in cl;
    return member in (separator === '.' ? cl[owner] : (instances[owner] ?? cl[owner].prototype));
  };
  const named = rows.flatMap(({ counterparts }) => counterparts);
  expect(named.length).toBeGreaterThan(100);
  expect(named.filter((counterpart) => !exists(counterpart))).toEqual([]);
});

test('the shim calls exactly the functions that the page says it does', () => {
  const declarations = readFileSync(join(root, 'native', 'opencl_api.h'), 'utf8');
  const declared = [...declarations.matchAll(/^\s*\w+\((cl[A-Z]\w+),/gm)].map(([, name]) => name);
  const called = rows.filter(({ counterparts, note }) => counterparts.length > 0 && !note.startsWith('Not called'));
  expect(called.map(({ name }) => name).sort()).toEqual(declared.sort());
});
