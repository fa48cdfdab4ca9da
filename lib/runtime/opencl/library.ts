// The package's own kernels. Each program is built on first use, and its launches wait in their streams meanwhile.
import type * as cl from '../../opencl';
import { readKernelFile } from '../../opencl/package-files';
import { lineDirective } from '../../opencl/source';
import { ElementType } from '../../types';
import type { KernelBackend, LibraryKernel } from '../backend';
import { LazyProgram } from './lazy-program';
import type { Programs } from './programs';

function readSource(files: readonly string[]): string {
  return files.map((file) => lineDirective(file) + readKernelFile(file)).join('\n');
}

const keys = new WeakMap<LibraryKernel, string>();

export class Library {
  readonly #context: cl.Context;
  readonly #programs: Programs;
  readonly #built = new Map<string, LazyProgram>();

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
      program = new LazyProgram(this.#context, () => this.#programs.build(readSource(files), { defines }));
      this.#built.set(key, program);
    }
    return program.kernel(entry.name, () =>
      entry.kinds.map((kind) => (kind instanceof ElementType ? kind.byteSize : 0)),
    ).backend;
  }

  clear(): void {
    for (const [key, program] of this.#built) {
      if (program.building) continue;
      program.dispose();
      this.#built.delete(key);
    }
  }
}
