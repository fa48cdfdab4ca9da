export { DeviceGroup, type DeviceGroupOptions, type GroupLoadOptions } from './group';
export type { GroupKernel, SourceKernel } from './kernels';
export type { DeviceReport, GroupArguments, GroupCallOptions, GroupLauncher } from './launcher';
export { type Part, part, type PartOptions, scratch, type ScratchOptions } from './marks';
export { type Whole, whole, type WholeOptions } from './marks';
export type { Pipeline, Stage } from './pipeline';
export type { PoolSetUp, TaskPool, TaskPoolOptions } from './pool';
