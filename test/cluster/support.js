// A real Redis on a free loopback port, and workers as processes of their own.
'use strict';
const { spawn } = require('node:child_process');
const { once } = require('node:events');
const { createServer } = require('node:net');
const { join } = require('node:path');
const { setTimeout: sleep } = require('node:timers/promises');
const { Redis } = require('ioredis');
const { main } = require('../cli/support');
const { useScratch } = require('../support/scratch');

const password = 'p@ss/wörd#1';
const kernels = join(__dirname, 'kernels.js');

async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

async function until(holds) {
  while (!(await holds())) await sleep(25);
}

/** Call at the top of a test file. All that is started ends with its test, or with the file if it was started outside one. */
function useFleet() {
  const scratch = useScratch();
  const [lasting, passing] = [[], []];
  let owner = lasting;
  const endAll = async (endings) => {
    for (const end of endings.splice(0).reverse()) await end();
  };
  beforeEach(() => void (owner = passing));
  afterEach(() => endAll(passing).then(() => (owner = lasting)));
  afterAll(() => endAll(lasting));

  function start(program, args, options) {
    const child = spawn(program, args, { ...options, env: { ...process.env, ...options?.env } });
    const started = { child, output: '', stdout: '' };
    started.ended = new Promise((resolve) =>
      child.on('error', (error) => resolve([error.message])).on('close', (...how) => resolve(how)),
    );
    child.stdout.on('data', (text) => ((started.output += text), (started.stdout += text)));
    child.stderr.on('data', (text) => (started.output += text));
    started.says = async (text) => {
      let ending;
      void started.ended.then((how) => (ending = how));
      await until(() => ending || started.output.includes(text));
      if (!started.output.includes(text))
        throw new Error(`${program} ended (${ending}) without saying "${text}":\n${started.output}`);
    };
    started.stop = (signal = 'SIGKILL') => (child.kill(signal), started.ended);
    owner.push(() => started.stop());
    return started;
  }

  /** `settings` may turn the port into one for TLS. */
  async function startRedis(settings = (port) => ['--port', port]) {
    const directory = scratch();
    const redis = { port: await freePort() };
    redis.start = async () => {
      const common = [
        '--bind',
        '127.0.0.1',
        '--dir',
        directory,
        '--requirepass',
        password,
        '--save',
        '',
        '--appendonly',
        'yes',
      ];
      redis.server = start('redis-server', [...settings(String(redis.port)), ...common, '--appendfsync', 'no']);
      await redis.server.says('Ready to accept connections');
    };
    await redis.start();
    redis.url = `redis://:${encodeURIComponent(password)}@127.0.0.1:${redis.port}`;
    redis.ask = async (...command) => {
      const client = new Redis({ host: '127.0.0.1', port: redis.port, password });
      return await client.call(...command).finally(() => client.disconnect());
    };
    return redis;
  }

  const clkit = (args, options) => start(process.execPath, [...(options?.preload ?? []), main, ...args], options);

  async function startWorker({ url }, args = [kernels, '--device', 'simulator'], { signalOnLog, ...options } = {}) {
    const preload = signalOnLog ? ['--require', join(__dirname, 'signal-on-log.js')] : [];
    const worker = clkit(['worker', ...args, '--redis', url], {
      ...options,
      preload,
      env: { SIGNAL_ON_LOG: signalOnLog, ...options.env },
    });
    await worker.says(' serves ');
    return worker;
  }

  async function connect({ url }, options) {
    const cluster = await require('clkit/cluster').Cluster.connect({ redis: url, patience: 100_000, ...options });
    owner.push(() => cluster.close());
    return cluster;
  }

  return { clkit, connect, scratch, startRedis, startWorker };
}

module.exports = { freePort, kernels, password, until, useFleet };
