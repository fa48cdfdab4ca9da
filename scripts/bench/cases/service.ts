// The example image service under 64 clients on loopback, against the same service with the filter in JavaScript.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { Agent, type IncomingMessage, request } from 'node:http';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { type Case, compare, median, type Run, timed } from '../measure';
import { smoothInJavaScript } from '../plain-filter';

const [clients, side] = [64, 512];
const header = Buffer.from(`P5 ${side} ${side} 255\n`);

interface Exchange {
  body: Buffer;
  expected: Buffer;
}

function exchange(seed: number): Exchange {
  const pixels = Uint8Array.from(
    { length: side * side },
    (_, at) => ((at % side) + seed * 40 + (Math.imul(at, 2654435761) >>> 27)) & 255,
  );
  return {
    body: Buffer.concat([header, pixels]),
    expected: Buffer.concat([header, smoothInJavaScript({ width: side, height: side, pixels })]),
  };
}

async function start(
  engine: string,
  exchanges: Exchange[],
  each: number,
): Promise<Disposable & { run: Run; delays: number[] }> {
  const child = fork(join(__dirname, '..', 'processes', 'service.js'), [engine]);
  const hear = async (): Promise<number> =>
    ((await once(child, 'message', { signal: AbortSignal.timeout(120_000) })) as number[])[0];
  const port = await hear();
  const agent = new Agent({ keepAlive: true });
  const client = async (_: unknown, index: number): Promise<void> => {
    for (let turn = 0; turn < each; turn++) {
      const { body, expected } = exchanges[(index + turn) % exchanges.length];
      const sent = request({ host: '127.0.0.1', port, path: '/smooth', method: 'POST', agent }).end(body);
      const [response] = (await once(sent, 'response')) as IncomingMessage[];
      if (!(await buffer(response)).equals(expected)) throw new Error(`The ${engine} service gave a wrong reply`);
    }
  };
  const delays: number[] = [];
  const delay = (): Promise<number> => (child.send('delay'), hear());
  return {
    delays,
    run: async () => {
      await delay();
      const sample = await timed(
        () => Promise.all(Array.from({ length: clients }, client)),
        () => clients * each,
      );
      delays.push(await delay());
      // The other service's turn may outlast an idle connection.
      agent.destroy();
      return sample;
    },
    [Symbol.dispose]: (): void => {
      child.disconnect();
    },
  };
}

export const service: Case = async ({ rounds }) => {
  const [exchanges, each] = [[0, 1, 2].map(exchange), rounds(2)];
  using ours = await start('clkit', exchanges, each);
  using theirs = await start('JavaScript', exchanges, each);
  const rivals = [{ name: 'JavaScript', run: theirs.run, speedAtLeast: 5 }];
  const rows = await compare(`Image service, ${side}², ${clients} clients, each request`, rounds(3), ours.run, rivals, {
    per: clients * each,
  });
  const [own, other] = [ours, theirs].map(({ delays }) => median(delays.slice(1)));
  const work = 'Image service, p99 event-loop delay';
  return [
    ...rows,
    {
      work,
      ours: own,
      theirs: other,
      peer: 'JavaScript',
      unit: 'ms',
      ratio: own / other,
      target: 'time ≤ 1×',
      met: own <= other,
    },
  ];
};
