export * from './composites';
export * from './element-type';
export * from './host-arrays';
export * from './parameter-kinds';
export * from './scalars';
export * from './vectors';
export { Vector } from './vector-value';
