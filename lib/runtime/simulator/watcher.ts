// Debug mode: sees every access to global and shared memory, one work-item at a time.

/** A work-item, by its number in the launch, doing something at a numbered place in the source. */
export interface Act {
  item: number;
  verb: string;
  site: number | undefined;
}

export interface Discovery {
  kind: 'race' | 'uninitialized' | 'divergence';
  memory?: number;
  /** In numbers of the accessed size, from the start of the view. */
  index?: number;
  acts: Act[];
}

const verbs = ['reads', 'writes', 'atomically updates'];
const [reading, writing, updating] = [0, 1, 2];

/** For each number in memory: a write and a read, each as its item plus one, its phase, its site and its verb. */
const fields = 4;
const pageLength = 256;

export class Watcher {
  item = 0;
  /** Counts barriers. Accesses of one group conflict only within a phase. */
  #phase = 0;
  #groupStart = 0;
  readonly #isShared: readonly boolean[];
  readonly #report: (discovery: Discovery) => void;
  readonly #bound: { buffer: ArrayBufferLike; start: number }[] = [];
  readonly #shadows = new Map<ArrayBufferLike, Map<number, Float64Array>>();

  constructor(isShared: readonly boolean[], report: (discovery: Discovery) => void) {
    this.#isShared = isShared;
    this.#report = report;
  }

  bind(memory: number, buffer: ArrayBufferLike, start: number): void {
    this.#bound[memory] = { buffer, start };
  }

  beginGroup(firstItem: number): void {
    this.#groupStart = firstItem;
    this.#bound.forEach(({ buffer }, memory) => this.#isShared[memory] && this.#shadows.delete(buffer));
  }

  beginPhase(): void {
    this.#phase++;
  }

  read(index: number, memory: number, size: number, site: number): number {
    return this.#access(reading, index, memory, size, site);
  }

  write(index: number, memory: number, size: number, site: number): number {
    return this.#access(writing, index, memory, size, site);
  }

  update(index: number, memory: number, size: number, site: number): number {
    return this.#access(updating, index, memory, size, site);
  }

  #access(verb: number, index: number, memory: number, size: number, site: number): number {
    const { buffer, start } = this.#bound[memory];
    const pages = this.#shadows.get(buffer) ?? new Map<number, Float64Array>();
    this.#shadows.set(buffer, pages);
    const number = start / size + index;
    const key = Math.floor(number / pageLength) * 16 + size;
    const page = pages.get(key) ?? new Float64Array(pageLength * fields * 2);
    pages.set(key, page);
    const write = (number % pageLength) * fields * 2;
    const read = write + fields;

    const own = { item: this.item, verb: verbs[verb], site };
    const isRival = (at: number): boolean =>
      page[at] > 0 && page[at] - 1 !== this.item && (page[at] - 1 < this.#groupStart || page[at + 1] === this.#phase);
    const rival =
      isRival(write) && !(verb === updating && page[write + 3] === updating)
        ? write
        : verb !== reading && isRival(read)
          ? read
          : undefined;
    if (rival !== undefined) {
      this.#report({
        kind: 'race',
        memory,
        index,
        acts: [{ item: page[rival] - 1, verb: verbs[page[rival + 3]], site: page[rival + 2] }, own],
      });
    } else if (verb !== writing && page[write] === 0 && this.#isShared[memory])
      this.#report({ kind: 'uninitialized', memory, index, acts: [own] });

    // Work-items run in order, so the earliest access that can still conflict is the one to remember.
    const at = verb === reading ? read : write;
    const supersedes = page[at] - 1 === this.item && page[at + 1] === this.#phase ? verb === writing : !isRival(at);
    if (supersedes) page.set([this.item + 1, this.#phase, site, verb], at);
    return index;
  }
}
