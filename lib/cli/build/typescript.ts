// clkit build, for kernels in TypeScript or JavaScript.
import { Console } from 'node:console';
import { isAbsolute, relative } from 'node:path';
import { CompiledKernel, KernelIR, reporting } from '../../compiler/compile';
import { parameterNames } from '../../compiler/frontend/kernel';
import { defaultCompileOptions } from '../../compiler/options';
import { Captures } from '../../compiler/source/captures';
import { Refusal } from '../../compiler/source/refusal';
import { checkTarget, type Target } from '../../compiler/target';
import { KernelCompileError } from '../../errors';
import { dataError, usageError } from '../../jobs/errors';
import { wordingOf } from '../../jobs/job';
import { chooseKernel } from '../../jobs/kernels';
import { kernelsIn, loadModule } from '../../jobs/modules';
import type { Kernel } from '../../language';
import { Context } from '../../runtime/context';
import { ElementType, SpecializedKind } from '../../types';
import { warn } from '../failure';
import { selectDevice } from '../../jobs/select-device';
import { failedBuild, printDiagnostic } from './diagnostics';
import type { BuildRequest, Product } from './request';

function signatureOf(name: string, kernel: Kernel): string {
  const names = parameterNames(kernel);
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
  if (step.defines.length + step.includePaths.length > 0)
    throw usageError(`--define and --include are for OpenCL C, and ${step.file} is a module`);
  // What the file logs as it loads is no part of the result.
  globalThis.console = new Console(process.stderr);
  const all = kernelsIn(await loadModule(step.file));
  if (all.size === 0)
    throw dataError(`${step.file} exports no kernel. Write: export default kernel([...], (...) => {...})`);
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
  return kernels.map(([name, kernel]) => signatureOf(name, kernel)).join('');
}
