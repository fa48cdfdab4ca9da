import { checkBoolean, checkChoice, checkFunction, checkInteger, checkOptions, checkText, outOfRange } from '../errors';
import type { Device } from './device';
import {
  type CachingMode,
  cachingModes,
  defaultSettings,
  type MathMode,
  mathModes,
  type OptimizationLevel,
  optimizationLevels,
  type Settings,
} from './settings';

export type DeviceFilter = (device: Device) => boolean;

/** Chooses a context's devices and settings. */
export class ContextBuilder {
  /** @internal */
  settings: Settings = defaultSettings;
  /** @internal A device is taken if any of these accepts it. */
  readonly openCLFilters: DeviceFilter[] = [];

  /** Adds the OpenCL devices that `filter` accepts, or all of them. */
  openCL(filter: DeviceFilter = () => true): this {
    checkFunction('filter', filter);
    this.openCLFilters.push(filter);
    return this;
  }

  /** `'O0'` turns the driver's optimiser off. Default `'O2'`. */
  optimize(level: OptimizationLevel): this {
    return this.#set({ optimization: checkChoice('level', level, optimizationLevels) });
  }

  /**
   * `'strict'` rounds every operation, `'default'` allows fused multiply-add, `'fast'` relaxed maths, and `'fast32'`
   * also reads unsuffixed constants as floats.
   */
  math(mode: MathMode): this {
    return this.#set({ math: checkChoice('mode', mode, mathModes) });
  }

  /**
   * Where built programs are kept. `'auto'`, the default, uses memory, and the disk unless the driver's own cache is
   * faster. `maxSize` bounds the directory, in bytes.
   */
  caching(mode: CachingMode, options?: { directory?: string; maxSize?: number }): this {
    const { directory, maxSize = defaultSettings.cacheSize } = checkOptions('options', options, [
      'directory',
      'maxSize',
    ]);
    if (directory !== undefined && checkText('options.directory', directory) === '')
      throw outOfRange('options.directory', 'a path', directory);
    return this.#set({
      caching: checkChoice('mode', mode, cachingModes),
      cacheDirectory: directory,
      cacheSize: checkInteger('options.maxSize', maxSize),
    });
  }

  /** Lets markers measure time and accelerators record traces. */
  profiling(enabled = true): this {
    return this.#set({ profiling: checkBoolean('enabled', enabled) });
  }

  /** The most device memory that each accelerator may hold, in bytes. */
  memoryBudget(bytes: number): this {
    return this.#set({ memoryBudget: checkInteger('bytes', bytes) });
  }

  #set(changes: Partial<Settings>): this {
    this.settings = { ...this.settings, ...changes };
    return this;
  }
}
