// clkit/opencl: one class for each OpenCL object. Sizes and offsets are in bytes.
export { BuildError, ClkitError, type Diagnostic, OpenCLError, UnsupportedError } from '../errors';
export { type LiveObjects, liveObjects } from './addon';
export { type Argument, local, type LocalMemory } from './arguments';
export { Buffer, type BufferOptions, type SubBufferOptions } from './buffer';
export type {
  BoxLayout,
  CopyOptions,
  CopyRectOptions,
  MapOptions,
  MigrateOptions,
  RangeOptions,
  RectOptions,
} from './buffer-commands';
export type { BuildInfo } from './build-info';
export { Context, type NotificationListener } from './context';
export { Device, type Partition } from './device';
export type { DeviceInfo, DeviceType } from './device-info';
export { DeviceQueue, type DeviceQueueOptions } from './device-queue';
export {
  Event,
  type EventStatus,
  type Milestone,
  type Profile,
  UserEvent,
  waitForEvents,
  waitForEventsSync,
} from './event';
export type { Coordinates } from './geometry';
export type { HostData } from './host-memory';
export { Image, type ImageKind, type ImageOptions, type Pixels } from './image';
export type {
  ImageBufferCopyOptions,
  ImageCopyOptions,
  ImageMapOptions,
  ImageTransferOptions,
  RegionOptions,
} from './image-commands';
export type { ChannelOrder, ChannelType, ImageFormat, PixelArray } from './image-format';
export { Kernel, type SubGroupInfo, type WorkGroupInfo } from './kernel';
export { type MapAccess, Mapping } from './mapping';
export { type Access, type HostAccess, MemoryObject, type MemoryOptions } from './memory';
export type { ParameterInfo, ParameterKind } from './parameters';
export { Pipe, type PipeOptions } from './pipe';
export { type DeviceFilter, getPlatforms, Platform, type PlatformInfo } from './platform';
export { type BuildOptions, type CompileOptions, type LinkOptions, Program } from './program';
export { type CommandOptions, type LaunchOptions, Queue, type QueueOptions } from './queue';
export { Sampler, type SamplerOptions } from './sampler';
export type { Defines } from './source';
export { SvmBuffer, type SvmOptions, type SvmPointer } from './svm';
