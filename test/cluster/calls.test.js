'use strict';
const { randomUUID } = require('node:crypto');
const { readFileSync } = require('node:fs');
const { Queue, QueueEvents } = require('bullmq');
const fc = require('fast-check');
const { f32, i32, Index1D, kernel, KernelRuntimeError, part, scratch, view, whole } = require('clkit');
const { ClusterWorker } = require('clkit/cluster');
const { saxpy } = require('../cli/support');
const { lineOf } = require('../runtime/simulator/support');
const served = require('./kernels');
const { kernels, password, until, useFleet } = require('./support');

const fleet = useFleet();
const numbered = (length, seed = 1) => Int32Array.from({ length }, (_, i) => ((i + seed) * 7919) % 101);
let redis, cluster;

beforeAll(async () => {
  redis = await fleet.startRedis();
  await Promise.all(['a', 'b'].map((name) => fleet.startWorker(redis, [kernels, saxpy, '--name', name])));
  cluster = await fleet.connect(redis);
});

const load = (name) => cluster.load(served[name], { name });
const keys = (kind) => redis.ask('keys', `clkit-data:default:${kind}:*`);
const calls = async (command) =>
  Number(new RegExp(`${command}:calls=(\\d+)`).exec(await redis.ask('info', 'commandstats'))?.[1] ?? 0);

test('a call gives what a plain loop does, and tells its progress', async () => {
  const compute = await load('blend');
  expect(await cluster.countWorkers()).toBe(2);
  const extents = fc.oneof(fc.constantFrom(0, 1, 2, 97, 2053), fc.nat(300));
  const property = fc.asyncProperty(extents, fc.nat(3), fc.nat(5), async (n, halo, start) => {
    const length = n + start;
    const [y, x, table] = [numbered(length + 1).subarray(1), numbered(length, 5), numbered(13, halo)];
    const pairs = new Int32Array(2 * length + 1).fill(-1);
    const [expectedY, expectedPairs] = [y.slice(), pairs.slice().fill(0, 2 * start, 2 * length)];
    for (let i = start; i < length; i++) served.blend.body(i, expectedY, expectedPairs, x, table, halo);
    const heard = [{ done: 0, total: n }];
    const marks = [part(y, 'readWrite'), part(pairs, 'write', { perItem: 2 }), part(x, 'read', { halo }), whole(table)];
    await compute.with({ onProgress: (progress) => heard.push(progress) })(
      { global: n, offset: start },
      ...marks,
      halo,
    );
    expect([y, pairs, heard.at(-1)]).toEqual([expectedY, expectedPairs, { done: n, total: n }]);
    const sum = (key) => compute.report().reduce((total, row) => total + row[key], 0);
    expect([sum('items'), sum('shards')]).toEqual([n, heard.length - 1]);
  });
  await fc.assert(property, { seed: 11, numRuns: 14 });
  expect(await keys('shard')).toEqual([]);
});

test('two dimensions, structs, specialized values and groups', async () => {
  const out = new Float32Array(3 * 11);
  await (
    await load('mixed')
  )([3, 11], part(out, 'write'), { gain: 0.5, big: 2n ** 62n + 1n }, 3);
  expect(out).toEqual(out.map((_, at) => at / 2 + 4));
  const sums = new Int32Array(19);
  await (
    await load('totals')
  )({ grid: 19, group: 4 }, part(sums, 'write', { perGroup: 1 }));
  expect(sums).toEqual(sums.map((_, group) => 16 * group + 6 + 19));
});

test('OpenCL C, with arrays larger than a chunk, and a whole one that is sent once', async () => {
  const source = readFileSync(saxpy, 'utf8').replaceAll('\n', '\r\n');
  const compute = (await cluster.load({ source, name: 'saxpy' })).with({ shards: 2 });
  const n = 700_001;
  const [y, x] = [new Float32Array(n), Float32Array.from({ length: n }, (_, i) => i % 1000)];
  const stores = [];
  for (const table of [x, x.slice()]) {
    const before = await calls('hset');
    await compute(n, part(y, 'readWrite'), whole(table), 2);
    stores.push((await calls('hset')) - before);
  }
  expect(y.every((value, i) => value === 4 * x[i])).toBe(true);
  // One field marks the key, and 2.8 MB are three chunks. The rest is the same in both calls.
  expect(stores[0] - stores[1]).toBe(4);
  const [key] = (
    await Promise.all((await keys('whole')).map(async (each) => ((await redis.ask('hlen', each)) === 4 ? each : [])))
  ).flat();
  expect(await redis.ask('hstrlen', key, 'bytes:0')).toBe(2 ** 20);
  expect(await redis.ask('ttl', key)).toBeGreaterThan(0);
  await expect(compute(n, part(new Int32Array(n), 'readWrite'), whole(x), 2)).rejects.toThrow(/must be a Float32Array/);
});

test("a kernel's fault arrives with its line, and is not tried again", async () => {
  const compute = (await load('stray')).with({ shards: 1 });
  const before = await redis.ask('xrange', 'clkit:default:events', '-', '+');
  const failure = await compute(99, part(new Int32Array(99), 'write')).catch((error) => error);
  expect(failure).toBeInstanceOf(KernelRuntimeError);
  expect(failure).toMatchObject({
    code: 'CLKIT_OUT_OF_BOUNDS',
    index: -1,
    line: lineOf(kernels, 'stray'),
    worker: expect.stringMatching(/^[ab]$/),
  });
  const events = await redis.ask('xrange', 'clkit:default:events', `(${before.at(-1)[0]}`, '+');
  expect(events.filter(([, fields]) => fields[1] === 'active')).toHaveLength(1);
});

test('another kernel under a served name is refused, whatever its names are', async () => {
  const counter = (step) =>
    kernel([Index1D, view(i32)], (at, values) => {
      values[at] += at + step;
      if (at === 40) console.log('under way');
    });
  await cluster.load(counter(1), { name: 'count' });
  await expect(cluster.load(counter(2), { name: 'count' })).rejects.toMatchObject({ code: 'CLKIT_SOURCE_MISMATCH' });
  await expect(cluster.load({ source: 'kernel void saxpy() {}', name: 'saxpy' })).rejects.toThrow(
    /worker's saxpy differs/,
  );
  await expect(cluster.load(counter(1), { name: 'cuont' })).rejects.toThrow(/no kernel 'cuont'.*Did you mean 'count'/);
  await expect(cluster.load(counter(1))).rejects.toThrow(/options.name must be given/);
});

test('a call keeps the extent that it was given', async () => {
  const compute = await load('count');
  const [y, extent] = [new Int32Array(4), [3]];
  const call = compute(extent, part(y, 'readWrite'));
  extent[0] = 1;
  await call;
  expect([...y]).toEqual([1, 2, 3, 0]);
});

test('bad calls are refused before anything is sent', async () => {
  const compute = await load('count');
  await expect(compute(9, part(new Int32Array(8), 'readWrite'))).rejects.toThrow(
    /has 8 elements, and the extent \[9\] needs 9/,
  );
  await expect(compute(8, whole(new Int32Array(8)))).rejects.toThrow(/is written by the kernel/);
  await expect(compute(8, scratch(), 1)).rejects.toThrow(/takes an extent and 1 arguments/);
  expect(() => compute.with({ timout: 1 })).toThrow(/has no 'timout'/);
  await expect(compute.with({ signal: AbortSignal.abort('early') })(8, scratch())).rejects.toBe('early');
});

test('a worker answers a malformed message with an error, and goes on', async () => {
  const options = { prefix: 'clkit', connection: { host: '127.0.0.1', port: redis.port, password } };
  const [queue, events] = [
    new Queue('default', options),
    new QueueEvents('default', { ...options, lastEventId: '0-0' }),
  ];
  const replies = new Map();
  events.on('completed', ({ jobId, returnvalue }) => replies.set(jobId, returnvalue));
  const common = { version: 1, shard: randomUUID(), name: 'count' };
  const job = { ...common, kind: 'job', hash: 'a'.repeat(64), buffers: [], outputs: [] };
  try {
    for (const [data, message] of [
      [null, /malformed/],
      [{ ...common, kind: 'describe', version: 2 }, /has version 2/],
      [{ ...common, kind: 'describe', source: 'kernel void count() {}' }, /malformed.*source/],
      [{ ...common, kind: 'describe', shard: 'other:key' }, /malformed at 'shard'/],
      [{ ...job, name: '../kernels.js' }, /has no job file '..\/kernels.js'/],
      [
        { ...job, outputs: [{ name: 'y', shown: '', options: {}, extension: '/../y.npy' }] },
        /malformed at 'outputs.0.extension'/,
      ],
    ]) {
      const { id } = await queue.add('test', data);
      await until(() => replies.has(id));
      expect(replies.get(id)).toMatchObject({ kind: 'failed', failure: { message: expect.stringMatching(message) } });
    }
  } finally {
    await Promise.all([queue.close(), events.close()]);
  }
  await load('count');
});

test('a worker can be started from code, on a queue of its own', async () => {
  const negate = kernel([Index1D, view(f32)], (i, x) => x.set(i, -x[i]), { name: 'negate' });
  const worker = await ClusterWorker.start({
    redis: redis.url,
    queue: 'own',
    kernels: { negate },
    devices: 'simulator',
    name: 'here',
  });
  const own = await fleet.connect(redis, { queue: 'own' });
  const [x, compute] = [Float32Array.of(1, 2), await own.load(negate)];
  await compute(2, part(x, 'readWrite'));
  expect([x, compute.report()]).toMatchObject([Float32Array.of(-1, -2), [{ worker: 'here', items: 2 }]]);
  await worker.close();
  await until(async () => (await own.countWorkers()) === 0);
  await own.close();
  expect(await redis.ask('keys', '*:own:*')).toEqual([]);
  await expect(compute(2, part(x, 'readWrite'))).rejects.toMatchObject({ code: 'CLKIT_DISPOSED' });
});
