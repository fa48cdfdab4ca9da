import { checkBoolean, checkChoice, checkInteger, checkOptions } from '../errors';

/** What the compiler needs to know of a device. A device's `target` has its own. */
export interface Target {
  readonly language: 'opencl' | 'javascript';
  readonly f64: boolean;
  readonly int64Atomics: boolean;
  readonly images: boolean;
  /** How many work-items `Warp` spans. */
  readonly warpSize: number;
  /** How many `f32` fill a vector register of a CPU whose driver leaves kernels scalar. 1 for any other device. */
  readonly vectorWidth: number;
  /** In bytes. */
  readonly sharedMemorySize: number;
  readonly constantMemorySize: number;
}

/** What nearly every OpenCL device of today has. */
const usualTarget: Target = {
  language: 'opencl',
  f64: true,
  int64Atomics: true,
  images: true,
  warpSize: 32,
  vectorWidth: 1,
  sharedMemorySize: 2 ** 15,
  constantMemorySize: 2 ** 16,
};

export function checkTarget(given: Partial<Target> | undefined): Target {
  const stated = Object.entries(
    checkOptions('target', given, Object.keys(usualTarget) as (keyof Target)[]) as Record<string, unknown>,
  );
  const target = { ...usualTarget, ...Object.fromEntries(stated.filter(([, value]) => value !== undefined)) };
  checkChoice('target.language', target.language, ['opencl', 'javascript']);
  for (const key of ['f64', 'int64Atomics', 'images'] as const) checkBoolean(`target.${key}`, target[key]);
  checkInteger('target.vectorWidth', target.vectorWidth, 1);
  checkInteger('target.warpSize', target.warpSize, 1, 1024);
  for (const key of ['sharedMemorySize', 'constantMemorySize'] as const) checkInteger(`target.${key}`, target[key]);
  return Object.freeze(target);
}
