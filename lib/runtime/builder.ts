import {
  checkVectorize,
  debugOptions,
  type InliningMode,
  inliningModes,
  type MathMode,
  mathModes,
  type OptimizationLevel,
  optimizationLevels,
  type Vectorize,
} from '../compiler/options';
import { checkBoolean, checkChoice, checkFunction, checkInteger, checkOptions, checkText, outOfRange } from '../errors';
import type { Device } from './device';
import { type CachingMode, cachingModes, defaultSettings, type Settings } from './settings';
import { checkSimulatorOptions, type SimulatorOptions, type SimulatorSettings } from './simulator/options';

export type DeviceFilter = (device: Device) => boolean;

/** Chooses a context's devices and settings. */
export class ContextBuilder {
  /** @internal */
  settings: Settings = defaultSettings;
  /** @internal A device is taken if any of these accepts it. */
  readonly openCLFilters: DeviceFilter[] = [];

  /** @internal */
  readonly simulators: SimulatorSettings[] = [];

  /** Adds the OpenCL devices that `filter` accepts, or all of them. */
  openCL(filter: DeviceFilter = () => true): this {
    checkFunction('filter', filter);
    this.openCLFilters.push(filter);
    return this;
  }

  /** Adds the simulator, after any OpenCL devices. It runs TypeScript kernels as JavaScript, and needs no driver. */
  simulator(options?: SimulatorOptions): this {
    this.simulators.push(checkSimulatorOptions(options));
    return this;
  }

  /**
   * `'O0'` turns every optimiser off, the driver's too. For TypeScript kernels, `'O1'` removes dead code, and `'O2'`,
   * the default, also removes the bounds checks that it can prove.
   */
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

  /** By default a helper from numbers to a number is compiled once for its argument types. `'aggressive'` expands all. */
  inlining(mode: InliningMode): this {
    return this.#set({ inlining: checkChoice('mode', mode, inliningModes) });
  }

  /** On by default for CPU devices: a work-item computes 8 or 16 indices at once. A number sets the width. */
  vectorize(choice: Vectorize = true): this {
    return this.#set({ vectorize: checkVectorize('choice', choice) });
  }

  /** On by default. Without checks, a bad index in a TypeScript kernel can crash the process. */
  boundsChecks(enabled = true): this {
    return this.#set({ boundsChecks: checkBoolean('enabled', enabled) });
  }

  /** Whether `assert` in kernels is checked. On by default. */
  assertions(enabled = true): this {
    return this.#set({ assertions: checkBoolean('enabled', enabled) });
  }

  /** Checks the compiler's own work after each stage. */
  verify(enabled = true): this {
    return this.#set({ verify: checkBoolean('enabled', enabled) });
  }

  /** Puts each line of a kernel into the generated source, as a comment. */
  sourceLines(enabled = true): this {
    return this.#set({ sourceLines: checkBoolean('enabled', enabled) });
  }

  /** Every check and no optimisation. The simulator also looks for races, and maps breakpoints to your source. */
  debug(): this {
    return this.#set(debugOptions);
  }

  /** Whether the simulator is in debug mode while Node's inspector is open. On by default. */
  autoDebug(enabled = true): this {
    return this.#set({ autoDebug: checkBoolean('enabled', enabled) });
  }

  #set(changes: Partial<Settings>): this {
    this.settings = { ...this.settings, ...changes };
    return this;
  }
}
