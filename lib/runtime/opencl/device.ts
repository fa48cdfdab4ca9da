import { type Device, getPlatforms } from '../../opencl';
import { isSameHardware } from '../../opencl/quirks';
import type { DeviceBackend } from '../backend';
import type { DeviceDescription } from '../device-description';
import { OpenCLAccelerator } from './accelerator';
import { DiskCache } from './disk-cache';

export { explainMissingDevices } from '../../opencl/platform';

function describe(device: Device): DeviceDescription {
  return {
    name: device.name,
    vendor: device.vendor,
    type: device.type,
    backend: 'opencl',
    platform: device.platform.name,
    driverVersion: device.driverVersion,
    computeUnits: device.maxComputeUnits,
    clockRate: device.maxClockFrequency,
    warpSize: Math.max(device.warpSizeNV ?? device.wavefrontWidthAMD ?? device.preferredWorkGroupSizeMultiple ?? 1, 1),
    vectorWidth: Math.max(device.nativeVectorWidthFloat, 1),
    maxGroupSize: device.maxWorkGroupSize,
    maxGroupExtent: device.maxWorkItemSizes,
    memorySize: device.globalMemSize,
    maxAllocationSize: device.maxMemAllocSize,
    sharedMemorySize: device.localMemSize,
    constantMemorySize: device.maxConstantBufferSize,
    viewAlignment: Math.max(device.memBaseAddrAlign / 8, 1),
    unifiedMemory: device.hostUnifiedMemory,
    capabilities: {
      f64: device.extensions.has('cl_khr_fp64'),
      f16: device.extensions.has('cl_khr_fp16'),
      int64Atomics: device.extensions.has('cl_khr_int64_base_atomics'),
      images: device.imageSupport,
    },
  };
}

function backendFor(device: Device): DeviceBackend {
  return {
    description: describe(device),
    native: device,
    split: (counts) => device.createSubDevices({ counts }).map(backendFor),
    open: (settings) => new OpenCLAccelerator(device, settings),
    clearDiskCache: (settings): void => {
      new DiskCache(settings).clear();
    },
  };
}

/** Every usable device, each card once. One broken driver does not hide the devices of the others. */
export function findDevices(): DeviceBackend[] {
  const failures: unknown[] = [];
  const found = getPlatforms().flatMap((platform) => {
    try {
      return platform
        .getDevices()
        .filter((device) => device.available && device.apiVersion >= 1.2)
        .map(backendFor);
    } catch (error) {
      failures.push(error);
      return [];
    }
  });
  if (found.length === 0 && failures.length > 0) throw failures[0];
  return found.filter(
    ({ native }, index) => !found.slice(0, index).some((earlier) => isSameHardware(earlier.native, native)),
  );
}
