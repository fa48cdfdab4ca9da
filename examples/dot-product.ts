// A dot product: each group sums its share in shared memory, and adds that to the total atomically.
import assert from 'node:assert/strict';
import { Atomic, Context, f32, Grid, Group, kernel, SharedMemory, view } from 'clkit';

const groupSize = 64;

const dot = kernel([view(f32), view(f32), view(f32)], (total, x, y) => {
  const sums = SharedMemory.allocate(f32, groupSize);
  const own = Group.index.x;
  let sum = 0;
  for (let i = Grid.globalIndex.x; i < x.length; i += Grid.globalSize.x) sum += x[i] * y[i];
  sums[own] = sum;
  // Group.reduce(sum, 'add') does the same as this loop.
  for (let half = groupSize >> 1; half > 0; half >>= 1) {
    Group.barrier();
    if (own < half) sums[own] += sums[own + half];
  }
  if (own === 0) Atomic.add(total, 0, sums[0]);
});

// Small whole numbers, so that the order of the additions does not matter.
const length = 100_003;
const hostX = Float32Array.from({ length }, (_, index) => index % 7);
const hostY = Float32Array.from({ length }, (_, index) => index % 5);

using context = Context.createDefault();
using accelerator = context.preferredDevice().createAccelerator();
using x = accelerator.allocate1D(hostX);
using y = accelerator.allocate1D(hostY);
using total = accelerator.allocate1D(f32, 1);
accelerator.loadSync(dot)({ grid: 16, group: groupSize }, total, x, y);

const [result] = total.readSync();
assert.equal(
  result,
  hostX.reduce((sum, value, index) => sum + value * hostY[index], 0),
);
console.log(`The dot product is ${result}, as in JavaScript`);
