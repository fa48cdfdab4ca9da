import type * as cl from '../../opencl';
import type { Tuning, Tunings } from '../backend';
import type { Settings } from '../settings';
import { DiskCache, hashOf } from './disk-cache';
import { deviceIdentity } from './stored-programs';

/** Kept in memory, and in the disk cache unless the context's caching mode rules that out. */
export class StoredTunings implements Tunings {
  readonly #device: cl.Device;
  readonly #disk: DiskCache | undefined;
  readonly #known = new Map<string, Tuning>();

  constructor(device: cl.Device, settings: Settings) {
    this.#device = device;
    this.#disk = settings.caching === 'auto' || settings.caching === 'disk' ? new DiskCache(settings) : undefined;
  }

  #keyOf(source: string): string {
    return hashOf(['tuning', 1, deviceIdentity(this.#device), this.#device.maxComputeUnits, source]);
  }

  get(source: string): Tuning | undefined {
    const key = this.#keyOf(source);
    return this.#known.get(key) ?? this.#disk?.read<Tuning>(key)?.header;
  }

  set(source: string, { width, groupSize }: Tuning): void {
    const key = this.#keyOf(source);
    this.#known.set(key, { width, groupSize });
    this.#disk?.write(key, { header: { width, groupSize }, payload: new Uint8Array(0) });
  }

  clear(): void {
    this.#known.clear();
  }
}
