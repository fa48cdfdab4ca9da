// Bytes in Redis. A key is a hash whose fields are bounded chunks, so that one command removes it all and one expiry covers it.
import { createHash } from 'node:crypto';
import { setImmediate as turn } from 'node:timers/promises';
import type { Redis } from 'ioredis';

/** Redis serves nobody else while it handles one. */
const chunkSize = 2 ** 20;
const chunksAtOnce = 8;
/** For what a client that died has left. A living one sends again what has expired. */
export const lifeSeconds = 3600;

/** Once a client has removed a key, a worker that is late must not bring it back. Scripts copy their arguments, so chunks go beside this one. */
const undoUnlessOpen =
  "if redis.call('hexists', KEYS[1], 'open') == 1 then return 1 end redis.call('unlink', KEYS[1]) return 0";
const create = "redis.call('hset', KEYS[1], 'open', 1) redis.call('expire', KEYS[1], ARGV[1])";

/** Gives whether every chunk's `move` did. */
async function inChunks(
  bytes: Uint8Array,
  move: (chunk: Buffer, number: number) => Promise<boolean>,
): Promise<boolean> {
  const all = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  const count = Math.ceil(all.length / chunkSize);
  for (let first = 0; first < count; first += chunksAtOnce) {
    const numbers = Array.from({ length: Math.min(chunksAtOnce, count - first) }, (_, index) => first + index);
    const moved = await Promise.all(
      numbers.map((number) => move(all.subarray(number * chunkSize, (number + 1) * chunkSize), number)),
    );
    if (moved.includes(false)) return false;
  }
  return true;
}

export class Blobs {
  constructor(
    readonly redis: Redis,
    readonly key: string,
  ) {}

  async create(): Promise<void> {
    await this.redis.eval(create, 1, this.key, lifeSeconds);
  }

  /** False if the key is gone. */
  async renew(): Promise<boolean> {
    return (await this.redis.expire(this.key, lifeSeconds)) === 1;
  }

  async #putChunk(field: string, chunk: Buffer): Promise<boolean> {
    const { redis, key } = this;
    try {
      const [, [error, isOpen]] =
        (await redis.multi().hset(key, field, chunk).eval(undoUnlessOpen, 1, key).exec()) ?? [];
      if (error) throw error;
      return isOpen === 1;
    } catch (error) {
      // ioredis repeats plain commands after a lost connection, but gives up a transaction that was cut in two.
      if ((error as Error).name !== 'AbortError') throw error;
      return await this.#putChunk(field, chunk);
    }
  }

  /** False if the key is gone. */
  put(name: string, bytes: Uint8Array): Promise<boolean> {
    return inChunks(bytes, (chunk, number) => this.#putChunk(`${name}:${number}`, chunk));
  }

  /** Fills `into`. False if anything is missing. */
  get(name: string, into: Uint8Array): Promise<boolean> {
    return inChunks(into, async (chunk, number) => {
      const stored = await this.redis.hgetBuffer(this.key, `${name}:${number}`);
      if (stored?.length !== chunk.length) return false;
      chunk.set(stored);
      return true;
    });
  }

  async remove(): Promise<void> {
    await this.redis.unlink(this.key);
  }
}

/** Lets the event loop turn between parts. */
export async function digestOf(bytes: Uint8Array): Promise<string> {
  const hash = createHash('sha256');
  for (let start = 0; start < bytes.length; start += 4 * chunkSize) {
    if (start > 0) await turn();
    hash.update(bytes.subarray(start, start + 4 * chunkSize));
  }
  return hash.digest('hex');
}
