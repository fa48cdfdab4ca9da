// Each way in which a driver departs from the others is named here, once.
import type { Device } from './device';

function isOldRusticl(device: Device): boolean {
  return device.platform.name === 'rusticl' && Number.parseInt(device.driverVersion) < 23;
}

function isPocl(device: Device): boolean {
  return device.platform.name === 'Portable Computing Language';
}

function isOclgrind(device: Device): boolean {
  return device.platform.name === 'Oclgrind';
}

/**
 * PoCL renames the built-in functions with macros, which also catch a kernel or a parameter named `rotate`, `step` or
 * `length`. This gives the name that the source has.
 */
export function sourceName(reported: string): string {
  return reported.replace(/^_cl_/, '');
}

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
  return isOldRusticl(device);
}

/** Rusticl before Mesa 23 reports twice the size of a kernel's own local arrays, and launches are checked against that. */
export function countsLocalArraysTwice(device: Device): boolean {
  return isOldRusticl(device);
}

/** Mesa's llvmpipe silently leaves a work-item's loops once they have made 65,535 turns. */
export function cutsLoopsShort(device: Device): boolean {
  return device.platform.name === 'rusticl' && device.name.startsWith('llvmpipe');
}

/** Rusticl before Mesa 23 maps a 1D image array from its first layer, whatever the origin. */
export function mapsFromFirstLayer(device: Device): boolean {
  return isOldRusticl(device);
}

/** Rusticl before Mesa 23 aborts the process on a binary that does not start with version 1 and its own length. */
export function abortsOnBinary(device: Device, binary: Uint8Array): boolean {
  if (!isOldRusticl(device)) return false;
  const header = new DataView(binary.buffer, binary.byteOffset, binary.length);
  const [headerSize, little] = [12, device.endianLittle];
  return (
    binary.length < headerSize ||
    header.getUint32(0, little) !== 1 ||
    header.getUint32(4, little) !== binary.length - headerSize
  );
}

/** Rusticl before Mesa 23 gives each object the lowest SPIR-V version that fits, and cannot link different versions. */
export function linksOnlyOneSpirvVersion(device: Device): boolean {
  return isOldRusticl(device);
}

/** PoCL 3 crashes on launching a kernel with a 1D image over a buffer. */
export function crashesOnBufferImages(device: Device): boolean {
  return isPocl(device) && Number.parseInt(device.driverVersion) < 4;
}

/** PoCL 3 takes the layer of an image array as normalized too, when the sampler's coordinates are. */
export function normalizesLayers(device: Device): boolean {
  return isPocl(device) && Number.parseInt(device.driverVersion) < 4;
}

/** PoCL drops argument information unless the linker is asked for it too, with an option that is not a linker's. */
export function linkerNeedsArgumentInfo(device: Device): boolean {
  return isPocl(device);
}

/** Oclgrind takes the data of a new image as dense, whatever its pitches. */
export function ignoresImagePitches(device: Device): boolean {
  return isOclgrind(device);
}

/** Oclgrind's linear filter gives zeros without an addressing mode. */
export function needsAddressingToFilter(device: Device): boolean {
  return isOclgrind(device);
}

/** Oclgrind cannot run all that its optimiser makes: it has no `llvm.abs`, and widens a true vector lane to 255. */
export function misoptimises(device: Device): boolean {
  return isOclgrind(device);
}

/** Oclgrind's diagnostics ignore `#line`. */
export function ignoresLineDirectives(device: Device): boolean {
  return isOclgrind(device);
}
