import { UnsupportedError } from '../../errors';
import type { HostSharedBackend, MemoryBackend, Region } from '../backend';
import type { Finding } from '../kernels/fault-errors';

export function notNative(): UnsupportedError {
  return new UnsupportedError('The simulator is not an OpenCL device, so its objects have no native ones');
}

export class SimulatorMemory implements HostSharedBackend {
  /** Padded, so that an array of any type fits over it. */
  readonly buffer: ArrayBufferLike;
  readonly host: Uint8Array;
  /** In a fault log: what the simulator found, by the place of its record. */
  readonly findings = new Map<number, Finding>();

  constructor(size: number, forThreads: boolean) {
    this.buffer = new (forThreads ? SharedArrayBuffer : ArrayBuffer)(Math.ceil(size / 8) * 8);
    this.host = new Uint8Array(this.buffer, 0, size);
  }

  toNative(): never {
    throw notNative();
  }

  // The host and the simulator work in the same array, and pending commands keep it alive.
  readonly handToDevice = (): void => undefined;
  readonly handToHost = (): void => undefined;
  readonly dispose = (): void => undefined;
}

export function bytesIn(memory: MemoryBackend): Uint8Array {
  return (memory as SimulatorMemory).host;
}

/** Copies between regions that do not overlap. The source's strides may be zero. */
export function copyElements(
  from: Uint8Array,
  source: Omit<Region, 'memory'>,
  target: Region,
  extent: readonly number[],
  size: number,
): void {
  const to = bytesIn(target.memory);
  const [width, height = 1, depth = 1] = extent;
  const start = ({ offset, strides }: Omit<Region, 'memory'>, y: number, z: number): number =>
    offset + y * (strides.at(1) ?? 0) + z * (strides.at(2) ?? 0);
  const [sourceStep, targetStep] = [source.strides[0], target.strides[0]];
  for (let z = 0; z < depth; z++) {
    for (let y = 0; y < height; y++) {
      const [first, into] = [start(source, y, z), start(target, y, z)];
      if (targetStep === size && sourceStep === size) to.set(from.subarray(first, first + width * size), into);
      else if (targetStep === size && sourceStep === 0)
        repeat(to.subarray(into, into + width * size), from.subarray(first, first + size));
      else
        for (let x = 0; x < width; x++)
          for (let byte = 0; byte < size; byte++)
            to[into + x * targetStep + byte] = from[first + x * sourceStep + byte];
    }
  }
}

export function repeat(target: Uint8Array, pattern: Uint8Array): void {
  if (pattern.every((byte) => byte === pattern[0])) {
    target.fill(pattern[0]);
    return;
  }
  target.set(pattern);
  for (let filled = pattern.length; filled < target.length; filled *= 2) target.copyWithin(filled, 0, filled);
}
