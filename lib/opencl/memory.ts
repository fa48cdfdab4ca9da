import { isMainThread } from 'node:worker_threads';
import { choose, wrongType } from '../errors';
import { addon, type Handle } from './addon';
import { CL } from './constants';
import type { Context } from './context';
import { mayVanish, pin } from './host-memory';
import { defineProperties, integer, type Properties, query } from './info';
import { ContextResource, type Resource } from './resource';

export const accessFlags = { readWrite: CL.MEM_READ_WRITE, read: CL.MEM_READ_ONLY, write: CL.MEM_WRITE_ONLY };
const hostAccessFlags = {
  readWrite: 0,
  read: CL.MEM_HOST_READ_ONLY,
  write: CL.MEM_HOST_WRITE_ONLY,
  none: CL.MEM_HOST_NO_ACCESS,
};
const storageFlags = { device: 0, host: CL.MEM_ALLOC_HOST_PTR, data: CL.MEM_USE_HOST_PTR };

export type Access = keyof typeof accessFlags;
export type HostAccess = keyof typeof hostAccessFlags;
export type Storage = keyof typeof storageFlags;

export interface AccessOptions {
  /** What kernels may do. Default `'readWrite'`. */
  access?: Access;
  /** What read, write and map commands may do. Default `'readWrite'`. */
  hostAccess?: HostAccess;
}

export interface MemoryOptions extends AccessOptions {
  /**
   * Where the memory lies: wherever the driver likes (`'device'`, the default), in host memory that the driver
   * allocates (`'host'`), or in the `data` array itself (`'data'`), which is then current only while mapped.
   */
  storage?: Storage;
}

export const memoryOptionNames = ['access', 'hostAccess', 'storage'] as const;

export function accessBits({ access, hostAccess }: Required<AccessOptions>): number {
  return choose('options.access', access, accessFlags) | choose('options.hostAccess', hostAccess, hostAccessFlags);
}

/** Memory that lies in a buffer may allow less than the buffer does, but not more. */
export function requireNoWider(settings: Required<AccessOptions>, parent: Required<AccessOptions>): void {
  for (const name of ['access', 'hostAccess'] as const) {
    if (parent[name] === 'readWrite' || settings[name] === parent[name] || settings[name] === 'none') continue;
    throw wrongType(`options.${name}`, `no more than the buffer's own, '${parent[name]}'`, settings[name]);
  }
}

/** The settings, the flags and the array with which a buffer or an image is created. */
export function planMemory(
  { access = 'readWrite', hostAccess = 'readWrite', storage = 'device' }: MemoryOptions,
  data: Uint8Array | undefined,
): { settings: Required<MemoryOptions>; flags: number; host: Uint8Array | undefined } {
  const settings = { access, hostAccess, storage };
  const flags = accessBits(settings) | choose('options.storage', storage, storageFlags);
  if (storage !== 'data') return { settings, flags: flags | (data ? CL.MEM_COPY_HOST_PTR : 0), host: data };
  if (!data || mayVanish(data)) {
    throw new TypeError(
      "options.data must be an array that cannot be resized or unmapped when options.storage is 'data'" +
        (isMainThread ? '' : ", and in a worker not one from another addon, WebAssembly or Buffer's pool"),
    );
  }
  return { settings, flags, host: pin(data) };
}

const memoryQueries = {
  /** For debugging only: it may be out of date as soon as it is read. */
  mapCount: query('MEM_MAP_COUNT', integer),
  referenceCount: query('MEM_REFERENCE_COUNT', integer),
};

export interface MemoryObject extends Properties<typeof memoryQueries> {}

/** A buffer, an image or a pipe. */
export abstract class MemoryObject extends ContextResource {
  readonly access: Access;
  readonly hostAccess: HostAccess;
  readonly storage: Storage;

  /** @internal */
  constructor(handle: Handle, context: Context, settings: Required<MemoryOptions>, parent?: Resource) {
    super(handle, context, parent);
    this.access = settings.access;
    this.hostAccess = settings.hostAccess;
    this.storage = settings.storage;
  }

  /** Resolves when the driver has really freed the memory. Does not keep the process alive. */
  async whenDestroyed(): Promise<void> {
    await new Promise((resolve) => {
      addon().watchMemoryDestruction(this.handle, resolve);
    });
  }

  /** @internal */
  requireHostAccess(name: string, needed: Access): void {
    if (this.hostAccess !== 'readWrite' && this.hostAccess !== needed) {
      throw new TypeError(`${name} was created with hostAccess '${this.hostAccess}', and this needs '${needed}'`);
    }
  }
}

defineProperties(
  MemoryObject.prototype,
  memoryQueries,
  (memory) => ({ read: (constant) => addon().memoryInfo(memory.handle, constant) }),
  ['mapCount', 'referenceCount'],
);

export function checkAllocationSize(name: string, size: number, context: Context): void {
  const device = context.devices.reduce((best, other) => (other.maxMemAllocSize > best.maxMemAllocSize ? other : best));
  if (size > device.maxMemAllocSize) {
    throw new RangeError(
      `${name} must be at most ${device.maxMemAllocSize} bytes, the largest allocation on ${device.name}, got ${size}`,
    );
  }
}
