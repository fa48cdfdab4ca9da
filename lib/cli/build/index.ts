// clkit build
import { fork } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { didYouMean, usageError } from '../../jobs/errors';
import { identityOf, onFile } from '../../jobs/files';
import { isModule } from '../../jobs/job';
import { StagedFile } from '../../jobs/staged-file';
import { resolveDevice } from '../ask';
import { report } from '../failure';
import { interruptible } from '../interruptions';
import { isJobFile, type KernelOptions, kernelStep } from '../run-options';
import { type BuildRequest, type Form, forms, type Outcome, type Product } from './request';

export interface BuildOptions extends Pick<KernelOptions, 'kernel' | 'define' | 'include'> {
  device?: string;
  emit?: string;
  out?: string;
}

function readForm(file: string, emit: string | undefined): Form | undefined {
  if (emit === undefined) return undefined;
  const form = forms.find((name) => name === emit);
  if (!form) throw usageError(`--emit must be one of ${forms.join(', ')}, got '${emit}'${didYouMean(emit, forms)}`);
  if (form !== 'binary' && isModule(file) === (form === 'module'))
    throw usageError(`--emit ${form} is for ${isModule(file) ? 'OpenCL C' : 'a .ts or .js kernel'}, got ${file}`);
  return form;
}

/** Undefined for standard output. */
function readDestination(file: string, form: Form | undefined, out: string | undefined): string | undefined {
  if (out !== undefined && !form) throw usageError(`--out needs --emit, with one of ${forms.join(', ')}`);
  if (out === '') throw usageError('--out must name a file, got an empty name');
  if (out === undefined || out === '-') {
    if (form === 'binary' && process.stdout.isTTY)
      throw usageError('a binary is not written to a terminal; give --out FILE');
    return undefined;
  }
  const existing = identityOf(out);
  if (existing !== undefined && existing === identityOf(file))
    throw usageError(`--out ${out} would replace the source`);
  // A bad path fails before the build. The file is staged again after it, so that an interrupted one leaves nothing.
  new StagedFile(out)[Symbol.dispose]();
  return out;
}

function save(path: string, product: Product): void {
  using staged = new StagedFile(path);
  onFile('write', path, () => {
    writeFileSync(staged.temporary, product);
  });
  staged.commit();
}

function explainCrash({ step }: BuildRequest, cause: string): Outcome {
  const hint =
    cause === 'SIGKILL'
      ? 'It was killed from outside, perhaps because memory ran out.'
      : isModule(step.file) && !cause.startsWith('SIG')
        ? 'The file, or something that it imports, ended the process.'
        : 'The driver or its compiler is at fault. Try another --device, or leave out parts of the source to find the cause.';
  return { failure: { code: 'CLKIT_CRASH', message: `the build of ${step.file} crashed (${cause}).\n${hint}` } };
}

function compileApart(request: BuildRequest, signal: AbortSignal): Promise<Outcome> {
  return new Promise((resolve) => {
    // What a driver or the user's module prints is no part of the result.
    const child = fork(join(__dirname, 'child.js'), {
      stdio: ['ignore', 2, 2, 'ipc'],
      execArgv: [],
      serialization: 'advanced',
      signal,
      killSignal: 'SIGKILL',
    });
    let outcome: Outcome | undefined;
    child.once('message', (answer: Outcome) => (outcome = answer));
    child.on('error', ({ message }) => {
      resolve({ failure: { code: 'CLKIT_CRASH', message: `cannot start the build: ${message}` } });
    });
    child.once('close', (status, killer) => {
      resolve(outcome ?? explainCrash(request, killer ?? `exit status ${status}`));
    });
    child.send(request, () => undefined);
  });
}

export async function build(file: string, { emit, out, device, ...options }: BuildOptions): Promise<void> {
  if (isJobFile(file)) throw usageError(`build takes a .cl, .ts or .js file, got the job file ${file}`);
  const step = kernelStep(file, options);
  const form = readForm(file, emit);
  const destination = readDestination(file, form, out);
  const request = { step, form, device: await resolveDevice(device, !isModule(file) || form !== undefined) };
  await interruptible(async (signal) => {
    const outcome = await compileApart(request, signal);
    if (signal.aborted) return;
    if ('failure' in outcome) report(outcome.failure);
    else if (destination === undefined) process.stdout.write(outcome.product);
    else save(destination, outcome.product);
  });
}
