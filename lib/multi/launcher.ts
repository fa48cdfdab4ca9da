// Kernels loaded on a group, and the life of a call.
import {
  CallerStack,
  checkOptions,
  checkSignal,
  checkText,
  ClkitError,
  disposedError,
  outOfRange,
  wrongType,
} from '../errors';
import type { Device } from '../runtime/device';
import type { LoadOptions } from '../runtime/kernels/load';
import type { Extent } from '../runtime/launch/extent';
import type { ArgumentOf } from '../runtime/launch/launcher';
import { product } from '../runtime/memory/layout';
import type { ArrayOf, ElementType, NumericArray, ParameterKind, ViewKind } from '../types';
import { copyOfArguments, readArguments } from './arguments';
import { Pace } from './balancer';
import { dispatch, type Outcome } from './dispatch';
import { type GroupKernel, groupingOf, loadSteps, signatureOf, type Step } from './kernels';
import type { Part, Whole } from './marks';
import { isDeviceFailure, isDriverFailure, type Member, type Seat } from './member';
import { CallRange, copyOfExtent, type Slice } from './range';
import type { Roster } from './roster';
import { Shift } from './shift';

type HostOf<Element extends ElementType> =
  ArrayOf<Element> extends NumericArray
    ? ArrayOf<Element> | (ArrayOf<Element> extends Uint8Array ? Uint8ClampedArray : never)
    : NumericArray;

/** What a call takes for each parameter: a marked host array for a view, and else what a launch takes. */
export type GroupArguments<Kinds extends readonly ParameterKind[]> = ParameterKind extends Kinds[number]
  ? unknown[]
  : {
      -readonly [Key in keyof Kinds]: Kinds[Key] extends ViewKind<infer Element>
        ? Part<HostOf<Element> | undefined> | Whole<HostOf<Element>>
        : ArgumentOf<Kinds[Key]>;
    };

export interface GroupCallOptions {
  /** Stops the call between chunks. It then rejects with the signal's reason, and its outputs are partly written. */
  signal?: AbortSignal;
  /** Calls with one id share what is learned of the devices' speeds, across the group. Default: the launcher's own. */
  id?: string;
}

/** What one device did in a call. */
export interface DeviceReport {
  device: Device;
  /** Work-items, and their part of the call from 0 to 1. */
  items: number;
  share: number;
  /** For how long it was busy, transfers included. */
  milliseconds: number;
  chunks: number;
  /** Why it failed during the call, or could not take part. */
  error?: Error;
}

/** Runs a kernel over a group's devices. The arrays are the caller's again when the promise settles. */
export interface GroupLauncher<Arguments extends unknown[] = unknown[]> extends Disposable {
  (extent: Extent, ...values: Arguments): Promise<void>;
  /** The same launcher, with options for its calls. */
  with(options: GroupCallOptions): GroupLauncher<Arguments>;
  /** A row for each device, about the last call that has ended. */
  report(): DeviceReport[];
  readonly disposed: boolean;
  dispose(): void;
}

interface CallOptions extends GroupCallOptions {
  /** The part of the extent to run, when other machines run the rest. */
  share?: Slice;
}

interface Ready {
  readonly member: Member;
  readonly seat: Seat;
  readonly steps: Step[];
}

/** Gives the reason if this device cannot take part in the call, though others might. */
async function prepare(
  { member, seat, steps }: Ready,
  { local }: CallRange,
  given: readonly unknown[],
): Promise<Error | undefined> {
  try {
    await seat.accelerator.backend.prepareToBorrow?.();
    // Whether a kernel writes a view may depend on its specialized arguments.
    if (given.length === steps[0].signature().parameters.length)
      await Promise.all(steps.map((step) => step.prepare(given)));
  } catch (error) {
    if (!isDeviceFailure(error)) throw error;
    return error as Error;
  }
  const { maxGroupSize } = groupingOf(steps);
  if (!local || product(local) <= maxGroupSize) return undefined;
  return outOfRange('the group size', `at most ${maxGroupSize} work-items on ${member.device.name}`, local);
}

export class Loaded {
  report: DeviceReport[] = [];
  readonly #roster: Roster;
  readonly #kernels: readonly GroupKernel[];
  readonly #options: LoadOptions;
  readonly #paces = new Map<Member, Pace>();
  readonly #ready = new Map<Member, Ready>();
  /** The devices that cannot run these kernels at all. */
  readonly #unable = new Map<Member, Error>();
  #disposed = false;

  constructor(roster: Roster, kernels: readonly GroupKernel[], options: LoadOptions) {
    this.#roster = roster;
    this.#kernels = kernels;
    this.#options = options;
  }

  get disposed(): boolean {
    return this.#disposed || this.#roster.disposed;
  }

  async #loadOn(member: Member): Promise<Ready | undefined> {
    try {
      const { seat } = member;
      if (this.#ready.get(member)?.seat !== seat)
        this.#ready.set(member, {
          member,
          seat,
          steps: await loadSteps(seat.accelerator, this.#kernels, this.#options),
        });
      return this.#ready.get(member);
    } catch (error) {
      if (!(error instanceof ClkitError)) throw error;
      // Another launcher's call may have ended the seat meanwhile, which says nothing of these kernels.
      if (error.code === 'CLKIT_DISPOSED') member.failure ??= error;
      else if (isDriverFailure(error)) member.fail(error);
      else this.#unable.set(member, error);
      return undefined;
    }
  }

  /** A device that has failed starts afresh. Those that rest are asked only if no other can work. */
  async enlist(): Promise<Ready[]> {
    const able = this.#roster.members.filter((member) => !this.#unable.has(member));
    const resting = able.filter((member) => member.isResting());
    for (const members of [able.filter((member) => !resting.includes(member)), resting]) {
      const ready = (await Promise.all(members.map((member) => this.#loadOn(member)))).filter(
        (each) => each !== undefined,
      );
      if (ready.length > 0) return ready;
    }
    const [first] = this.#roster.members;
    throw (this.#unable.get(first) ?? first.failure) as Error;
  }

  async #run(extent: unknown, given: readonly unknown[], { signal, id, share }: CallOptions): Promise<void> {
    const check = (): void => {
      if (this.disposed) throw disposedError('The launcher');
      signal?.throwIfAborted();
    };
    check();
    const enlisted = await this.enlist();
    const range = new CallRange(extent, groupingOf(enlisted.flatMap(({ steps }) => steps)), enlisted.length, share);
    const excuses = await Promise.all(enlisted.map((each) => prepare(each, range, given)));
    const ready = enlisted.filter((_, index) => !excuses[index]);
    const excused = new Map(enlisted.map(({ member }, index) => [member, excuses[index]]));
    for (const [member, error] of excused) if (error && isDriverFailure(error)) member.fail(error);
    if (ready.length === 0) throw excuses[0] as Error;
    const signature = signatureOf(ready[0].steps);
    const call = { signature, range, values: readArguments(signature, range, given) };
    check();

    const paces = id === undefined ? this.#paces : this.#roster.pacesOf(id);
    const shifts = ready.map((each) => new Shift(each.seat, each.steps, call));
    const runners = ready.map(({ member, seat }, index) => {
      if (!paces.has(member)) paces.set(member, new Pace());
      return { pace: paces.get(member) as Pace, pipelines: seat.pipelines, run: shifts[index].run.bind(shifts[index]) };
    });
    const outcomes = ready.map((): Outcome => ({ items: 0, milliseconds: 0, chunks: 0 }));
    try {
      if (range.slice.count === 0 || (await dispatch(call, runners, outcomes, { signal, check }))) return;
    } finally {
      for (const shift of shifts) shift[Symbol.dispose]();
      this.#conclude(new Map(ready.map(({ member }, index) => [member, outcomes[index]])), excused, range);
    }
    throw allFailed(this.report);
  }

  #conclude(
    outcomes: Map<Member, Outcome>,
    excused: Map<Member, Error | undefined>,
    { slice, itemsPerStep }: CallRange,
  ): void {
    for (const [member, { error, chunks }] of outcomes) {
      if (error) member.fail(error);
      else if (chunks > 0) member.succeed();
    }
    this.report = this.#roster.members.map((member) => {
      const error = excused.get(member) ?? this.#unable.get(member) ?? member.failure;
      const outcome = outcomes.get(member) ?? { items: 0, milliseconds: 0, chunks: 0, error };
      return { device: member.device, ...outcome, share: outcome.items / Math.max(slice.count * itemsPerStep, 1) };
    });
  }

  async call(extent: unknown, given: unknown[], options: CallOptions): Promise<void> {
    const caller = new CallerStack();
    if (this.disposed) throw disposedError('The launcher');
    try {
      const [{ steps }] = this.#ready.values();
      const [ownExtent, values] = [copyOfExtent(extent), copyOfArguments(steps[0].signature(), given)];
      await this.#roster.inTurn(options.signal, () => this.#run(ownExtent, values, options));
    } catch (error) {
      throw error instanceof TypeError || error instanceof RangeError ? caller.attachTo(error) : error;
    }
  }

  dispose(): void {
    this.#disposed = true;
    void this.#roster.inTurn(undefined, () => {
      for (const { steps } of this.#ready.values()) for (const step of steps) step[Symbol.dispose]();
    });
  }
}

export function allFailed(failures: readonly { device: Device; error?: Error }[]): ClkitError {
  const lines = failures.map(({ device, error }) => `\n  ${device.name}: ${error?.message}`);
  return new ClkitError('CLKIT_ALL_DEVICES_FAILED', `Every device has failed:${lines.join('')}`, {
    cause: failures.at(-1)?.error,
  });
}

export function launcherOf(loaded: Loaded, options: GroupCallOptions): GroupLauncher {
  const launcher = (extent: unknown, ...values: unknown[]): Promise<void> => loaded.call(extent, values, options);
  const dispose = loaded.dispose.bind(loaded);
  return Object.defineProperties(launcher, {
    with: {
      value: (given: GroupCallOptions | undefined): GroupLauncher => {
        if (given === undefined) throw wrongType('options', "an object with 'signal' or 'id'", given);
        const { signal = options.signal, id = options.id } = checkOptions('options', given, ['signal', 'id']);
        if (id !== undefined) checkText('options.id', id);
        return launcherOf(loaded, { signal: checkSignal('options.signal', signal), id });
      },
    },
    report: { value: () => loaded.report.map((row) => ({ ...row })) },
    disposed: { get: () => loaded.disposed },
    dispose: { value: dispose },
    [Symbol.dispose]: { value: dispose },
  }) as GroupLauncher;
}
