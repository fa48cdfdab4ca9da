// clkit/algorithms: tuned functions over views. Each takes its place in its stream when it is called.
export type { AlgorithmOptions } from './common';
export * from './linear';
export type { CustomOperator, ReduceOperator } from './operators';
export * from './random';
export { gather, gatherSync, scatter, scatterSync } from './gather';
export * from './reduce';
export { sequence, type SequenceOptions, sequenceSync } from './sequence';
export * from './scan';
export * from './select';
export * from './signal';
export * from './sort';
export { transform, transformSync } from './transform';
