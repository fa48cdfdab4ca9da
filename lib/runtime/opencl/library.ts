// The package's own kernels. Each program is built on first use, and its launches wait in their streams meanwhile.
import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import type * as cl from '../../opencl';
import { runSteps, runStepsSync, type Steps } from '../../opencl/build-steps';
import { lineDirective } from '../../opencl/source';
import { ElementType } from '../../types';
import type { KernelBackend, LibraryKernel, ProgramBackend } from '../backend';
import { OpenCLKernel } from './kernel';
import type { Programs } from './programs';

function readSource(files: readonly string[]): string {
  return files
    .map((file) => lineDirective(file) + readFileSync(resolve(__dirname, '../../../kernels', file), 'utf8'))
    .join('\n');
}

class LibraryProgram {
  readonly #gate: cl.Event;
  readonly #kernels = new Map<string, KernelBackend>();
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
    return !this.building && !this.#program;
  }

  kernel({ name, kinds }: LibraryKernel): KernelBackend {
    let kernel = this.#kernels.get(name);
    if (kernel) return kernel;
    const gate = this.#gate;
    let native: cl.Kernel | undefined;
    const holder = {
      name,
      get built(): cl.Event | undefined {
        return gate.held ? gate : undefined;
      },
      get: (): cl.Kernel => (native ??= (this.#program as ProgramBackend).createKernel(name).native),
    };
    kernel = new OpenCLKernel(
      holder,
      kinds.map((kind) => (kind instanceof ElementType ? kind.byteSize : 0)),
    );
    this.#kernels.set(name, kernel);
    return kernel;
  }

  dispose(): void {
    this.#program?.native.dispose();
  }
}

const keys = new WeakMap<LibraryKernel, string>();

export class Library {
  readonly #context: cl.Context;
  readonly #programs: Programs;
  readonly #built = new Map<string, LibraryProgram>();

  constructor(context: cl.Context, programs: Programs) {
    this.#context = context;
    this.#programs = programs;
  }

  kernel(entry: LibraryKernel): KernelBackend {
    const { files, defines } = entry;
    const key = keys.get(entry) ?? JSON.stringify([files, defines]);
    keys.set(entry, key);
    let program = this.#built.get(key);
    if (!program || program.failed) {
      program = new LibraryProgram(this.#context, () => this.#programs.build(readSource(files), { defines }));
      this.#built.set(key, program);
    }
    return program.kernel(entry);
  }

  clear(): void {
    for (const [key, program] of this.#built) {
      if (program.building) continue;
      program.dispose();
      this.#built.delete(key);
    }
  }
}
