// Several loops that draw on one list of work.

const wideningMilliseconds = 250;

export interface Lanes {
  /** How many loops run at first. */
  readonly width: number;
  /** Asked now and then how many there should be by now. */
  readonly widen?: () => Promise<number>;
}

/** `drain` takes work until none is left, and does not reject. */
export async function inLanes({ width, widen }: Lanes, drain: () => Promise<void>): Promise<void> {
  const lanes: Promise<void>[] = [];
  const state = { isDrained: false, isAsking: false };
  const widenTo = (wanted: number): void => {
    while (lanes.length < wanted && !state.isDrained) lanes.push(drain().finally(() => (state.isDrained = true)));
  };
  const ask = async (): Promise<void> => {
    if (!widen || state.isAsking) return;
    state.isAsking = true;
    // Whatever makes the question fail shows in the work as well.
    widenTo(await widen().catch(() => 0));
    state.isAsking = false;
  };
  widenTo(width);
  const timer = setInterval(() => void ask(), wideningMilliseconds);
  try {
    // The list grows only until the first loop ends.
    for (const lane of lanes) await lane;
  } finally {
    clearInterval(timer);
  }
}
