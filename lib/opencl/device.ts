import {
  checkArray,
  checkInteger,
  checkOptions,
  choose,
  disposedError,
  outOfRange,
  UnsupportedError,
  wrongType,
} from '../errors';
import { addon, type Handle } from './addon';
import { affinityDomains, type DeviceInfo, deviceQueries, partitionSchemes } from './device-info';
import { askAll, defineProperties, type InfoSource, parseVersion } from './info';
import type { Platform } from './platform';
import { Resource } from './resource';

/** How to split a device. Sizes are in compute units. */
export type Partition =
  { equally: number } | { counts: readonly number[] } | { affinityDomain: keyof typeof affinityDomains };

export interface Device extends DeviceInfo {}

/** A device or a sub-device. Every info query is a property. */
export class Device extends Resource {
  readonly platform: Platform;
  /** The device that this one was split from. */
  readonly parent: Device | undefined;

  /** @internal */
  constructor(handle: Handle, platform: Platform, parent?: Device) {
    super(handle, parent);
    this.platform = platform;
    this.parent = parent;
    // A context retains its sub-devices, so a command can fail on one that has been disposed, and must name it.
    if (parent) Object.defineProperty(this, 'name', { value: this.name });
  }

  /** The OpenCL version that both the device and its platform implement, such as 1.2. */
  get apiVersion(): number {
    return Math.min(parseVersion(this.version), parseVersion(this.platform.version));
  }

  /** The OpenCL C feature macros, such as `__opencl_c_fp64`. Empty before OpenCL 3.0. */
  get features(): ReadonlySet<string> {
    return this.openCLCFeatures ?? new Set();
  }

  /** Every info query at once. */
  info(): DeviceInfo {
    return askAll(deviceQueries, infoSource(this));
  }

  createSubDevices(partition: Partition): Device[] {
    const given = checkOptions<Record<string, unknown>>('partition', partition, Object.keys(partitionSchemes));
    const [scheme, ...others] = Object.keys(given) as (keyof typeof partitionSchemes | undefined)[];
    if (scheme === undefined || others.length > 0) {
      throw wrongType('partition', 'one of { equally }, { counts } and { affinityDomain }', partition);
    }
    if (!this.partitionProperties.has(scheme))
      throw new UnsupportedError(`${this.name} cannot be split by '${scheme}'`);
    const values = this.#partitionValues(scheme, given[scheme]);
    return addon()
      .createSubDevices(this.handle, partitionSchemes[scheme], values)
      .map((handle) => new Device(handle, this.platform, this));
  }

  #partitionValues(scheme: keyof typeof partitionSchemes, value: unknown): number[] {
    const name = `partition.${scheme}`;
    if (scheme === 'affinityDomain') return [choose(name, value, affinityDomains)];
    if (scheme === 'equally') return [checkInteger(name, value, 1, this.maxComputeUnits)];
    const counts = checkArray(name, value as number[]).map((count, index) =>
      checkInteger(`${name}[${index}]`, count, 1),
    );
    if (counts.length === 0 || counts.reduce((sum, count) => sum + count) > this.maxComputeUnits) {
      throw outOfRange(name, `counts that add up to at most ${this.maxComputeUnits} compute units`, value);
    }
    return counts;
  }

  /** The host's clock as the device sees it, in nanoseconds. */
  getHostTimer(): bigint {
    return this.#readTimers(false)[0];
  }

  /** The device's clock and the host's at one moment, in nanoseconds. */
  getDeviceAndHostTimer(): { device: bigint; host: bigint } {
    const [host, device] = this.#readTimers(true);
    return { device, host };
  }

  #readTimers(withDevice: boolean): BigUint64Array {
    if (this.apiVersion < 2.1 || !this.platform.hostTimerResolution) {
      throw new UnsupportedError(`${this.name} has no timer that the host can read`);
    }
    return new BigUint64Array(addon().readTimers(this.handle, withDevice));
  }

  /** Releases a sub-device. A whole device belongs to its platform, and stays. */
  override dispose(): void {
    if (this.parent) super.dispose();
  }
}

function infoSource(device: Device): InfoSource {
  return {
    read: (query) => addon().deviceInfo(device.handle, query),
    provides: (needs) => (typeof needs === 'number' ? device.apiVersion >= needs : device.extensions.has(needs)),
  };
}

defineProperties(Device.prototype, deviceQueries, infoSource, ['available', 'referenceCount']);

/** Checks that an argument is a live device, and one of `allowed` if that is given. */
export function checkDevice(name: string, value: unknown, allowed?: readonly Device[]): Device {
  if (!(value instanceof Device)) throw wrongType(name, 'a cl.Device', value);
  if (value.disposed) throw disposedError(name);
  if (allowed && !allowed.includes(value)) {
    throw new TypeError(
      `${name} must be one of ${allowed.map((device) => device.name).join(', ')}, got another: ${value.name}`,
    );
  }
  return value;
}

export function checkDevices(name: string, value: readonly Device[], allowed?: readonly Device[]): Device[] {
  const devices = checkArray(name, value).map((device, index) => checkDevice(`${name}[${index}]`, device, allowed));
  if (new Set(devices).size !== devices.length) throw new TypeError(`${name} holds the same device twice`);
  if (devices.length === 0) throw outOfRange(name, 'at least one device', value);
  return devices;
}

/** The whole device that this one is, or is a part of. */
export function wholeOf(device: Device): Device {
  return device.parent ? wholeOf(device.parent) : device;
}

/** Throws unless one of the devices has a capability. */
export function requireSupport(devices: readonly Device[], what: string, has: (device: Device) => unknown): void {
  if (!devices.some(has))
    throw new UnsupportedError(`${devices.map(({ name }) => name).join(', ')} does not support ${what}`);
}
