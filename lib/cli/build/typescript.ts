// clkit build, for kernels in TypeScript or JavaScript.
import { isAbsolute, relative } from 'node:path';
import { CompiledKernel, KernelIR, reporting } from '../../compiler/compile';
import { parameterNames } from '../../compiler/frontend/kernel';
import { defaultCompileOptions } from '../../compiler/options';
import { Captures } from '../../compiler/source/captures';
import { Refusal } from '../../compiler/source/refusal';
import { checkTarget, type Target } from '../../compiler/target';
import { KernelCompileError } from '../../errors';
import { usageError } from '../../jobs/errors';
import { wordingOf } from '../../jobs/job';
import { chooseKernel, exportedKernels } from '../../jobs/kernels';
import { loadModule, type UserModule, writtenName } from '../../jobs/modules';
import type { Kernel } from '../../language';
import { Context } from '../../runtime/context';
import { ElementType, SpecializedKind } from '../../types';
import { warn } from '../failure';
import { selectDevice } from '../../jobs/select-device';
import { failedBuild, printDiagnostic } from './diagnostics';
import type { BuildRequest, Product } from './request';

function signatureOf(name: string, kernel: Kernel, module: UserModule): string {
  const names = parameterNames(kernel).map((each) => writtenName(module, kernel, each));
  const kinds = [...(kernel.index ? [kernel.index] : []), ...kernel.parameters].map((kind) =>
    kind instanceof ElementType ? kind.name : String(kind),
  );
  return `${name}(${kinds.map((kind, position) => `${names[position]}: ${kind}`).join(', ')})\n`;
}

const isSpecialized = ({ parameters }: Kernel): boolean => parameters.some((kind) => kind instanceof SpecializedKind);

/** Undefined where `mayWait` lets a kernel wait for the value of a specialized parameter. */
function compileFor(kernel: Kernel, target: Target, mayWait: boolean): CompiledKernel | undefined {
  return reporting(kernel, () => {
    try {
      const assumptions = { constants: undefined, strided: false };
      const ir = new KernelIR(kernel, defaultCompileOptions, new Captures(kernel.captures), assumptions);
      return new CompiledKernel(ir, target);
    } catch (error) {
      if (mayWait && error instanceof Refusal && error.wantsConstant) return undefined;
      throw error;
    }
  });
}

function printError({ file, line, column, message, frame, hint }: KernelCompileError): void {
  const text = message.replace(`${file}:${line}:${column}: `, '').split('\n')[0];
  const shown = isAbsolute(file) ? relative('.', file) : file;
  printDiagnostic({ severity: 'error', file: shown, line, column, message: text }, [frame, `Hint: ${hint}`]);
}

export async function buildTypeScript({ step, form, device }: BuildRequest): Promise<Product> {
  const module = await loadModule(step.file);
  const all = exportedKernels(step, module);
  const isOne = form !== undefined || step.kernel !== undefined;
  const chosen = isOne ? chooseKernel(step.file, [...all.keys()], step.kernel, wordingOf(step)) : undefined;
  const kernels = [...all].filter(([name]) => !isOne || name === chosen);
  if (form === 'binary' && isSpecialized(kernels[0][1]))
    throw usageError(`'${kernels[0][0]}' has a binary for each value of its specialized parameters, and not just one`);

  using context =
    device === undefined && form !== 'binary'
      ? undefined
      : Context.create((builder) => (form ? builder.openCL() : builder.openCL().simulator()).caching('none'));
  const accelerator = context && selectDevice(context, device).createAccelerator();
  const target = checkTarget(accelerator?.device.target);
  let errors = 0;
  for (const [name, kernel] of kernels) {
    try {
      const compiled = compileFor(kernel, target, !form && isSpecialized(kernel));
      if (!compiled) {
        warn(`'${name}' is checked only up to where it needs the value of a specialized parameter`);
        continue;
      }
      if (form === 'opencl') return compiled.source;
      if (form === 'ir') return `${String(compiled.ir).trimEnd()}\n`;
      const launcher = await accelerator?.load(compiled);
      if (launcher && form === 'binary') return (await launcher.native.program.getBinaries())[0];
    } catch (error) {
      if (!(error instanceof KernelCompileError)) throw error;
      printError(error);
      errors++;
    }
  }
  if (errors > 0) throw failedBuild(step.file, errors);
  return kernels.map(([name, kernel]) => signatureOf(name, kernel, module)).join('');
}
