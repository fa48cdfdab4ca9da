// clkit build, for OpenCL C.
import { basename } from 'node:path';
import { BuildError } from '../../errors';
import { dataError } from '../../jobs/errors';
import { readText } from '../../jobs/files';
import { type KernelStep, wordingOf } from '../../jobs/job';
import { buildProgram, chooseKernel } from '../../jobs/kernels';
import type { ParameterInfo } from '../../opencl';
import type { Accelerator } from '../../runtime/accelerator';
import { Context } from '../../runtime/context';
import type { Program } from '../../runtime/program';
import { selectDevice } from '../../jobs/select-device';
import { failedBuild, printDiagnostics } from './diagnostics';
import { inlineIncludes } from './inline-includes';
import { launcherModule } from './launcher-module';
import type { BuildRequest, Product } from './request';

const accessWords: Partial<Record<ParameterInfo['access'], string>> = {
  read: '__read_only',
  write: '__write_only',
  readWrite: '__read_write',
};

function spell({ kind, addressSpace, access, qualifiers, typeName, name }: ParameterInfo): string {
  const isPointer = kind === 'buffer' || kind === 'local';
  const isConst = qualifiers.includes('const') && addressSpace !== 'constant';
  const words = isPointer ? [`__${addressSpace}`, isConst && 'const'] : [accessWords[access], kind === 'pipe' && kind];
  return [...words, typeName, name].filter(Boolean).join(' ');
}

function signatureOf(program: Program, name: string): string {
  using kernel = program.native.createKernel(name);
  return `${name}(${kernel.parameters?.map(spell).join(', ') ?? `${kernel.parameterCount} parameters`})\n`;
}

async function check(accelerator: Accelerator, source: string, step: KernelStep): Promise<Program> {
  try {
    const program = await buildProgram(accelerator, source, step);
    printDiagnostics(program.diagnostics);
    return program;
  } catch (error) {
    const diagnostics = error instanceof BuildError ? error.diagnostics : [];
    const errors = diagnostics.filter(({ severity }) => severity === 'error').length;
    // An error without a place, such as the linker's, is shown as the driver worded it.
    if (errors === 0) throw error;
    printDiagnostics(diagnostics);
    throw failedBuild(step.file, errors);
  }
}

async function emitModule(program: Program, names: string[], source: string, step: KernelStep): Promise<string> {
  const options = { file: basename(step.file), defines: Object.fromEntries(step.defines) };
  const whole = inlineIncludes(step.file, step.includePaths);
  if (whole !== source) {
    // Only the compiler can tell whether an include that was left out is reached.
    await program.accelerator.buildProgram(whole, options).catch((error: unknown) => {
      throw error instanceof BuildError ? dataError(`cannot embed what ${step.file} includes:\n${error.log}`) : error;
    });
  }
  return launcherModule(
    whole,
    options,
    names.map((name) => program.launcher(name)),
  );
}

export async function buildOpenCL({ step, form, device }: BuildRequest): Promise<Product> {
  const source = readText(step.file);
  // A program from the cache is a binary, of which a driver may have forgotten the parameters.
  using context = Context.create((builder) => builder.openCL().caching('none'));
  const program = await check(selectDevice(context, device).createAccelerator(), source, step);
  const all = program.kernelNames;
  const names = step.kernel === undefined ? all : [chooseKernel(step.file, all, step.kernel, wordingOf(step))];
  if (form === 'binary') return (await program.native.getBinaries())[0];
  if (form === 'module') return await emitModule(program, names, source, step);
  return names.map((name) => signatureOf(program, name)).join('');
}
