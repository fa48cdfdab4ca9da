// Each way in which a driver departs from the others is named here, once.
import type { Device } from './device';

/** Apple's GPU driver on its own silicon reports profiling times in 24 MHz clock ticks, not nanoseconds. */
export function profilesInAppleTicks(device: Device): boolean {
  return device.platform.name === 'Apple' && device.name.startsWith('Apple ');
}

/** Whether two platforms list one card, as two of NVIDIA's drivers side by side do. */
export function isSameHardware(first: Device, second: Device): boolean {
  if (first.platform === second.platform) return false;
  if (first.pciAddress !== undefined && first.pciAddress === second.pciAddress) return true;
  return first.uuid !== undefined && /[^0]/.test(first.uuid) && first.uuid === second.uuid;
}

/** Rusticl before Mesa 23 gives its sub-group size as every kernel's largest group, yet runs any that the device allows. */
export function understatesGroupSize(device: Device): boolean {
  return device.platform.name === 'rusticl' && Number.parseInt(device.driverVersion) < 23;
}
