// A matrix product in which each group keeps a tile of both matrices in shared memory, as suits a GPU.
import assert from 'node:assert/strict';
import { Context, f32, Grid, Group, kernel, SharedMemory, view2D } from 'clkit';

const tile = 8;

const multiply = kernel([view2D(f32), view2D(f32), view2D(f32)], (c, a, b) => {
  const tileOfA = SharedMemory.allocate2D(f32, [tile, tile]);
  const tileOfB = SharedMemory.allocate2D(f32, [tile, tile]);
  const { x: column, y: row } = Grid.globalIndex;
  const { x, y } = Group.index;
  const depth = a.extent.x;
  let sum = 0;
  for (let start = 0; start < depth; start += tile) {
    // Work-items past an edge load zeros instead of leaving, since all must reach the barriers.
    tileOfA.set(x, y, row < a.extent.y && start + x < depth ? a.get(start + x, row) : 0);
    tileOfB.set(x, y, column < b.extent.x && start + y < depth ? b.get(column, start + y) : 0);
    Group.barrier();
    for (let step = 0; step < tile; step++) sum += tileOfA.get(step, y) * tileOfB.get(x, step);
    Group.barrier();
  }
  if (column < c.extent.x && row < c.extent.y) c.set(column, row, sum);
});

// Small whole numbers, so that the product is exact.
const [m, n, k] = [70, 45, 99];
const hostA = Float32Array.from({ length: m * k }, (_, index) => (index % 7) + 1);
const hostB = Float32Array.from({ length: k * n }, (_, index) => (index % 11) - 5);

using context = Context.createDefault();
using accelerator = context.preferredDevice().createAccelerator();
using a = accelerator.allocate2D(hostA, [k, m]);
using b = accelerator.allocate2D(hostB, [n, k]);
using c = accelerator.allocate2D(f32, [n, m]);
accelerator.loadSync(multiply)({ grid: [Math.ceil(n / tile), Math.ceil(m / tile)], group: [tile, tile] }, c, a, b);

const expected = new Float32Array(m * n);
for (let row = 0; row < m; row++)
  for (let step = 0; step < k; step++)
    for (let column = 0; column < n; column++)
      expected[row * n + column] += hostA[row * k + step] * hostB[step * n + column];
assert.deepEqual(c.readSync(), expected);
console.log(`The ${m} × ${n} product equals JavaScript's`);
