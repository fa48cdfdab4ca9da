// Data that many shards need. A client stores it once under its content's hash, and a worker keeps what it has fetched.
import { randomUUID } from 'node:crypto';
import { Blobs, digestOf } from './blobs';
import type { Connection } from './connection';
import type { Stored } from './messages';

const mostIdleBytes = 2 ** 28;
const mostIdleItems = 256;
const field = 'bytes';

function blobsOf(connection: Connection, { owner, digest }: Stored): Blobs {
  return new Blobs(connection.redis, connection.keyOf('whole', `${owner}:${digest}`));
}

export interface Loan extends Disposable {
  readonly stored: Stored;
  /** Makes sure that it is in Redis. With `since`, the number that this gave before, a worker has found it missing. */
  ensure(since?: number): Promise<number>;
}

interface Item {
  readonly stored: Stored;
  users: number;
  uploads: number;
  upload?: Promise<unknown>;
}

/** The client's side. Its keys are its own, so it can remove them without asking who else uses them. */
export class Shelf {
  readonly #connection: Connection;
  readonly #owner = randomUUID();
  /** Least recently used first. */
  readonly #items = new Map<string, Item>();

  constructor(connection: Connection) {
    this.#connection = connection;
  }

  async lend(bytes: Uint8Array): Promise<Loan> {
    const digest = await digestOf(bytes);
    const item = this.#items.get(digest) ?? {
      stored: { owner: this.#owner, digest, size: bytes.length },
      users: 0,
      uploads: 0,
    };
    this.#items.delete(digest);
    this.#items.set(digest, item);
    item.users++;
    const blobs = blobsOf(this.#connection, item.stored);
    return {
      stored: item.stored,
      ensure: async (since): Promise<number> => {
        // Many shards may miss it at once, and one upload serves them all.
        if (!item.upload || since === item.uploads) {
          item.uploads++;
          item.upload = blobs.create().then(() => blobs.put(field, bytes));
          item.upload.catch(() => (item.upload = undefined));
        }
        const { upload, uploads } = item;
        await upload;
        return uploads;
      },
      [Symbol.dispose]: (): void => {
        item.users--;
        this.#trim();
      },
    };
  }

  #trim(): void {
    const idle = [...this.#items.values()].filter(({ users }) => users === 0);
    let bytes = idle.reduce((sum, { stored }) => sum + stored.size, 0);
    for (const [index, { stored }] of idle.entries()) {
      if (index === idle.length - 1 || (bytes <= mostIdleBytes && idle.length - index <= mostIdleItems)) return;
      bytes -= stored.size;
      this.#items.delete(stored.digest);
      blobsOf(this.#connection, stored)
        .remove()
        .catch(() => undefined);
    }
  }

  async clear(): Promise<void> {
    await Promise.all([...this.#items.values()].map(({ stored }) => blobsOf(this.#connection, stored).remove()));
    this.#items.clear();
  }
}

const mostKeptBytes = 2 ** 30;

/** The worker's side. */
export class Keep {
  readonly #connection: Connection;
  readonly #onDrop: (bytes: Uint8Array) => void;
  /** Least recently used first. */
  readonly #kept = new Map<string, Uint8Array>();

  constructor(connection: Connection, onDrop: (bytes: Uint8Array) => void) {
    this.#connection = connection;
    this.#onDrop = onDrop;
  }

  /** Undefined if it is not in Redis, or is not what its hash says. */
  async fetch(stored: Stored): Promise<Uint8Array | undefined> {
    let bytes = this.#kept.get(stored.digest);
    if (!bytes) {
      bytes = new Uint8Array(stored.size);
      if (!(await blobsOf(this.#connection, stored).get(field, bytes)) || (await digestOf(bytes)) !== stored.digest)
        return undefined;
    }
    this.#kept.delete(stored.digest);
    let total = [...this.#kept.values()].reduce((sum, { length }) => sum + length, bytes.length);
    for (const [digest, old] of this.#kept) {
      if (total <= mostKeptBytes && this.#kept.size < mostIdleItems) break;
      total -= old.length;
      this.#kept.delete(digest);
      this.#onDrop(old);
    }
    this.#kept.set(stored.digest, bytes);
    return bytes;
  }
}
