// Work for groups of devices in a child process. Each call throws unless its results equal plain JavaScript's.
'use strict';
const assert = require('node:assert/strict');
const { Context, DeviceGroup, i32, Index1D, kernel, part, view, whole } = require('clkit');

/** If only a part of `x` arrives, they read outside the table. */
const kernels = {
  'OpenCL C': {
    name: 'blend',
    source: `kernel void blend(global int* y, global int* out, global const int* x, global const int* table, int n) {
      const int i = get_global_id(0);
      y[i] = 3 * y[i] + table[x[max(i - 1, 0)] - 1] + x[min(i + 1, n - 1)];
      out[2 * i + (i & 1)] = i + y[i];
    }`,
  },
  TypeScript: kernel([Index1D, view(i32), view(i32), view(i32), view(i32), i32], (i, y, out, x, table, n) => {
    y[i] = 3 * y[i] + table[x[Math.max(i - 1, 0)] - 1] + x[Math.min(i + 1, n - 1)];
    out[2 * i + (i & 1)] = i + y[i];
  }),
};
const table = Int32Array.from({ length: 16 }, (_, i) => i * i);
let calls = 0;

/** A group of every device. `blend(n)` makes one call with new data, and gives its report. */
async function groupOf({ language = 'OpenCL C', simulator = false, resident = false, pipelining } = {}) {
  const context = Context.create((builder) =>
    simulator ? builder.openCL().simulator({ mode: 'sequential' }) : builder.openCL(),
  );
  const group = DeviceGroup.create(context.devices, { pipelining });
  const compute = await group.load(kernels[language]);
  const blend = async (n) => {
    const seed = ++calls;
    const [y, x] = [1009, 16].map((limit) =>
      Int32Array.from({ length: n }, (_, i) => 1 + (((i + seed) * 7919) % limit)),
    );
    const out = new Int32Array(2 * n).fill(-1);
    const expected = [y.slice(), new Int32Array(2 * n), x.slice()];
    for (let i = 0; i < n; i++) kernels.TypeScript.body(i, ...expected, table, n);
    const parts = [part(y, 'readWrite'), part(out, 'write', { perItem: 2 }), part(x, 'read', { halo: 1 })];
    await compute(n, ...parts, whole(table, { resident }), n);
    assert.deepEqual([y, out, x], expected);
    return compute.report().map(({ items, chunks, error }) => ({ items, chunks, error: error?.code }));
  };
  return { context, group, blend };
}

/** Which device gets how many chunks is a matter of time, so this calls until a report shows what a test is after. */
async function until(call, isWanted) {
  for (let time = 0; time < 1000; time++) {
    const report = await call();
    if (isWanted(report)) return report;
  }
  throw new Error(`No report was one of ${isWanted}`);
}

module.exports = { groupOf, until };
