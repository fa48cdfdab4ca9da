// clkit: the typed runtime. Lengths and offsets are in elements.
export {
  BuildError,
  ClkitError,
  type Diagnostic,
  KernelCompileError,
  KernelRuntimeError,
  OpenCLError,
  type SignalOptions,
  UnsupportedError,
} from './errors';
export type { Explanation } from './compiler/vector/explanation';
export type { InliningMode, MathMode, OptimizationLevel } from './compiler/options';
export {
  assert,
  Atomic,
  Bits,
  Grid,
  Group,
  Index1D,
  Index2D,
  Index3D,
  inlineOpenCL,
  type Kernel,
  kernel,
  type KernelImage,
  type KernelOptions,
  type KernelSampler,
  type KernelValue,
  type KernelView,
  type KernelView2D,
  type KernelView3D,
  LocalMemory,
  LongIndex1D,
  LongIndex2D,
  LongIndex3D,
  type Point2D,
  type Point3D,
  SharedMemory,
  Warp,
} from './language';
export * from './multi';
export { type LiveObjects, liveObjects } from './opencl/addon';
export type { Accelerator, Allocate1DOptions, Allocate2DOptions, Allocate3DOptions } from './runtime/accelerator';
export type { ProgramOptions } from './runtime/backend';
export type { ContextBuilder, DeviceFilter } from './runtime/builder';
export { Context } from './runtime/context';
export type { Device } from './runtime/device';
export type { DeviceDescription } from './runtime/device-description';
export type { BuildMessage, LaunchMessage, MemoryMessage } from './runtime/diagnostics';
export type { TuningReport } from './runtime/kernels/autotune';
export type { KernelLauncher } from './runtime/kernels/launcher';
export type { LoadOptions } from './runtime/kernels/load';
export type { Extent } from './runtime/launch/extent';
export type { ArgumentOf, ArgumentsOf, Launcher } from './runtime/launch/launcher';
export type { Parameter } from './runtime/launch/signature';
export type { Marker } from './runtime/marker';
export type { DeviceBuffer, HostSharedBuffer } from './runtime/memory/buffer';
export type { Image, ImageOptions, Sampler } from './runtime/memory/image';
export type { MemoryUsage } from './runtime/memory/pool';
export type { Axes, View, View1D, View2D, View3D } from './runtime/memory/view';
export type { Program } from './runtime/program';
export type { CachingMode } from './runtime/settings';
export type { SimulatorOptions } from './runtime/simulator/options';
export type { RoomOptions, Stream, StreamOptions, WaitOptions } from './runtime/stream';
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
  specialized,
  struct,
  type StructType,
  u8,
  u16,
  u32,
  u64,
  type ValueOf,
  vec,
  type Vector,
  type VectorType,
  view,
  view2D,
  view3D,
} from './types';
