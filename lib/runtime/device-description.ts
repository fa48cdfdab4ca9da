/** What is known of a device without creating an accelerator. Sizes are in bytes. */
export interface DeviceDescription {
  readonly name: string;
  readonly vendor: string;
  readonly type: 'gpu' | 'accelerator' | 'cpu' | 'custom';
  readonly backend: 'opencl' | 'simulator';
  /** The name of the driver's platform. */
  readonly platform: string;
  readonly driverVersion: string;
  readonly computeUnits: number;
  /** In MHz. */
  readonly clockRate: number;
  /** How many work-items run in lockstep, as far as the driver says; 1 if it does not. */
  readonly warpSize: number;
  /** How many `f32` fill one of its vector registers. */
  readonly vectorWidth: number;
  readonly maxGroupSize: number;
  readonly maxGroupExtent: readonly number[];
  readonly memorySize: number;
  readonly maxAllocationSize: number;
  /** For one group. */
  readonly sharedMemorySize: number;
  /** For a kernel's captured arrays. */
  readonly constantMemorySize: number;
  /** What the start of a sub-view must be a multiple of, to be passed to an OpenCL C kernel. */
  readonly viewAlignment: number;
  /** Whether it works in the host's memory. */
  readonly unifiedMemory: boolean;
  readonly capabilities: {
    readonly f64: boolean;
    /** Arithmetic; every device can store `f16`. */
    readonly f16: boolean;
    readonly int64Atomics: boolean;
    readonly images: boolean;
  };
}
