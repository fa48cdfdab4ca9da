// Builds the OpenCL C that the compiler made of a TypeScript kernel.
import type { CompiledKernel } from '../../compiler/compile';
import type * as cl from '../../opencl';
import type { Steps } from '../../opencl/build-steps';
import type { BuiltKernel, ProgramBackend } from '../backend';
import { OpenCLKernel } from './kernel';
import { LazyProgram } from './lazy-program';
import { misoptimises } from '../../opencl/quirks';
import type { Programs } from './programs';

function valueSizes({ slots, ir }: CompiledKernel): number[] {
  return slots.map((slot) => (slot === 'inputs' ? ir.module.inputSize : 0));
}

function build(programs: Programs, { source, ir }: CompiledKernel): Steps<ProgramBackend> {
  const safety = misoptimises(programs.device) ? ['-cl-opt-disable'] : [];
  // Warnings about generated code are of no use to anyone, and some drivers print them.
  return programs.build(source, { flags: ['-w', ...safety] }, ir.options);
}

export function* buildKernel(programs: Programs, compiled: CompiledKernel): Steps<BuiltKernel> {
  const program = yield* build(programs, compiled);
  const { native, limits } = program.createKernel(compiled.entry);
  return {
    kernel: new OpenCLKernel(
      { name: compiled.ir.module.name, built: undefined, get: () => native },
      valueSizes(compiled),
    ),
    ready: { wait: () => Promise.resolve(), waitSync: () => undefined },
    failed: false,
    groupSize: limits.groupSize,
    native: () => native,
    dispose: (): void => {
      program.native.dispose();
    },
  };
}

/** Until it is built, the kernel's own limit on groups is unknown; the driver enforces it then. */
export function buildKernelLater(context: cl.Context, programs: Programs, compiled: CompiledKernel): BuiltKernel {
  const program = new LazyProgram(context, () => build(programs, compiled));
  const { backend, get } = program.kernel(compiled.entry, () => valueSizes(compiled), compiled.ir.module.name);
  return {
    kernel: backend,
    ready: program,
    get failed(): boolean {
      return program.failed;
    },
    groupSize: undefined,
    native: (): cl.Kernel => {
      program.waitSync();
      return get();
    },
    dispose: (): void => {
      program.dispose();
    },
  };
}
