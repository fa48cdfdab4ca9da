// clkit/algorithms: tuned functions over views. Each takes its place in its stream when it is called.
export type { AlgorithmOptions } from './common';
export { matmul, type MatmulOptions, matmulSync } from './matmul';
export { reduce, type ReduceOperator, reduceSync } from './reduce';
