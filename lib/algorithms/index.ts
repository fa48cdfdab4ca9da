// clkit/algorithms: tuned functions over views. Each takes its place in its stream when it is called.
export type { AlgorithmOptions } from './common';
export * from './linear';
export type { CustomOperator, ReduceOperator } from './operators';
export * from './random';
export { reduce, reduceSync } from './reduce';
export * from './scan';
export * from './select';
export * from './signal';
export * from './sort';
export { transform, transformSync } from './transform';
