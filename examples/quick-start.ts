// What `npm start` runs: a kernel in OpenCL C and a tuned matrix product, each checked against plain JavaScript.
import { Context, f32, view } from 'clkit';
import { matmul } from 'clkit/algorithms';

const size = 768;

const source = `
__kernel void saxpy(__global float* y, __global const float* x, float a) {
  size_t i = get_global_id(0);
  y[i] += a * x[i];
}`;

/** c = a × b + 2b, with the loops in the order that is fastest in JavaScript. */
function inJavaScript(a: Float32Array, b: Float32Array): Float32Array {
  const c = b.map((value) => 2 * value);
  for (let row = 0; row < size; row++) {
    for (let step = 0; step < size; step++) {
      const scale = a[row * size + step];
      for (let column = 0; column < size; column++) c[row * size + column] += scale * b[step * size + column];
    }
  }
  return c;
}

/** The fastest of a few runs, since the first ones also compile. */
async function fastest(
  job: () => Float32Array | Promise<Float32Array>,
): Promise<{ result: Float32Array; milliseconds: number }> {
  let best = { result: await job(), milliseconds: Infinity };
  for (let run = 0; run < 3; run++) {
    const start = performance.now();
    const result = await job();
    best = { result, milliseconds: Math.min(best.milliseconds, performance.now() - start) };
  }
  return best;
}

async function main(): Promise<void> {
  using context = Context.createDefault();
  using accelerator = context.preferredDevice().createAccelerator();
  console.log(`Device:     ${accelerator.device.name} (${accelerator.device.platform})`);
  console.log(`Job:        a × b + 2b on ${size} × ${size} floats, transfers included`);

  const program = await accelerator.buildProgram(source);
  const saxpy = program.launcher('saxpy', [view(f32), view(f32), f32]);

  // Small whole numbers, so that both results are exact.
  const hostA = Float32Array.from({ length: size * size }, (_, index) => (index % 7) - 3);
  const hostB = Float32Array.from({ length: size * size }, (_, index) => (index % 5) - 2);
  const ours = await fastest(async () => {
    using a = accelerator.allocate1D(hostA);
    using b = accelerator.allocate1D(hostB);
    using c = accelerator.allocate1D(f32, size * size);
    await matmul(c, a, b, { m: size, n: size, k: size });
    saxpy(c.length, c, b, 2);
    return await c.read();
  });
  const plain = await fastest(() => inJavaScript(hostA, hostB));

  const wrong = ours.result.findIndex((value, index) => value !== plain.result[index]);
  if (wrong >= 0)
    throw new Error(`Element ${wrong} is ${ours.result[wrong]}, and JavaScript gives ${plain.result[wrong]}`);
  console.log(`Result:     correct, all ${ours.result.length} elements equal JavaScript's`);
  console.log(`JavaScript: ${plain.milliseconds.toFixed(1)} ms`);
  console.log(`clkit:      ${ours.milliseconds.toFixed(1)} ms`);
  console.log(`Speed-up:   ${(plain.milliseconds / ours.milliseconds).toFixed(1)}× over plain JavaScript`);
}

main().catch((error: unknown) => {
  console.error(error);
  process.exitCode = 1;
});
