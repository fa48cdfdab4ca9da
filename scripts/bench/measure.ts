import type { Accelerator } from 'clkit';
import type { Peers } from './peers';

export interface Sample {
  milliseconds: number;
  checksum: number;
}

export type Run = () => Sample | Promise<Sample>;

/** `timeAtMost` bounds our time over the peer's, and `speedAtLeast` the peer's over ours. */
export interface Rival {
  name: string;
  /** Undefined if the peer is absent. */
  run: Run | undefined;
  timeAtMost?: number;
  speedAtLeast?: number;
}

export interface Row {
  work: string;
  /** What was measured for clkit, and for the peer, in `unit`. */
  ours: number;
  peer: string;
  theirs: number | null;
  unit: string;
  /** Our time over the peer's. */
  ratio: number | null;
  target: string;
  met: boolean | null;
}

export interface Bench {
  accelerator: Accelerator;
  peers: Peers;
  /** The rounds to measure for work that asks for this many. */
  rounds: (usual: number) => number;
}

export type Case = (bench: Bench) => Promise<Row[]>;

export function median(values: readonly number[]): number {
  const sorted = [...values].sort((first, second) => first - second);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** Times `work`, and then takes the checksum of its result. */
export async function timed(work: () => unknown, check: () => number | Promise<number>): Promise<Sample> {
  const start = performance.now();
  await work();
  const milliseconds = performance.now() - start;
  return { milliseconds, checksum: await check() };
}

/**
 * Runs everyone in turn, in rotating order after a round to warm up. With `per`, times are microseconds for each.
 * Everyone's turn starts with `warmUps` untimed runs, so that none pays for caches and cores that another left cold.
 */
export async function compare(
  work: string,
  rounds: number,
  ours: Run,
  rivals: Rival[],
  { per, tolerance = 0, warmUps = 0 }: { per?: number; tolerance?: number; warmUps?: number } = {},
): Promise<Row[]> {
  const contenders = [{ name: 'clkit', run: ours }, ...rivals].flatMap(({ name, run }) =>
    run ? { name, run, times: [] as number[] } : [],
  );
  let expected: number | undefined;
  for (let round = -1; round < rounds; round++) {
    for (let turn = 0; turn < contenders.length; turn++) {
      const { name, run, times } = contenders[(round + 1 + turn) % contenders.length];
      for (let left = warmUps; left > 0; left--) await run();
      const { milliseconds, checksum } = await run();
      expected ??= checksum;
      if (!(Math.abs(checksum - expected) <= tolerance * Math.abs(expected)))
        throw new Error(`${work}: ${name} gave the checksum ${checksum}, and clkit ${expected}`);
      if (round >= 0) times.push(per ? (milliseconds * 1000) / per : milliseconds);
    }
  }

  const own = median(contenders[0].times);
  return rivals.map((rival) => {
    const times = contenders.find(({ name }) => name === rival.name)?.times;
    const theirs = times ? median(times) : null;
    return { work, ours: own, theirs, unit: per ? 'µs' : 'ms', ...judge(theirs === null ? null : own / theirs, rival) };
  });
}

function judge(
  ratio: number | null,
  { name, timeAtMost, speedAtLeast }: Omit<Rival, 'run'>,
): Pick<Row, 'peer' | 'ratio' | 'target' | 'met'> {
  const limit = timeAtMost ?? (speedAtLeast && 1 / speedAtLeast);
  const target = timeAtMost ? `time ≤ ${timeAtMost}×` : speedAtLeast ? `speed ≥ ${speedAtLeast}×` : '';
  return { peer: name, ratio, target, met: ratio === null || !limit ? null : ratio <= limit };
}

/** Sums up the rows against one rival. */
export function geometricMean(work: string, rows: readonly Row[], rival: Omit<Rival, 'run'>): Row {
  const own = rows.filter(({ peer }) => peer === rival.name);
  const mean = (pick: (row: Row) => number): number =>
    Math.exp(own.reduce((sum, row) => sum + Math.log(pick(row)), 0) / own.length);
  const ours = mean((row) => row.ours);
  const theirs = own.some((row) => row.theirs === null) ? null : mean((row) => row.theirs as number);
  return {
    work: `${work}, geometric mean`,
    ours,
    theirs,
    unit: own[0].unit,
    ...judge(theirs === null ? null : ours / theirs, rival),
  };
}

/** A row for a quantity that has a limit, and no peer. */
export function bounded(work: string, ours: number, unit: string, limit: number): Row {
  return { work, ours, peer: '', theirs: null, unit, ratio: null, target: `≤ ${limit} ${unit}`, met: ours <= limit };
}
