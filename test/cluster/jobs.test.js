'use strict';
const { execFileSync } = require('node:child_process');
const { readdirSync, readFileSync, writeFileSync } = require('node:fs');
const { join } = require('node:path');
const { npy } = require('../support/npy');
const { password, useFleet } = require('./support');

const fleet = useFleet();
const floats = (...values) => npy('<f4', [values.length], Float32Array.from(values));
const job = JSON.stringify({
  version: 1,
  each: 'in/*.npy',
  buffers: { x: '{input}', gains: 'gains.npy' },
  steps: [
    { file: 'scale.cl', args: { y: 'y', x: 'x', gains: 'gains', shift: 1 } },
    { algorithm: 'reduce', args: { x: 'y', result: 'sum' } },
  ],
  outputs: { y: 'out/{stem}.npy', sum: '-' },
});
const scale = `kernel void scale(global float* y, global const float* x, global const float* gains, float shift) {
  y[get_global_id(0)] = x[get_global_id(0)] * gains[get_global_id(0)] + shift;
}`;
const program = { 'job.json': job, 'scale.cl': scale };
const data = {
  'gains.npy': floats(2, 3),
  'in/a.npy': floats(1, 2),
  'in/b.npy': 'damaged',
  'in/c ü.npy': floats(3, 4),
  'in/d.npy': floats(0, 0),
};

async function run(cwd, args, env) {
  const started = fleet.clkit(['run', 'job.json', ...args], { cwd, env });
  const [status] = await started.ended;
  return { status, stdout: started.stdout, output: started.output };
}

test('a glob gives the same on a fleet as on one machine, over TLS, and the workers need none of the data', async () => {
  const keys = fleet.scratch();
  const [key, certificate] = ['key.pem', 'certificate.pem'].map((name) => join(keys, name));
  const subject = ['-subj', '/CN=test', '-addext', 'subjectAltName=IP:127.0.0.1'];
  execFileSync(
    'openssl',
    ['req', '-x509', '-newkey', 'rsa:2048', '-nodes', '-keyout', key, '-out', certificate, ...subject],
    { stdio: 'ignore' },
  );
  const tls = ['--tls-cert-file', certificate, '--tls-key-file', key, '--tls-auth-clients', 'no'];
  const url = (await fleet.startRedis((port) => ['--port', '0', '--tls-port', port, ...tls])).url.replace(
    'redis',
    'rediss',
  );
  const [temporary, trusting] = [fleet.scratch(), { NODE_EXTRA_CA_CERTS: certificate }];
  const options = { cwd: fleet.scratch(program), env: { ...trusting, TMPDIR: temporary } };
  const workers = await Promise.all([0, 1].map(() => fleet.startWorker({ url }, ['job.json'], options)));

  const [here, there] = [0, 1].map(() => fleet.scratch({ ...program, ...data }));
  const [alone, spread] = [await run(here, []), await run(there, ['--redis'], { ...trusting, CLKIT_REDIS_URL: url })];
  expect(spread).toMatchObject({ status: 1, stdout: '10\n20\n2\n' });
  const summary = ({ output }) => output.slice(output.indexOf('clkit: ')).replace(/^\d+\n/gm, '');
  expect([summary(spread), spread.stdout]).toEqual([summary(alone), alone.stdout]);
  const results = (directory) =>
    readdirSync(join(directory, 'out')).map((name) => [name, readFileSync(join(directory, 'out', name))]);
  expect(results(there)).toEqual(results(here));
  expect(readdirSync(temporary).filter((name) => name.startsWith('clkit'))).toEqual([]);

  const edited = fleet.scratch({ ...program, ...data, 'scale.cl': scale.replace('+', '-') });
  expect(await run(edited, ['--redis', url], trusting)).toMatchObject({
    status: 1,
    output: expect.stringMatching(/^clkit: The worker's job.json differs[^\n]*\n$/),
  });
  const untrusting = await run(there, ['--redis', url]);
  expect(untrusting).toMatchObject({ status: 1, output: expect.stringMatching(/self.signed certificate/) });
  for (const { output } of [spread, untrusting, ...workers])
    for (const secret of [password, encodeURIComponent(password)]) expect(output).not.toContain(secret);
  for (const worker of workers) expect(await worker.stop('SIGTERM')).toEqual([0, null]);
});

test('text from a client is never opened as a file on the worker', async () => {
  const redis = await fleet.startRedis();
  const cwd = fleet.scratch({ ...program, 'private.npy': floats(5, 6) });
  await fleet.startWorker(redis, ['job.json'], { cwd });
  const client = await require('../../dist/cluster/cluster').connectClient({ redis: redis.url });
  try {
    const { job: parsed } = require('../../dist/jobs/job-file').readJobFile(join(cwd, 'job.json'));
    const texts = { x: join(cwd, 'private.npy'), gains: '1,1', 'steps[0].args.shift': '0' };
    const request = {
      kind: 'job',
      name: 'job.json',
      hash: await require('../../dist/cluster/fingerprint').hashSteps(parsed.steps),
      buffers: parsed.buffers.map(([name]) => ({
        name,
        options: {},
        source: texts[name] && { kind: 'text', text: texts[name] },
      })),
      outputs: [{ name: 'sum', shown: '-', options: {} }],
    };
    const send = () => client.send({ request }, new AbortController().signal);
    await expect(send()).rejects.toMatchObject({ code: 'CLKIT_USAGE' });
    request.buffers.find(({ name }) => name === 'x').source.text = '5,6';
    expect(Buffer.from((await send()).outputs[0]).toString()).toBe('11\n');
  } finally {
    await client.close();
  }
});

test('a worker runs the functions that it started with, and drains when its whole process group is signalled', async () => {
  const steps = [{ algorithm: 'transform', args: { x: 'x', out: 'y' }, options: { map: 'map.js' } }];
  const files = {
    'job.json': JSON.stringify({ version: 1, buffers: { x: [1, 2] }, steps, outputs: { y: '-' } }),
    'map.js': 'module.exports = (x) => { console.log("under way"); return 2 * x; };',
  };
  const [redis, cwd] = [await fleet.startRedis(), fleet.scratch(files)];
  const worker = await fleet.startWorker(redis, ['job.json', '--device', 'simulator'], { cwd, detached: true });
  writeFileSync(join(cwd, 'map.js'), files['map.js'].replace('2 *', '3 *'));
  const result = run(fleet.scratch(files), ['--redis', redis.url, '--patience', '100s']);
  await worker.says('under way');
  process.kill(-worker.child.pid, 'SIGTERM');
  expect(await result).toMatchObject({ status: 0, stdout: '2\n4\n' });
  expect(await worker.ended).toEqual([0, null]);
});

test('a fleet without workers, and flags that do not suit one, are explained', async () => {
  const redis = await fleet.startRedis();
  const cwd = fleet.scratch({ ...program, ...data });
  expect(await run(cwd, ['--redis', redis.url, '--patience', '2s'])).toMatchObject({
    status: 1,
    output: expect.stringMatching(/^clkit: No worker .* clkit worker FILE --redis URL\n$/),
  });
  expect(await redis.ask('keys', '*')).toEqual([]);
  expect(await run(cwd, ['--redis', redis.url, '--watch'])).toMatchObject({
    status: 2,
    output: 'clkit: --redis cannot go with --watch\n',
  });
  expect(await run(cwd, ['--redis'], { CLKIT_REDIS_URL: undefined })).toMatchObject({
    status: 2,
    output: expect.stringMatching(/--redis must be given/),
  });
});
