// Bodies under gravity, with structs and vectors. The kernel and the check share one function.
import assert from 'node:assert/strict';
import { Context, f32, Index1D, kernel, type KernelValue, type Point3D, struct, vec, type Vector, view } from 'clkit';

const Vec3 = vec(f32, 3);
const Point = struct({ x: f32, y: f32, z: f32 });
const Body = struct({ position: Point, velocity: Point, mass: f32 });
type Body = KernelValue<typeof Body>;

const [count, steps, timeStep] = [128, 4, 0.05];
/** Keeps the force between close bodies finite. */
const softening = 0.1;

const toVector = ({ x, y, z }: Point3D): Vector => Vec3(x, y, z);
const toPoint = ({ x, y, z }: Vector): Point3D => ({ x, y, z });

function advanced(own: Body, bodies: Iterable<Body>): Body {
  const position = toVector(own.position);
  let pull = Vec3(0, 0, 0);
  for (const other of bodies) {
    const towards = toVector(other.position).sub(position);
    const squared = towards.dot(towards) + softening;
    pull = pull.add(towards.mul(other.mass / (squared * Math.sqrt(squared))));
  }
  const velocity = toVector(own.velocity).add(pull.mul(timeStep));
  return { position: toPoint(position.add(velocity.mul(timeStep))), velocity: toPoint(velocity), mass: own.mass };
}

const advance = kernel([Index1D, view(Body), view(Body)], (i, next, bodies) => {
  next[i] = advanced(bodies[i], bodies);
});

let expected = Array.from({ length: count }, (_, index): Body => ({
  position: { x: Math.cos(index), y: Math.sin(index), z: index / count },
  velocity: { x: -Math.sin(index), y: Math.cos(index), z: 0 },
  mass: (1 + (index % 3)) / count,
}));

using context = Context.createDefault();
using accelerator = context.preferredDevice().createAccelerator();
const launch = accelerator.loadSync(advance);
let bodies = accelerator.allocate1D(Body, expected);
let next = accelerator.allocate1D(Body, count);
for (let step = 0; step < steps; step++) {
  launch(count, next, bodies);
  [bodies, next] = [next, bodies];
  expected = expected.map((own, _, all) => advanced(own, all));
}

const errors = bodies
  .readSync()
  .map(({ position }, i) => toVector(position).sub(toVector(expected[i].position)).length());
assert.ok(Math.max(...errors) < 1e-4, `a body is off by ${Math.max(...errors)}`);
console.log(`After ${steps} steps, all ${count} bodies are where JavaScript puts them`);
