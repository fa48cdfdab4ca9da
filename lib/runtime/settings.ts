export const optimizationLevels = ['O0', 'O1', 'O2'] as const;
export const mathModes = ['strict', 'default', 'fast', 'fast32'] as const;
export const cachingModes = ['auto', 'disk', 'memory', 'none'] as const;

export type OptimizationLevel = (typeof optimizationLevels)[number];
export type MathMode = (typeof mathModes)[number];
export type CachingMode = (typeof cachingModes)[number];

/** What a context's builder chose. Every accelerator of the context follows it. */
export interface Settings {
  readonly optimization: OptimizationLevel;
  readonly math: MathMode;
  readonly caching: CachingMode;
  readonly cacheDirectory: string | undefined;
  readonly cacheSize: number;
  readonly profiling: boolean;
  readonly memoryBudget: number;
}

export const defaultSettings: Settings = {
  optimization: 'O2',
  math: 'default',
  caching: 'auto',
  cacheDirectory: undefined,
  cacheSize: 256 * 2 ** 20,
  profiling: false,
  memoryBudget: Infinity,
};
