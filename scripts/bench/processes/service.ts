// The example service with either engine. It answers each message with its event loop's p99 delay since the last.
import { monitorEventLoopDelay } from 'node:perf_hooks';
import { createEngine } from '../../../examples/image-service/engine';
import { type Engine, serve } from '../../../examples/image-service/server';
import { smoothInJavaScript } from '../plain-filter';

const plain: Engine = {
  concurrency: 1,
  // One picture for each turn of the loop, which is the least delay that this thread can have.
  filter: async (picture) => {
    await new Promise(setImmediate);
    return smoothInJavaScript(picture);
  },
  health: () => Promise.resolve({}),
  close: () => undefined,
};

async function main(): Promise<void> {
  const service = await serve(process.argv[2] === 'clkit' ? await createEngine() : plain);
  const delays = monitorEventLoopDelay({ resolution: 1 });
  delays.enable();
  process.on('message', () => {
    process.send?.(delays.percentile(99) / 1e6);
    delays.reset();
  });
  process.once('disconnect', () => process.exit());
  process.send?.(service.port);
}

void main();
