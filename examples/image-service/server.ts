// The HTTP side. POST /smooth takes and gives a binary PGM picture, and GET /health says how things stand.
import { once } from 'node:events';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';

export interface Picture {
  width: number;
  height: number;
  pixels: Uint8Array;
}

export interface Engine {
  /** How many pictures it takes at once. */
  readonly concurrency: number;
  filter(picture: Picture, signal: AbortSignal): Promise<Uint8Array>;
  health(): Promise<object>;
  close(): void;
}

export interface Limits {
  port?: number;
  mostBytes?: number;
  /** How many requests it holds, whether they are arriving, waiting or being filtered. */
  mostRequests?: number;
}

function refusal(status: number, message: string): Error {
  return Object.assign(new Error(message), { status });
}

async function readPicture(request: IncomingMessage, mostBytes: number): Promise<Picture> {
  const length = Number(request.headers['content-length']);
  if (Number.isNaN(length)) throw refusal(411, 'Content-Length is needed');
  if (length > mostBytes) throw refusal(413, `A picture can have ${mostBytes} bytes`);
  const chunks: Buffer[] = [];
  for await (const chunk of request) chunks.push(chunk as Buffer);
  const body = Buffer.concat(chunks);
  const header = /^P5\s+(\d+)\s+(\d+)\s+255\s/.exec(body.toString('latin1', 0, 64));
  const [width, height] = [Number(header?.[1]), Number(header?.[2])];
  if (!header || width * height === 0 || width * height !== body.length - header[0].length)
    throw refusal(400, 'The body must be a binary PGM picture of 8 bits, without comments');
  return { width, height, pixels: body.subarray(header[0].length) };
}

/** Lets `size` callers work at once, in the order in which they came. */
function createGate(size: number): <Result>(work: () => Promise<Result>) => Promise<Result> {
  const waiting: (() => void)[] = [];
  let free = size;
  return async (work) => {
    if (free > 0) free--;
    else await new Promise<void>((resolve) => waiting.push(resolve));
    try {
      return await work();
    } finally {
      const next = waiting.shift();
      if (next) next();
      else free++;
    }
  };
}

export async function serve(
  engine: Engine,
  limits: Limits = {},
): Promise<{ port: number; close: () => Promise<void> }> {
  const { port = 0, mostBytes = 16 * 2 ** 20, mostRequests = 128 } = limits;
  const inTurn = createGate(engine.concurrency);
  let requests = 0;

  async function answer(request: IncomingMessage, signal: AbortSignal): Promise<[type: string, body: Buffer]> {
    const route = `${request.method} ${request.url}`;
    if (route === 'GET /health')
      return ['application/json', Buffer.from(JSON.stringify({ ...(await engine.health()), requests }))];
    if (route !== 'POST /smooth') throw refusal(404, 'There are POST /smooth and GET /health');
    if (requests >= mostRequests) throw refusal(503, 'Too many requests are waiting');
    requests++;
    try {
      const picture = await readPicture(request, mostBytes);
      const pixels = await inTurn(() => engine.filter(picture, signal));
      return [
        'image/x-portable-graymap',
        Buffer.concat([Buffer.from(`P5 ${picture.width} ${picture.height} 255\n`), pixels]),
      ];
    } finally {
      requests--;
    }
  }

  async function handle(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const gone = new AbortController();
    response.on('close', () => {
      if (!response.writableEnded) gone.abort();
    });
    try {
      const [type, body] = await answer(request, gone.signal);
      response
        .writeHead(200, {
          'content-type': type,
          'content-length': body.length,
          ...(!server.listening && { connection: 'close' }),
        })
        .end(body);
    } catch (error) {
      const { status, code, message } = error as Error & { status?: number; code?: string };
      const isPassing = code === 'CLKIT_MEMORY_BUDGET' || code === 'CLKIT_DEVICE_LOST';
      if (status === undefined && !isPassing && !request.socket.destroyed) console.error(error);
      response
        .writeHead(status ?? (isPassing ? 503 : 500), { connection: 'close' })
        .end(`${status ? message : (code ?? 'Failed')}\n`);
    }
  }

  const server = createServer((request, response) => void handle(request, response)).listen(port, '127.0.0.1');
  await once(server, 'listening');
  return {
    port: (server.address() as AddressInfo).port,
    /** Takes no more requests, and answers those that it has. */
    close: async (): Promise<void> => {
      await once(server.close(), 'close');
      engine.close();
    },
  };
}
