// The vector kernel for histograms of numbers of up to 32 bits, on an OpenCL device.
import type { LibraryKernel } from '../../runtime/backend';
import { f16, f32, i32, type ScalarType, u32, u64, view } from '../../types';
import { keyType, type Range } from './bins';

const kernels = new Map<string, LibraryKernel>();

/** In bins, how far from the truth a position can be that is worked out in `f32`. */
export function marginOf(type: ScalarType, bins: number, range: Range | undefined): number {
  if (!range) return 0;
  const [min, max] = range;
  const [largest, scale] = [Math.max(-min, max), bins / (max - min)];
  if (largest > 1e30 || scale > 1e30) return Infinity;
  // Rounding `min`, the edges and an integer value, and flushing a subnormal; then the arithmetic itself.
  const ofInput = Math.abs(min - Math.fround(min)) + largest * 2 ** (type === f32 ? -50 : -22) + 2 ** -124;
  return ofInput * scale + (bins + 2) * 2 ** -21;
}

/** None for a type that it cannot read, or if rounding could take a position past more than the nearest edge. */
export function vectorKernelFor(type: ScalarType, bins: number, range: Range | undefined): LibraryKernel | undefined {
  if (type.byteSize > 4 || type === f16 || marginOf(type, bins, range) > 0.25) return undefined;
  const key = `${type.name} ${String(range !== undefined)}`;
  const kernel = kernels.get(key) ?? {
    files: ['streaming.cl', 'histogram_cpu.cl'],
    name: 'histogram',
    defines: {
      ELEMENT: type.clName,
      KEY: keyType(type).clName,
      ...(range && { RANGED: true }),
      ...(type === f32 && { FLOATING: true }),
    },
    kinds: [
      view(u32),
      view(type, 'read'),
      view(keyType(type), 'read'),
      view(u32),
      u64,
      u64,
      i32,
      i32,
      i32,
      i32,
      f32,
      f32,
      f32,
    ],
  };
  kernels.set(key, kernel);
  return kernel;
}
