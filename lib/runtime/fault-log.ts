// Learns which launches faulted, without a transfer for each. A kernel records a fault in a slot of its stream's open
// page; the page is read back only when the host reads memory that such a launch could write, or synchronizes.
import type { MarkerBackend, MemoryBackend, Waitable } from './backend';
import type { Stream } from './stream';

/** The launch's number and the fault's as u32, then an index and a length as i64. */
const recordSize = 24;
const slotsPerPage = 64;
/** Launch numbers only rise, which spares clearing a page. Memory is retired well before they would wrap. */
const lastLaunch = 2 ** 31;
/** A caller who only reads never has them reported. */
const mostUnreported = 1024;

/** Turns a record into a way to make its error. */
export interface FaultSource {
  explain(record: DataView, memory: MemoryBackend, slot: number): () => Error;
}

/** One slot. Launches of one kernel that write the same memory share it, and it keeps the latest one's fault. */
export interface Watch {
  readonly page: Page;
  /** In u32 from the start of the page. */
  readonly slot: number;
  readonly source: FaultSource;
  readonly written: number;
  readonly firstLaunch: number;
  fault?: { launch: number; error: () => Error };
}

/** Memory has a fault if the watch has one from the launch `since` on. */
interface Suspicion {
  readonly watch: Watch;
  since: number;
}

/** A buffer's or an image's doubts about the launches that wrote it. */
export interface Suspect {
  suspicions: Suspicion[];
}

interface Sheet {
  readonly memory: MemoryBackend;
  launches: number;
}

export class Page {
  readonly watches: Watch[] = [];
  /** Once closed. */
  reading: { marker: MarkerBackend; records: Uint8Array; tick: number } | undefined;
  settled = false;

  constructor(
    readonly log: FaultLog,
    readonly sheet: Sheet,
  ) {}
}

function faultOf({ watch: { fault }, since }: Suspicion): (() => Error) | undefined {
  return fault && fault.launch >= since ? fault.error : undefined;
}

function isLive(suspicion: Suspicion): boolean {
  return !suspicion.watch.page.settled || faultOf(suspicion) !== undefined;
}

function suspicionAbout({ suspicions }: Suspect, watch: Watch): Suspicion | undefined {
  for (const suspicion of suspicions) if (suspicion.watch === watch) return suspicion;
  return undefined;
}

export class FaultLog {
  readonly #stream: Stream;
  #open: Page | undefined;
  /** Oldest first. */
  readonly #closed = new Set<Page>();
  #spare: Sheet | undefined;
  /** Oldest first, each with the tick at which its page was read. */
  #unreported: { tick: number; error: () => Error }[] = [];

  constructor(stream: Stream) {
    this.#stream = stream;
  }

  /** Whether a synchronize could still have something to report. */
  get outstanding(): boolean {
    return this.#open !== undefined || this.#closed.size > 0 || this.#unreported.length > 0;
  }

  #sharedWatch(page: Page, source: FaultSource, written: readonly Suspect[], count: number): Watch | undefined {
    for (let index = page.watches.length - 1; index >= 0; index--) {
      const watch = page.watches[index];
      let matched = watch.source === source && watch.written === count ? 0 : -1;
      while (matched >= 0 && matched < count) matched = suspicionAbout(written[matched], watch) ? matched + 1 : -1;
      if (matched === count) return watch;
    }
    return undefined;
  }

  /** Numbers a launch that may write the first `count` of `written`, which differ, and gives its slot. */
  watch(source: FaultSource, written: readonly Suspect[], count: number): Watch {
    if (this.#open && this.#open.sheet.launches >= lastLaunch) this.close();
    const shared = this.#open && this.#sharedWatch(this.#open, source, written, count);
    if (shared) {
      shared.page.sheet.launches++;
      return shared;
    }
    if (this.#open?.watches.length === slotsPerPage) this.close();
    const page = (this.#open ??= new Page(this, this.#takeSheet()));
    const watch = {
      page,
      slot: (page.watches.length * recordSize) / 4,
      source,
      written: count,
      firstLaunch: ++page.sheet.launches,
    };
    page.watches.push(watch);
    for (const suspect of written.slice(0, count))
      suspect.suspicions = [...suspect.suspicions.filter(isLive), { watch, since: watch.firstLaunch }];
    return watch;
  }

  #takeSheet(): Sheet {
    const spare = this.#spare;
    this.#spare = undefined;
    const size = slotsPerPage * recordSize;
    return spare ?? { memory: this.#stream.accelerator.backend.allocate(size, new Uint8Array(size)), launches: 0 };
  }

  /** Enqueues the reading of the open page. */
  close(): void {
    const page = this.#open;
    if (!page) return;
    const records = new Uint8Array(page.watches.length * recordSize);
    this.#stream.advance();
    page.reading = {
      marker: this.#stream.backend.read(page.sheet.memory, 0, records),
      records,
      tick: this.#stream.tick,
    };
    this.#open = undefined;
    this.#closed.add(page);
  }

  /** The stream has got as far as `tick`. */
  reached(tick: number): void {
    for (const page of this.#closed) {
      if (!page.reading || page.reading.tick > tick) return;
      this.#closed.delete(page);
      this.#settle(page, page.reading);
      page.reading.marker[Symbol.dispose]();
    }
  }

  #settle(page: Page, { records, tick }: NonNullable<Page['reading']>): void {
    const { sheet } = page;
    for (const watch of page.watches.splice(0)) {
      const record = new DataView(records.buffer, watch.slot * 4, recordSize);
      const launch = record.getUint32(0, true);
      if (launch < watch.firstLaunch) continue;
      watch.fault = { launch, error: watch.source.explain(record, sheet.memory, watch.slot) };
      if (this.#unreported.length < mostUnreported) this.#unreported.push({ tick, error: watch.fault.error });
    }
    page.settled = true;
    if (this.#spare || sheet.launches >= lastLaunch || this.#stream.disposed) sheet.memory.dispose();
    else this.#spare = sheet;
  }

  /** Throws the first unreported fault between two ticks, if there is one, and forgets the others there. */
  report(after: number, upTo: number): void {
    const isDue = ({ tick }: { tick: number }): boolean => tick > after && tick <= upTo;
    const first = this.#unreported.find(isDue);
    if (!first) return;
    this.#unreported = this.#unreported.filter((each) => !isDue(each));
    throw first.error();
  }

  dismiss({ fault }: Watch): void {
    this.#unreported = this.#unreported.filter(({ error }) => error !== fault?.error);
  }

  dropSpare(): void {
    this.#spare?.memory.dispose();
    this.#spare = undefined;
  }
}

/** The latest launch of the watch has overwritten all of the memory. */
export function forgiveEarlier(suspect: Suspect, watch: Watch): void {
  const own = suspicionAbout(suspect, watch) as Suspicion;
  own.since = watch.page.sheet.launches;
  if (suspect.suspicions.length > 1) suspect.suspicions = [own];
}

/** The doubts as they are now. Their pages close, so that later launches do not add to them. */
export function suspicionsOf(suspect: Suspect): Suspicion[] {
  if (suspect.suspicions.length === 0) return suspect.suspicions;
  suspect.suspicions = suspect.suspicions.filter(isLive);
  // One fault is enough to reject, however many follow it.
  const known = suspect.suspicions.find(faultOf);
  if (known) suspect.suspicions = [known];
  for (const { watch } of suspect.suspicions) if (!watch.page.reading) watch.page.log.close();
  return suspect.suspicions;
}

/** A copy carries the faults of its source. */
export function inherit(target: Suspect, suspicions: readonly Suspicion[]): void {
  if (suspicions.length > 0) target.suspicions = [...new Set([...target.suspicions.filter(isLive), ...suspicions])];
}

/** The errors that reads have thrown. */
const shown = new WeakMap<object, Watch>();

/** For a read's error that has reached the one whose work it was, so that another's synchronize does not report it again. */
export function dismissFault(error: unknown): void {
  const watch = shown.get(error as object);
  watch?.page.log.dismiss(watch);
}

/** A read that also waits to learn whether the memory has a fault, and throws that. */
export function guarded<Result>(suspicions: readonly Suspicion[], read: Waitable<Result>): Waitable<Result> {
  if (suspicions.length === 0) return read;
  const pages = suspicions.map(({ watch }) => watch.page);
  const verdict = (result: Result): Result => {
    const known = suspicions.find(faultOf);
    if (!known) return result;
    const error = (faultOf(known) as () => Error)();
    shown.set(error, known.watch);
    throw error;
  };
  return {
    wait: async () => {
      const result = await read.wait();
      for (const page of pages) {
        if (page.settled || !page.reading) continue;
        await page.reading.marker.wait();
        page.log.reached(page.reading.tick);
      }
      return verdict(result);
    },
    waitSync: () => {
      const result = read.waitSync();
      for (const page of pages) {
        if (page.settled || !page.reading) continue;
        page.reading.marker.waitSync();
        page.log.reached(page.reading.tick);
      }
      return verdict(result);
    },
  };
}
