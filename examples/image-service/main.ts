// An HTTP service that smooths pictures. In a built clone: PORT=8080 node .build/examples/image-service/main.js
import { createEngine } from './engine';
import { serve } from './server';

async function main(): Promise<void> {
  const service = await serve(await createEngine(), { port: Number(process.env.PORT ?? 8080) });
  for (const signal of ['SIGTERM', 'SIGINT']) process.once(signal, () => void service.close());
  console.log(`Listening on http://127.0.0.1:${service.port}`);
}

main().catch((error: unknown) => {
  console.error(error);
  process.exitCode = 1;
});
