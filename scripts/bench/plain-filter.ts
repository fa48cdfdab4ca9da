// The example service's filter as JavaScript would best have it: flat arrays, and no clamping away from the edges.
import type { Picture } from '../../examples/image-service/server';

export function smoothInJavaScript({ width, height, pixels }: Picture): Uint8Array {
  const out = new Uint8Array(pixels.length);
  for (let y = 0; y < height; y++) {
    for (let x = 0; x < width; x++) {
      const own = pixels[y * width + x];
      const isInner = x >= 3 && x < width - 3;
      let sum = 0;
      let weights = 0;
      for (let dy = -3; dy <= 3; dy++) {
        const row = Math.min(Math.max(y + dy, 0), height - 1) * width;
        for (let dx = -3; dx <= 3; dx++) {
          const other = pixels[row + (isInner ? x + dx : Math.min(Math.max(x + dx, 0), width - 1))];
          const likeness = 48 - Math.abs(other - own);
          const weight = (likeness & ~(likeness >> 31)) * (20 - dx * dx - dy * dy);
          sum += weight * other;
          weights += weight;
        }
      }
      out[y * width + x] = (sum / weights) | 0;
    }
  }
  return out;
}
