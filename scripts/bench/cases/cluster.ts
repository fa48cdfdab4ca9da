// Workers of one core each, with Redis and the client on the same machine.
import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { type AddressInfo, createServer } from 'node:net';
import { join } from 'node:path';
import { Redis } from 'ioredis';
import { part } from 'clkit';
import { Cluster } from 'clkit/cluster';
import { heavy, light } from '../cluster-kernels';
import { checksum, root, sample } from '../data';
import { type Case, compare, median, type Row, type Run, timed } from '../measure';

class Processes implements Disposable {
  readonly #all: ChildProcess[] = [];

  /** Resolves when it has printed `ready`. */
  start(program: string, args: string[], ready: string): Promise<void> {
    const child = spawn(program, args, { env: { ...process.env, POCL_MAX_PTHREAD_COUNT: '1' } });
    this.#all.push(child);
    return new Promise((resolve, reject) => {
      let output = '';
      const hear = (text: Buffer): void => {
        if ((output += String(text)).includes(ready)) resolve();
      };
      child.stdout.on('data', hear);
      child.stderr.on('data', hear);
      child.on('error', reject).on('close', () => {
        reject(new Error(`${program} ended: ${output}`));
      });
    });
  }

  [Symbol.dispose](): void {
    for (const child of this.#all) child.kill('SIGKILL');
  }
}

async function freePort(): Promise<number> {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return port;
}

function figure(work: string, ours: number): Row {
  return { work, ours, peer: '', theirs: null, unit: 'ms', ratio: null, target: '', met: null };
}

/** The wall time and Redis's own processor time, for each of `units`. */
async function overhead(
  cluster: Cluster,
  redis: Redis,
  rounds: number,
  length: number,
  shards: number | undefined,
  units: number,
): Promise<number[]> {
  const compute = (await cluster.load(light)).with({ shards });
  const x = new Float32Array(length);
  const spent = async (): Promise<number> =>
    [...(await redis.info('cpu')).matchAll(/used_cpu_(?:sys|user):([\d.]+)/g)].reduce(
      (sum, [, seconds]) => sum + 1000 * Number(seconds),
      0,
    );
  const [walls, busy]: number[][] = [[], []];
  for (let round = 0; round <= rounds; round++) {
    const [before, start] = [await spent(), performance.now()];
    await compute(length, part(x, 'readWrite'));
    walls.push(performance.now() - start);
    busy.push((await spent()) - before);
  }
  if (x.some((value) => value !== rounds + 1)) throw new Error('The cluster gave a wrong result');
  return [walls, busy].map((times) => median(times.slice(1)) / units);
}

export const cluster: Case = async ({ rounds }) => {
  using processes = new Processes();
  const port = await freePort();
  const url = `redis://127.0.0.1:${port}`;
  await processes.start(
    'redis-server',
    ['--bind', '127.0.0.1', '--port', String(port), '--save', ''],
    'Ready to accept',
  );
  const worker = [
    join(root, 'dist/cli/main.js'),
    'worker',
    join(root, 'scripts/bench/cluster-kernels.ts'),
    '--redis',
    url,
    '--queue',
  ];
  await Promise.all(
    ['one', 'two', 'two'].map((queue) => processes.start(process.execPath, [...worker, queue], ' serves ')),
  );
  await using one = await Cluster.connect({ redis: url, queue: 'one' });
  await using two = await Cluster.connect({ redis: url, queue: 'two' });

  const input = sample(rounds(8) * 2 ** 17, 7);
  const x = input.slice();
  const runner = async (on: Cluster, shards?: number): Promise<Run> => {
    const compute = (await on.load(heavy)).with({ shards });
    return () => (
      x.set(input),
      timed(
        () => compute(x.length, part(x, 'readWrite')),
        () => checksum(x),
      )
    );
  };
  // One worker is at its best with one shard.
  const rivals = [{ name: 'one worker', run: await runner(one, 1), speedAtLeast: 1.6 }];
  const rows = await compare('Two one-core workers, compute-bound', rounds(5), await runner(two), rivals);

  const redis = new Redis(port, '127.0.0.1');
  try {
    const [call] = await overhead(one, redis, rounds(101), 1, 1, 1);
    const [shard, redisForShard] = await overhead(one, redis, rounds(5), 200, 200, 200);
    const [mebibyte, redisForMebibyte] = await overhead(one, redis, rounds(5), 2 ** 24, undefined, 128);
    return [
      ...rows,
      figure('Cluster: a call of one item', call),
      figure('Cluster: each further shard on a worker', shard),
      figure('Cluster: each MiB, sent or received', mebibyte),
      figure("Cluster: Redis's own time for a shard", redisForShard),
      figure("Cluster: Redis's own time for a MiB", redisForMebibyte),
    ];
  } finally {
    redis.disconnect();
  }
};
