// Decides which device gets which chunk of a call, and how large. It knows no device and no clock, so it can be simulated.
//
// A device asks whenever it has room. It gets at most half of what it could do by the time that all would end together, so
// chunks shrink towards the end and a wrong estimate costs little. Its first chunks are small probes that grow.

/** What calls have shown of one device. Times are milliseconds. */
export class Pace {
  /** Work-items in a millisecond, transfers included. */
  rate: number | undefined;
  /** No chunk is expected to take less than this. It was seen for `floorItems`. */
  floor = Infinity;
  floorItems = 0;
  chunks = 0;
  /** Calls in a row that gave it no work, and how many of those it takes before it is tried again. */
  idleCalls = 0;
  patience = 4;
}

/** In units, which are the grains that a call can be cut into. */
export interface Chunk {
  readonly start: number;
  readonly size: number;
}

export interface Contender {
  readonly pace: Pace;
  /** Whether it can transfer one chunk while it computes another. */
  readonly pipelines: boolean;
}

export interface Work {
  readonly units: number;
  readonly itemsPerUnit: number;
  readonly mostUnits?: number;
  /** Keeps chunks short enough for the call to be stopped between them. */
  readonly mostMilliseconds?: number;
}

const probesPerDevice = 256;
const growth = 4;
const mostPatience = 256;
/** For a device that pipelines, and one that does not: chunks in flight, chunks in its share, and overheads in a chunk. */
const pipelined = { depth: 3, chunks: 32, overheads: 3 };
const plain = { depth: 2, chunks: 16, overheads: 8 };
const shortestTime = 1e-3;

class Lane {
  readonly queue: (Chunk & { issued: number; waited: boolean })[] = [];
  /** When it began the first chunk in its queue. */
  since = 0;
  /** Recent work and its time. Each chunk halves the weight of those before. */
  units = 0;
  time = 0;
  /** The size of its last chunk, while chunks are still growing from a probe. */
  probed = 0;
  /** Its part of the work, as expected before the call. */
  share = 0;
  gone = false;
  /** Declined with work in hand. Deciding looks at every device, so it is not done again until some of that ends. */
  hasEnough = false;
  readonly total = { units: 0, time: 0, chunks: 0 };
  quickest = { time: Infinity, units: 0, waited: false };

  constructor(
    readonly pace: Pace,
    readonly pipelines: boolean,
    readonly isOnTrial: boolean,
  ) {}

  get floor(): number {
    const floor = Math.min(this.isOnTrial ? Infinity : this.pace.floor, this.quickest.time);
    return Number.isFinite(floor) ? floor : 0;
  }

  /** The part of its floor that a smaller chunk would not save. Never none of it, or small chunks would never grow. */
  overheadAt(rate: number, itemsPerUnit: number): number {
    const { floor, quickest, pace } = this;
    const units = floor === quickest.time ? quickest.units : pace.floorItems / itemsPerUnit;
    return Math.max(floor - (units * (this.pipelines ? pipelined.depth : 1)) / rate, floor / growth);
  }

  /** In units. A chunk that is overdue lowers it. Undefined until a chunk has ended. */
  rateAt(now: number): number | undefined {
    if (this.time === 0) return undefined;
    const atMost = this.queue.length > 0 ? this.queue[0].size / Math.max(now - this.since - this.floor, 0) : Infinity;
    return Math.min(this.units / this.time, atMost);
  }
}

/** A device as the next decision sees it. */
interface Outlook {
  readonly rate: number;
  /** From now until it has ended what it has. */
  readonly busy: number;
  /** From now until it could end one more chunk. */
  readonly soonest: number;
}

/** From now until devices that share `units` well would all end. */
function timeToShare(outlooks: readonly Outlook[], units: number): number {
  const sorted = outlooks.toSorted((first, second) => first.busy - second.busy);
  let [rate, owed] = [0, units];
  for (const [index, own] of sorted.entries()) {
    rate += own.rate;
    owed += own.rate * own.busy;
    if (owed / rate <= (sorted.at(index + 1)?.busy ?? Infinity)) return owed / rate;
  }
  return Infinity;
}

/** A first chunk may have waited for a build, and a floor that was seen for a large chunk says nothing of a small call. */
function needsTrial({ chunks, idleCalls, patience, floorItems }: Pace, { units, itemsPerUnit }: Work): boolean {
  return chunks < 2 || idleCalls >= patience || floorItems > Math.max(units / growth, 1) * itemsPerUnit * growth;
}

export class Balancer {
  readonly #work: Work;
  readonly #lanes: Lane[];
  /** Not yet handed out, or handed back. */
  readonly #open: Chunk[];
  #remaining: number;

  constructor(contenders: readonly Contender[], work: Work) {
    this.#work = work;
    this.#open = [{ start: 0, size: work.units }];
    this.#remaining = work.units;
    this.#lanes = contenders.map(({ pace, pipelines }) => new Lane(pace, pipelines, needsTrial(pace, work)));
    const known = this.#lanes.filter(({ isOnTrial }) => !isOnTrial);
    const rates = known.map(({ pace }) => (pace.rate ?? 0) / work.itemsPerUnit);
    const total = rates.reduce((sum, rate) => sum + rate, 0);
    const weight = Math.max(work.units / total / 32, shortestTime);
    for (const lane of this.#lanes) lane.share = 1 / this.#lanes.length;
    for (const [index, rate] of rates.entries())
      Object.assign(known[index], { units: rate * weight, time: weight, share: rate / total });
  }

  get remaining(): number {
    return this.#remaining;
  }

  #outlook(lane: Lane, now: number, usualRate: number): Outlook {
    const queued = lane.queue.reduce((sum, { size }) => sum + size, 0);
    const rate = lane.rateAt(now) ?? Math.min(usualRate, queued > 0 ? queued / (now - lane.since) : Infinity);
    const busy = queued > 0 ? Math.max(lane.since + queued / rate - now, 0) : 0;
    return { rate, busy, soonest: Math.max(busy + 1 / rate, lane.floor) };
  }

  /** In units, and 0 if the others would end sooner without it. */
  #sizeFor(lane: Lane, now: number): number {
    const { units, itemsPerUnit, mostMilliseconds = Infinity } = this.#work;
    const { depth, chunks, overheads } = lane.pipelines ? pipelined : plain;
    const rate = lane.rateAt(now);
    // It may have slowed down since the last call, so little is staked on it until a chunk has ended.
    const isOpening = lane.total.chunks === 0 && (lane.isOnTrial || this.#lanes.length > 1);
    if (lane.queue.length >= (isOpening ? 1 : depth)) return 0;
    const live = this.#lanes.filter(({ gone }) => !gone);
    const isAlone = live.length === 1 && !lane.pipelines;
    if (isAlone && mostMilliseconds === Infinity) return this.#remaining;
    // One that is on trial again may be very slow.
    if (rate === undefined) return lane.pace.chunks > 0 ? 1 : Math.max(units / probesPerDevice / live.length, 1);
    // Else the first device would keep every call of one unit, however quick the others are.
    if (this.#remaining <= live.filter(({ time, queue }) => time === 0 && queue.length === 0).length) return 0;

    const outlooks = live.map((each) => this.#outlook(each, now, rate));
    const own = outlooks[live.indexOf(lane)];
    // Only a device that has shown its pace can be counted on to take the work instead.
    const others = outlooks.filter((_, index) => live[index] !== lane && live[index].time > 0);
    const without = Math.max(timeToShare(others, this.#remaining), Math.min(...others.map(({ soonest }) => soonest)));
    if (own.soonest > without) return 0;
    // Where earlier calls have shown that no other device could end even one chunk in time, cutting only costs.
    const isRival = (each: Lane, index: number): boolean =>
      each !== lane && (each.isOnTrial || outlooks[index].soonest <= this.#remaining / rate);
    if (isOpening && !lane.pipelines && mostMilliseconds === Infinity && !live.some(isRival)) return this.#remaining;

    const fair = rate * (timeToShare(outlooks, this.#remaining) - own.busy);
    // Cheap items make a device look quick, and the next may be dear. So this call's rates never enlarge its chunks.
    const share = Math.min(rate / outlooks.reduce((sum, each) => sum + each.rate, 0), lane.share);
    const usualRate = Math.min(rate, lane.isOnTrial ? Infinity : (lane.pace.rate ?? Infinity) / itemsPerUnit);
    const worthwhile = usualRate * lane.overheadAt(usualRate, itemsPerUnit) * overheads;
    const least = lane.isOnTrial && !isAlone ? Math.min(worthwhile, (units * lane.share) / chunks) : worthwhile;
    const wanted = isAlone ? fair : Math.min(fair / 2, (units * share) / chunks);
    const grown = Math.min(isOpening ? wanted / growth : wanted, lane.probed > 0 ? lane.probed * growth : Infinity);
    // A small opening chunk also corrects a floor that is too high.
    const size = Math.min(
      Math.max(grown, isOpening && least < fair ? least / growth : least),
      fair,
      rate * mostMilliseconds,
    );
    // With work in hand it can wait and see, and without any it must not leave the last unit lying.
    return Math.max(size, lane.queue.length > 0 ? 0 : 1);
  }

  /** The device's next chunk, if it should have one now. Ask again for each device after any chunk has ended. */
  take(device: number, now: number): Chunk | undefined {
    const lane = this.#lanes[device];
    if (lane.gone || lane.hasEnough || this.#remaining === 0) return undefined;
    const [next] = this.#open;
    const size = Math.min(
      Math.round(this.#sizeFor(lane, now)),
      next.size,
      Math.max(this.#work.mostUnits ?? Infinity, 1),
    );
    lane.hasEnough = size === 0 && lane.queue.length > 0;
    if (size === 0) return undefined;
    if (size === next.size) this.#open.shift();
    else this.#open[0] = { start: next.start + size, size: next.size - size };
    this.#remaining -= size;
    if (lane.queue.length === 0) lane.since = now;
    if (lane.isOnTrial) lane.probed = size;
    const chunk = { start: next.start, size, issued: now, waited: lane.queue.length > 0 };
    lane.queue.push(chunk);
    return chunk;
  }

  finish(device: number, chunk: Chunk, now: number): void {
    const lane = this.#lanes[device];
    const [{ size, issued, waited }] = lane.queue.splice(
      lane.queue.findIndex((queued) => queued === chunk),
      1,
    );
    const time = Math.max(now - lane.since, shortestTime);
    lane.since = now;
    lane.hasEnough = false;
    // A probe says little beside the larger one after it, and may have waited for a build.
    const kept = lane.isOnTrial && lane.total.chunks === 1 ? 0 : 0.5;
    lane.units = lane.units * kept + size;
    lane.time = lane.time * kept + time;
    lane.total.units += size;
    lane.total.time += time;
    lane.total.chunks++;
    if (now - issued < lane.quickest.time) lane.quickest = { time: now - issued, units: size, waited };
  }

  /** The device gets no more work, and the chunk goes to the others. */
  handBack(device: number, { start, size }: Chunk): void {
    this.#lanes[device].gone = true;
    this.#open.unshift({ start, size });
    this.#remaining += size;
  }

  /** What a device has done so far. */
  totalOf(device: number): Readonly<Lane['total']> {
    return this.#lanes[device].total;
  }

  /** Teaches the paces what this call has shown. */
  conclude(): void {
    const { itemsPerUnit } = this.#work;
    for (const { pace, total, quickest, isOnTrial, gone } of this.#lanes) {
      if (gone) continue;
      if (total.chunks === 0) {
        pace.idleCalls++;
        continue;
      }
      const wasRetried = isOnTrial && pace.idleCalls >= pace.patience && total.chunks === 1;
      pace.patience = wasRetried ? Math.min(pace.patience * growth, mostPatience) : new Pace().patience;
      pace.idleCalls = 0;
      pace.chunks += total.chunks;
      pace.rate = (total.units * itemsPerUnit) / total.time;
      const items = quickest.units * itemsPerUnit;
      // Were a larger or a queued chunk to raise the floor, chunks would grow from call to call.
      if (quickest.time >= pace.floor && (items > pace.floorItems || quickest.waited)) continue;
      // One slow chunk may be chance, so a floor rises step by step.
      pace.floor = Math.min(quickest.time, pace.floor * growth);
      pace.floorItems = items;
    }
  }
}
