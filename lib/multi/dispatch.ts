// Runs one call: hands chunks to devices as the balancer says, and has the others redo those of a device that fails.
import { bytesOf } from '../types';
import { Operand } from './arguments';
import { Balancer, type Chunk, type Contender } from './balancer';
import { isDeviceFailure } from './member';
import type { Slice } from './range';
import type { Call } from './shift';

export interface Runner extends Contender {
  run(slice: Slice): Promise<void>;
}

export interface Outcome {
  items: number;
  milliseconds: number;
  chunks: number;
  error?: Error;
}

/** A chunk's input is saved on the JavaScript thread, which must not take long. */
const mostSavedBytes = 2 ** 23;
const millisecondsBetweenStops = 50;

/** Copies of what a chunk both reads and overwrites, for as long as it may have to be redone. */
class Savings {
  readonly #operands: Operand[];
  readonly #spare: Uint8Array[] = [];

  constructor({ values }: Call, isNeeded: boolean) {
    this.#operands = values.filter(
      (value): value is Operand => isNeeded && value instanceof Operand && value.access === 'readWrite',
    );
  }

  #partsOf(slice: Slice): Uint8Array[] {
    return this.#operands.map((operand) => bytesOf(operand.hostOf(operand.spanOf(slice))));
  }

  sizeOf(slice: Slice): number {
    return this.#partsOf(slice).reduce((size, { length }) => size + length, 0);
  }

  /** Gives a function to call when the chunk has ended. */
  save(slice: Slice): (restores: boolean) => void {
    const saved = this.#partsOf(slice).map((part) => {
      const index = this.#spare.findIndex(({ length }) => length >= part.length);
      const copy = index < 0 ? new Uint8Array(part.length) : this.#spare.splice(index, 1)[0];
      copy.set(part);
      return { part, copy };
    });
    return (restores) => {
      for (const { part, copy } of saved) {
        if (restores) part.set(copy.subarray(0, part.length));
        this.#spare.push(copy);
      }
    };
  }
}

/**
 * Gives false if no device is left to finish, and rejects if it is stopped or the kernel faults. Either way `outcomes` are
 * filled in, and no device uses the host's arrays any more.
 */
export async function dispatch(
  call: Call,
  runners: readonly Runner[],
  outcomes: readonly Outcome[],
  stops: { readonly signal: AbortSignal | undefined; readonly check: () => void },
): Promise<boolean> {
  const { slice: all, grain, itemsPerStep } = call.range;
  const savings = new Savings(call, runners.length > 1);
  const units = Math.ceil(all.count / grain);
  const balancer = new Balancer(runners, {
    units,
    itemsPerUnit: grain * itemsPerStep,
    mostUnits: Math.floor((units * mostSavedBytes) / savings.sizeOf(all)),
    mostMilliseconds: stops.signal && millisecondsBetweenStops,
  });
  const fatal: unknown[] = [];
  /** A kernel's fault may come from an upload that failed, so it counts only if its device turns out to be sound. */
  const faults = new Map<Outcome, unknown>();
  const isHalted = (): boolean => fatal.length > 0 || faults.size > 0;
  let running = 0;
  let wake = (): void => undefined;

  const start = async (device: number, chunk: Chunk): Promise<void> => {
    const outcome = outcomes[device];
    const first = chunk.start * grain;
    const slice = { first: all.first + first, count: Math.min(chunk.size * grain, all.count - first) };
    running++;
    try {
      const release = savings.save(slice);
      await runners[device].run(slice).catch((error: unknown) => {
        if (isDeviceFailure(error)) outcome.error ??= error as Error;
        else if (!faults.has(outcome)) faults.set(outcome, error);
      });
      if (outcome.error) faults.delete(outcome);
      // Nothing that a device reports after a failure can be trusted.
      const isLost = outcome.error !== undefined || faults.has(outcome);
      release(isLost);
      if (isLost) balancer.handBack(device, chunk);
      else {
        balancer.finish(device, chunk, performance.now());
        const { time, chunks } = balancer.totalOf(device);
        Object.assign(outcome, { items: outcome.items + slice.count * itemsPerStep, milliseconds: time, chunks });
      }
    } catch (error) {
      fatal.push(error);
    }
    running--;
    wake();
  };
  const handOut = (): void => {
    if (balancer.remaining > 0) stops.check();
    for (let anyTook = true; anyTook && !isHalted();) {
      anyTook = false;
      for (const device of runners.keys()) {
        const chunk = balancer.take(device, performance.now());
        if (chunk) void start(device, chunk);
        anyTook ||= chunk !== undefined;
      }
    }
  };

  for (;;) {
    try {
      if (!isHalted()) handOut();
    } catch (error) {
      fatal.push(error);
    }
    if (running === 0) break;
    await new Promise<void>((resolve) => (wake = resolve));
  }
  if (isHalted()) throw [...fatal, ...faults.values()][0];
  if (balancer.remaining === 0) balancer.conclude();
  return balancer.remaining === 0;
}
