// An edge-preserving blur of a grey picture. The same function runs as a kernel, and as plain JavaScript.
import { Index2D, kernel, type KernelView2D, u8, view2D } from 'clkit';

const radius = 3;
const clamp = (value: number, length: number): number => Math.min(Math.max(value, 0), length - 1);

/** Neighbours count for less the further away they are, and the more they differ. Whole numbers keep it exact everywhere. */
export function smoothed(
  image: Pick<KernelView2D, 'extent'> & { get(x: number, y: number): number },
  x: number,
  y: number,
): number {
  const own = image.get(x, y);
  let sum = 0;
  let weights = 0;
  for (let dy = -radius; dy <= radius; dy++) {
    for (let dx = -radius; dx <= radius; dx++) {
      const other = image.get(clamp(x + dx, image.extent.x), clamp(y + dy, image.extent.y));
      const weight = Math.max(48 - Math.abs(other - own), 0) * (20 - dx * dx - dy * dy);
      sum += weight * other;
      weights += weight;
    }
  }
  return (sum / weights) | 0;
}

export const smooth = kernel([Index2D, view2D(u8), view2D(u8)], ({ x, y }, out, image) => {
  out.set(x, y, smoothed(image, x, y));
});
