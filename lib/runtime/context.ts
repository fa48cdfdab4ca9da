import { checkFunction, checkInteger, checkText, ClkitError } from '../errors';
import type { Accelerator } from './accelerator';
import { ContextBuilder } from './builder';
import type * as deviceModule from './device';
import type { Device } from './device';
import { chooseDevice } from './device-choice';
import type * as openCLBackend from './opencl/device';
import { Owned } from './owned';
import type { Settings } from './settings';

/* eslint-disable @typescript-eslint/no-require-imports -- loaded on first use, which keeps importing clkit light */
const openCL = (): typeof openCLBackend => require('./opencl/device') as typeof openCLBackend;
const devices = (): typeof deviceModule => require('./device') as typeof deviceModule;
/* eslint-enable @typescript-eslint/no-require-imports */

/** A set of devices and settings. Disposing it disposes its accelerators. */
export class Context extends Owned {
  readonly devices: readonly Device[];
  /** @internal */
  readonly settings: Settings;
  readonly #explainEmpty: () => string;
  /** Weak, so that a forgotten accelerator can be collected. */
  readonly #accelerators = new Set<WeakRef<Accelerator>>();

  private constructor({ settings, openCLFilters }: ContextBuilder) {
    super(undefined);
    this.settings = settings;
    const found =
      openCLFilters.length > 0
        ? openCL()
            .findDevices()
            .map((backend) => new (devices().Device)(this, backend))
        : [];
    this.devices = Object.freeze(found.filter((device) => openCLFilters.some((accepts) => accepts(device))));
    this.#explainEmpty = (): string => {
      if (openCLFilters.length === 0)
        return 'This context has no devices, since its builder added none. Call openCL() on it.';
      if (found.length === 0) return openCL().explainMissingDevices();
      return `This context has no devices, since its filter rejected ${found.map(({ name }) => name).join(', ')}.`;
    };
  }

  static create(configure: (builder: ContextBuilder) => unknown): Context {
    checkFunction('configure', configure);
    const builder = new ContextBuilder();
    configure(builder);
    return new Context(builder);
  }

  /** Every OpenCL device, with the default settings. */
  static createDefault(): Context {
    return Context.create((builder) => builder.openCL());
  }

  /**
   * The device most likely to be fastest, among those that match `selector`: an index, a type, a backend, or part of a
   * name. It defaults to the environment variable `CLKIT_DEVICE`.
   */
  preferredDevice(selector?: string | number): Device {
    this.checkLive();
    if (this.devices.length === 0) throw new ClkitError('CLKIT_NO_DEVICE', this.#explainEmpty());
    if (selector === undefined) return chooseDevice(this.devices, process.env.CLKIT_DEVICE ?? '', 'CLKIT_DEVICE');
    const text =
      typeof selector === 'number' ? String(checkInteger('selector', selector)) : checkText('selector', selector);
    return chooseDevice(this.devices, text, 'the selector');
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
  }
}
