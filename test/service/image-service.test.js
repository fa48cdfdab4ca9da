'use strict';
const { spawn } = require('node:child_process');
const { once } = require('node:events');
const { request } = require('node:http');
const { join } = require('node:path');
const { buffer } = require('node:stream/consumers');
const { createEngine } = require('../../.build/examples/image-service/engine');
const { serve } = require('../../.build/examples/image-service/server');
const { smoothInJavaScript } = require('../../.build/scripts/bench/plain-filter');
const { root } = require('../support/child');

const pgm = (width, height, pixels) => Buffer.concat([Buffer.from(`P5 ${width} ${height} 255\n`), pixels]);

function picture(width, height) {
  const pixels = Uint8Array.from({ length: width * height }, (_, at) => (at * at + width) % 97);
  return {
    body: pgm(width, height, pixels),
    expected: pgm(width, height, smoothInJavaScript({ width, height, pixels })),
  };
}

const begin = (port, headers, path = '/smooth') =>
  request({ host: '127.0.0.1', port, path, method: path === '/smooth' ? 'POST' : 'GET', headers, agent: false });

async function replyTo(sent) {
  const [response] = await once(sent, 'response');
  return { status: response.statusCode, body: await buffer(response) };
}

const post = (port, body) => replyTo(begin(port).end(body));
const health = async (port) => JSON.parse((await replyTo(begin(port, {}, '/health').end())).body);

/** A request that the service holds, since its body has not come. */
async function stall(port, length) {
  const sent = begin(port, { 'content-length': length });
  sent.flushHeaders();
  while ((await health(port)).requests === 0);
  return sent;
}

test('64 clients each get their own picture, and limits are answered', async () => {
  const { port, close } = await serve(await createEngine({ memoryBudget: 100_000 }), {
    mostBytes: 90_000,
    mostRequests: 64,
  });
  const pictures = Array.from({ length: 64 }, (_, index) => picture(1 + 3 * index, 1 + (index % 7)));
  const replies = await Promise.all(pictures.map(({ body }) => post(port, body)));
  expect(replies).toEqual(pictures.map(({ expected }) => ({ status: 200, body: expected })));

  expect((await post(port, Buffer.from('P5 2 2 255\nabc'))).status).toBe(400);
  const huge = begin(port, { 'content-length': 90_001 });
  huge.flushHeaders();
  expect((await replyTo(huge)).status).toBe(413);
  expect(await post(port, picture(300, 200).body)).toEqual({ status: 503, body: Buffer.from('CLKIT_MEMORY_BUDGET\n') });
  (await stall(port, 9)).on('error', () => {}).destroy();
  while ((await health(port)).requests > 0);
  expect(await health(port)).toMatchObject({ memory: { used: 0, budget: 100_000 } });
  await close();
});

test('SIGTERM lets a request finish, and then the process ends by itself', async () => {
  const main = join(root, '.build/examples/image-service/main.js');
  const child = spawn(process.execPath, [main], {
    env: { ...process.env, PORT: '0' },
    timeout: 100_000,
    killSignal: 'SIGKILL',
  });
  const ended = once(child, 'close');
  const port = Number(/:(\d+)\n/.exec(await once(child.stdout, 'data'))[1]);
  const { body, expected } = picture(20, 5);
  const sent = await stall(port, body.length);
  child.kill('SIGTERM');
  while (await health(port).catch(() => undefined));
  expect(await replyTo(sent.end(body))).toEqual({ status: 200, body: expected });
  expect(await ended).toEqual([0, null]);
});
