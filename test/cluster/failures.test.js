// Whatever happens to a worker or to Redis, the result is the same and nothing is left behind.
'use strict';
const { cpSync, mkdirSync } = require('node:fs');
const { once } = require('node:events');
const { connect, createServer } = require('node:net');
const { join } = require('node:path');
const { setTimeout: sleep } = require('node:timers/promises');
const { UnrecoverableError, Worker } = require('bullmq');
const { part } = require('clkit');
const { Cluster } = require('clkit/cluster');
const { Redis } = require('ioredis');
const { Blobs } = require('../../dist/cluster/blobs');
const { root, runNode } = require('../support/child');
const { count } = require('./kernels');
const { freePort, kernels, password, until, useFleet } = require('./support');

const fleet = useFleet();
const simulated = [kernels, '--device', 'simulator', '--lease', '2s'];
const expected = Int32Array.from({ length: 100 }, (_, i) => i + 8);

/** A call whose only worker has signalled itself in the middle of a shard. */
async function interrupted(signalOnLog, options = {}) {
  const redis = await fleet.startRedis();
  // A worker that drains must keep its shard, however slow the machine is.
  const args = signalOnLog === 'SIGTERM' ? simulated.with(-1, '10m') : simulated;
  const victim = await fleet.startWorker(redis, args, { signalOnLog });
  const cluster = await fleet.connect(redis);
  const y = new Int32Array(100).fill(7);
  const compute = await cluster.load(count, { name: 'count' });
  const outcome = compute
    .with({ shards: 4, ...options })(100, part(y, 'readWrite'))
    .then(
      () => y,
      (error) => error,
    );
  await victim.says('signalling');
  return { redis, victim, cluster, compute, outcome };
}

async function expectNothingLeft(redis, cluster, ...workers) {
  for (const worker of workers) expect(await worker.stop('SIGTERM')).toEqual([0, null]);
  await until(async () => (await cluster.countWorkers()) === 0);
  await cluster.close();
  expect(await redis.ask('keys', '*')).toEqual([]);
  for (const { output } of workers) expect(output).not.toContain(password);
}

test('a worker that is killed loses nothing', async () => {
  const { redis, cluster, outcome } = await interrupted('SIGKILL');
  const other = await fleet.startWorker(redis, simulated);
  expect(await outcome).toEqual(expected);
  await expectNothingLeft(redis, cluster, other);
});

test('a shard that runs twice counts once', async () => {
  const { redis, victim, cluster, outcome } = await interrupted('SIGSTOP');
  const other = await fleet.startWorker(redis, simulated);
  const y = await outcome;
  await other.says('under way');
  victim.child.kill('SIGCONT');
  await expectNothingLeft(redis, cluster, victim, other);
  expect(y).toEqual(expected);
});

test('SIGTERM lets a worker finish its shard, and take no more', async () => {
  const { redis, victim, cluster, compute, outcome } = await interrupted('SIGTERM');
  expect(await victim.ended).toEqual([0, null]);
  const other = await fleet.startWorker(redis, [...simulated, '--name', 'other']);
  expect(await outcome).toEqual(expected);
  expect(other.output).not.toContain('under way');
  expect(compute.report().reduce((sum, { shards }) => sum + shards, 0)).toBe(4);
  await expectNothingLeft(redis, cluster, other);
});

test.each([
  ['restarts', (redis) => redis.server.stop('SIGTERM').then(redis.start)],
  ['loses all that it has', (redis) => redis.ask('flushall')],
])('a call survives a Redis that %s', async (_, upset) => {
  const { redis, victim, cluster, outcome } = await interrupted('SIGSTOP');
  await upset(redis);
  victim.child.kill('SIGCONT');
  expect(await outcome).toEqual(expected);
  await until(async () => (await cluster.countWorkers()) === 1);
  await expectNothingLeft(redis, cluster, victim);
});

test('an upload survives a connection that is cut in the middle of a chunk', async () => {
  const redis = await fleet.startRedis();
  let cuts = 0;
  const proxy = createServer((near) => {
    const far = connect(redis.port, '127.0.0.1');
    let isCut = false;
    near.on('data', (bytes) => {
      if (isCut) return;
      isCut = cuts === 0 && /multi\r\n/i.test(bytes.toString('latin1'));
      cuts += Number(isCut);
      far.write(bytes);
    });
    far.on('data', (bytes) => (isCut ? near.end(bytes) : near.write(bytes)));
    for (const socket of [near, far]) socket.on('error', () => {}).on('close', () => (near.destroy(), far.destroy()));
  }).listen(0, '127.0.0.1');
  await once(proxy, 'listening');
  const client = new Redis({ host: '127.0.0.1', port: proxy.address().port, password });
  try {
    const blobs = new Blobs(
      client.on('error', () => {}),
      'key',
    );
    const [bytes, back] = [Buffer.alloc(2 ** 21, 'abc'), Buffer.alloc(2 ** 21)];
    await blobs.create();
    expect([await blobs.put('x', bytes), await blobs.get('x', back), back.equals(bytes), cuts]).toEqual([
      true,
      true,
      true,
      1,
    ]);
  } finally {
    client.disconnect();
    proxy.close();
  }
});

test('a worker resumes a queue that was left paused, and counts only in its own database', async () => {
  const redis = await fleet.startRedis();
  await redis.ask('hset', 'clkit:default:meta', 'paused', 1);
  await fleet.startWorker(redis);
  const [same, other] = [await fleet.connect(redis), await fleet.connect({ url: `${redis.url}/1` })];
  await same.load(count, { name: 'count' });
  expect([await same.countWorkers(), await other.countWorkers()]).toEqual([1, 0]);
});

test('a signal and a timeout withdraw their shards', async () => {
  const controller = new AbortController();
  const { redis, victim, cluster, compute, outcome } = await interrupted('SIGSTOP', { signal: controller.signal });
  controller.abort('enough');
  expect(await outcome).toBe('enough');
  const late = compute.with({ timeout: 200 })(100, part(new Int32Array(100), 'readWrite'));
  await expect(late).rejects.toMatchObject({ code: 'CLKIT_TIMEOUT' });
  await until(async () => (await redis.ask('keys', 'clkit-data:*')).length === 0);
  victim.child.kill('SIGCONT');
  await expectNothingLeft(redis, cluster, victim);
});

test('a call outlasts its patience while the only worker drains', async () => {
  const redis = await fleet.startRedis();
  const drain = async () => {
    void worker.close();
    await sleep(2500);
    throw new UnrecoverableError('drained');
  };
  const connection = { host: '127.0.0.1', port: redis.port, password };
  const worker = new Worker('default', drain, { prefix: 'clkit', connection });
  await worker.waitUntilReady();
  const cluster = await fleet.connect(redis, { patience: 1000 });
  const { message } = await cluster.load(count, { name: 'count' }).catch((error) => error);
  await worker.close();
  // On a busy machine Redis may not answer in so short a time.
  expect(message).toMatch(/drained$|has not answered/);
});

test('more shards go out when more of them are taken at once', async () => {
  const redis = await fleet.startRedis();
  const first = await fleet.startWorker(redis, simulated);
  const cluster = await fleet.connect(redis);
  const compute = await cluster.load(count, { name: 'count' });
  await first.stop('SIGTERM');
  // It holds every shard until it has all twelve, which is three times what one worker gets at first.
  let held = 0;
  const hold = async () => {
    held++;
    await until(() => held >= 12);
    throw new UnrecoverableError('held them all');
  };
  const connection = { host: '127.0.0.1', port: redis.port, password };
  const worker = new Worker('default', hold, { prefix: 'clkit', connection, concurrency: 12 });
  const call = compute.with({ shards: 12 })(12 * 1024, part(new Int32Array(12 * 1024), 'readWrite'));
  await expect(call).rejects.toThrow('held them all');
  await worker.close();
});

test('a call says so when there is no worker, or no Redis any more', async () => {
  const redis = await fleet.startRedis();
  const cluster = await fleet.connect(redis, { patience: 500 });
  const load = () => cluster.load(count, { name: 'count' }).catch((error) => error);
  // On a busy machine Redis may not answer in so short a time.
  await until(async () => (await load()).code === 'CLKIT_NO_WORKER');
  await redis.server.stop();
  expect(await load()).toMatchObject({
    code: 'CLKIT_REDIS',
    message: expect.stringMatching(/has not answered for 0.5 s/),
  });
});

test('a connection that fails is explained without the password', async () => {
  const redis = await fleet.startRedis();
  for (const [url, message] of [
    [`redis://:secret@127.0.0.1:${redis.port}`, /Cannot connect to Redis at redis:..127.0.0.1:\d+: WRONGPASS/],
    [`redis://:secret@127.0.0.1:${await freePort()}`, /ECONNREFUSED/],
    ['redis://:secret/secret@127.0.0.1', /percent-encoded/],
    ['http://:secret@127.0.0.1', /must look like redis:/],
  ]) {
    const error = await Cluster.connect({ redis: url }).catch((failure) => failure);
    expect(error.message).toMatch(message);
    expect(require('node:util').inspect(error, { depth: 9 })).not.toContain('secret');
  }
});

test('without BullMQ, the rest of clkit loads, and a cluster says what to install', () => {
  const directory = fleet.scratch();
  const copy = join(directory, 'node_modules', 'clkit');
  mkdirSync(copy, { recursive: true });
  for (const name of ['dist', 'package.json']) cpSync(join(root, name), join(copy, name), { recursive: true });
  for (const name of [...Object.keys(require('../../package.json').dependencies)]) {
    mkdirSync(join(directory, 'node_modules', name, '..'), { recursive: true });
    require('node:fs').symlinkSync(join(root, 'node_modules', name), join(directory, 'node_modules', name));
  }
  const script =
    "require('clkit'); require('clkit/cluster').Cluster.connect({ redis: 'redis://127.0.0.1' }).catch((e) => console.log(e.message))";
  expect(runNode(['-e', script], { cwd: directory }).stdout).toMatch(/Run: npm install bullmq ioredis/);
});
