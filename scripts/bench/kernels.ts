// TypeScript kernels, written the obvious way, with their inputs. peers/scalar.cl has the same in OpenCL C.
import { f32, i32, Index1D, Index2D, type Kernel, kernel, vec, view, view2D } from 'clkit';

export interface Workload {
  kernel: Kernel;
  extent: number | [number, number];
  /** The first argument is the result, with the launch's extent. An input of that length has its extent too. */
  result: typeof f32 | typeof i32;
  inputs: () => (Float32Array | Int32Array)[];
}

function noise(length: number, least: number, greatest: number, seed = 1): Float32Array {
  const data = new Float32Array(length);
  for (let index = 0, state = seed; index < length; index++) {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    data[index] = least + ((greatest - least) * (state >>> 8)) / 2 ** 24;
  }
  return data;
}

const [floats, floats2D] = [view(f32), view2D(f32)];

/** The kernels that the vectoriser was designed around. */
export const firstSet: Record<string, Workload> = {
  multiplyAdd: {
    kernel: kernel([Index1D, floats, floats], (i, out, x) => {
      let value = x[i];
      for (let step = 0; step < 64; step++) value = value * 0.99 + 0.01;
      out[i] = value;
    }),
    extent: 2 ** 24,
    result: f32,
    inputs: () => [noise(2 ** 24, 0, 1)],
  },
  expSin: {
    kernel: kernel([Index1D, floats, floats], (i, out, x) => {
      out[i] = Math.exp(x[i]) * Math.sin(x[i]);
    }),
    extent: 2 ** 24,
    result: f32,
    inputs: () => [noise(2 ** 24, 0, 3)],
  },
  mandelbrot: {
    kernel: kernel([Index2D, view2D(i32)], ({ x, y }, out) => {
      const re = (x * 3) / out.extent.x - 2;
      const im = (y * 3) / out.extent.y - 1.5;
      let [a, b, steps] = [0, 0, 0];
      while (steps < 256 && a * a + b * b <= 4) {
        [a, b] = [a * a - b * b + re, 2 * a * b + im];
        steps++;
      }
      out.set(x, y, steps);
    }),
    extent: [2048, 2048],
    result: i32,
    inputs: () => [],
  },
  nBody: {
    kernel: kernel([Index1D, floats, floats, floats, floats], (i, out, x, y, z) => {
      let [ax, ay, az] = [0, 0, 0];
      for (let j = 0; j < x.length; j++) {
        const [dx, dy, dz] = [x[j] - x[i], y[j] - y[i], z[j] - z[i]];
        const inverse = 1 / Math.sqrt(dx * dx + dy * dy + dz * dz + 0.01);
        const pull = inverse * inverse * inverse;
        ax += dx * pull;
        ay += dy * pull;
        az += dz * pull;
      }
      out[i] = Math.sqrt(ax * ax + ay * ay + az * az);
    }),
    extent: 8192,
    result: f32,
    inputs: () => [1, 2, 3].map((seed) => noise(8192, -1, 1, seed)),
  },
  matrixProduct: {
    kernel: kernel([Index2D, floats2D, floats2D, floats2D], ({ x, y }, c, a, b) => {
      let sum = 0;
      for (let k = 0; k < a.extent.x; k++) sum += a.get(k, y) * b.get(x, k);
      c.set(x, y, sum);
    }),
    extent: [1024, 1024],
    result: f32,
    inputs: () => [1, 2].map((seed) => noise(2 ** 20, 0, 1, seed)),
  },
};

function normal(d: number): number {
  const k = 1 / (1 + 0.2316419 * Math.abs(d));
  const series = 0.31938153 + k * (-0.356563782 + k * (1.781477937 + k * (-1.821255978 + k * 1.330274429)));
  const tail = 0.39894228 * Math.exp(-0.5 * d * d) * k * series;
  return d > 0 ? 1 - tail : tail;
}

const clamp = (value: number, least: number, greatest: number): number => Math.min(Math.max(value, least), greatest);
const float3 = vec(f32, 3);

/** Written after the vectoriser, to see how it does on kernels that it was not designed around. */
export const furtherSet: Record<string, Workload> = {
  blackScholes: {
    kernel: kernel([Index1D, floats, floats, floats, floats], (i, out, price, strike, years) => {
      const spread = 0.3 * Math.sqrt(years[i]);
      const d = (Math.log(price[i] / strike[i]) + 0.065 * years[i]) / spread;
      out[i] = price[i] * normal(d) - strike[i] * Math.exp(-0.02 * years[i]) * normal(d - spread);
    }),
    extent: 2 ** 22,
    result: f32,
    inputs: () => [noise(2 ** 22, 5, 30), noise(2 ** 22, 1, 100, 2), noise(2 ** 22, 0.25, 10, 3)],
  },
  stencil: {
    kernel: kernel([Index2D, floats2D, floats2D], ({ x, y }, out, image) => {
      let sum = 0;
      for (let dy = -2; dy <= 2; dy++) {
        for (let dx = -2; dx <= 2; dx++)
          sum += image.get(clamp(x + dx, 0, image.extent.x - 1), clamp(y + dy, 0, image.extent.y - 1));
      }
      out.set(x, y, sum / 25);
    }),
    extent: [2048, 2048],
    result: f32,
    inputs: () => [noise(2 ** 22, 0, 1)],
  },
  kMeans: {
    kernel: kernel([Index1D, view(i32), floats, floats, floats], (i, out, x, y, centres) => {
      let [nearest, best] = [Infinity, 0];
      for (let centre = 0; centre < 32; centre++) {
        const [dx, dy] = [x[i] - centres[2 * centre], y[i] - centres[2 * centre + 1]];
        if (dx * dx + dy * dy < nearest) [nearest, best] = [dx * dx + dy * dy, centre];
      }
      out[i] = best;
    }),
    extent: 2 ** 21,
    result: i32,
    inputs: () => [noise(2 ** 21, 0, 1), noise(2 ** 21, 0, 1, 2), noise(64, 0, 1, 3)],
  },
  hash: {
    kernel: kernel([Index1D, view(i32), view(i32)], (i, out, keys) => {
      let h = keys[i];
      for (let round = 0; round < 8; round++) {
        h = Math.imul(h ^ (h >>> 16), 0x85ebca6b);
        h = Math.imul(h ^ (h >>> 13), 0xc2b2ae35) + round;
      }
      out[i] = h >>> 8;
    }),
    extent: 2 ** 23,
    result: i32,
    inputs: () => [Int32Array.from(noise(2 ** 23, 0, 1e9))],
  },
  raySphere: {
    kernel: kernel([Index2D, floats2D, floats], ({ x, y }, out, spheres) => {
      const ray = float3(x / out.extent.x - 0.5, y / out.extent.y - 0.5, 1).normalize();
      let [nearest, light] = [Infinity, 0];
      for (let sphere = 0; sphere < 32; sphere++) {
        const centre = float3(spheres[4 * sphere], spheres[4 * sphere + 1], spheres[4 * sphere + 2]);
        const radius = spheres[4 * sphere + 3];
        const along = centre.dot(ray);
        const gap = along * along - centre.dot(centre) + radius * radius;
        if (gap < 0) continue;
        const distance = along - Math.sqrt(gap);
        if (distance > 0 && distance < nearest) {
          nearest = distance;
          light = Math.max(0, (centre.z - ray.z * distance) / radius);
        }
      }
      out.set(x, y, light);
    }),
    extent: [1024, 1024],
    result: f32,
    inputs: () => [
      noise(128, -1, 1).map((value, index) => [value * 4, value * 4, 10 + value, 0.7 + value / 2][index % 4]),
    ],
  },
  gather: {
    kernel: kernel([Index1D, floats, floats, view(i32)], (i, out, table, indices) => {
      out[i] = table[indices[i]];
    }),
    extent: 2 ** 23,
    result: f32,
    inputs: () => [noise(2 ** 16, 0, 1), Int32Array.from(noise(2 ** 23, 0, 2 ** 16 - 1))],
  },
};

function saxpyOf(extent: number): Workload {
  const saxpy = kernel([Index1D, floats, floats, floats], (i, out, x, y) => {
    out[i] = 2 * x[i] + y[i];
  });
  return { kernel: saxpy, extent, result: f32, inputs: () => [noise(extent, 0, 1), noise(extent, 0, 1, 2)] };
}

/** Bound by memory, so there is nothing to gain. The second extent is a prime. */
export const streaming: Record<string, Workload> = { saxpy: saxpyOf(2 ** 24), 'saxpy, prime': saxpyOf(16_777_213) };
