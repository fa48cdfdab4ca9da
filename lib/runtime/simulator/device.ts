import { totalmem } from 'node:os';
import type { DeviceBackend } from '../backend';
import { SimulatorAccelerator } from './accelerator';
import { notNative } from './memory';
import { simulatorName, type SimulatorSettings } from './options';

export function simulatorDevice(settings: SimulatorSettings): DeviceBackend {
  const { warpSize, maxGroupSize, multiprocessors } = settings;
  return {
    description: {
      name: simulatorName,
      vendor: 'clkit',
      type: 'cpu',
      backend: 'simulator',
      platform: 'JavaScript',
      driverVersion: process.versions.node,
      computeUnits: multiprocessors,
      clockRate: 0,
      warpSize,
      vectorWidth: 1,
      maxGroupSize,
      maxGroupExtent: [maxGroupSize, maxGroupSize, maxGroupSize],
      memorySize: totalmem(),
      // The longest typed array in Node 20, less the padding of a buffer.
      maxAllocationSize: 2 ** 32 - 8,
      sharedMemorySize: 2 ** 20,
      constantMemorySize: 2 ** 23,
      viewAlignment: 1,
      unifiedMemory: true,
      capabilities: { f64: true, f16: false, int64Atomics: true, images: true },
    },
    get native(): never {
      throw notNative();
    },
    split: (counts) => counts.map((count) => simulatorDevice({ ...settings, multiprocessors: count })),
    open: () => new SimulatorAccelerator(settings),
    clearDiskCache: () => undefined,
  };
}
