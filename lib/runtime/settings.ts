import { type CompileOptions, defaultCompileOptions } from '../compiler/options';

export const cachingModes = ['auto', 'disk', 'memory', 'none'] as const;

export type CachingMode = (typeof cachingModes)[number];

/** What a context's builder chose. Every accelerator of the context follows it. */
export interface Settings extends CompileOptions {
  /** Whether an open inspector turns on the simulator's debug mode. */
  readonly autoDebug: boolean;
  readonly caching: CachingMode;
  readonly cacheDirectory: string | undefined;
  readonly cacheSize: number;
  readonly profiling: boolean;
  readonly memoryBudget: number;
}

export const defaultSettings: Settings = {
  ...defaultCompileOptions,
  autoDebug: true,
  caching: 'auto',
  cacheDirectory: undefined,
  cacheSize: 256 * 2 ** 20,
  profiling: false,
  memoryBudget: Infinity,
};
