// What `npm start` runs: a kernel in TypeScript, checked and timed against the same function as plain JavaScript.
import { Context, f32, Index1D, kernel, view } from 'clkit';

const length = 2 ** 19;
const terms = 16;

/** A square wave, from its first harmonics. An ordinary function, so the host and the kernel can both call it. */
function squareWave(angle: number): number {
  let sum = 0;
  for (let term = 0; term < terms; term++) sum += Math.sin((2 * term + 1) * angle) / (2 * term + 1);
  return sum;
}

const synthesize = kernel([Index1D, view(f32), view(f32)], (i, out, angles) => {
  out[i] = squareWave(angles[i]);
});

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
  console.log(`Job:        a TypeScript kernel that sums ${terms} sines at ${length} points, transfers included`);

  const launch = await accelerator.load(synthesize);
  const hostAngles = Float32Array.from({ length }, (_, index) => (2 * Math.PI * index) / length);
  const ours = await fastest(async () => {
    using angles = accelerator.allocate1D(hostAngles);
    using out = accelerator.allocate1D(f32, length);
    launch(length, out, angles);
    return await out.read();
  });
  const plain = await fastest(() => {
    const out = new Float32Array(length);
    for (let i = 0; i < length; i++) out[i] = squareWave(hostAngles[i]);
    return out;
  });

  // The kernel computes in 32-bit floats, and JavaScript in 64.
  const tolerance = 1e-4;
  const wrong = plain.result.findIndex((value, index) => !(Math.abs(value - ours.result[index]) <= tolerance));
  if (wrong >= 0)
    throw new Error(`Element ${wrong} is ${ours.result[wrong]}, and JavaScript gives ${plain.result[wrong]}`);
  console.log(`Result:     correct, all ${length} elements are within ${tolerance} of JavaScript's`);
  console.log(`JavaScript: ${plain.milliseconds.toFixed(1)} ms`);
  console.log(`clkit:      ${ours.milliseconds.toFixed(1)} ms`);
  console.log(`Speed-up:   ${(plain.milliseconds / ours.milliseconds).toFixed(1)}× over plain JavaScript`);
}

main().catch((error: unknown) => {
  console.error(error);
  process.exitCode = 1;
});
