// gpu.js on WebAssembly with threads. It is installed only for the benchmark, and without its native parts.
import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { root } from './data';

type GpuKernel = ((...inputs: unknown[]) => Promise<Float32Array>) & { kernel: { constructor: { mode?: string } } };

interface Gpu {
  createKernel: (source: string, settings: object) => GpuKernel;
  destroy: () => Promise<void>;
}

/** Each has a flat result, which gpu.js hands over without building rows. */
const sources: Partial<Record<string, string>> = {
  expSin: 'function (x) { return Math.exp(x[this.thread.x]) * Math.sin(x[this.thread.x]); }',
  mandelbrot: `function () {
    const re = ((this.thread.x % 2048) * 3) / 2048 - 2;
    const im = (Math.floor(this.thread.x / 2048) * 3) / 2048 - 1.5;
    let a = 0, b = 0, steps = 0;
    for (let step = 0; step < 256; step++) {
      if (a * a + b * b > 4) break;
      const next = a * a - b * b + re;
      b = 2 * a * b + im;
      a = next;
      steps++;
    }
    return steps;
  }`,
  nBody: `function (x, y, z) {
    const ownX = x[this.thread.x], ownY = y[this.thread.x], ownZ = z[this.thread.x];
    let ax = 0, ay = 0, az = 0;
    for (let j = 0; j < 8192; j++) {
      const dx = x[j] - ownX, dy = y[j] - ownY, dz = z[j] - ownZ;
      const inverse = 1 / Math.sqrt(dx * dx + dy * dy + dz * dz + 0.01);
      const pull = inverse * inverse * inverse;
      ax += dx * pull;
      ay += dy * pull;
      az += dz * pull;
    }
    return Math.sqrt(ax * ax + ay * ay + az * az);
  }`,
};

export const gpuJsKernels = Object.keys(sources);

export class GpuJs {
  readonly #gpu: Gpu;

  private constructor(gpu: Gpu) {
    this.#gpu = gpu;
  }

  /** Undefined if it cannot be installed. */
  static open(): GpuJs | undefined {
    const prefix = join(root, '.build', 'gpu-js');
    const installed = (): boolean => existsSync(join(prefix, 'node_modules', 'gpu.js'));
    if (!installed())
      spawnSync('npm', ['install', '--ignore-scripts', '--no-save', '--prefix', prefix, 'gpu.js@2.24'], {
        stdio: 'ignore',
      });
    if (!installed()) return undefined;
    const { GPU } = createRequire(join(prefix, 'index.js'))('gpu.js') as { GPU: new (settings: object) => Gpu };
    return new GpuJs(new GPU({ mode: 'webasm' }));
  }

  kernel(name: string, length: number): (inputs: unknown[]) => Promise<Float32Array> {
    const run = this.#gpu.createKernel(sources[name] as string, {
      output: [length],
      asyncMode: true,
      loopMaxIterations: 8192,
    });
    return async (inputs) => {
      const result = await run(...inputs);
      if (run.kernel.constructor.mode !== 'webasm')
        throw new Error(`gpu.js fell back to ${run.kernel.constructor.mode} for ${name}`);
      return result;
    };
  }

  close(): Promise<void> {
    return this.#gpu.destroy();
  }
}
