import { checkBoolean, checkChoice, checkOptions, wrongType } from '../errors';

export const optimizationLevels = ['O0', 'O1', 'O2'] as const;
export const mathModes = ['strict', 'default', 'fast', 'fast32'] as const;
export const inliningModes = ['default', 'aggressive'] as const;

export type OptimizationLevel = (typeof optimizationLevels)[number];
export type MathMode = (typeof mathModes)[number];
export type Vectorize = boolean | 8 | 16;
export type InliningMode = (typeof inliningModes)[number];

/** The context's builder has a method for each of these. */
export interface CompileOptions {
  readonly optimization: OptimizationLevel;
  readonly math: MathMode;
  readonly inlining: InliningMode;
  /** Whether a work-item on a CPU takes several indices. A number sets how many, on any OpenCL device. */
  readonly vectorize: Vectorize;
  readonly boundsChecks: boolean;
  readonly assertions: boolean;
  /** Checks the IR after each stage. */
  readonly verify: boolean;
  /** Puts the user's lines into the generated source as comments. */
  readonly sourceLines: boolean;
  /** For JavaScript: adds a source map, and lets the simulator watch every access. */
  readonly debug: boolean;
}

export const defaultCompileOptions: CompileOptions = {
  optimization: 'O2',
  math: 'default',
  inlining: 'default',
  vectorize: true,
  boundsChecks: true,
  assertions: true,
  verify: false,
  sourceLines: false,
  debug: false,
};

export const debugOptions = {
  optimization: 'O0',
  boundsChecks: true,
  assertions: true,
  verify: true,
  sourceLines: true,
  debug: true,
} as const;

export function checkVectorize(name: string, value: unknown): Vectorize {
  if (typeof value === 'boolean' || value === 8 || value === 16) return value;
  throw wrongType(name, 'true, false, 8 or 16', value);
}

export function checkCompileOptions(given: Partial<CompileOptions> | undefined): CompileOptions {
  const stated = Object.entries(
    checkOptions('options', given, Object.keys(defaultCompileOptions) as (keyof CompileOptions)[]) as Record<
      string,
      unknown
    >,
  );
  const options = {
    ...defaultCompileOptions,
    ...Object.fromEntries(stated.filter(([, value]) => value !== undefined)),
  };
  checkChoice('options.optimization', options.optimization, optimizationLevels);
  checkVectorize('options.vectorize', options.vectorize);
  checkChoice('options.math', options.math, mathModes);
  checkChoice('options.inlining', options.inlining, inliningModes);
  for (const key of ['boundsChecks', 'assertions', 'verify', 'sourceLines', 'debug'] as const)
    checkBoolean(`options.${key}`, options[key]);
  return Object.freeze(options);
}
