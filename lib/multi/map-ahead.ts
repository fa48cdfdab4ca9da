// Maps a sequence in order, with a bounded number of items under way.
import { abortable, wrongType } from '../errors';

export type Sequence<Item> = Iterable<Item> | AsyncIterable<Item>;

export interface Flow {
  /** Keeps the next item from being taken until this settles, for a source that refills one array. */
  readonly hold: (until: Promise<unknown>) => void;
  /** Whether the result may still be read. */
  readonly isWanted: () => boolean;
}

type Mapper<Item, Result> = (item: Item, flow: Flow) => Promise<Result>;

async function* asAsync<Item>(items: Sequence<Item>): AsyncGenerator<Item, void> {
  yield* items;
}

async function* run<Item, Result>(
  items: Sequence<Item>,
  ahead: number,
  map: Mapper<Item, Result>,
  signal: AbortSignal | undefined,
): AsyncGenerator<Result, void> {
  const source = asAsync(items);
  /** Each settles with a result, or with nothing at the source's end. */
  const queue: Promise<{ result: Result } | undefined>[] = [];
  const started = new Set<Promise<unknown>>();
  let isOpen = true;
  /** Settles when the source may be asked again. */
  let turn: Promise<unknown> = Promise.resolve();
  let held: Promise<unknown> | undefined;
  const flow: Flow = {
    hold: (until) => {
      held = until;
    },
    isWanted: () => isOpen && !signal?.aborted,
  };
  const begin = async (): Promise<{ work: Promise<Result> } | undefined> => {
    const { done, value } = await source.next();
    if (done || !isOpen) return undefined;
    const work = map(value, flow);
    started.add(work);
    return { work };
  };
  const request = async (): Promise<{ result: Result } | undefined> => {
    const begun = turn.then(begin);
    turn = begun.then(() => held).catch(() => undefined);
    const { work } = (await begun) ?? {};
    if (!work) return undefined;
    try {
      return { result: await work };
    } finally {
      started.delete(work);
    }
  };
  const topUp = (): void => {
    while (queue.length < ahead) {
      const next = request();
      // Its failure is met when its turn comes, or never if the consumer has left by then.
      next.catch(() => undefined);
      queue.push(next);
    }
  };
  try {
    for (;;) {
      signal?.throwIfAborted();
      topUp();
      const outcome = await abortable(queue.shift() as (typeof queue)[number], signal);
      if (!outcome) return;
      topUp();
      yield outcome.result;
    }
  } finally {
    isOpen = false;
    // Not awaited, since a source that is waiting for input would hold the consumer for ever.
    source.return().catch(() => undefined);
    await Promise.allSettled(started);
  }
}

/** Takes an item only while fewer than `ahead` results are unread. However it ends, no work is left running. */
export function mapAhead<Item, Result>(
  name: string,
  items: Sequence<Item>,
  ahead: number,
  map: Mapper<Item, Result>,
  signal: AbortSignal | undefined,
): AsyncGenerator<Result, void> {
  const boxed = Object(items) as object;
  if (ArrayBuffer.isView(items) || !(Symbol.iterator in boxed || Symbol.asyncIterator in boxed))
    throw wrongType(name, 'an array, an iterable or an async iterable', items);
  return run(items, ahead, map, signal);
}
