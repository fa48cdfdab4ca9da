export { argsort, type ArgsortOptions, argsortSync, sort, type SortOptions, sortSync } from './sort';
