// What the workers serve, and the tests load.
'use strict';
const { f32, Grid, Group, i32, i64, Index1D, Index2D, kernel, specialized, struct, view, view2D } = require('clkit');

const twice = (value) => 2 * value;

exports.blend = kernel([Index1D, view(i32), view(i32), view(i32), view(i32), i32], (i, y, pairs, x, table, halo) => {
  y[i] += table[x[Math.max(i - halo, 0)] % table.length] + twice(x[Math.min(i + halo, x.length - 1)]);
  pairs[2 * i + (i & 1)] = i + y.length;
});

exports.mixed = kernel(
  [Index2D, view2D(f32), struct({ gain: f32, big: i64 }), specialized(i32)],
  ({ x, y }, out, by, k) => {
    out.set(x, y, (x + k * y) * by.gain + f32(by.big >> 60n));
  },
);

exports.totals = kernel([view(i32)], (sums) => {
  const sum = Group.reduce(Grid.globalIndex.x, 'add');
  if (Group.index.x === 0) sums[Grid.index.x] = sum + Grid.size.x;
});

exports.stray = kernel([Index1D, view(i32)], (i, y) => {
  y[i === 70 ? -1 : i] = 1; // stray
});

// Adding shows a shard that counted twice. What it logs lets a test stop its worker in the middle of one.
exports.count = kernel([Index1D, view(i32)], (i, y) => {
  y[i] += i + 1;
  if (i === 40) console.log('under way');
});
