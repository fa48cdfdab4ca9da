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
/** For each verb, the earlier ones that it conflicts with. */
const conflicts = [
  [writing, updating],
  [writing, updating, reading],
  [writing, reading],
];

/** For each number in memory and each verb, one access: its item plus one, its phase and its site. */
const fields = 3;
const pageLength = 256;

export class Watcher {
  item = 0;
  report: (discovery: Discovery) => void = () => undefined;
  /** Counts barriers. Accesses of one group conflict only within a phase. */
  #phase = 0;
  #groupStart = 0;
  readonly #isShared: readonly boolean[];
  readonly #bound: { buffer: ArrayBufferLike; start: number }[] = [];
  readonly #shadows = new Map<ArrayBufferLike, Map<number, Float64Array>>();

  constructor(isShared: readonly boolean[]) {
    this.#isShared = isShared;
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
    const page = pages.get(key) ?? new Float64Array(pageLength * verbs.length * fields);
    pages.set(key, page);
    const placeOf = (kind: number): number => ((number % pageLength) * verbs.length + kind) * fields;
    const isRival = (kind: number): boolean => {
      const at = placeOf(kind);
      const item = page[at] - 1;
      return item >= 0 && item !== this.item && (item < this.#groupStart || page[at + 1] === this.#phase);
    };

    const own = { item: this.item, verb: verbs[verb], site };
    const rival = conflicts[verb].find(isRival);
    if (rival !== undefined) {
      const earlier = { item: page[placeOf(rival)] - 1, verb: verbs[rival], site: page[placeOf(rival) + 2] };
      this.report({ kind: 'race', memory, index, acts: [earlier, own] });
    } else if (verb !== writing && this.#isShared[memory] && page[placeOf(writing)] === 0)
      this.report({ kind: 'uninitialized', memory, index, acts: [own] });

    // Work-items run in order, so the earliest access that can still conflict is the one to remember.
    if (!isRival(verb)) page.set([this.item + 1, this.#phase, site], placeOf(verb));
    return index;
  }
}
