import type * as cl from '../../opencl';
import { runSteps, runStepsSync, type Steps } from '../../opencl/build-steps';
import type { KernelBackend, ProgramBackend, Waitable } from '../backend';
import { OpenCLKernel } from './kernel';

/** A program whose kernels can be launched while it is being built. Their launches wait in their streams. */
export class LazyProgram implements Waitable {
  readonly #gate: cl.Event;
  readonly #kernels = new Map<string, { backend: KernelBackend; get: () => cl.Kernel }>();
  #program: ProgramBackend | undefined;

  constructor(context: cl.Context, build: () => Steps<ProgramBackend>) {
    // A blocking wait cannot let the build in the background report, so it builds once more.
    const keep = (program: ProgramBackend): void => {
      if (this.#program) program.native.dispose();
      else this.#program = program;
    };
    this.#gate = context.gates.after({
      wait: async () => {
        // A Sync call builds before this goes on, and then there is nothing left to do.
        await Promise.resolve();
        if (this.building) keep(await runSteps(build()));
      },
      waitSync: () => {
        keep(runStepsSync(build()));
      },
    });
  }

  get building(): boolean {
    return this.#gate.held;
  }

  get failed(): boolean {
    return !this.#program && !this.building;
  }

  wait(): Promise<void> {
    return this.#gate.wait();
  }

  waitSync(): void {
    this.#gate.waitSync();
  }

  /** `valueSizes` gives the size of each by-value parameter, and 0 for the others. `get` works once it is built. */
  kernel(name: string, valueSizes: () => number[], shownAs = name): { backend: KernelBackend; get: () => cl.Kernel } {
    let kernel = this.#kernels.get(name);
    if (kernel) return kernel;
    const gate = this.#gate;
    let native: cl.Kernel | undefined;
    const holder = {
      name: shownAs,
      get built(): cl.Event | undefined {
        return gate.held ? gate : undefined;
      },
      get: (): cl.Kernel => (native ??= (this.#program as ProgramBackend).createKernel(name).native),
    };
    kernel = { backend: new OpenCLKernel(holder, valueSizes()), get: holder.get };
    this.#kernels.set(name, kernel);
    return kernel;
  }

  /** Launches that are waiting still run. */
  dispose(): void {
    const dispose = (): void => this.#program?.native.dispose();
    if (this.building) this.#gate.onRelease(dispose);
    else dispose();
  }
}
