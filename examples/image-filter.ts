// Blurs an image with a sampler: a linear read at the corner where four pixels meet gives their mean.
import * as cl from 'clkit/opencl';

const [width, height] = [64, 48];

const source = `
__kernel void blur(__read_only image2d_t input, sampler_t sampler, __write_only image2d_t output) {
  int2 pixel = (int2)(get_global_id(0), get_global_id(1));
  write_imagef(output, pixel, read_imagef(input, sampler, convert_float2(pixel) + 1.0f));
}`;

function blurInJavaScript(pixels: Uint8Array, index: number): number {
  const [channel, x, y] = [index % 4, Math.floor(index / 4) % width, Math.floor(index / 4 / width)];
  const at = (column: number, row: number): number =>
    pixels[4 * (Math.min(row, height - 1) * width + Math.min(column, width - 1)) + channel];
  return (at(x, y) + at(x + 1, y) + at(x, y + 1) + at(x + 1, y + 1)) / 4;
}

async function main(): Promise<void> {
  using context = cl.Context.fromType('all');
  const queue = context.createQueue();
  const pixels = Uint8Array.from({ length: 4 * width * height }, (_, index) => (index * 37) % 251);

  const shape = { order: 'rgba', type: 'unorm8', width, height } as const;
  const input = context.createImage({ ...shape, access: 'read', data: pixels });
  const output = context.createImage({ ...shape, access: 'write' });
  const sampler = context.createSampler({ addressing: 'clampToEdge', filter: 'linear' });

  const blur = (await context.createProgram(source).build()).createKernel('blur');
  queue.enqueueKernel(blur.setArgs({ input, sampler, output }), { global: [width, height] });
  const blurred = output.createArray();
  await queue.readImage(output, blurred).wait();

  // Samplers may interpolate with few bits.
  const wrong = blurred.findIndex((value, index) => Math.abs(value - blurInJavaScript(pixels, index)) > 1.5);
  if (wrong >= 0) throw new Error(`Byte ${wrong} is ${blurred[wrong]}, not ${blurInJavaScript(pixels, wrong)}`);
  console.log(`Blurred ${width} × ${height} pixels on ${queue.device.name}: correct`);
}

main().catch((error: unknown) => {
  console.error(error);
  process.exitCode = 1;
});
