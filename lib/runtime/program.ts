import type { Diagnostic } from '../errors';
import type * as cl from '../opencl';
import type { Fields, ParameterKind } from '../types';
import type { Accelerator } from './accelerator';
import type { ProgramBackend } from './backend';
import { type ArgumentsOf, createLauncher, type Launcher } from './launch/launcher';
import { Owned } from './owned';

/** Built OpenCL C. Disposing it disposes its launchers. */
export class Program extends Owned {
  readonly accelerator: Accelerator;
  /** @internal What the build declared ahead of the source. */
  readonly types: Fields;
  readonly #backend: ProgramBackend;

  /** @internal */
  constructor(accelerator: Accelerator, backend: ProgramBackend, types: Fields) {
    super(accelerator);
    this.accelerator = accelerator;
    this.types = types;
    this.#backend = backend;
  }

  get native(): cl.Program {
    this.checkLive();
    return this.#backend.native;
  }

  get kernelNames(): string[] {
    return this.native.kernelNames;
  }

  /** The compiler's output, which may hold warnings. */
  get log(): string {
    return this.#backend.log;
  }

  get diagnostics(): Diagnostic[] {
    return this.#backend.diagnostics;
  }

  /** Whether the program was compiled for this call, or where it was found. */
  get origin(): 'compiler' | 'memory' | 'disk' {
    return this.#backend.origin;
  }

  /**
   * A function that launches one of the kernels. `parameters`, by position or by name, types it for TypeScript and is
   * checked against the source. Without it, the arguments are checked only at run time.
   */
  launcher(name: string): Launcher;
  launcher<const Kinds extends readonly ParameterKind[]>(name: string, parameters: Kinds): Launcher<ArgumentsOf<Kinds>>;
  launcher<Kinds extends Readonly<Record<string, ParameterKind>>>(
    name: string,
    parameters: Kinds,
  ): Launcher<[ArgumentsOf<Kinds>]>;
  launcher(name: string, parameters?: unknown): Launcher<never> {
    this.checkLive();
    return createLauncher(this, this.#backend.createKernel(name), name, parameters);
  }

  /** @internal */
  release(): void {
    this.#backend.native.dispose();
  }
}
