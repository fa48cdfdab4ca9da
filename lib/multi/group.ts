import { checkBoolean, checkOptions, checkText, disposedError } from '../errors';
import type { Device } from '../runtime/device';
import type { LoadOptions } from '../runtime/kernels/load';
import type { NumericArray, ParameterKind } from '../types';
import type * as kernelModule from './kernels';
import type { GroupKernel } from './kernels';
import type * as launcherModule from './launcher';
import type { GroupArguments, GroupLauncher } from './launcher';
import { checkHostArray } from './marks';
import type * as pipelineModule from './pipeline';
import type { Pipeline, Stage } from './pipeline';
import type * as poolModule from './pool';
import type { PoolSetUp, TaskPool, TaskPoolOptions } from './pool';
import type * as rosterModule from './roster';

/* eslint-disable @typescript-eslint/no-require-imports -- loaded on first use, which keeps importing clkit light */
const kernels = (): typeof kernelModule => require('./kernels') as typeof kernelModule;
const launchers = (): typeof launcherModule => require('./launcher') as typeof launcherModule;
const pipelines = (): typeof pipelineModule => require('./pipeline') as typeof pipelineModule;
const pools = (): typeof poolModule => require('./pool') as typeof poolModule;
const rosters = (): typeof rosterModule => require('./roster') as typeof rosterModule;
/* eslint-enable @typescript-eslint/no-require-imports */

export interface DeviceGroupOptions {
  /** Whether a device with memory of its own transfers some chunks while it computes others. Default: true. */
  pipelining?: boolean;
}

export interface GroupLoadOptions extends LoadOptions {
  /** Launchers with one id share what is learned of the devices' speeds. */
  id?: string;
}

/** Several devices, of any platforms, that work as one on host arrays. */
export class DeviceGroup implements Disposable {
  /** Each card once. */
  readonly devices: readonly Device[];
  readonly #roster: rosterModule.Roster;

  private constructor(roster: rosterModule.Roster) {
    this.#roster = roster;
    this.devices = Object.freeze(roster.members.map(({ device }) => device));
  }

  static create(devices: readonly Device[], options?: DeviceGroupOptions): DeviceGroup {
    const { pipelining = true } = checkOptions('options', options, ['pipelining']);
    return new DeviceGroup(new (rosters().Roster)(devices, checkBoolean('options.pipelining', pipelining)));
  }

  get disposed(): boolean {
    return this.#roster.disposed;
  }

  #live(): rosterModule.Roster {
    if (this.disposed) throw disposedError('This DeviceGroup');
    return this.#roster;
  }

  /** If the group is disposed meanwhile, that is the error, and not what it did to the making. */
  async #whileLive<Made>(make: (roster: rosterModule.Roster) => Promise<Made>): Promise<Made> {
    return await make(this.#live()).finally(() => this.#live());
  }

  /**
   * Builds a kernel on every device that can run it, and rejects only if none can. The kernels of a list take the same
   * arguments, and run one after another on each slice.
   */
  load<const Kinds extends readonly ParameterKind[] = readonly ParameterKind[]>(
    kernel: GroupKernel<Kinds> | readonly GroupKernel<Kinds>[],
    options?: GroupLoadOptions,
  ): Promise<GroupLauncher<Extract<GroupArguments<Kinds>, unknown[]>>>;
  async load(given: unknown, options?: GroupLoadOptions): Promise<GroupLauncher> {
    const { checkGroupKernel, signatureOf } = kernels();
    const { id, ...loadOptions } = checkOptions('options', options, ['groupSize', 'id']);
    if (id !== undefined) checkText('options.id', id);
    const list = Array.isArray(given)
      ? Array.from(given, (each, index) => checkGroupKernel(`kernel[${index}]`, each))
      : [checkGroupKernel('kernel', given)];
    if (list.length === 0) throw new RangeError('kernel must be a list of at least one, got none');
    const loaded = await this.#whileLive(async (roster) => {
      const made = new (launchers().Loaded)(roster, list, loadOptions);
      try {
        signatureOf((await made.enlist())[0].steps);
        return made;
      } catch (error) {
        made.dispose();
        throw error;
      }
    });
    return launchers().launcherOf(loaded, { id });
  }

  /** Drops the devices' copies of a resident array, once the calls so far have ended. The next call sends it anew. */
  evict(array: NumericArray): void {
    checkHostArray('array', array);
    void this.#live().inTurn(undefined, () => {
      for (const member of this.#roster.members) member.evict(array);
    });
  }

  /** A chain of kernels, each on its own device, for a sequence of arrays to flow through. */
  async createPipeline(stages: readonly Stage[]): Promise<Pipeline> {
    return await this.#whileLive((roster) => pipelines().createPipeline(roster, stages));
  }

  /** Runs independent jobs on whichever device is free. `setUp` is called for each device, and again after it fails. */
  async createPool<Job, Result>(
    setUp: PoolSetUp<Job, Result>,
    options?: TaskPoolOptions,
  ): Promise<TaskPool<Job, Result>> {
    return await this.#whileLive((roster) => pools().Pool.create(roster, setUp, options));
  }

  /** Also disposes its launchers, pipelines and pools. Calls that have not ended reject. */
  dispose(): void {
    this.#roster.dispose();
  }

  [Symbol.dispose](): void {
    this.dispose();
  }
}
