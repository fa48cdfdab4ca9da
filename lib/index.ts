// clkit: the typed runtime. Lengths and offsets are in elements.
export { BuildError, ClkitError, type Diagnostic, OpenCLError, UnsupportedError } from './errors';
export { type LiveObjects, liveObjects } from './opencl/addon';
export type { Accelerator, Allocate1DOptions, Allocate2DOptions, Allocate3DOptions } from './runtime/accelerator';
export type { ProgramOptions } from './runtime/backend';
export type { ContextBuilder, DeviceFilter } from './runtime/builder';
export { Context } from './runtime/context';
export type { Device } from './runtime/device';
export type { DeviceDescription } from './runtime/device-description';
export type { Extent } from './runtime/launch/extent';
export type { ArgumentOf, ArgumentsOf, Launcher } from './runtime/launch/launcher';
export type { Parameter } from './runtime/launch/signature';
export type { Marker } from './runtime/marker';
export type { DeviceBuffer, HostSharedBuffer } from './runtime/memory/buffer';
export type { Image, ImageOptions, Sampler } from './runtime/memory/image';
export type { MemoryUsage } from './runtime/memory/pool';
export type { Axes, View, View1D, View2D, View3D } from './runtime/memory/view';
export type { Program } from './runtime/program';
export type { CachingMode, MathMode, OptimizationLevel } from './runtime/settings';
export type { Stream, StreamOptions } from './runtime/stream';
export type { Trace, TraceData, TraceEvent } from './runtime/trace';
export {
  type Access,
  array,
  type ArrayOf,
  type ArrayType,
  declareTypes,
  type ElementType,
  f16,
  f32,
  f64,
  i8,
  i16,
  i32,
  i64,
  image1D,
  image1DArray,
  image2D,
  image2DArray,
  image3D,
  type ParameterKind,
  sampler,
  type ScalarType,
  shared,
  struct,
  type StructType,
  u8,
  u16,
  u32,
  u64,
  type ValueOf,
  vec,
  type VectorType,
  view,
  view2D,
  view3D,
} from './types';
