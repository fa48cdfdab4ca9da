// Bodies under gravity, with structs and vectors. The kernel and the check share one function.
import assert from 'node:assert/strict';
import { Context, f32, Index1D, kernel, type KernelValue, struct, vec, type Vector, view } from 'clkit';

const Vec3 = vec(f32, 3);
const Body = struct({ position: Vec3, velocity: Vec3, mass: f32 });
type Body = KernelValue<typeof Body>;

const [count, steps, timeStep] = [128, 4, 0.05];
/** Keeps the force between close bodies finite. */
const softening = 0.1;

function advanced(own: Body, bodies: Iterable<Body>): Body {
  let pull = Vec3(0, 0, 0);
  for (const other of bodies) {
    const towards = other.position.sub(own.position);
    const squared = towards.dot(towards) + softening;
    pull = pull.add(towards.mul(other.mass / (squared * Math.sqrt(squared))));
  }
  const velocity = own.velocity.add(pull.mul(timeStep));
  return { position: own.position.add(velocity.mul(timeStep)), velocity, mass: own.mass };
}

const advance = kernel([Index1D, view(Body), view(Body)], (i, next, bodies) => {
  next[i] = advanced(bodies[i], bodies);
});

let expected = Array.from({ length: count }, (_, index): Body => ({
  position: Vec3(Math.cos(index), Math.sin(index), index / count),
  velocity: Vec3(-Math.sin(index), Math.cos(index), 0),
  mass: (1 + (index % 3)) / count,
}));

const listed = ({ x, y, z }: Vector): [number, number, number] => [x, y, z];

using context = Context.createDefault();
using accelerator = context.preferredDevice().createAccelerator();
const launch = accelerator.loadSync(advance);
let bodies = accelerator.allocate1D(
  Body,
  expected.map(({ position, velocity, mass }) => ({ position: listed(position), velocity: listed(velocity), mass })),
);
let next = accelerator.allocate1D(Body, count);
for (let step = 0; step < steps; step++) {
  launch(count, next, bodies);
  [bodies, next] = [next, bodies];
  expected = expected.map((own, _, all) => advanced(own, all));
}

const errors = bodies.readSync().map(({ position: [x, y, z] }, i) => Vec3(x, y, z).sub(expected[i].position).length());
assert.ok(Math.max(...errors) < 1e-4, `a body is off by ${Math.max(...errors)}`);
console.log(`After ${steps} steps, all ${count} bodies are where JavaScript puts them`);
