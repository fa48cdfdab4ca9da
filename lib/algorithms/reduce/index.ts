export { argmax, argmaxSync, argmin, argminSync } from './extremes';
export { dot, dotSync, mapReduce, mapReduceSync, reduce, reduceSync } from './reduce';
