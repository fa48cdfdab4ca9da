import { checkFunction, checkInteger, checkText, ClkitError } from '../errors';
import type { Accelerator } from './accelerator';
import type { DeviceBackend } from './backend';
import { ContextBuilder } from './builder';
import type * as deviceModule from './device';
import type { Device } from './device';
import { chooseDevice } from './device-choice';
import type * as openCLBackend from './opencl/device';
import { Owned } from './owned';
import type { Settings } from './settings';
import type * as simulatorBackend from './simulator/device';

/* eslint-disable @typescript-eslint/no-require-imports -- loaded on first use, which keeps importing clkit light */
const openCL = (): typeof openCLBackend => require('./opencl/device') as typeof openCLBackend;
const devices = (): typeof deviceModule => require('./device') as typeof deviceModule;
const simulator = (): typeof simulatorBackend => require('./simulator/device') as typeof simulatorBackend;
/* eslint-enable @typescript-eslint/no-require-imports */

let hasWarned = false;

/** A set of devices and settings. Disposing it disposes its accelerators. */
export class Context extends Owned {
  readonly devices: readonly Device[];
  /** @internal */
  readonly settings: Settings;
  /** Why there is no OpenCL device, if the builder asked for them. */
  readonly #explainMissing: (() => string) | undefined;
  /** Weak, so that a forgotten accelerator can be collected. */
  readonly #accelerators = new Set<WeakRef<Accelerator>>();
  #subDevices: WeakRef<Disposable>[] = [];

  private constructor({ settings, openCLFilters, simulators }: ContextBuilder) {
    super(undefined);
    this.settings = settings;
    const describe = (backend: DeviceBackend): Device => new (devices().Device)(this, backend);
    let found: Device[] = [];
    let failure: Error | undefined;
    try {
      if (openCLFilters.length > 0) found = openCL().findDevices().map(describe);
    } catch (error) {
      // The simulator needs neither a driver nor the addon.
      if (simulators.length === 0 || !(error instanceof ClkitError)) throw error;
      failure = error;
    }
    const accepted = found.filter((device) => openCLFilters.some((accepts) => accepts(device)));
    this.devices = Object.freeze([
      ...accepted,
      ...simulators.map((options) => describe(simulator().simulatorDevice(options))),
    ]);
    if (accepted.length > 0 || openCLFilters.length === 0) return;
    this.#explainMissing = (): string =>
      found.length > 0
        ? `This context has no OpenCL devices, since its filter rejected ${found.map(({ name }) => name).join(', ')}.`
        : (failure?.message ?? openCL().explainMissingDevices());
  }

  static create(configure: (builder: ContextBuilder) => unknown): Context {
    checkFunction('configure', configure);
    const builder = new ContextBuilder();
    configure(builder);
    return new Context(builder);
  }

  /** Every OpenCL device and then the simulator, with the default settings. */
  static createDefault(): Context {
    return Context.create((builder) => builder.openCL().simulator());
  }

  /**
   * The device most likely to be fastest, among those that match `selector`: an index, a type, a backend, or part of a
   * name. It defaults to the environment variable `CLKIT_DEVICE`.
   */
  preferredDevice(selector?: string | number): Device {
    this.checkLive();
    const given = selector === undefined ? (process.env.CLKIT_DEVICE ?? '') : selector;
    const text = (
      typeof given === 'number' ? String(checkInteger('selector', given)) : checkText('selector', given)
    ).trim();
    if (this.devices.length === 0 || (this.#explainMissing && /^(opencl|gpu)$/i.test(text))) {
      const reason =
        this.#explainMissing?.() ??
        'This context has no devices, since its builder added none. Call openCL() or simulator() on it.';
      throw new ClkitError('CLKIT_NO_DEVICE', reason);
    }
    const device = chooseDevice(this.devices, text, selector === undefined ? 'CLKIT_DEVICE' : 'the selector');
    // An index or 'cpu' may have been meant for a real device, so only asking by name is silent.
    if (this.#explainMissing && !/simulator/i.test(text) && !hasWarned) {
      hasWarned = true;
      process.emitWarning(`clkit is falling back to its simulator, which is slow. ${this.#explainMissing()}`, {
        code: 'CLKIT_SIMULATOR_FALLBACK',
      });
    }
    return device;
  }

  /** Clears the caches of every accelerator, and the programs stored on disk. */
  clearCache(): void {
    this.checkLive();
    for (const accelerator of this.#liveAccelerators()) accelerator.clearCache();
    for (const device of this.devices) device.clearDiskCache();
  }

  /** @internal */
  adopt(accelerator: Accelerator): Accelerator {
    this.#liveAccelerators();
    this.#accelerators.add(new WeakRef(accelerator));
    return accelerator;
  }

  /** @internal */
  adoptSubDevices(made: readonly Disposable[]): void {
    this.#subDevices = [...this.#subDevices.filter((each) => each.deref()), ...made.map((each) => new WeakRef(each))];
  }

  /** Also forgets the others. */
  #liveAccelerators(): Accelerator[] {
    return [...this.#accelerators].flatMap((reference) => {
      const accelerator = reference.deref();
      if (accelerator && !accelerator.disposed) return accelerator;
      this.#accelerators.delete(reference);
      return [];
    });
  }

  /** @internal */
  release(): void {
    for (const accelerator of this.#liveAccelerators()) accelerator.dispose();
    for (const device of this.#subDevices) device.deref()?.[Symbol.dispose]();
  }
}
