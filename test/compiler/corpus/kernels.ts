// Kernels in the shapes that tools like to rewrite. Each lists its captures, which count only without the inspector.
import { Atomic, f32, Grid, Group, i32, Index1D, kernel, SharedMemory, u32, vec, view } from 'clkit';
import * as clkit from 'clkit';
import halve, { clamp, elementAt, GAIN, Hash, Limit, Operation, square, WEIGHTS } from './maths.js';

const GROUP = 4;
const Vec2 = vec(f32, 2);

const imported = kernel(
  [Index1D, view(f32), view(i32)],
  (i, out, x) => {
    out[i] = square(x[i]) * GAIN + halve(clamp(x[i] as number)) + clkit.f32(1);
  },
  { captures: () => [square, GAIN, halve, clamp, clkit.f32] },
);

const enums = kernel(
  [Index1D, view(f32), view(i32)],
  (i, out, x) => {
    switch ([Operation.Keep, Operation.Double, Operation.Negate][i % 3]) {
      case Operation.Double:
        out[i] = x[i] * 2;
        break;
      case Operation.Negate:
        out[i] = -x[i];
        break;
      default:
        out[i] = x[i] + Limit.Steps;
    }
  },
  { captures: () => [Operation.Keep, Operation.Double, Operation.Negate, Limit.Steps] },
);

const branches = kernel([Index1D, view(f32), view(i32)], (i, out, x) => {
  let value = x[i];
  let steps = 0;
  let found = false;
  if (value < 1) return;
  search: while (true) {
    for (let turn = 0; turn < 3; turn++) {
      if (value === 1) {
        found = true;
        break search;
      }
      if (steps >= 10) break search;
      if (value % 2 === 0) value = Math.floor(value / 2);
      else value = 3 * value + 1;
      steps++;
    }
  }
  if (found) out[i] = steps;
  else if (i > 2) out[i] = -1;
});

const inner = kernel(
  [Index1D, view(f32), view(i32)],
  (i, out, x) => {
    const at = (offset: number): number => x[clamp(i + offset, 0, x.length - 1)];
    function weigh(take: (offset: number) => number): number {
      let [sum, offset] = [0, -1];
      for (const weight of WEIGHTS) sum += weight * take(offset++);
      return sum;
    }
    const { low, high } = { low: weigh(at), high: Vec2(at(0), 1).dot(Vec2(2, 3)) };
    out[i] = low + high;
  },
  { captures: () => [clamp, WEIGHTS, Vec2] },
);

const hashed = kernel(
  [Index1D, view(f32), view(i32)],
  (i, out, x) => {
    out[i] = Hash.mix(u32(x[i]), Hash.PRIME);
  },
  { captures: () => [Hash.mix, Hash.PRIME, u32] },
);

function mapping(change: (value: number) => number, settings: { offset: number }) {
  return kernel([Index1D, view(f32), view(i32)], (i, out, x) => out.set(i, change(x[i]) + settings.offset), {
    captures: () => [change, settings],
  });
}

const grouped = kernel(
  [view(f32), view(i32)],
  (out, x) => {
    const tile = SharedMemory.allocate(i32, GROUP);
    const own = Group.index.x;
    tile[own] = x[Grid.globalIndex.x];
    Group.barrier();
    const mirrored = tile[GROUP - 1 - own];
    Atomic.add(out, own, mirrored);
    const sum = Group.reduce(mirrored, (a, b) => a + b);
    if (own === 0) Atomic.add(out, GROUP + Grid.index.x, sum);
  },
  { captures: () => [SharedMemory, i32, GROUP, Group, Grid, Atomic] },
);

const outOfBounds = kernel([Index1D, view(f32), view(i32)], (i, out, x) => out.set(i, elementAt(x, i + 1)), {
  captures: () => [elementAt],
});

const refused = kernel([Index1D, view(f32), view(i32)], (i, out, x) => {
  out[i] = x[i];
  if (i > 3) {
    out[i] = Math.random(); // refused
  }
});

const unlisted = kernel([Index1D, view(f32), view(i32)], (i, out, x) =>
  out.set(i, Hash.scramble(x[i]) + Hash.scramble(i)),
);

export const kernels = {
  imported,
  enums,
  branches,
  inner,
  hashed,
  squares: mapping(square, { offset: 1 }),
  triples: mapping((value) => value * 3, { offset: -0.5 }),
  grouped,
  outOfBounds,
  refused,
  unlisted,
};
