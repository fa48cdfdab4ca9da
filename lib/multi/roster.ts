// A group's devices, and the order in which its calls get them.
import { abortable, checkArray, wrongType } from '../errors';
import { isSameHardware } from '../opencl/quirks';
import { Device } from '../runtime/device';
import type { Pace } from './balancer';
import { Member } from './member';

/** A service that makes up ever new ids must not keep them all. */
const mostIds = 1024;

function isSame(first: Device, second: Device): boolean {
  if (first === second) return true;
  if (first.backend !== 'opencl' || second.backend !== 'opencl') return false;
  return first.native === second.native || isSameHardware(first.native, second.native);
}

export class Roster {
  readonly members: readonly Member[];
  disposed = false;
  /** The pipelines and pools, which end with the group. */
  readonly dependents = new Set<Disposable>();
  /** Least recently used first. */
  readonly #paces = new Map<string, Map<Member, Pace>>();
  #last: Promise<unknown> = Promise.resolve();

  constructor(given: readonly Device[], pipelining: boolean) {
    const devices = checkArray('devices', given);
    if (devices.length === 0) throw new RangeError('devices must have at least one device, got none');
    for (const [index, device] of devices.entries()) {
      if (!(device instanceof Device)) throw wrongType(`devices[${index}]`, "one of a context's devices", device);
      device.context.checkLive();
    }
    this.members = devices
      .filter((device, index) => !devices.slice(0, index).some((earlier) => isSame(earlier, device)))
      .map((device) => new Member(device, pipelining));
  }

  pacesOf(id: string): Map<Member, Pace> {
    const paces = this.#paces.get(id) ?? new Map<Member, Pace>();
    this.#paces.delete(id);
    this.#paces.set(id, paces);
    if (this.#paces.size > mostIds) this.#paces.delete(this.#paces.keys().next().value as string);
    return paces;
  }

  /** Each call has all devices to itself, which also keeps its times true. The signal ends only the wait for a turn. */
  async inTurn<Result>(signal: AbortSignal | undefined, work: () => Result | Promise<Result>): Promise<Result> {
    const before = this.#last;
    const result = abortable(before, signal).then(work);
    this.#last = Promise.allSettled([before, result]).then(() => undefined);
    return await result;
  }

  /** A call that is under way stops after its current chunks, which may still use the devices. */
  dispose(): void {
    if (this.disposed) return;
    this.disposed = true;
    for (const dependent of this.dependents) dependent[Symbol.dispose]();
    void this.inTurn(undefined, () => {
      for (const member of this.members) member.dispose();
    });
  }
}
