import type { Target } from '../compiler/target';
import { checkInteger, checkOptions } from '../errors';
import type * as cl from '../opencl';
import { Accelerator } from './accelerator';
import type { DeviceBackend } from './backend';
import type { Context } from './context';
import type { DeviceDescription } from './device-description';

export interface Device extends DeviceDescription {}

/** Describes a device. It holds no resources; an accelerator does. */
export class Device {
  readonly #context: Context;
  readonly #backend: DeviceBackend;

  /** @internal */
  constructor(context: Context, backend: DeviceBackend) {
    Object.assign(this, backend.description);
    this.#context = context;
    this.#backend = backend;
  }

  get context(): Context {
    return this.#context;
  }

  /** What `clkit/compiler` needs to know of it. */
  get target(): Target {
    const { warpSize, sharedMemorySize, constantMemorySize, capabilities } = this;
    const { f64, int64Atomics, images } = capabilities;
    const language = this.backend === 'opencl' ? 'opencl' : 'javascript';
    const vectorWidth = this.type === 'cpu' ? this.vectorWidth : 1;
    return { language, f64, int64Atomics, images, warpSize, vectorWidth, sharedMemorySize, constantMemorySize };
  }

  /** The same device in `clkit/opencl`, with every info query. */
  get native(): cl.Device {
    return this.#backend.native;
  }

  /** `memoryBudget`, in bytes, replaces the context's for this accelerator. */
  createAccelerator(options?: { memoryBudget?: number }): Accelerator {
    const { memoryBudget } = checkOptions('options', options, ['memoryBudget']);
    this.#context.checkLive();
    const settings = {
      ...this.#context.settings,
      ...(memoryBudget === undefined ? {} : { memoryBudget: checkInteger('options.memoryBudget', memoryBudget) }),
    };
    return this.#context.adopt(new Accelerator(this, this.#backend.open(settings), settings));
  }

  /** Divides its compute units among this many devices, as evenly as they go. They end with the context. Most GPUs cannot. */
  split(parts: number): Device[] {
    this.#context.checkLive();
    checkInteger('parts', parts, 1, this.computeUnits);
    const units = Array.from({ length: parts }, (_, index) => Math.ceil((this.computeUnits - index) / parts));
    const backends = this.#backend.split(units);
    if (this.backend === 'opencl') this.#context.adoptSubDevices(backends.map(({ native }) => native));
    return backends.map((backend) => new Device(this.#context, backend));
  }

  /** @internal */
  clearDiskCache(): void {
    this.#backend.clearDiskCache(this.#context.settings);
  }
}
