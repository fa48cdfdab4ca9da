// clkit/compiler: compiles TypeScript kernels by hand, without a device.
export { compile, type CompiledKernel, type KernelIR, lower } from './compile';
export type { CompileOptions, InliningMode, MathMode, OptimizationLevel } from './options';
export type { Target } from './target';
export type { Explanation } from './vector/explanation';
