// The way to Redis. No message from here has the password in it.
import { setTimeout as sleep } from 'node:timers/promises';
import type * as bullmq from 'bullmq';
import type * as ioredis from 'ioredis';
import { checkText, ClkitError, outOfRange } from '../errors';

export interface ConnectionOptions {
  /** `redis://user:password@host:port/database`, or `rediss://` for TLS. Default: `CLKIT_REDIS_URL`. */
  redis?: string;
  /** Keeps fleets on one Redis apart. Default: `'default'`. */
  queue?: string;
}

interface Libraries {
  readonly bull: typeof bullmq;
  readonly Redis: typeof ioredis.Redis;
}

const prefix = 'clkit';
const connectMilliseconds = 10_000;
const closeMilliseconds = 2000;
const leavingMilliseconds = 200;

function loadLibraries(): Libraries {
  try {
    /* eslint-disable @typescript-eslint/no-require-imports -- optional peer dependencies */
    return { bull: require('bullmq') as typeof bullmq, Redis: (require('ioredis') as typeof ioredis).Redis };
    /* eslint-enable @typescript-eslint/no-require-imports */
  } catch (cause) {
    if ((cause as NodeJS.ErrnoException).code !== 'MODULE_NOT_FOUND') throw cause;
    throw new ClkitError(
      'CLKIT_MISSING_PACKAGE',
      'A cluster needs BullMQ and its Redis client. Run: npm install bullmq ioredis',
      { cause },
    );
  }
}

function readUrl(text: string | undefined): { settings: ioredis.RedisOptions; shown: string } {
  if (text === undefined) throw new TypeError('options.redis must be given, or CLKIT_REDIS_URL set');
  try {
    const { protocol, hostname, port, username, password, pathname, search, hash } = new URL(text);
    if (!/^rediss?:$/.test(protocol) || !hostname || !/^\/?\d*$/.test(pathname) || search || hash)
      throw new Error('not for Redis');
    const host = hostname.replace(/^\[|\]$/g, '');
    const settings = {
      host,
      port: Number(port || 6379),
      db: Number(pathname.slice(1)),
      username: decodeURIComponent(username) || undefined,
      password: decodeURIComponent(password) || undefined,
      // Hosted services choose their certificate by the name, which must not be an address.
      tls: protocol === 'rediss:' ? { servername: /^[\d.]+$|:/.test(host) ? undefined : host } : undefined,
    };
    return { settings, shown: `${protocol}//${hostname}:${settings.port}` };
  } catch {
    // Neither the text nor the parser's error is passed on, since both hold the password.
    throw new TypeError(
      'The Redis URL must look like redis://user:password@host:6379/0, or rediss:// for TLS, with any / ? # or % in the password percent-encoded',
    );
  }
}

/** Waits for `work`, but not for long, as Redis may be gone. */
export async function briefly(work: Promise<unknown>): Promise<void> {
  const ended = new AbortController();
  await Promise.race([work, sleep(closeMilliseconds, undefined, { signal: ended.signal })]).catch(() => undefined);
  ended.abort();
}

export class Connection {
  readonly bull: typeof bullmq;
  readonly redis: ioredis.Redis;
  readonly queue: bullmq.Queue;
  /** The server, fit to be printed. */
  readonly shown: string;
  /** For BullMQ's objects, which open connections of their own. */
  readonly queueOptions: { prefix: string; connection: bullmq.RedisOptions };

  private constructor(
    { bull }: Libraries,
    redis: ioredis.Redis,
    settings: ioredis.RedisOptions,
    shown: string,
    name: string,
  ) {
    this.bull = bull;
    this.redis = redis;
    this.shown = shown;
    this.queueOptions = { prefix, connection: settings as bullmq.RedisOptions };
    this.queue = new bull.Queue(name, { prefix, connection: redis, streams: { events: { maxLen: 1000 } } });
    // Connections come back by themselves, and a call that waits too long for that says so.
    this.queue.on('error', () => undefined);
  }

  static async open({
    redis: url = process.env.CLKIT_REDIS_URL,
    queue = 'default',
  }: ConnectionOptions): Promise<Connection> {
    if (!/^[\w-]{1,64}$/.test(checkText('options.queue', queue)))
      throw outOfRange('options.queue', 'up to 64 letters, digits, - and _', queue);
    const { settings: own, shown } = readUrl(url);
    const libraries = loadLibraries();
    const settings = {
      ...own,
      maxRetriesPerRequest: null,
      retryStrategy: (attempts: number): number => Math.min(attempts * 100, 1000),
    };
    const redis = new libraries.Redis(settings);
    const late = new AbortController();
    const failure = await new Promise<Error | undefined>((resolve) => {
      redis.on('error', resolve).once('ready', resolve);
      sleep(connectMilliseconds, new Error('it did not answer'), { signal: late.signal }).then(
        resolve,
        () => undefined,
      );
    });
    late.abort();
    if (!failure) return new Connection(libraries, redis, settings, shown, queue);
    redis.disconnect();
    const reason = failure.message || String((failure as NodeJS.ErrnoException).code);
    const safe = own.password ? reason.replaceAll(own.password, '…') : reason;
    throw new ClkitError('CLKIT_REDIS', `Cannot connect to Redis at ${shown}: ${safe}`);
  }

  /** BullMQ lists the clients of the whole server, and one in another database never sees this queue. */
  async countWorkers(): Promise<number> {
    const own = String(this.redis.options.db);
    const workers: Partial<Record<string, string>>[] = await this.queue.getWorkers();
    return workers.filter(({ db = own }) => db === own).length;
  }

  /** A worker that drains listens no more, but still holds its shard. */
  async countLeases(): Promise<number> {
    const ids = await this.queue.getRanges(['active'], 0, -1);
    return ids.length > 0 ? await this.redis.exists(ids.map((id) => `${this.queue.toKey(id)}:lock`)) : 0;
  }

  /** For data, beside BullMQ's own keys. */
  keyOf(kind: 'shard' | 'whole', id: string): string {
    return `${prefix}-data:${this.queue.name}:${kind}:${id}`;
  }

  /** The last to leave removes BullMQ's own keys. A job that arrives just then is missed by its client, and sent again. */
  async close(wasWorker = false): Promise<void> {
    const tidy = async (): Promise<void> => {
      // Workers that leave together would each count the other.
      if (wasWorker && (await this.countWorkers()) > 0) await sleep(leavingMilliseconds);
      if ((await this.countWorkers()) > 0) return;
      // A job whose data is gone was withdrawn while a worker had it.
      const ids = await this.queue.getRanges(['waiting', 'active', 'delayed'], 0, -1);
      const isWanted = ids.length > 0 && (await this.redis.exists(ids.map((id) => this.keyOf('shard', id)))) > 0;
      if (!isWanted) await this.queue.obliterate({ force: true });
    };
    if (this.redis.status === 'ready') await briefly(tidy());
    await briefly(this.queue.close());
    this.redis.disconnect();
  }
}
