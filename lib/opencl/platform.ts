import { choose } from '../errors';
import { addon, type Handle } from './addon';
import { CL } from './constants';
import { Device } from './device';
import { type DeviceType, deviceTypes } from './device-info';
import {
  askAll,
  defineProperties,
  type InfoSource,
  integer,
  namedVersions,
  parseVersion,
  type Properties,
  query,
  text,
  version,
  words,
} from './info';
import { hasCode } from './status';

export const platformQueries = {
  name: query('PLATFORM_NAME', text),
  vendor: query('PLATFORM_VENDOR', text),
  version: query('PLATFORM_VERSION', text),
  profile: query('PLATFORM_PROFILE', text),
  extensions: query('PLATFORM_EXTENSIONS', words),
  hostTimerResolution: query('PLATFORM_HOST_TIMER_RESOLUTION', integer, 2.1),
  numericVersion: query('PLATFORM_NUMERIC_VERSION', version, 3),
  extensionsWithVersion: query('PLATFORM_EXTENSIONS_WITH_VERSION', namedVersions, 3),
};

export type PlatformInfo = Properties<typeof platformQueries>;
export type DeviceFilter = DeviceType | 'default' | 'all';

const deviceFilters = { ...deviceTypes, default: CL.DEVICE_TYPE_DEFAULT, all: CL.DEVICE_TYPE_ALL };

export interface Platform extends PlatformInfo {}

/** One installed OpenCL driver. */
export class Platform {
  readonly #handle: Handle;
  readonly #known: Device[] = [];

  /** @internal */
  constructor(handle: Handle) {
    this.#handle = handle;
  }

  /** The same objects on every call. Empty if the driver has none of the type. */
  getDevices(type: DeviceFilter = 'all'): Device[] {
    const handles = addon().getDevices(this.#handle, choose('type', type, deviceFilters));
    // Some drivers have devices and call none of them the default.
    if (type === 'default' && handles.length === 0) return this.getDevices().slice(0, 1);
    return handles.map((handle) => this.#deviceFor(handle));
  }

  #deviceFor(handle: Handle): Device {
    const known = this.#known.find((device) => addon().isSameDevice(device.handle, handle));
    if (known) addon().release(handle);
    else this.#known.push(new Device(handle, this));
    return known ?? this.#known[this.#known.length - 1];
  }

  /** Every info query at once. */
  info(): PlatformInfo {
    return askAll(platformQueries, this.infoSource());
  }

  /** Hints that the driver may free its compiler until the next build. */
  unloadCompiler(): void {
    addon().unloadCompiler(this.#handle);
  }

  /** @internal */
  infoSource(): InfoSource {
    return {
      read: (constant) => addon().platformInfo(this.#handle, constant),
      provides: (needs) => parseVersion(this.version) >= Number(needs),
    };
  }
}

defineProperties(Platform.prototype, platformQueries, (platform) => platform.infoSource());

/** To the shim, an empty path is whatever OpenCL library the process already has, such as Oclgrind's. */
const preloaded = '';
const systemLibraries: Partial<Record<string, string[]>> = {
  win32: ['OpenCL.dll'],
  darwin: ['/System/Library/Frameworks/OpenCL.framework/OpenCL'],
};

let platforms: Platform[] = [];
let loaderFailure: string | undefined;

/** The installed drivers. Empty if there is no OpenCL library or no driver. */
export function getPlatforms(): Platform[] {
  if (platforms.length > 0) return [...platforms];
  const override = process.env.CLKIT_OPENCL_LIBRARY;
  const paths = override
    ? [override]
    : [preloaded, ...(systemLibraries[process.platform] ?? ['libOpenCL.so.1', 'libOpenCL.so'])];
  loaderFailure = addon().loadLibrary(paths);
  if (loaderFailure !== undefined) return [];
  try {
    platforms = addon()
      .getPlatforms()
      .map((handle) => new Platform(handle));
  } catch (error) {
    if (!hasCode(error, 'CL_PLATFORM_NOT_FOUND_KHR')) throw error;
  }
  return [...platforms];
}

/** @internal Why the OpenCL library did not load, if it did not. */
export function whyLoaderFailed(): string | undefined {
  getPlatforms();
  return loaderFailure;
}

const remedies: Partial<Record<string, string>> = {
  win32: "Install your GPU vendor's driver, or Intel's CPU Runtime for OpenCL.",
  darwin:
    'OpenCL is part of macOS, but a virtual machine may have no device. PoCL runs on the CPU: "brew install pocl".',
};

/** @internal Says why no device was found, and what to install. */
export function explainMissingDevices(): string {
  const names = getPlatforms().map(({ name }) => name);
  let cause = names.length > 0 ? `no platform (${names.join(', ')}) has one` : 'no OpenCL driver is installed';
  if (loaderFailure !== undefined) {
    const origin = process.env.CLKIT_OPENCL_LIBRARY
      ? 'the library named by CLKIT_OPENCL_LIBRARY'
      : 'the OpenCL library';
    cause = `${origin} did not load (${loaderFailure})`;
  }
  const remedy =
    remedies[process.platform] ??
    "Install your GPU vendor's OpenCL driver, or PoCL to run on the CPU: " +
      '"apt-get install pocl-opencl-icd" on Debian and Ubuntu, "dnf install pocl" on Fedora.';
  return `No OpenCL device was found: ${cause}. ${remedy}`;
}
