// The part of the service that uses clkit: warm-up, a bounded pool of streams, a memory budget, and a new start after a loss.
import { type Accelerator, Context, type KernelLauncher, type Stream, u8 } from 'clkit';
import { smooth } from './filter';
import type { Engine, Picture } from './server';

interface Station {
  accelerator: Accelerator;
  launch: KernelLauncher<typeof smooth.parameters>;
  /** Those that no request has. */
  streams: Stream[];
}

/** CPU drivers build a kernel again for each group size, which would otherwise follow the picture's. */
const groupSize = [8, 1];

async function open(context: Context, streams: number): Promise<Station> {
  const accelerator = context.preferredDevice().createAccelerator();
  const launch = await accelerator.load(smooth, { groupSize });
  // So that no request waits for what a driver leaves until the first launch.
  using picture = accelerator.allocate2D(u8, [131, 2]);
  using out = accelerator.allocate2D(u8, picture.extent);
  launch(picture.extent, out, picture);
  await accelerator.synchronize();
  return { accelerator, launch, streams: Array.from({ length: streams }, () => accelerator.createStream()) };
}

export async function createEngine({ concurrency = 4, memoryBudget = 256 * 2 ** 20 } = {}): Promise<Engine> {
  const context = Context.create((builder) => builder.openCL().memoryBudget(memoryBudget));
  let current = open(context, concurrency);
  await current;

  /** Only one of the requests that find the device lost opens it again. */
  async function station(): Promise<Station> {
    const asked = current;
    const found = await asked.catch(() => undefined);
    if (found && !found.accelerator.lost) return found;
    if (current === asked) {
      found?.accelerator.dispose();
      current = open(context, concurrency);
    }
    return await current;
  }

  return {
    concurrency,
    async filter({ width, height, pixels }: Picture, signal: AbortSignal): Promise<Uint8Array> {
      const { accelerator, launch, streams } = await station();
      // The server never has more than `concurrency` requests here at once.
      const stream = streams.pop() as Stream;
      try {
        using image = accelerator.allocate2D(u8, [width, height], { stream });
        using out = accelerator.allocate2D(u8, [width, height], { stream });
        await image.write(pixels, { stream, signal });
        launch.on(stream)([width, height], out, image);
        return await out.read({ stream, signal });
      } finally {
        streams.push(stream);
      }
    },
    async health(): Promise<object> {
      const { accelerator } = await station();
      return { device: accelerator.device.name, memory: accelerator.memoryUsage };
    },
    close(): void {
      context.dispose();
    },
  };
}
