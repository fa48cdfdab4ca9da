export * from './intrinsics';
export * from './kernel';
export type * from './kernel-types';
export * from './portable';
